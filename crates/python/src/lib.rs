//! The native part of the `nfsrd` Python package. Only that package calls it.

mod columns;
mod forests;
mod parts;
mod sampling;
mod scorer;
mod selection;
mod worker;

use std::ffi::OsString;

use mmd_deep::{MmdDeep, MmdGaussian, Samples, TwoSampleTest};
use nfsrd::{Context, Error};
use numpy::PyReadonlyArray2;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

/// An exception that a Python ranker, learner or scorer raised comes back as itself.
fn exception(error: Error) -> PyErr {
    match error {
        Error::Custom(cause) => cause
            .downcast::<PyErr>()
            .map_or_else(|other| PyRuntimeError::new_err(other.to_string()), |own| *own),
        other => PyValueError::new_err(other.to_string()),
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct MmdOptions {
    deep: bool,
    paired: bool,
    alpha: f64,
    epochs: usize,
    device: String,
    seed: u64,
}

#[pyfunction]
fn mmd_test(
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
        let deep =
            MmdDeep::new().epochs(options.epochs).device(nfsrd::device_named(&options.device)?);
        let test: &dyn TwoSampleTest = if options.deep { &deep } else { &MmdGaussian::new() };
        let outcome = test.test(&samples, &Context::new(options.seed).with_observer(&*caller))?;
        Ok((outcome.statistic, outcome.p_value))
    })
}

#[pyfunction]
fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| nfsrd_cli::run(arguments))
}

#[pymodule]
mod _nfsrd {
    #[pymodule_export]
    use super::columns::read_text;
    #[pymodule_export]
    use super::forests::{Forest, SurvivalForest, concordance, grow_forests, grow_survival_forest};
    #[pymodule_export]
    use super::sampling::{class_quota, needs_shortlist, sample_rows, sampling_keys, shortlist};
    #[pymodule_export]
    use super::selection::{answer, describe, row_limit, select, write_text};
    #[pymodule_export]
    use super::{mmd_test, run_command};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
