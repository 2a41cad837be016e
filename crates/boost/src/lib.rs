//! Histogram gradient boosting for numbers and classes, with categories, missing values, weights,
//! groups and early stopping.
//!
//! Each round fits one small tree to what the earlier ones got wrong, under the data set's
//! [`Loss`]. One seed gives one model.
//!
//! ```
//! use boost::{Column, Context, Dataset, GradientBoosting, Model};
//!
//! let x = || (0..400).map(|row| f64::from(row) / 40.0);
//! let data = Dataset::new(vec![Column::numbers("x", x())], Column::numbers("y", x().map(f64::sin)))?;
//! let model = GradientBoosting::new().grow(&data, &Context::new(1))?;
//!
//! let predicted = model.predict(&[Column::numbers("x", [1.57])])?;
//! assert!((predicted[[0, 0]] - 1.0).abs() < 0.05);
//! # Ok::<(), boost::Error>(())
//! ```

mod fitted;
mod round;
mod settings;
mod training;

pub use fitted::BoostedTrees;
pub use nfsrd_core::{
    Column, Context, Dataset, Error, Learner, Loss, Model, Observer, Result, Target, Truth, loss,
    ndarray,
};
pub use settings::GradientBoosting;
