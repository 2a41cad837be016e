//! Fitted forests.

use std::sync::Arc;

use forest::{Context, MaxFeatures, RandomForest};
use nfsrd_core::statistics::weighted_mean;
use numpy::{IntoPyArray, PyArray2};
use pyo3::prelude::*;

use crate::columns::{PyTable, columns};
use crate::errors::exception;
use crate::worker;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Options {
    trees: usize,
    columns_per_split: usize,
    min_leaf: usize,
    max_depth: Option<usize>,
    bootstrap: bool,
    honest: bool,
    seed: u64,
}

#[pyclass(frozen, module = "nfsrd._nfsrd")]
pub(crate) struct Forest(Arc<forest::Forest>);

#[pyclass(frozen, module = "nfsrd._nfsrd")]
pub(crate) struct SurvivalForest(Arc<forest::SurvivalForest>);

impl Options {
    fn settings(&self) -> RandomForest {
        RandomForest::new()
            .trees(self.trees)
            .max_features(MaxFeatures::Count(self.columns_per_split))
            .min_leaf(self.min_leaf)
            .max_depth(self.max_depth.unwrap_or(usize::MAX))
            .bootstrap(self.bootstrap)
            .honest(self.honest)
    }
}

/// One forest for each target.
#[pyfunction]
pub(crate) fn grow_forests(
    py: Python<'_>,
    table: PyTable<'_>,
    options: Options,
    threads: usize,
) -> PyResult<Vec<Forest>> {
    let data = table.dataset(Ok)?;
    let data = if data.targets().len() > 1 { data.remembering() } else { data };
    worker::run(py, threads, move |caller| {
        let context = Context::new(options.seed).with_observer(&*caller);
        data.by_target()
            .iter()
            .map(|own| Ok(Forest(options.settings().grow(own, &context)?.into())))
            .collect()
    })
}

#[pyfunction]
pub(crate) fn grow_survival_forest(
    py: Python<'_>,
    table: PyTable<'_>,
    options: Options,
    threads: usize,
) -> PyResult<SurvivalForest> {
    let data = table.dataset(Ok)?;
    worker::run(py, threads, move |caller| {
        let context = Context::new(options.seed).with_observer(&*caller);
        Ok(SurvivalForest(options.settings().grow_survival(&data, &context)?.into()))
    })
}

/// Harrell's concordance of these risks.
#[pyfunction]
pub(crate) fn concordance(table: PyTable<'_>) -> PyResult<f64> {
    let data = table.dataset(Ok)?;
    let risks = ndarray::aview1(data.features()[0].values()).insert_axis(ndarray::Axis(1));
    let parts = data.shortfalls(risks).transpose().map_err(exception)?;
    Ok(1.0 - weighted_mean(&parts.unwrap_or_default(), data.weights()))
}

#[pymethods]
impl SurvivalForest {
    #[new]
    fn load(bytes: &[u8]) -> PyResult<Self> {
        Ok(Self(forest::SurvivalForest::from_bytes(bytes).map_err(exception)?.into()))
    }

    fn __getnewargs__(&self) -> (Vec<u8>,) {
        (self.0.to_bytes(),)
    }

    /// `what` is `risk`, `hazard` or `survival`.
    fn predict<'py>(
        &self,
        features: &Bound<'py, PyAny>,
        threads: usize,
        what: String,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let (py, fitted, features) = (features.py(), self.0.clone(), columns(features)?);
        let predict = move |_| match what.as_str() {
            "hazard" => fitted.cumulative_hazards(&features),
            "survival" => fitted.survival(&features),
            _ => fitted.forest().predict(&features),
        };
        Ok(worker::run(py, threads, predict)?.into_pyarray(py))
    }

    fn out_of_bag<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyArray2<f64>>> {
        self.0.forest().out_of_bag().map(|values| values.to_owned().into_pyarray(py))
    }

    fn importance(&self) -> Vec<f64> {
        self.0.forest().importance().to_vec()
    }

    fn times(&self) -> Vec<f64> {
        self.0.times().to_vec()
    }
}

#[pymethods]
impl Forest {
    #[new]
    fn load(bytes: &[u8]) -> PyResult<Self> {
        Ok(Self(forest::Forest::from_bytes(bytes).map_err(exception)?.into()))
    }

    /// Pickles as the versioned bytes.
    fn __getnewargs__(&self) -> (Vec<u8>,) {
        (self.0.to_bytes(),)
    }

    fn predict<'py>(
        &self,
        features: &Bound<'py, PyAny>,
        threads: usize,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let (py, forest, features) = (features.py(), self.0.clone(), columns(features)?);
        Ok(worker::run(py, threads, move |_| forest.predict(&features))?.into_pyarray(py))
    }

    fn out_of_bag<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyArray2<f64>>> {
        self.0.out_of_bag().map(|values| values.to_owned().into_pyarray(py))
    }

    fn importance(&self) -> Vec<f64> {
        self.0.importance().to_vec()
    }

    fn classes(&self) -> Vec<String> {
        self.0.classes().unwrap_or_default().to_vec()
    }
}
