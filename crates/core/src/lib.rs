#![doc = include_str!("../README.md")]

mod column;
mod context;
mod dataset;
mod error;
mod learner;
pub mod loss;
mod pointers;
mod ranker;
mod seed;
mod target;
mod truth;
mod two_sample;

// Shared by the workspace's crates, and no part of the stable interface.
#[doc(hidden)]
pub mod internal;

pub use column::{Column, Task};
pub use context::{Context, Observer};
pub use dataset::Dataset;
pub use error::{Error, Reason, Result};
pub use learner::{Learner, Model};
pub use loss::Loss;
pub use ndarray;
pub use ranker::{FeatureRanker, Ranking};
pub use seed::Seed;
pub use target::Target;
pub use truth::Truth;
pub use two_sample::{Samples, TestOutcome, TwoSampleTest};
