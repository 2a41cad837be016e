//! The names in a result, as values to match on. The fields stay text, so that a result of a later
//! release opens whole.

use fsd::{Basis, Metric, Phase};
use importance::Decision;
use nfsrd_core::Task;
use serde::{Deserialize, Serialize};

use crate::{
    HeldOut, LearnerKind, Method, RankedFeature, RankerKind, Selection, Settings, Step, Stop,
    TargetResult, TestKind,
};

fn task_named(name: &str) -> Option<Task> {
    [Task::Regression, Task::Classification, Task::Survival]
        .into_iter()
        .find(|own| own.name() == name)
}

/// Why a selection ended, to match on.
///
/// ```
/// let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selection = nfsrd::Selector::new().max_features(1).select_arrays(x.view(), y.view())?;
/// assert_eq!(selection.stop.kind(), nfsrd::StopReason::MaxFeatures);
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, Hash)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StopReason {
    /// More columns would not predict better.
    Sufficient,
    /// No column was seen to say anything about the target.
    NoSignal,
    /// No column could go.
    AllColumns,
    /// The most columns allowed were not enough.
    MaxFeatures,
    /// Fewer columns than were asked for would have been enough.
    MinFeatures,
    /// The method passes each column or not.
    Threshold,
    /// No selection was asked for.
    RankingOnly,
    /// A reason of a later release.
    Unknown,
}

impl std::fmt::Display for StopReason {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(out)
    }
}

impl Stop {
    /// The [`reason`](Self::reason) as a value.
    pub fn kind(&self) -> StopReason {
        serde_json::from_value(self.reason.as_str().into()).unwrap_or(StopReason::Unknown)
    }

    pub(crate) fn new(kind: StopReason, explanation: &str) -> Self {
        Self { reason: kind.to_string(), explanation: explanation.into() }
    }
}

impl Selection {
    /// The [`task`](Self::task) as a value, unless it is mixed.
    pub fn task_kind(&self) -> Option<Task> {
        task_named(&self.task)
    }
}

impl TargetResult {
    /// The [`task`](Self::task) as a value, if this release knows it.
    pub fn task_kind(&self) -> Option<Task> {
        task_named(&self.task)
    }
}

impl HeldOut {
    /// The [`metric`](Self::metric) as a value, unless it is custom or mixed.
    pub fn metric_kind(&self) -> Option<Metric> {
        self.metric.parse().ok()
    }

    /// The [`basis`](Self::basis) as a value, if there is one.
    pub fn basis_kind(&self) -> Option<Basis> {
        let all = [Basis::UntouchedRows, Basis::CrossValidation];
        all.into_iter().find(|&own| self.basis.as_deref() == Some(own.name()))
    }
}

impl RankedFeature {
    /// The [`decision`](Self::decision) as a value, if there is one.
    pub fn decision_kind(&self) -> Option<Decision> {
        let all = [Decision::Confirmed, Decision::Tentative, Decision::Rejected];
        all.into_iter().find(|&own| self.decision.as_deref() == Some(own.name()))
    }
}

impl Step {
    /// The [`phase`](Self::phase) as a value, if this release knows it.
    pub fn phase_kind(&self) -> Option<Phase> {
        [Phase::Forward, Phase::Prune].into_iter().find(|&own| own.name() == self.phase)
    }
}

impl Settings {
    /// The method as a value, if this release knows it.
    pub fn method_kind(&self) -> Option<Method> {
        self.method.parse().ok()
    }

    /// The ranker as a value, if it is a built-in one.
    pub fn ranker_kind(&self) -> Option<RankerKind> {
        self.ranker.parse().ok()
    }

    /// The test as a value, if it is a built-in one.
    pub fn test_kind(&self) -> Option<TestKind> {
        self.test.parse().ok()
    }

    /// The learner as a value, if it is a built-in one.
    pub fn learner_kind(&self) -> Option<LearnerKind> {
        self.learner.parse().ok()
    }
}
