//! Forward feature selection over any [`FeatureRanker`], [`Learner`] and [`TwoSampleTest`].
//!
//! Columns are added in rank order until held-out residuals no longer tell the reduced model from
//! a reference model. [`ForwardSelection::paper`] is the procedure of Mao, Peng and Wang, and
//! [`ForwardSelection::paired`] a more powerful one. The `nfsrd` crate joins them to default parts.

mod assessment;
mod kernel_ridge;
mod outcome;
mod paired;
mod paper;
mod selection;
mod split;
mod target;

pub use kernel_ridge::KernelRidge;
pub use nfsrd_core::{
    Column, Context, Dataset, Error, FeatureRanker, Learner, Model, Observer, Ranking, Result,
    Samples, Task, TestOutcome, TwoSampleTest, ndarray,
};
pub use outcome::{Evidence, Outcome, Phase, Step, Stop};
pub use selection::ForwardSelection;

// For the `nfsrd` crate, and no part of the stable interface.
#[doc(hidden)]
pub use selection::allowance;
