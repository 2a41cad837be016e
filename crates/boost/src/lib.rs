#![doc = include_str!("../README.md")]

mod fitted;
mod round;
#[cfg(feature = "serde")]
mod saved;
mod settings;
mod training;

pub use fitted::BoostedTrees;
pub use nfsrd_core::{
    Column, Context, Dataset, Error, Learner, Loss, Model, Observer, Result, Target, Truth, loss,
    ndarray,
};
pub use settings::GradientBoosting;
