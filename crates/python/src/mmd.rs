//! The two-sample tests.

use mmd_deep::{MmdDeep, MmdGaussian, Samples, TwoSampleTest};
use nfsrd::Context;
use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use crate::worker;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct MmdOptions {
    deep: bool,
    paired: bool,
    alpha: f64,
    epochs: usize,
    device: String,
    seed: u64,
}

#[pyfunction]
pub(crate) fn mmd_test(
    py: Python<'_>,
    first: PyReadonlyArray2<'_, f64>,
    second: PyReadonlyArray2<'_, f64>,
    options: MmdOptions,
    threads: usize,
) -> PyResult<(f64, f64)> {
    let (first, second) = (first.as_array().to_owned(), second.as_array().to_owned());
    worker::run(py, threads, move |caller| {
        let samples = Samples::new(first.view(), second.view())?.with_alpha(options.alpha)?;
        let samples = if options.paired { samples.paired()? } else { samples };
        let deep = MmdDeep::new().epochs(options.epochs).device(options.device.parse()?);
        let test: &dyn TwoSampleTest = if options.deep { &deep } else { &MmdGaussian::new() };
        let outcome = test.test(&samples, &Context::new(options.seed).with_observer(&*caller))?;
        Ok((outcome.statistic, outcome.p_value))
    })
}
