//! A selection together with its model.

mod baseline;
mod contributions;
mod evaluation;
mod fitting;
mod frozen;
mod hazard;
mod labels;
#[cfg(feature = "onnx")]
mod onnx;
mod outcome;
mod predictor;
mod saved;
mod shapley;
mod surprises;

pub(crate) use baseline::{Baseline, shares};
pub(crate) use evaluation::Inputs;
pub(crate) use labels::{as_fitted, in_order};
pub(crate) use outcome::{Claim, Outcome, summary};
pub use predictor::{Predictions, Predictor};
pub(crate) use predictor::{check_length, numbers};
pub use surprises::Surprises;
