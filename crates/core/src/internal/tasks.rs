//! Spreads one computation over a cluster, without sending models or threads anywhere.
//!
//! The computation is a pure function of its data and its seed. So every worker runs it from the start, is given
//! the results of the tasks that are done, and stops at those that are not. One such run says which tasks can be
//! done next, and a run that is assigned one of them computes it.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Mutex, PoisonError};

use ndarray::Array2;

use crate::{Error, Result, Seed};

/// What a task gives.
pub type Matrices = Vec<Array2<f64>>;

/// What one run knows of the tasks. Each is named by a seed that is derived from all that it depends on.
#[derive(Debug, Default)]
pub struct Tasks {
    /// One without a result was not reached by its own run, as may happen with a user's random learner.
    done: HashMap<u64, Option<Matrices>>,
    assigned: Option<u64>,
    result: Mutex<Option<Result<Matrices>>>,
    wanted: Mutex<BTreeSet<u64>>,
}

impl Tasks {
    pub fn new(done: HashMap<u64, Option<Matrices>>, assigned: Option<u64>) -> Self {
        Self { done, assigned, ..Self::default() }
    }

    /// The result of `work` if it is known, and otherwise [`Error::Cancelled`].
    pub fn result(&self, name: Seed, work: impl FnOnce() -> Result<Matrices>) -> Result<Matrices> {
        if let Some(known) = self.done.get(&name.value()) {
            return known.clone().map_or_else(work, Ok);
        }
        let is_new =
            self.wanted.lock().unwrap_or_else(PoisonError::into_inner).insert(name.value());
        if is_new && self.assigned == Some(name.value()) {
            let result = work();
            *self.result.lock().unwrap_or_else(PoisonError::into_inner) = Some(result);
        }
        Err(Error::Cancelled)
    }

    /// After a run, the tasks that it stopped at.
    pub fn wanted(&self) -> Vec<u64> {
        self.wanted.lock().unwrap_or_else(PoisonError::into_inner).iter().copied().collect()
    }

    /// After a run, the result of the task that it was assigned.
    pub fn take_result(&self) -> Option<Result<Matrices>> {
        self.result.lock().unwrap_or_else(PoisonError::into_inner).take()
    }
}
