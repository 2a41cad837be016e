//! Says whether a model still holds on new rows.

mod checker;
mod partitions;
mod parts;
mod result;
mod scores;
mod shifts;

pub use checker::Checker;
pub use result::{Check, CheckedPart, Shift, TargetCheck};
