//! A selection together with its model.

mod baseline;
mod fitting;
mod frozen;
mod labels;
mod outcome;
mod predictor;
mod saved;
mod surprises;

pub(crate) use baseline::{Baseline, shares};
pub(crate) use labels::{as_fitted, in_order};
pub(crate) use outcome::{Claim, Outcome, summary};
pub use predictor::{Predictions, Predictor};
pub(crate) use predictor::{check_length, numbers};
pub use surprises::Surprises;
