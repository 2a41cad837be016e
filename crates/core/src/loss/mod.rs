//! The [`Loss`] trait, and the built-in losses.
//!
//! ```
//! use nfsrd_core::loss::Poisson;
//! use nfsrd_core::ndarray::array;
//! use nfsrd_core::{Column, Dataset};
//!
//! let (age, visits) = (Column::numbers("age", [31.0, 58.0]), Column::numbers("visits", [0.0, 3.0]));
//! let data = Dataset::new(vec![age], visits)?.with_loss(Poisson)?;
//! let target = data.response();
//! assert_eq!(target.loss().losses(target, array![[0.5], [3.0]].view()), [1.0, 0.0]);
//! # Ok::<(), nfsrd_core::Error>(())
//! ```

mod classes;
mod definition;
mod numbers;
mod order;
mod quantile;
mod survival;

pub use classes::{Brier, LogLoss};
pub use definition::{Family, Loss, Objective, Rows};
pub use numbers::{Poisson, SquaredError, Tweedie};
pub use order::{Auc, AveragePrecision};
pub use quantile::Quantile;
pub use survival::Concordance;
