//! A selection's model.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use nfsrd::{Checker, Column, Predictor, Scale, Selection, Tally, Task, Totals};
use nfsrd_core::schema::Field;
use nfsrd_table::{Content, Reader};
use numpy::{IntoPyArray, PyArray2, PyArrayMethods, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyString, PyTuple};

use crate::columns::{PyColumn, PyHeld, as_tuples};
use crate::errors::exception;
use crate::parts::{python_model, with_python_models};
use crate::scorer::Scorer;
use crate::views::write;
use crate::worker;

#[pyclass(frozen, module = "nfsrd._nfsrd")]
pub(crate) struct Model(pub Predictor);

#[derive(FromPyObject)]
enum Given<'py> {
    /// One of the model's columns: its role, its place among those of that role, and its cells.
    Known(String, usize, PyHeld<'py>),
    Other(PyColumn<'py>),
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct CheckOptions {
    rows: usize,
    by: Option<String>,
    weights: Option<String>,
    groups: Option<String>,
    time: Option<String>,
    scorer: Option<(String, Py<PyAny>)>,
    /// Otherwise only the score is wanted.
    is_whole: bool,
}

type Described = (String, bool, Option<String>, bool);
type Predicted<'py> = (Vec<Bound<'py, PyArray2<f64>>>, Vec<String>);

impl Model {
    fn roles(&self) -> HashMap<&'static str, &[Field]> {
        let schema = self.0.schema();
        let roles = [
            ("features", &schema.features[..]),
            ("y", &schema.targets),
            ("event", schema.event.as_slice()),
            ("weights", schema.roles.weights.as_slice()),
            ("groups", schema.roles.groups.as_slice()),
            ("time", schema.roles.time.as_slice()),
        ];
        roles.into()
    }

    /// The columns as the model read its own, and warnings.
    fn read(&self, given: &[Given<'_>]) -> PyResult<(Vec<Column>, Vec<String>)> {
        let (roles, mut warnings) = (self.roles(), Vec::new());
        let read = |given: &Given<'_>| match given {
            Given::Other(column) => Ok(column.column()),
            Given::Known(role, place, held) => {
                let (column, warning) =
                    Reader::default().reread(&roles[&**role][*place], &held.held())?;
                warnings.extend(warning);
                Ok(column)
            }
        };
        let columns = given.iter().map(read).collect::<nfsrd::Result<_>>();
        Ok((columns.map_err(exception)?, warnings))
    }

    /// What `work` makes of the columns, and the warnings from reading them.
    fn checked<T: Send + 'static>(
        &self,
        py: Python<'_>,
        given: &[Given<'_>],
        options: CheckOptions,
        threads: usize,
        work: impl FnOnce(Checker<'_>, &[Column]) -> nfsrd::Result<T> + Send + 'static,
    ) -> PyResult<(T, Vec<String>)> {
        let ((mut columns, warnings), model) = (self.read(given)?, self.0.clone());
        // A model without columns may find none of its own.
        columns.push(Column::numbers("", vec![0.0; options.rows]));
        worker::run(py, threads, move |_| {
            let mut checker = model.checker().tests_residuals(options.is_whole);
            checker = options.by.into_iter().fold(checker, |all, own| all.by(own));
            checker = options.weights.into_iter().fold(checker, |all, own| all.weights(own));
            checker = options.groups.into_iter().fold(checker, |all, own| all.groups(own));
            checker = options.time.into_iter().fold(checker, |all, own| all.time(own));
            if let Some((name, shortfalls)) = options.scorer {
                let task = model.selection().task_kind().unwrap_or(Task::Regression);
                checker = checker.loss(Scorer::new(name, Arc::new(shortfalls), task));
            }
            Ok((work(checker, &columns)?, warnings))
        })
    }
}

#[pymethods]
impl Model {
    #[new]
    fn open(bytes: &[u8], own_models: Vec<Py<PyAny>>) -> PyResult<Self> {
        let models = Vec::from_iter(own_models.into_iter().map(Arc::new));
        Predictor::from_bytes_with(bytes, &|within| python_model(within, &models))
            .map(Self)
            .map_err(exception)
    }

    /// Pickles as the versioned bytes. A model that has none becomes the words for why it is gone.
    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        match with_python_models(|| self.0.to_bytes()) {
            (Ok(bytes), models) => {
                let models = Vec::from_iter(models.iter().map(|own| own.bind(py)));
                (py.get_type::<Self>(), (bytes, models)).into_pyobject(py)
            }
            (Err(error), _) => {
                (py.get_type::<PyString>(), (format!("the model was not pickled: {error}"),))
                    .into_pyobject(py)
            }
        }
    }

    fn result(&self) -> String {
        self.0.selection().to_json()
    }

    /// By role, each column's name, whether it holds labels, its reading, and whether a feature has that name.
    fn fields(&self) -> HashMap<&'static str, Vec<Described>> {
        let describe = |own: &Field| {
            (
                own.name.clone(),
                own.holds_labels,
                own.meaning.reading.clone(),
                self.0.schema().is_a_features_name(own),
            )
        };
        self.roles()
            .into_iter()
            .map(|(role, all)| (role, all.iter().map(describe).collect()))
            .collect()
    }

    fn classes(&self) -> Vec<Option<&[String]>> {
        self.0.classes().collect()
    }

    fn predict<'py>(
        &self,
        py: Python<'py>,
        given: Vec<Given<'py>>,
        rows: usize,
        threads: usize,
    ) -> PyResult<Predicted<'py>> {
        let ((columns, warnings), model) = (self.read(&given)?, self.0.clone());
        let (predicted, surprises) = worker::run(py, threads, move |_| {
            let mut surprises = Default::default();
            Ok((model.matrices(&columns, rows, &mut surprises)?, surprises.warnings(true)))
        })?;
        Ok((
            predicted.into_iter().map(|own| own.into_pyarray(py)).collect(),
            [warnings, surprises].concat(),
        ))
    }

    /// The contributions, or with `times` the chances of no event by then. Then warnings.
    fn explain<'py>(
        &self,
        py: Python<'py>,
        given: Vec<Given<'py>>,
        rows: usize,
        threads: usize,
        times: Option<Vec<f64>>,
    ) -> PyResult<(Vec<Bound<'py, PyTuple>>, Vec<String>)> {
        let ((columns, warnings), model) = (self.read(&given)?, self.0.clone());
        let (computed, surprises) = worker::run(py, threads, move |_| {
            let mut surprises = Default::default();
            let computed = match times {
                Some(times) => model.survival_of_batch(&columns, rows, &times, &mut surprises),
                None => model.contributions_of_batch(&columns, rows, &mut surprises),
            };
            Ok((computed?, surprises.warnings(true)))
        })?;
        Ok((as_tuples(py, &computed)?, [warnings, surprises].concat()))
    }

    /// By target: the rows that can be scored, their predictions, and their weights.
    fn observed<'py>(
        &self,
        py: Python<'py>,
        given: Vec<Given<'py>>,
        options: CheckOptions,
        threads: usize,
    ) -> PyResult<Vec<Bound<'py, PyTuple>>> {
        let (targets, _) = self
            .checked(py, &given, options, threads, |checker, columns| checker.observed(columns))?;
        let arrays = targets.into_iter().map(|(target, predicted, weights)| {
            let weights = weights
                .map_or_else(|| vec![1.0; target.row_count()], |column| column.values().to_vec());
            (
                target.values().to_vec().into_pyarray(py),
                predicted.into_pyarray(py),
                weights.into_pyarray(py),
            )
                .into_pyobject(py)
        });
        arrays.collect()
    }

    /// Those of the targets' models that are written in Python.
    fn python_models(&self, py: Python<'_>) -> Vec<Py<PyAny>> {
        with_python_models(|| self.0.to_bytes()).1.iter().map(|model| model.clone_ref(py)).collect()
    }

    fn to_onnx(&self, path: Option<PathBuf>) -> PyResult<Vec<u8>> {
        let bytes = self.0.to_onnx().map_err(exception)?;
        path.iter().try_for_each(|path| write(path, Content::Onnx, &bytes)).map(|()| bytes)
    }

    fn check(
        &self,
        py: Python<'_>,
        given: Vec<Given<'_>>,
        options: CheckOptions,
        threads: usize,
    ) -> PyResult<String> {
        let (mut check, warnings) =
            self.checked(py, &given, options, threads, |checker, columns| checker.check(columns))?;
        check.warnings.splice(..0, warnings);
        Ok(check.to_json())
    }

    /// The totals of one partition, which has so many `earlier` rows before it.
    fn count(
        &self,
        py: Python<'_>,
        given: Vec<Given<'_>>,
        options: CheckOptions,
        threads: usize,
        earlier: usize,
    ) -> PyResult<Vec<u8>> {
        let (mut totals, warnings) =
            self.checked(py, &given, options, threads, move |checker, columns| {
                let mut totals = Totals::default();
                checker.count(columns, earlier, &mut totals).map(|()| totals)
            })?;
        warnings.into_iter().for_each(|warning| {
            totals.warn(format!("in the partition from row {} on, {warning}", earlier + 1))
        });
        Ok(totals.to_bytes())
    }

    fn conclude(
        &self,
        py: Python<'_>,
        totals: &[u8],
        options: CheckOptions,
        threads: usize,
    ) -> PyResult<String> {
        let totals = Totals::from_bytes(totals).map_err(exception)?;
        Ok(self
            .checked(py, &[], options, threads, |checker, _| checker.conclude(totals))?
            .0
            .to_json())
    }

    fn scales(
        &self,
        py: Python<'_>,
        given: Vec<Given<'_>>,
        options: CheckOptions,
        threads: usize,
    ) -> PyResult<Option<Vec<Scale>>> {
        Ok(self
            .checked(py, &given, options, threads, |checker, columns| checker.scales(columns))?
            .0)
    }

    fn losses<'py>(
        &self,
        py: Python<'py>,
        given: Vec<Given<'py>>,
        options: CheckOptions,
        threads: usize,
        scales: Vec<Scale>,
    ) -> PyResult<Vec<Bound<'py, PyArray2<f64>>>> {
        let (losses, _) = self.checked(py, &given, options, threads, move |checker, columns| {
            checker.losses(columns, &scales)
        })?;
        Ok(losses.into_iter().map(|own| own.into_pyarray(py)).collect())
    }

    /// By target: the sums by bucket and by block, and their rows.
    fn rescored(
        &self,
        sums: Vec<(PyReadonlyArray2<'_, f64>, PyReadonlyArray2<'_, f64>, usize)>,
    ) -> Self {
        let tallies = sums.into_iter().map(|(buckets, blocks, rows)| {
            (Tally { buckets: buckets.to_owned_array(), blocks: blocks.to_owned_array() }, rows)
        });
        Self(self.0.rescored(&Vec::from_iter(tallies)))
    }

    fn with_result(&self, result: &str) -> PyResult<Self> {
        Ok(Self(self.0.with_selection(Selection::from_json(result).map_err(exception)?)))
    }

    fn save(&self, path: PathBuf) -> PyResult<()> {
        write(&path, Content::Model, &self.0.to_bytes().map_err(exception)?)
    }
}

/// Of successive partitions.
#[pyfunction]
pub(crate) fn add_totals(parts: Vec<PyBackedBytes>) -> PyResult<Vec<u8>> {
    let mut totals = Totals::default();
    for part in parts.iter().filter(|part| !part.is_empty()) {
        totals.add(Totals::from_bytes(part).map_err(exception)?);
    }
    Ok(totals.to_bytes())
}

#[pyfunction]
pub(crate) fn load(path: PathBuf) -> PyResult<Model> {
    check_readable(&path)?;
    nfsrd_cli::read_model(&path).map(Model).map_err(exception)
}

/// The columns of a saved model or of a result.
#[pyfunction]
pub(crate) fn read_selected(path: PathBuf) -> PyResult<Vec<String>> {
    check_readable(&path)?;
    nfsrd_cli::read_selected(&path).map_err(exception)
}

/// Python has its own exceptions for that, such as `FileNotFoundError`.
fn check_readable(path: &std::path::Path) -> std::io::Result<()> {
    let named = |error: std::io::Error| {
        std::io::Error::new(error.kind(), format!("cannot read {}: {error}", path.display()))
    };
    path.metadata().map(drop).map_err(named)
}
