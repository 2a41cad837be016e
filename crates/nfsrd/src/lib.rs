#![doc = include_str!("../README.md")]

mod check;
mod explain;
mod model;
mod options;
mod result;
mod select;
mod simulation;

pub use check::{Bias, Check, CheckedPart, Checker, Findings, Mean, Shift, TargetCheck, WorstRow};
pub use fsd::{Basis, Metric, Phase};
pub use importance::Decision;
pub use mmd_deep::Device;
pub use model::{Predictions, Predictor};
pub use nfsrd_core::{
    Column, Context, Dataset, Error, FeatureRanker, Learner, Loss, Model, Observer, Ranking,
    Reason, Result, Samples, Seed, Target, Task, TestOutcome, Truth, TwoSampleTest, loss, ndarray,
};
#[cfg(feature = "table")]
pub use nfsrd_table as table;
pub use options::choices::{LearnerKind, Method, RankerKind, TestKind};
pub use options::selector::Selector;
pub use result::effect::{Coefficient, Effect, EffectGroup, Trend, Without};
pub use result::kinds::StopReason;
pub use result::period::Period;
pub use result::selection::{
    Cost, HeldOut, OneOf, PathPoint, RankedFeature, Residuals, Rows, Selection, Settings, Step,
    Stop, Survival, SurvivalCurve, TargetResult,
};
pub use result::validation::{ClassCurves, NewLabels, Previous, Split};
pub use select::screening::Screening;
pub use simulation::Simulation;

// For the Python package, and no part of the stable interface.
#[doc(hidden)]
pub use {
    check::Totals,
    fsd::{Estimate, Scale, Tally},
    model::Surprises,
    options::choices::device_named,
};
