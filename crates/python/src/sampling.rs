//! The file reader's rule for drawing rows.

use nfsrd_core::{Seed, internal};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

#[pyfunction]
pub(crate) fn sampling_keys<'py>(
    py: Python<'py>,
    seed: u64,
    rows: PyReadonlyArray1<'py, u64>,
) -> Bound<'py, PyArray1<u64>> {
    rows.as_array().mapv(|row| internal::sampling_key(Seed::new(seed), row)).into_pyarray(py)
}

#[pyfunction]
pub(crate) fn class_quota(limit: usize, classes: usize) -> usize {
    internal::class_quota(limit, classes)
}

/// The positions of the sample among `rows`, and any weights.
#[pyfunction]
pub(crate) fn sample_rows(
    seed: u64,
    rows: PyReadonlyArray1<'_, u64>,
    targets: PyReadonlyArray1<'_, f64>,
    totals: Vec<(f64, u64)>,
    limit: usize,
) -> (Vec<usize>, Option<Vec<f64>>) {
    let offered = rows.as_array().into_iter().copied().zip(targets.as_array().into_iter().copied());
    internal::sample_rows(offered, &totals, limit, Seed::new(seed))
}
