//! Finds the few columns that predict a target as well as all of them, and shows its evidence.
//!
//! ```
//! let table = nfsrd::Simulation::new(1, 2_000, 30)?;
//! let (x, y) = table.arrays(7);
//! let selection = nfsrd::Selector::new().select_arrays(x.view(), y.view())?;
//! assert_eq!(selection.selected.len(), 2);
//! println!("{}", selection.summary());
//! # Ok::<(), nfsrd::Error>(())
//! ```
//!
//! [`Dataset`] holds categories, missing values, classes, survival times, several targets, weights, groups and times. [`Selector`] takes any
//! [`FeatureRanker`], [`TwoSampleTest`] and [`Learner`]. Work runs in the caller's rayon pool, and
//! one seed gives one result whatever its size.

mod association;
mod choices;
mod column_groups;
mod column_order;
mod consensus;
mod cycles;
mod dependence;
mod diagnostics;
mod effect;
mod interpolation;
mod kinds;
mod parts;
mod period;
mod pipeline;
mod report;
mod result;
mod run;
mod search_parts;
mod selector;
mod simulation;
mod stand_ins;
mod summary;
mod thresholds;
mod trends;

pub use choices::{LearnerKind, Method, RankerKind, TestKind};
pub use effect::{Effect, EffectGroup, Trend, Without};
pub use fsd::{Basis, Metric, Phase};
pub use importance::Decision;
pub use kinds::StopReason;
pub use mmd_deep::Device;
pub use nfsrd_core::{
    Column, Context, Dataset, Error, FeatureRanker, Learner, Loss, Model, Observer, Ranking,
    Result, Samples, Seed, Target, Task, TestOutcome, Truth, TwoSampleTest, loss, ndarray,
};
pub use period::Period;
pub use result::{
    Cost, HeldOut, OneOf, PathPoint, RankedFeature, Residuals, Rows, Selection, Settings, Step,
    Stop, Survival, SurvivalCurve, TargetResult,
};
pub use selector::Selector;
pub use simulation::Simulation;

// For the Python package, and no part of the stable interface.
#[doc(hidden)]
pub use choices::device_named;
