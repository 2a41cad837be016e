#![doc = include_str!("../README.md")]

mod column;
mod context;
mod dataset;
mod error;
mod formatting;
mod learner;
pub mod loss;
mod memo;
mod name;
mod pointers;
mod ranker;
mod seed;
mod storage;
mod target;
mod truth;
mod two_sample;

pub mod fitting;
pub mod folds;
#[cfg(feature = "serde")]
pub mod formula;
pub mod parallel;
#[cfg(feature = "products")]
pub mod products;
pub mod sampling;
pub mod schema;
pub mod statistics;
pub mod vectors;

pub use column::{Column, Task};
pub use context::{Context, Observer};
pub use dataset::Dataset;
pub use error::{Error, Reason, Result};
#[doc(hidden)]
pub use formatting::Few;
pub use learner::{Learner, Model};
pub use loss::Loss;
pub use name::Name;
pub use ndarray;
pub use ranker::{FeatureRanker, Ranking};
pub use seed::Seed;
#[cfg(feature = "serde")]
#[doc(hidden)]
pub use serde;
pub use target::Target;
pub use truth::Truth;
pub use two_sample::{Samples, TestOutcome, TwoSampleTest};
