use nfsrd::Error;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

/// An exception that a Python ranker, learner or scorer raised comes back as itself.
pub(crate) fn exception(error: Error) -> PyErr {
    match error {
        Error::Custom(cause) => cause
            .downcast::<PyErr>()
            .map_or_else(|other| PyRuntimeError::new_err(other.to_string()), |own| *own),
        other => PyValueError::new_err(with_parameters(other.to_string())),
    }
}

/// The reader names its options as the command line spells them.
fn with_parameters(message: String) -> String {
    let options = ["date-order", "decimal", "not-missing", "missing"];
    options.iter().fold(message, |message, option| {
        message.replace(&format!("--{option}"), &option.replace('-', "_"))
    })
}
