//! Selections. Results cross over as JSON.

use std::sync::Arc;

use nfsrd::{Dataset, Error, Predictor, Result, Selection, Selector, Task};
use pyo3::prelude::*;

use crate::columns::PyTable;
use crate::errors::exception;
use crate::model::Model;
use crate::parts::{PythonLearner, PythonRanker};
use crate::scorer::Scorer;
use crate::worker::{self, Thread};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Options {
    method: String,
    ranker: String,
    /// What ranks, whether it ranks subsets, and whether it may run on any thread.
    custom_ranker: Option<(Py<PyAny>, bool, bool)>,
    test: String,
    learner: Option<String>,
    /// Each one's name, and what fits it.
    custom_learners: Vec<(String, Py<PyAny>)>,
    metric: String,
    /// Its name, and what applies it.
    scorer: Option<(String, Py<PyAny>)>,
    folds: Option<Vec<[Vec<usize>; 2]>>,
    fold_count: Option<usize>,
    alpha: Option<f64>,
    tolerance: Option<f64>,
    min_features: Option<usize>,
    max_features: Option<usize>,
    gap: Option<usize>,
    rows: Option<usize>,
    subsample: Option<usize>,
    repeats: Option<usize>,
    keep: Vec<String>,
    previous: Option<Vec<String>>,
    fdr: Option<f64>,
    feature_groups: Vec<(String, Vec<String>)>,
    costs: Option<Vec<(String, f64)>>,
    task: Option<String>,
    pub seed: u64,
    device: String,
}

impl Options {
    fn selector(&self, py: Python<'_>) -> Result<Selector> {
        let mut selector = Selector::new()
            .method(self.method.parse()?)
            .ranker(self.ranker.parse()?)
            .test(self.test.parse()?)
            .learner(self.learner.as_deref().unwrap_or("auto").parse()?)
            .metric(self.metric.parse()?)
            .tolerance(self.tolerance.unwrap_or(Selector::DEFAULT_TOLERANCE))
            .keep(&self.keep)
            .seed(self.seed)
            .device(nfsrd::device_named(&self.device)?);
        if let Some((rank, ranks_subsets, is_parallel)) = &self.custom_ranker {
            let (rank, thread) = (
                Arc::new(rank.clone_ref(py)),
                if *is_parallel { Thread::Any } else { Thread::Calling },
            );
            selector = selector.custom_ranker(PythonRanker {
                rank,
                ranks_subsets: *ranks_subsets,
                thread,
            });
        }
        for (place, (name, fit)) in self.custom_learners.iter().enumerate() {
            let learner = PythonLearner { name: name.clone(), fit: Arc::new(fit.clone_ref(py)) };
            let is_first = place == 0 && self.learner.is_none();
            selector =
                if is_first { selector.custom_learner(learner) } else { selector.rival(learner) };
        }
        selector = self.previous.iter().fold(selector, Selector::previous);
        selector = self.alpha.into_iter().fold(selector, Selector::alpha);
        selector = self.folds.clone().into_iter().fold(selector, Selector::folds);
        selector = self.fold_count.into_iter().fold(selector, Selector::fold_count);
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

    /// The selector, and the table under any scorer.
    pub fn applied_to(&self, py: Python<'_>, table: &PyTable<'_>) -> PyResult<(Selector, Dataset)> {
        let selector = self.selector(py).map_err(exception)?;
        let data = table.dataset(|target| target.into_target(self.task()?))?;
        let Some((name, shortfalls)) = &self.scorer else { return Ok((selector, data)) };
        if data.targets().iter().any(|own| own.task() != data.task() || own.events().is_some()) {
            return Err(exception(Error::InvalidSetting(format!(
                "{name} cannot score survival times, or numbers and classes together; leave scoring out"
            ))));
        }
        let scorer = Scorer::new(name.clone(), Arc::new(shortfalls.clone_ref(py)), data.task());
        Ok((selector, data.with_loss(scorer).map_err(exception)?))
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
pub(crate) fn row_limit(py: Python<'_>, options: Options, features: usize) -> PyResult<usize> {
    Ok(options.selector(py).map_err(exception)?.rows_to_read().of(features))
}

/// A part of a selection that is spread over a cluster.
#[derive(FromPyObject)]
pub(crate) enum Part {
    Repeat(usize),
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
    options: Options,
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
            Some(Part::Combination(all)) => {
                Some(all.iter().map(|own| Selection::from_json(own)).collect::<Result<_>>()?)
            }
        };
        selector.select_and_fit(&data, repeats).map(Fitted::with_result)
    })
}
