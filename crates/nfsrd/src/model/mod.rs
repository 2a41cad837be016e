//! A selection together with its model.

mod baseline;
mod fitting;
mod frozen;
mod labels;
mod outcome;
mod predictor;
mod saved;

pub(crate) use baseline::Baseline;
pub(crate) use labels::{as_fitted, in_order};
pub(crate) use outcome::{Claim, Outcome};
pub use predictor::{Predictions, Predictor, Unseen};
pub(crate) use predictor::{check_length, numbers};
