//! Results and checks as words, tables and pages. They come as JSON.

use std::path::{Path, PathBuf};

use nfsrd::{Check, Selection};
use nfsrd_table::Content;
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::columns::as_tuples;
use crate::errors::exception;

fn selection(result: &str) -> PyResult<Selection> {
    Selection::from_json(result).map_err(exception)
}

/// In the present format.
#[pyfunction]
pub(crate) fn upgraded(result: &str) -> PyResult<String> {
    Ok(selection(result)?.to_json())
}

/// The result in a sentence, and as a page.
#[pyfunction]
pub(crate) fn describe(result: &str) -> PyResult<(String, String)> {
    selection(result).map(|own| (own.summary(), nfsrd_report::html_report(&own)))
}

/// What was changed in the table first, in words.
#[pyfunction]
pub(crate) fn screening(result: &str) -> PyResult<Vec<String>> {
    Ok(selection(result)?.screening.sentences())
}

/// The answer as the command line prints it.
#[pyfunction]
pub(crate) fn answer(result: &str) -> PyResult<String> {
    Ok(nfsrd_report::answer_in_words(&selection(result)?))
}

#[pyfunction]
pub(crate) fn ranking_table<'py>(
    py: Python<'py>,
    result: &str,
) -> PyResult<Vec<Bound<'py, PyTuple>>> {
    as_tuples(py, &nfsrd_report::ranking_table(&selection(result)?))
}

/// The check as the command line prints it, in a sentence, and as a page.
#[pyfunction]
pub(crate) fn describe_check(check: &str) -> PyResult<(String, String, String)> {
    let check = Check::from_json(check).map_err(exception)?;
    Ok((
        nfsrd_report::check_in_words(&check),
        check.summary(),
        nfsrd_report::html_check_report(&check),
    ))
}

#[pyfunction]
pub(crate) fn write_page(path: PathBuf, page: &str) -> PyResult<()> {
    write(&path, Content::Page, page.as_bytes())
}

/// Whole or not at all, and not over a file of another kind.
pub(crate) fn write(path: &Path, content: Content, bytes: &[u8]) -> PyResult<()> {
    let checked = nfsrd_table::check_output(&[], path, content).map_err(nfsrd::Error::from);
    let written = checked.and_then(|()| nfsrd_cli::write_file(path, bytes));
    written.map_err(|error| PyOSError::new_err(error.to_string()))
}

#[pyfunction]
pub(crate) fn lowest_score_shown(result: &str) -> PyResult<f64> {
    Ok(nfsrd_report::lowest_score_shown(&selection(result)?))
}

#[pyfunction]
pub(crate) fn resized(result: &str, size: usize) -> PyResult<String> {
    Ok(selection(result)?.resize(size).map_err(exception)?.to_json())
}
