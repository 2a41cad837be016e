//! The vocabulary that the nfsrd crates share: a [`Dataset`], a [`Context`] that carries the seed
//! and the observer, a [`Target`] with its [`Loss`], and the three swappable parts,
//! [`FeatureRanker`], [`TwoSampleTest`] and [`Learner`].
//!
//! ```
//! use nfsrd_core::{Column, Dataset, Task};
//!
//! let features = vec![
//!     Column::numbers("age", [31.0, f64::NAN, 58.0]),
//!     Column::labels("port", [Some("Cherbourg"), Some("Queenstown"), None]),
//! ];
//! let target = Column::labels("survived", ["yes", "no", "no"].map(Some));
//! let data = Dataset::new(features, target)?;
//! assert_eq!(data.task(), Task::Classification);
//! # Ok::<(), nfsrd_core::Error>(())
//! ```

mod column;
mod context;
mod dataset;
mod error;
mod learner;
pub mod loss;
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
pub use error::{Error, Result};
pub use learner::{Learner, Model};
pub use loss::Loss;
pub use ndarray;
pub use ranker::{FeatureRanker, Ranking};
pub use seed::Seed;
pub use target::Target;
pub use truth::Truth;
pub use two_sample::{Samples, TestOutcome, TwoSampleTest};
