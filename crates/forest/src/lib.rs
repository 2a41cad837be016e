#![doc = include_str!("../README.md")]

mod bag;
mod binned;
mod chooser;
mod coding;
mod depth;
mod divider;
mod draw;
mod fitted;
#[cfg(feature = "serde")]
mod formula;
mod grower;
mod kernel;
mod label_split;
mod learner;
mod measure;
mod out_of_bag;
mod response;
#[cfg(feature = "serde")]
mod saved;
mod settings;
mod survival;
mod sweep;
#[cfg(test)]
mod tests;
mod tree;
mod tuning;
mod voting;
mod walker;

// For the `importance` crate, and no part of the stable interface.
#[doc(hidden)]
pub use {binned::Binned, measure::Measure};

pub use fitted::Forest;
pub use nfsrd_core::{
    Column, Context, Dataset, Error, Learner, Model, Observer, Result, Task, ndarray,
};
pub use settings::{MaxFeatures, RandomForest, Tuning};
pub use survival::SurvivalForest;
