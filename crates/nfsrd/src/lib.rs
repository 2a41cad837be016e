#![doc = include_str!("../README.md")]

mod association;
mod check;
mod choices;
mod coefficients;
mod column_groups;
mod column_order;
mod consensus;
mod cycles;
mod dependence;
mod diagnostics;
mod effect;
mod fingerprint;
mod kinds;
mod model;
mod names;
mod near_copies;
mod parts;
mod period;
mod pipeline;
mod report;
mod result;
mod run;
mod screening;
mod search_parts;
mod selector;
mod simulation;
mod summary;
mod thresholds;
mod trends;
mod validation;
mod worth;

pub use check::{Bias, Check, CheckedPart, Checker, Findings, Mean, Shift, TargetCheck, WorstRow};
pub use choices::{LearnerKind, Method, RankerKind, TestKind};
pub use effect::{Coefficient, Effect, EffectGroup, Trend, Without};
pub use fsd::{Basis, Metric, Phase};
pub use importance::Decision;
pub use kinds::StopReason;
pub use mmd_deep::Device;
pub use model::{Predictions, Predictor};
pub use nfsrd_core::{
    Column, Context, Dataset, Error, FeatureRanker, Learner, Loss, Model, Observer, Ranking,
    Reason, Result, Samples, Seed, Target, Task, TestOutcome, Truth, TwoSampleTest, loss, ndarray,
};
#[cfg(feature = "table")]
pub use nfsrd_table as table;
pub use period::Period;
pub use result::{
    Cost, HeldOut, OneOf, PathPoint, RankedFeature, Residuals, Rows, Selection, Settings, Step,
    Stop, Survival, SurvivalCurve, TargetResult,
};
pub use screening::Screening;
pub use selector::Selector;
pub use simulation::Simulation;
pub use validation::{ClassCurves, NewLabels, Previous, Split};

// For the Python package, and no part of the stable interface.
#[doc(hidden)]
pub use {
    check::Totals,
    choices::device_named,
    fsd::{Estimate, Scale, Tally},
    model::Surprises,
};
