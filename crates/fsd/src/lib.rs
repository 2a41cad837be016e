//! Feature selection over any [`FeatureRanker`], [`Learner`] and [`TwoSampleTest`].
//!
//! [`ForwardSelection::paired`] orders the columns in every fold of a cross-validation, and selects
//! the fewest that predict about as well as any number does. [`ForwardSelection::paper`] is the procedure of
//! Mao, Peng and Wang. The `nfsrd` crate joins them to default parts.

mod assessment;
mod curves;
mod example;
mod gap;
mod kernel_ridge;
mod metric;
mod outcome;
mod paired;
mod paper;
mod selection;
mod split;
mod target;

pub use kernel_ridge::KernelRidge;
pub use metric::Metric;
pub use nfsrd_core::{
    Column, Context, Dataset, Error, FeatureRanker, Learner, Loss, Model, Observer, Ranking,
    Result, Samples, Target, Task, TestOutcome, Truth, TwoSampleTest, loss, ndarray,
};
pub use outcome::{Basis, Evidence, Outcome, PathPoint, Period, Phase, Step, Stop};
pub use selection::ForwardSelection;

// For the `nfsrd` crate, and no part of the stable interface.
#[doc(hidden)]
pub use {
    curves::Curve,
    paired::{Swap, Swapped, losses_by_swapping},
};
