//! The options of a selection, and the parts that are written in Python.

use std::sync::Arc;

use clap::Args;
use nfsrd::{Dataset, Error, Options, Result, Selector, Task};
use pyo3::prelude::*;

use crate::columns::PyTable;
use crate::errors::exception;
use crate::parts::{PythonLearner, PythonRanker};
use crate::scorer::Scorer;
use crate::worker::Thread;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Request {
    /// JSON.
    options: String,
    /// What ranks, whether it ranks subsets, and whether it may run on any thread.
    custom_ranker: Option<(Py<PyAny>, bool, bool)>,
    /// Each one's name, and what fits it.
    custom_learners: Vec<(String, Py<PyAny>)>,
    /// Whether they compete with built-in learners.
    are_rivals: bool,
    /// Its name, and what applies it.
    scorer: Option<(String, Py<PyAny>)>,
    folds: Option<Vec<[Vec<usize>; 2]>>,
    task: Option<String>,
    /// Gives JSON. Its warnings are whole only once the columns have been read.
    origin: Option<Py<PyAny>>,
}

fn from_json<T: serde::de::DeserializeOwned>(text: &str) -> Result<T> {
    // By way of a value, so that a message names no place in a text that the user never saw.
    let parsed = serde_json::from_str(text).and_then(serde_json::from_value);
    parsed.map_err(|error| Error::InvalidSetting(error.to_string()))
}

/// The options that the command line has too.
#[pyfunction]
pub(crate) fn option_names() -> Vec<String> {
    let program = Options::augment_args(clap::Command::new(""));
    program.get_arguments().map(|option| option.get_id().to_string()).collect()
}

/// Checks the JSON of one option, whose value the user wrote as `shown`.
#[pyfunction]
pub(crate) fn check_option(name: &str, json: &str, shown: &str) -> PyResult<()> {
    let Err(error) = from_json::<Options>(&format!("{{{name:?}: {json}}}")) else { return Ok(()) };
    let cause = error.to_string();
    let wanted = match cause.rsplit_once("expected ").map(|halves| halves.1) {
        _ if cause.starts_with("there is no") || name == "metric" => return Err(exception(error)),
        _ if name == "rows" => "a whole number, or 'all'",
        Some("usize" | "u64") => "a whole number of 0 or more",
        Some("a string") => "its name as a string",
        _ => "a number",
    };
    Err(exception(Error::InvalidSetting(format!("{name} is {shown}; give {wanted}"))))
}

impl Request {
    pub fn selector(&self, py: Python<'_>) -> Result<Selector> {
        let mut selector = Selector::from(from_json::<Options>(&self.options)?);
        if let Some((rank, ranks_subsets, is_parallel)) = &self.custom_ranker {
            selector = selector.custom_ranker(PythonRanker {
                rank: Arc::new(rank.clone_ref(py)),
                ranks_subsets: *ranks_subsets,
                thread: if *is_parallel { Thread::Any } else { Thread::Calling },
            });
        }
        for (place, (name, fit)) in self.custom_learners.iter().enumerate() {
            let learner = PythonLearner { name: name.clone(), fit: Arc::new(fit.clone_ref(py)) };
            let is_first = place == 0 && !self.are_rivals;
            selector =
                if is_first { selector.custom_learner(learner) } else { selector.rival(learner) };
        }
        selector = self.folds.clone().into_iter().fold(selector, Selector::folds);
        task(self.task.as_deref()).and(selector.check()).map(|()| selector)
    }

    /// The selector, and the table under any scorer.
    pub fn applied_to(&self, py: Python<'_>, table: &PyTable<'_>) -> PyResult<(Selector, Dataset)> {
        let mut selector = self.selector(py).map_err(exception)?;
        let data = table.dataset(|target| target.into_target(task(self.task.as_deref())?))?;
        if let Some(origin) = &self.origin {
            selector = selector
                .origin(from_json(&origin.call0(py)?.extract::<String>(py)?).map_err(exception)?);
        }
        let Some((name, shortfalls)) = &self.scorer else { return Ok((selector, data)) };
        if data.targets().iter().any(|own| own.task() != data.task() || own.events().is_some()) {
            return Err(exception(Error::InvalidSetting(format!(
                "{name} cannot score survival times, or numbers and classes together; leave scoring out"
            ))));
        }
        let scorer = Scorer::new(name.clone(), Arc::new(shortfalls.clone_ref(py)), data.task());
        Ok((selector, data.with_loss(scorer).map_err(exception)?))
    }
}

/// Survival is no choice, since the events imply it.
pub(crate) fn task(name: Option<&str>) -> Result<Option<Task>> {
    let named = |name: &str| {
        name.parse().ok().filter(|&task| task != Task::Survival).ok_or_else(|| {
            Error::InvalidSetting(format!(
                "there is no task {name:?}; choose regression or classification"
            ))
        })
    };
    name.map(named).transpose()
}
