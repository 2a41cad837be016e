//! Fitted forests.

use std::sync::Arc;

use forest::{Context, MaxFeatures, RandomForest};
use numpy::{IntoPyArray, PyArray2};
use pyo3::prelude::*;

use crate::columns::{PyTable, columns};
use crate::{exception, worker};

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

#[pyfunction]
pub(crate) fn grow_forest(
    py: Python<'_>,
    table: PyTable<'_>,
    options: Options,
    threads: usize,
) -> PyResult<Forest> {
    let data = table.dataset(Ok)?;
    let settings = RandomForest::new()
        .trees(options.trees)
        .max_features(MaxFeatures::Count(options.columns_per_split))
        .min_leaf(options.min_leaf)
        .max_depth(options.max_depth.unwrap_or(usize::MAX))
        .bootstrap(options.bootstrap)
        .honest(options.honest);
    worker::run(py, threads, move |caller| {
        Ok(Forest(
            settings.grow(&data, &Context::new(options.seed).with_observer(&*caller))?.into(),
        ))
    })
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
