//! Selections. Results cross over as JSON.

use std::io::Write;
use std::path::PathBuf;

use nfsrd::{Error, Result, Selection, Selector, Task};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;

use crate::columns::PyTable;
use crate::errors::exception;
use crate::parts::{Function, PythonLearner};
use crate::scorer::Scorer;
use crate::worker;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Options {
    method: String,
    ranker: String,
    custom_ranker: Option<Py<PyAny>>,
    test: String,
    learner: String,
    /// Its name, and what fits it.
    custom_learner: Option<(String, Py<PyAny>)>,
    metric: String,
    /// Its name, and what applies it.
    scorer: Option<(String, Py<PyAny>)>,
    folds: Option<Vec<[Vec<usize>; 2]>>,
    alpha: Option<f64>,
    tolerance: Option<f64>,
    min_features: Option<usize>,
    max_features: Option<usize>,
    gap: Option<usize>,
    rows: Option<usize>,
    subsample: Option<usize>,
    repeats: Option<usize>,
    keep: Vec<String>,
    fdr: Option<f64>,
    feature_groups: Vec<(String, Vec<String>)>,
    costs: Option<Vec<(String, f64)>>,
    task: Option<String>,
    pub seed: u64,
    device: String,
}

impl Options {
    fn selector(&self) -> Result<Selector> {
        let mut selector = Selector::new()
            .method(self.method.parse()?)
            .ranker(self.ranker.parse()?)
            .test(self.test.parse()?)
            .learner(self.learner.parse()?)
            .metric(self.metric.parse()?)
            .tolerance(self.tolerance.unwrap_or(Selector::DEFAULT_TOLERANCE))
            .keep(&self.keep)
            .seed(self.seed)
            .device(nfsrd::device_named(&self.device)?);
        selector = self.alpha.into_iter().fold(selector, Selector::alpha);
        selector = self.folds.clone().into_iter().fold(selector, Selector::folds);
        selector = self.fdr.into_iter().fold(selector, Selector::fdr);
        selector = self.costs.clone().into_iter().fold(selector, Selector::costs);
        selector = self
            .feature_groups
            .iter()
            .fold(selector, |all, group| all.together(&group.0, &group.1));
        selector = self.min_features.into_iter().fold(selector, Selector::min_features);
        selector = self.max_features.into_iter().fold(selector, Selector::max_features);
        selector = self.gap.into_iter().fold(selector, Selector::gap);
        selector = self.rows.into_iter().fold(selector, Selector::rows);
        selector = self.subsample.into_iter().fold(selector, Selector::subsample);
        selector = self.repeats.into_iter().fold(selector, Selector::repeats);
        self.task().and(selector.check()).map(|()| selector)
    }

    pub fn task(&self) -> Result<Option<Task>> {
        let named = |name: &String| {
            let task = [Task::Regression, Task::Classification]
                .into_iter()
                .find(|task| task.name() == name);
            task.ok_or_else(|| {
                Error::InvalidSetting(format!(
                    "there is no task {name:?}; choose regression or classification"
                ))
            })
        };
        self.task.as_ref().map(named).transpose()
    }
}

/// Checks the options, and gives the most rows to sample from a table with so many features.
#[pyfunction]
pub(crate) fn row_limit(options: Options, features: usize) -> PyResult<usize> {
    Ok(options.selector().map_err(exception)?.rows_to_read().of(features))
}

/// A part of a selection that is spread over a cluster.
#[derive(FromPyObject)]
pub(crate) enum Part {
    Repeat(usize),
    Combination(Vec<String>),
}

/// Runs a whole selection, or the given part.
#[pyfunction]
pub(crate) fn select(
    py: Python<'_>,
    table: PyTable<'_>,
    options: Options,
    part: Option<Part>,
    threads: usize,
    progress: Bound<'_, PyAny>,
) -> PyResult<String> {
    let mut selector = options.selector().map_err(exception)?;
    let mut data = table.dataset(|target| target.into_target(options.task()?))?;
    worker::run_and_report(py, threads, Some(&progress), move |caller| {
        if let Some(function) = options.custom_ranker {
            selector = selector.custom_ranker(Function::new(function, caller.clone()));
        }
        if let Some((name, fit)) = options.custom_learner {
            selector = selector
                .custom_learner(PythonLearner { name, fit: Function::new(fit, caller.clone()) });
        }
        if let Some((name, shortfalls)) = options.scorer {
            if data.targets().iter().any(|own| own.task() != data.task() || own.events().is_some())
            {
                return Err(Error::InvalidSetting(format!(
                    "{name} cannot score survival times, or numbers and classes together; leave scoring out"
                )));
            }
            let scorer = Scorer::new(name, Function::new(shortfalls, caller.clone()), data.task());
            data = data.with_loss(scorer)?;
        }
        let selector = selector.observer(caller);
        let selection = match part {
            None => selector.select(&data),
            Some(Part::Repeat(repeat)) => selector.select_repeat(&data, repeat),
            Some(Part::Combination(repeats)) => selector.combine_repeats(
                &data,
                repeats.iter().map(|json| Selection::from_json(json)).collect::<Result<_>>()?,
            ),
        };
        Ok(selection?.to_json())
    })
}

/// The result in a sentence, and as a page.
#[pyfunction]
pub(crate) fn describe(result: &str) -> PyResult<(String, String)> {
    let selection = Selection::from_json(result).map_err(exception)?;
    Ok((selection.summary(), nfsrd_cli::html_report(&selection)))
}

/// The answer as the command line prints it.
#[pyfunction]
pub(crate) fn answer(result: &str) -> PyResult<String> {
    Ok(nfsrd_cli::answer_in_words(&Selection::from_json(result).map_err(exception)?))
}

/// Writes a file whole or not at all.
#[pyfunction]
pub(crate) fn write_text(path: PathBuf, text: &str) -> PyResult<()> {
    let write = |file: &mut std::fs::File| {
        file.write_all(text.as_bytes()).map_err(|error| Error::Custom(error.into()))
    };
    let written = nfsrd_table::check_output(&[], &path, false)
        .map_err(Error::from)
        .and_then(|()| nfsrd_table::write_whole(&path, write));
    written.map_err(|error| PyOSError::new_err(error.to_string()))
}
