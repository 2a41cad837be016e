//! Rankers and learners that are written in Python.

use std::sync::Arc;

use ndarray::Array2;
use nfsrd::{Column, Context, Dataset, FeatureRanker, Learner, Model, Ranking, Result};
use numpy::{IntoPyArray, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::worker::Caller;

#[derive(Clone)]
pub(crate) struct Function {
    pub function: Arc<Py<PyAny>>,
    pub caller: Arc<Caller>,
}

fn matrix(features: &[Column]) -> Array2<f64> {
    let shape = (features[0].values().len(), features.len());
    Array2::from_shape_fn(shape, |(row, column)| features[column].values()[row])
}

impl Function {
    pub fn new(function: Py<PyAny>, caller: Arc<Caller>) -> Self {
        Self { function: function.into(), caller }
    }

    /// Calls it with X, y, any events, the weights, the number of classes and a seed. Rows without
    /// weight are left out, since an estimator may take no weights.
    fn on<T: Send + 'static>(
        &self,
        data: &Dataset,
        context: &Context<'_>,
        extract: fn(Bound<'_, PyAny>) -> PyResult<T>,
    ) -> Result<T> {
        let rows = nfsrd_core::internal::counted_rows(data);
        let data =
            &if rows.len() < data.row_count() { data.take_rows(&rows) } else { data.clone() };
        let events = data.response().events().map(|events| events.values().to_vec());
        let (function, matrix) = (self.function.clone(), matrix(data.features()));
        let (target, weights) =
            (data.target().values().to_vec(), data.weights().map(<[f64]>::to_vec));
        let (classes, seed) =
            (data.target().levels().map_or(0, <[String]>::len), context.seed().value() as u32);
        self.caller.call(move |py| {
            let arguments =
                (matrix.into_pyarray(py), target.into_pyarray(py), events, weights, classes, seed);
            extract(function.bind(py).call1(arguments)?)
        })
    }
}

impl FeatureRanker for Function {
    fn rank(&self, data: &Dataset, context: &Context<'_>) -> Result<Ranking> {
        self.on(data, context, |scores| scores.extract()).map(Ranking::new)
    }
}

/// Its function returns one that predicts, and any importances.
pub(crate) struct PythonLearner {
    pub fit: Function,
    pub name: String,
}

struct PythonModel {
    predict: Function,
    importances: Option<Vec<f64>>,
}

impl Learner for PythonLearner {
    fn fit(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>> {
        let (predict, importances) = self.fit.on(data, context, |fitted| fitted.extract())?;
        Ok(Box::new(PythonModel {
            predict: Function::new(predict, self.fit.caller.clone()),
            importances,
        }))
    }

    fn name(&self) -> &str {
        &self.name
    }
}

impl Model for PythonModel {
    fn predict(&self, features: &[Column]) -> Result<Array2<f64>> {
        let (function, matrix) = (self.predict.function.clone(), matrix(features));
        self.predict.caller.call(move |py| {
            let predicted = function.bind(py).call1((matrix.into_pyarray(py),))?;
            Ok(predicted.extract::<PyReadonlyArray2<'_, f64>>()?.as_array().to_owned())
        })
    }

    fn importances(&self) -> Option<&[f64]> {
        self.importances.as_deref()
    }
}
