//! What the workers of a cluster run: single tasks of a selection, and scores from sums.

use std::collections::HashMap;
use std::sync::Arc;

use nfsrd::{Estimate, Observer, Selection, Tally};
use nfsrd_core::internal::Tasks;
use numpy::{IntoPyArray, PyArray2, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::columns::PyTable;
use crate::errors::exception;
use crate::model::Model;
use crate::selection::{Fitted, Options};
use crate::worker::{self, Caller};

struct Shared(Arc<Caller>, Tasks);

impl Observer for Shared {
    fn is_cancelled(&self) -> bool {
        self.0.is_cancelled()
    }

    fn tasks(&self) -> Option<&Tasks> {
        Some(&self.1)
    }
}

/// The assigned task's result, the tasks that come next, and the whole result if none does.
type Progress<'py> = (Option<Vec<Bound<'py, PyArray2<f64>>>>, Vec<u64>, Option<(String, Fitted)>);

/// Runs a selection as far as the tasks that are `done` allow.
#[pyfunction]
pub(crate) fn advance<'py>(
    py: Python<'py>,
    table: PyTable<'py>,
    options: Options,
    done: HashMap<u64, Option<Vec<PyReadonlyArray2<'py, f64>>>>,
    assigned: Option<u64>,
    threads: usize,
) -> PyResult<Progress<'py>> {
    let (selector, data) = options.applied_to(py, &table)?;
    let owned = |all: Vec<PyReadonlyArray2<'_, f64>>| {
        all.iter().map(|own| own.as_array().as_standard_layout().into_owned()).collect()
    };
    let tasks =
        Tasks::new(done.into_iter().map(|(name, own)| (name, own.map(owned))).collect(), assigned);
    let (result, wanted, whole) = worker::run(py, threads, move |caller| {
        let shared = Arc::new(Shared(caller, tasks));
        let whole = selector.observer(shared.clone()).select_and_fit(&data, None);
        let wanted = shared.1.wanted();
        let whole = wanted.is_empty().then_some(whole).transpose()?;
        Ok((shared.1.take_result().transpose()?, wanted, whole.map(Fitted::with_result)))
    })?;
    Ok((result.map(|all| all.into_iter().map(|own| own.into_pyarray(py)).collect()), wanted, whole))
}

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

/// A given model's score. With the numbers of tested and fitted `rows`, a selection's score and its loss.
#[pyfunction]
pub(crate) fn estimates(
    buckets: PyReadonlyArray2<'_, f64>,
    blocks: PyReadonlyArray2<'_, f64>,
    rows: Option<(usize, usize)>,
) -> Vec<Estimate> {
    let tally =
        Tally { buckets: buckets.as_array().to_owned(), blocks: blocks.as_array().to_owned() };
    rows.map_or_else(|| vec![tally.estimate()], |own| tally.comparison(own.0, own.1).to_vec())
}
