//! Reads new rows as the columns of a model were read when it was fitted.

mod batches;
mod decoder;
mod drawn;
mod located;
mod spelling;

pub(crate) use batches::read_like;
pub use batches::{Batch, NewRows};
pub(crate) use decoder::Decoder;
pub(crate) use drawn::Drawn;
pub use located::Input;
pub(crate) use located::Located;
pub(crate) use spelling::Clues;
