#![doc = include_str!("../README.md")]

mod coding;
mod derivatives;
mod fitted;
#[cfg(feature = "serde")]
mod format_1;
#[cfg(feature = "serde")]
mod formula;
mod grower;
mod histogram;
mod importance;
mod labels;
mod leaves;
mod rows;
#[cfg(feature = "serde")]
mod saved;
mod settings;
mod table;
mod training;
mod tree;

pub use fitted::BoostedTrees;
pub use nfsrd_core::{
    Column, Context, Dataset, Error, Learner, Loss, Model, Observer, Result, Target, Truth, loss,
    ndarray,
};
pub use settings::GradientBoosting;
