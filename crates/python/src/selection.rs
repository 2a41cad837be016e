//! Selections. Results cross over as JSON.

use nfsrd::{Predictor, Result, Selection};
use pyo3::prelude::*;

use crate::columns::PyTable;
use crate::errors::exception;
use crate::model::Model;
use crate::request::Request;
use crate::worker;

/// Checks the options, and gives the most rows to sample from a table with so many features.
#[pyfunction]
pub(crate) fn row_limit(py: Python<'_>, options: Request, features: usize) -> PyResult<usize> {
    Ok(options.selector(py).map_err(exception)?.rows_to_read().of(features))
}

/// A part of a selection that is spread over a cluster, or a resized result that is only to be fitted.
#[derive(FromPyObject)]
pub(crate) enum Part {
    Repeat(usize),
    Resized(String),
    Combination(Vec<String>),
}

#[derive(IntoPyObject)]
#[allow(clippy::large_enum_variant)]
pub(crate) enum Fitted {
    Model(Model),
    /// Why there is none.
    Failure(String),
}

impl Fitted {
    fn with_result((selection, model): (Selection, Result<Predictor>)) -> (String, Self) {
        let failure = |error| {
            Self::Failure(format!("no model could be fitted on the selected columns: {error}"))
        };
        (selection.to_json(), model.map_or_else(failure, |own| Self::Model(Model(own))))
    }
}

/// Runs a whole selection, or the given part.
#[pyfunction]
pub(crate) fn select(
    py: Python<'_>,
    table: PyTable<'_>,
    options: Request,
    part: Option<Part>,
    threads: usize,
    progress: Bound<'_, PyAny>,
) -> PyResult<(String, Fitted)> {
    let (selector, data) = options.applied_to(py, &table)?;
    worker::run_and_report(py, threads, Some(&progress), move |caller| {
        let selector = selector.observer(caller);
        let repeats = match part {
            None => None,
            Some(Part::Repeat(repeat)) => {
                return Ok((
                    selector.select_repeat(&data, repeat)?.to_json(),
                    Fitted::Failure(String::new()),
                ));
            }
            Some(Part::Resized(result)) => {
                let model = selector.refit(&Selection::from_json(&result)?, &data)?;
                return Ok(Fitted::with_result((model.selection().clone(), Ok(model))));
            }
            Some(Part::Combination(all)) => {
                Some(all.iter().map(|own| Selection::from_json(own)).collect::<Result<_>>()?)
            }
        };
        selector.select_and_fit(&data, repeats).map(Fitted::with_result)
    })
}

/// The model of the selected columns, or of `all`, with the rows that it was fitted on and those that tested it.
#[pyfunction]
pub(crate) fn fit_on_split(
    py: Python<'_>,
    table: PyTable<'_>,
    options: Request,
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
