//! The parts of a selection that a cluster shares out: each search, and each fit of a long table.

use ndarray::{Array2, ArrayView1};
use nfsrd_core::internal::Matrices;
use nfsrd_core::{Context, Dataset, Result, Seed};

use super::folds::is_long;

/// With more classes, a fit's predictions are too large to be sent to every later task.
const MOST_CLASSES: usize = 20;

/// The name of the task that depends on `context` and on these numbers.
pub(super) fn name(context: &Context<'_>, numbers: impl IntoIterator<Item = usize>) -> Seed {
    numbers.into_iter().fold(context.seed(), |seed, number| seed.derive(number as u64))
}

/// Runs `work`, which fits some rows of `whole`: as a task, if that is worth its while.
pub(super) fn fit(
    whole: &Dataset,
    context: &Context<'_>,
    numbers: impl IntoIterator<Item = usize>,
    work: impl FnOnce() -> Result<Matrices>,
) -> Result<Matrices> {
    match context.tasks().filter(|_| has_large_fits(whole)) {
        Some(tasks) => tasks.result(name(&context.named("fit"), numbers), work),
        None => work(),
    }
}

pub(super) fn has_large_fits(whole: &Dataset) -> bool {
    let mut classes = whole.targets().iter().filter_map(|own| own.column().levels());
    is_long(whole) && classes.all(|own| own.len() <= MOST_CLASSES)
}

/// A list as a matrix of one row.
pub(super) fn row(values: impl IntoIterator<Item = f64>) -> Array2<f64> {
    ndarray::Array1::from_iter(values).insert_axis(ndarray::Axis(0))
}

pub(super) fn positions(row: ArrayView1<'_, f64>) -> Vec<usize> {
    row.iter().map(|&position| position as usize).collect()
}
