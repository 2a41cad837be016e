//! Says whether a model still holds on new rows. Every row enters sums, and a sample gives what is no sum.

mod cells;
mod checker;
mod conclusion;
mod notes;
mod partitions;
mod parts;
mod result;
mod rows;
mod sample;
mod scores;
mod shifts;
mod squared_residual;
mod totals;
mod verdict;

pub use checker::Checker;
pub use result::{Bias, Check, CheckedPart, Findings, Mean, Shift, TargetCheck, WorstRow};
pub use totals::Totals;
