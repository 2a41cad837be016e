//! Parallel work whose result, and whose first error, is the same on any number of threads.

use nfsrd_core::Result;
use rayon::prelude::*;

pub(crate) fn try_map<T: Send, U: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> Result<U> + Send + Sync,
) -> Result<Vec<U>> {
    let items = Vec::from_iter(items).into_par_iter().with_max_len(1);
    items.map(work).collect::<Vec<_>>().into_iter().collect()
}
