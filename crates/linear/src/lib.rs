//! Regularised linear and additive models for numbers and classes, with categories, missing values,
//! weights and groups.
//!
//! A model adds up one effect for each column: a straight line, a curve where the rows call for
//! one, or a value for each category. A ridge penalty, chosen by leaving out one row at a time,
//! shrinks the effects. A table with more columns than rows is solved in kernel form, so that the
//! cost grows only in proportion to its width.
//!
//! ```
//! use linear::{Column, Context, Dataset, Model, Ridge};
//!
//! let wave = |step: f64| (0..200).map(move |row| (f64::from(row) * step).sin());
//! let features = vec![Column::numbers("noise", wave(1.7)), Column::numbers("signal", wave(0.3))];
//! let data = Dataset::new(features, Column::numbers("y", wave(0.3).map(|x| 3.0 * x + 1.0)))?;
//! let model = Ridge::new().solve(&data, &Context::new(1))?;
//!
//! let row = [Column::numbers("noise", [0.9]), Column::numbers("signal", [0.5])];
//! assert!((model.predict(&row)?[[0, 0]] - 2.5).abs() < 1e-3);
//! # Ok::<(), linear::Error>(())
//! ```

mod algebra;
mod bends;
mod curves;
mod descent;
mod fitted;
mod importance;
mod least_squares;
mod products;
mod ridge;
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
