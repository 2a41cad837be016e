#![doc = include_str!("../README.md")]

mod assessment;
mod class_curves;
mod curves;
mod example;
mod folds;
mod gap;
mod kernel_ridge;
mod likeness;
mod metric;
mod new_rows;
mod outcome;
mod outliers;
mod paired;
mod pairs;
mod paper;
mod period;
mod scaling;
mod scorer;
mod selection;
mod split;
mod swaps;
mod tally;
mod target;

pub use class_curves::ClassCurves;
pub use curves::SurvivalCurve;
pub use kernel_ridge::KernelRidge;
pub use metric::Metric;
pub use nfsrd_core::{
    Column, Context, Dataset, Error, FeatureRanker, Learner, Loss, Model, Name, Observer, Ranking,
    Reason, Result, Samples, Target, Task, TestOutcome, Truth, TwoSampleTest, loss, ndarray,
};
pub use outcome::{Basis, Evidence, Outcome, PathPoint, Phase, Step, Stop};
pub use period::Period;
pub use selection::ForwardSelection;

// For the `nfsrd` crate, and no part of the stable interface.
#[doc(hidden)]
pub use {
    assessment::MeanError,
    new_rows::Assessment,
    scaling::{Estimate, Scale, Scaling},
    swaps::{Swap, Swapped, losses_by_swapping},
    tally::Tally,
};
