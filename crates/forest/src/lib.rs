//! Random forests for regression, classification and survival, with labels, gaps, weights and groups.
//!
//! One seed gives one forest, whatever the number of threads or the processor.
//!
//! ```
//! use forest::{Column, Context, Dataset, RandomForest};
//!
//! let x = Column::numbers("x", (0..200).map(f64::from));
//! let y = Column::numbers("y", (0..200).map(|row| f64::from(row >= 100)));
//! let forest = RandomForest::new().trees(50).grow(&Dataset::new(vec![x], y)?, &Context::new(1))?;
//!
//! let predicted = forest.predict(&[Column::numbers("x", [10.0, 190.0])])?;
//! assert_eq!(predicted.column(0).to_vec(), [0.0, 1.0]);
//! # Ok::<(), forest::Error>(())
//! ```

mod bag;
mod binned;
mod chooser;
mod coding;
mod depth;
mod divider;
mod draw;
mod fitted;
mod grower;
mod kernel;
mod label_split;
mod learner;
mod ledger;
mod measure;
mod out_of_bag;
mod response;
#[cfg(feature = "serde")]
mod saved;
mod settings;
mod stage;
mod survival;
mod sweep;
#[cfg(test)]
mod tests;
mod tree;
mod tuning;
mod voting;
mod walker;

// For the `importance` and `boost` crates, and no part of the stable interface.
#[doc(hidden)]
pub use {
    binned::Binned,
    measure::Measure,
    stage::{Stage, StageCoding, StageGrower, StageShape, StageTable},
};

pub use fitted::Forest;
pub use nfsrd_core::{
    Column, Context, Dataset, Error, Learner, Model, Observer, Result, Task, ndarray,
};
pub use settings::{MaxFeatures, RandomForest, Tuning};
pub use survival::SurvivalForest;
