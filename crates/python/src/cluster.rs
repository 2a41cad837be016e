//! What the workers of a cluster run, to score a selection on all partitions.

use nfsrd::{Estimate, Selection, Tally};
use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use crate::columns::PyTable;
use crate::errors::exception;
use crate::model::Model;
use crate::selection::Options;
use crate::worker;

/// The model of the selected columns, or of `all`, with the rows that it was fitted on and those that tested it.
#[pyfunction]
pub(crate) fn fit_on_split(
    py: Python<'_>,
    table: PyTable<'_>,
    options: Options,
    result: &str,
    all: bool,
    threads: usize,
) -> PyResult<Option<(Model, [Vec<usize>; 2])>> {
    let (selector, data) = options.applied_to(py, &table)?;
    let selection = Selection::from_json(result).map_err(exception)?;
    let fitted = worker::run(py, threads, move |caller| {
        selector.observer(caller).fit_on_split(&data, selection, all)
    })?;
    Ok(fitted.map(|(model, sides)| (Model(model), sides)))
}

/// A selection's score and its loss, with the numbers of tested and fitted `rows`.
#[pyfunction]
pub(crate) fn estimates(
    buckets: PyReadonlyArray2<'_, f64>,
    blocks: PyReadonlyArray2<'_, f64>,
    rows: (usize, usize),
) -> [Estimate; 2] {
    Tally { buckets: buckets.as_array().to_owned(), blocks: blocks.as_array().to_owned() }
        .comparison(rows.0, rows.1)
}
