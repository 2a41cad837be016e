#![doc = include_str!("../README.md")]

mod algebra;
mod bends;
mod curves;
mod descent;
mod fitted;
mod importance;
mod least_squares;
mod products;
mod ridge;
#[cfg(feature = "serde")]
mod saved;
mod sharing;
mod terms;

pub use fitted::AdditiveModel;
pub use nfsrd_core::{
    Column, Context, Dataset, Error, Learner, Loss, Model, Observer, Result, Target, Truth, loss,
    ndarray,
};
pub use ridge::Ridge;

// For the `discovery` and `nfsrd` crates, and no part of the stable interface.
#[doc(hidden)]
pub use {sharing::SharingRidge, terms::AllTerms};
