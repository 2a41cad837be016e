//! The file reader's rules for drawing rows, and columns of a sparse table.

use ndarray::{ArrayView1, Axis};
use nfsrd_core::{Seed, sampling};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::columns::PyColumn;
use crate::errors::exception;

#[pyfunction]
pub(crate) fn sampling_keys<'py>(
    py: Python<'py>,
    seed: u64,
    rows: PyReadonlyArray1<'py, u64>,
) -> Bound<'py, PyArray1<u64>> {
    rows.as_array().mapv(|row| sampling::sampling_key(Seed::new(seed), row)).into_pyarray(py)
}

/// For each row of `gaps`, a number for the targets that it lacks.
#[pyfunction]
pub(crate) fn strata_of_gaps<'py>(
    py: Python<'py>,
    gaps: PyReadonlyArray2<'py, bool>,
) -> Bound<'py, PyArray1<f64>> {
    let stratum = |row: ArrayView1<'_, bool>| sampling::stratum_of_gaps(row.iter().copied());
    gaps.as_array().map_axis(Axis(1), stratum).into_pyarray(py)
}

#[pyfunction]
pub(crate) fn class_quota(limit: usize, classes: usize) -> usize {
    sampling::class_quota(limit, classes)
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
    sampling::sample_rows(offered, &totals, limit, Seed::new(seed))
}

#[pyfunction]
pub(crate) fn needs_shortlist(rows: usize, columns: usize) -> bool {
    sampling::needs_shortlist(rows, columns)
}

type Entries<'py> =
    (PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, f64>);

/// The rows and the columns to go on with, and a warning.
#[pyfunction]
pub(crate) fn shortlist(
    targets: Vec<PyColumn<'_>>,
    groups: Option<PyColumn<'_>>,
    width: usize,
    entries: Entries<'_>,
    task: Option<&str>,
    seed: u64,
) -> PyResult<(Vec<usize>, Vec<usize>, String)> {
    let target = |own: &PyColumn<'_>| own.column().into_target(crate::request::task(task)?);
    let targets =
        targets.iter().map(target).collect::<nfsrd::Result<Vec<_>>>().map_err(exception)?;
    let (rows, columns, values) =
        (entries.0.as_array(), entries.1.as_array(), entries.2.as_array());
    let cells = (0..values.len()).map(|at| (rows[at], columns[at], values[at]));
    let groups = groups.map(|groups| groups.column());
    let list = sampling::Shortlist::new(&targets, groups.as_ref(), width, cells, Seed::new(seed));
    Ok((list.rows, list.columns, list.warning))
}
