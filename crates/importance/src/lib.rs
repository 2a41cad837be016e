//! Feature rankers on random forests and XGBoost, and two selectors that stand alone.
//!
//! ```
//! use importance::{Bcfi, Column, Context, Dataset, FeatureRanker};
//!
//! let wave = |name, step: f64| Column::numbers(name, (0..200).map(|row| (f64::from(row) * step).sin()));
//! let data = Dataset::new(vec![wave("noise", 1.7), wave("signal", 0.3)], wave("y", 0.3))?;
//! assert_eq!(Bcfi::new().rank(&data, &Context::new(1))?.order(), [1, 0]);
//! # Ok::<(), importance::Error>(())
//! ```

mod bcfi;
mod boruta;
mod defaults;
mod example;
mod tree_measures;
mod xgboost;

pub use bcfi::Bcfi;
pub use boruta::{Boruta, BorutaOutcome, BorutaScore, Decision};
pub use forest::{MaxFeatures, RandomForest};
pub use nfsrd_core::{
    Column, Context, Dataset, Error, FeatureRanker, Learner, Model, Observer, Ranking, Result,
    Task, ndarray,
};
pub use tree_measures::{MinimalDepth, OutOfBagImpurity, PermutationImportance};
pub use xgboost::XgBoost;

// For the `nfsrd` crate, and no part of the stable interface.
#[doc(hidden)]
pub use defaults::ranking_forest;
