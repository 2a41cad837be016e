#![doc = include_str!("../README.md")]

mod check;
mod explain;
mod model;
mod options;
mod result;
mod select;
mod simulation;

pub use check::{Bias, Check, CheckedPart, Checker, Findings, Mean, Shift, TargetCheck, WorstRow};
pub use fsd::{Basis, ClassCurves, Metric, Period, Phase, Stop as StopReason, SurvivalCurve};
pub use importance::Decision;
pub use mmd_deep::Device;
pub use model::{Predictions, Predictor};
pub use nfsrd_core::{
    Column, Context, Dataset, Error, FeatureRanker, Learner, Loss, Model, Name, Observer, Ranking,
    Reason, Result, Samples, Seed, Target, Task, TestOutcome, Truth, TwoSampleTest, loss, ndarray,
};
#[cfg(feature = "table")]
pub use nfsrd_table as table;
pub use options::Options;
pub use options::choices::{LearnerKind, Method, RankerKind, TestKind};
pub use options::selector::Selector;
pub use result::effect::{Coefficient, Contrast, Effect, EffectGroup, Trend, Without};
pub use result::held_out::{HeldOut, Residuals};
pub use result::ranking::RankedFeature;
pub use result::record::{Origin, Rows, Settings};
pub use result::selection::{
    Cost, OneOf, PathPoint, Selection, Step, Stop, Survival, TargetResult,
};
pub use result::validation::{NewLabels, Previous, Split, SplitKind};
pub use select::screening::Screening;
pub use simulation::Simulation;

#[doc(hidden)]
pub use {
    check::Totals,
    fsd::{Scale, Tally},
    model::Surprises,
};
