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

/// The forest that rankers use unless given another. Classification gets regression's settings
/// too: the square root of the columns rarely offers a useful one among many.
#[doc(hidden)]
pub fn ranking_forest(trees: usize) -> RandomForest {
    RandomForest::new().trees(trees).max_features(MaxFeatures::Fraction(1.0 / 3.0)).min_leaf(5)
}

/// The set-up that the doc examples share.
macro_rules! example_data {
    () => {
        "# use importance::{Column, Context, Dataset, FeatureRanker};
# let wave = |name, step: f64| Column::numbers(name, (0..200).map(|row| (f64::from(row) * step).sin()));
# let data = Dataset::new(vec![wave(\"noise\", 1.7), wave(\"signal\", 0.3)], wave(\"y\", 0.3)).unwrap();"
    };
}
pub(crate) use example_data;
