#![doc = include_str!("../README.md")]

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
