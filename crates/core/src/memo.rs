//! Keeps what a learner derives from a column, so that later fits on the same rows need not.

use std::any::Any;
use std::sync::{Arc, Mutex, PoisonError};

/// Holds at most one value of each type.
#[derive(Debug, Default)]
pub(crate) struct Memo(Mutex<Vec<Arc<dyn Any + Send + Sync>>>);

impl Memo {
    pub fn get_or<T: Any + Send + Sync>(&self, derive: impl FnOnce() -> T) -> Arc<T> {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        kept.iter()
            .find(|value| value.is::<T>())
            .and_then(|value| value.clone().downcast().ok())
            .unwrap_or_else(|| {
                let value = Arc::new(derive());
                kept.push(value.clone());
                value
            })
    }
}
