#![doc = include_str!("../README.md")]

mod algebra;
mod bends;
mod curves;
mod descent;
mod design;
mod fitted;
mod fitting;
#[cfg(feature = "serde")]
mod formula;
mod importance;
mod learner;
mod least_squares;
mod line;
mod products;
mod ridge;
#[cfg(feature = "serde")]
mod saved;
mod terms;

pub use fitted::AdditiveModel;
pub use nfsrd_core::{
    Column, Context, Dataset, Error, Learner, Loss, Model, Observer, Result, Target, Truth, loss,
    ndarray,
};
pub use ridge::Ridge;

// For the `discovery` crate, and no part of the stable interface.
#[doc(hidden)]
pub use terms::AllTerms;
