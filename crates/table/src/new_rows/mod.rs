//! Reads new rows as the columns of a model were read when it was fitted.

mod decoder;
mod located;
mod whole;

pub(crate) use decoder::reread;
pub use located::Input;
pub(crate) use located::Located;
pub use whole::NewRows;
pub(crate) use whole::{Drawn, read_like};
