//! Rankers and learners that are written in Python.

use std::cell::RefCell;
use std::sync::Arc;

use ndarray::Array2;
use nfsrd::{Column, Context, Dataset, Error, FeatureRanker, Learner, Model, Ranking, Result};
use nfsrd_core::fitting::{Original, counted_rows};
use numpy::{IntoPyArray, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::columns::{as_tuple, as_tuples};
use crate::worker::{self, Thread};

pub(crate) type Function = Arc<Py<PyAny>>;

const MARK: &[u8] = b"python";

thread_local! {
    /// While a model is pickled, the Python objects that its bytes refer to.
    static PICKLED: RefCell<Option<Vec<Function>>> = const { RefCell::new(None) };
}

/// Calls `function` with the features, the target in its own unit, any events and weights, and a seed.
/// Rows without weight are left out, since an estimator may take no weights.
fn call_on<T: Send + 'static>(
    (function, thread): (&Function, Thread),
    data: &Dataset,
    context: &Context<'_>,
    extract: fn(Bound<'_, PyAny>) -> PyResult<T>,
) -> Result<T> {
    let (rows, function, seed) =
        (counted_rows(data), function.clone(), context.seed().value() as u32);
    let data = if rows.len() < data.row_count() { data.take_rows(&rows) } else { data.clone() };
    worker::call(thread, move |py| {
        let target = data.response().original().map_or(data.target(), |own| &own.column);
        let array = |values: &[f64]| values.to_vec().into_pyarray(py);
        let events = data.response().events().map(|own| array(own.values()));
        let arguments = (
            as_tuples(py, data.features())?,
            as_tuple(py, target)?,
            events,
            data.weights().map(array),
            seed,
        );
        extract(function.bind(py).call1(arguments)?)
    })
}

pub(crate) struct PythonRanker {
    pub rank: Function,
    pub ranks_subsets: bool,
    pub thread: Thread,
}

impl FeatureRanker for PythonRanker {
    fn rank(&self, data: &Dataset, context: &Context<'_>) -> Result<Ranking> {
        call_on((&self.rank, self.thread), data, context, |scores| scores.extract())
            .map(Ranking::new)
    }

    fn ranks_subsets(&self) -> bool {
        self.ranks_subsets
    }
}

/// Its function returns one that predicts, and any importances.
pub(crate) struct PythonLearner {
    pub fit: Function,
    pub name: String,
}

struct PythonModel {
    predict: Function,
    /// The centre and the unit of the target that the selection sees. If that is a logarithm, the least
    /// prediction follows.
    scale: (f64, f64, Option<f64>),
    importances: Option<Vec<f64>>,
}

impl Learner for PythonLearner {
    fn fit(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>> {
        let (predict, importances) =
            call_on((&self.fit, Thread::Any), data, context, |fitted| fitted.extract())?;
        let scale = |Original { column, centre, unit, is_logarithm }: &Original| {
            (
                *centre,
                *unit,
                column.values().iter().copied().reduce(f64::min).filter(|_| *is_logarithm),
            )
        };
        let scale = data.response().original().map_or((0.0, 1.0, None), scale);
        Ok(Box::new(PythonModel { predict: Arc::new(predict), scale, importances }))
    }

    fn name(&self) -> &str {
        &self.name
    }
}

impl Model for PythonModel {
    fn predict(&self, features: &[Column]) -> Result<Array2<f64>> {
        let (function, features, (centre, unit, least)) =
            (self.predict.clone(), features.to_vec(), self.scale);
        let predicted = worker::call(Thread::Any, move |py| {
            let predicted = function.bind(py).call1((as_tuples(py, &features)?,))?;
            Ok(predicted.extract::<PyReadonlyArray2<'_, f64>>()?.as_array().to_owned())
        })?;
        Ok(predicted.mapv_into(|own| {
            (least.map_or(own, |least| own.clamp(least, f64::MAX).ln()) - centre) / unit
        }))
    }

    fn importances(&self) -> Option<&[f64]> {
        self.importances.as_deref()
    }

    fn saved(&self) -> Result<Vec<u8>> {
        let place = PICKLED.with_borrow_mut(|all| {
            all.as_mut()?.push(self.predict.clone());
            all.as_ref().map(|all| all.len() - 1)
        });
        let place = place.ok_or_else(|| {
            Error::InvalidSetting(
                "a model's file cannot hold an estimator of your own; pickle the selector instead"
                    .into(),
            )
        })?;
        let (centre, unit, least) = self.scale;
        Ok([
            MARK,
            [place as f64, centre, unit, least.unwrap_or(f64::NAN)]
                .map(f64::to_le_bytes)
                .as_flattened(),
        ]
        .concat())
    }
}

/// What `save` gives, and the Python models that it came upon.
pub(crate) fn with_python_models<T>(save: impl FnOnce() -> T) -> (T, Vec<Function>) {
    PICKLED.set(Some(Vec::new()));
    (save(), PICKLED.take().unwrap_or_default())
}

/// The one of these `models` that the bytes refer to.
pub(crate) fn python_model(bytes: &[u8], models: &[Function]) -> Option<Box<dyn Model>> {
    let numbers: [[u8; 8]; 4] = bytes.strip_prefix(MARK)?.as_chunks().0.try_into().ok()?;
    let [place, centre, unit, least] = numbers.map(f64::from_le_bytes);
    let (predict, scale) =
        (models.get(place as usize)?.clone(), (centre, unit, (!least.is_nan()).then_some(least)));
    Some(Box::new(PythonModel { predict, scale, importances: None }))
}
