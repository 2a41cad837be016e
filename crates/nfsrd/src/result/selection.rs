//! A selection, with its scores, path and settings.

use nfsrd_core::{Name, Task};
use serde::{Deserialize, Serialize};

use crate::{
    HeldOut, Previous, RankedFeature, Rows, Screening, Settings, StopReason, SurvivalCurve,
};

/// How one number of columns does on held-out rows. They are those whose [`RankedFeature::enters_at`] is no larger.
pub type PathPoint = fsd::PathPoint<String>;
/// The test of one set of columns against all of them.
pub type Step = fsd::Step<String>;

// For the Python package, and no part of the stable interface.
/// The selected columns and the evidence for them.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selection = nfsrd::Selector::new().select_arrays(x.view(), y.view())?;
/// assert_eq!(selection.selected.len(), 2);
/// assert_eq!(selection.task_kind(), Some(nfsrd::Task::Regression));
/// assert_eq!(nfsrd::Selection::from_json(&selection.to_json())?, selection);
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Selection {
    /// The version of this layout.
    pub format_version: u32,
    /// The kind of target, or `mixed` if several differ.
    pub task: Name<Task>,
    /// The target's name, or several joined by commas.
    pub target: String,
    /// If there are several targets, each one's part. Every other score is then their mean.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub targets: Vec<TargetResult>,
    /// For survival times, the events.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub survival: Option<Survival>,
    /// The selected columns, in rank order.
    pub selected: Vec<String>,
    /// For the discovery method: sets of columns that the data cannot tell apart, the surest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub one_of: Vec<OneOf>,
    /// If the columns have costs, what the selection costs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cost: Option<Cost>,
    /// If previous columns were given, what has changed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub previous: Option<Previous>,
    /// Why the selection ended.
    pub stop: Stop,
    /// How the selection did on held-out rows. The baselines hold none out.
    pub held_out: Option<HeldOut>,
    /// For the paired method, the score at each size that was tried, from no column to all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub path: Vec<PathPoint>,
    /// Every feature, best first. If there is a path, that is the order in which they enter.
    pub ranking: Vec<RankedFeature>,
    /// Every set of columns that was tested, in order.
    pub steps: Vec<Step>,
    /// How many rows there were.
    pub rows: Rows,
    /// What was changed in the table first.
    #[serde(default, skip_serializing_if = "Screening::is_empty")]
    pub screening: Screening,
    /// A SHA-256 hash of the names and values in the rows used. The order of the columns and the file's
    /// format do not change it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fingerprint: Option<String>,
    /// The selector's settings.
    pub settings: Settings,
    /// The command or code that repeats the run, if its [`Origin`](crate::Origin) gave one.
    pub command: Option<String>,
    /// What the user should know before trusting the result.
    pub warnings: Vec<String>,
}

nfsrd_core::debug_briefly!(Selection, |own| {
    target: own.target,
    selected: own.selected,
    columns: own.ranking.len(),
    score: own.held_out.as_ref().map(|held_out| held_out.selected),
    stop: own.stop.reason,
    warnings: own.warnings,
});

/// What a selection does for one of several targets.
///
/// ```
/// use nfsrd::{Column, Dataset, Selector};
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// # let features = Column::from_matrix(x.view());
///
/// let targets = vec![Column::numbers("y", y), Column::numbers("twice x3", 2.0 * &x.column(2))];
/// let selection = Selector::new().select(&Dataset::of_targets(features, targets)?)?;
/// assert_eq!(selection.targets[1].needs, ["x3"]);
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TargetResult {
    /// The target's name.
    pub name: String,
    /// Its kind.
    pub task: Task,
    /// How many of the rows used have this target.
    pub rows: usize,
    /// The selected columns that this target needs.
    pub needs: Vec<String>,
    /// Its scores on held-out rows, if the method holds some out.
    pub held_out: Option<HeldOut>,
}

/// The events of survival times.
///
/// ```
/// use nfsrd::{Column, Dataset, Selector};
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// # let features = Column::from_matrix(x.view());
///
/// let days = Column::numbers("days", y.mapv(|risk| (-risk / 10.0).exp()));
/// let died = Column::numbers("died", (0..500).map(|row| f64::from(row % 5 > 0)));
/// let selection = Selector::new().select(&Dataset::new(features, days)?.with_events(&died)?)?;
/// assert_eq!(selection.survival.unwrap().events, 400);
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Survival {
    /// The event column's name.
    pub event: String,
    /// How many of the rows used had the event. The others are censored.
    pub events: usize,
    /// The held-out rows in thirds, from low to high risk as the selected columns predict it. Rows
    /// of equal risk stay together, so there may be fewer.
    pub curves: Vec<SurvivalCurve>,
}

/// The finding that at least one of some correlated columns matters. None of them is selected.
///
/// ```
/// use nfsrd::{Column, Dataset, Method, Selector};
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// # let mut features = Column::from_matrix(x.view());
///
/// features.push(Column::numbers("copy of x1", x.column(0).to_vec()));
/// let data = Dataset::new(features, Column::numbers("y", y))?;
/// let selection = Selector::new().method(Method::Discovery).select(&data)?;
/// assert_eq!(selection.one_of[0].columns.len(), 2);
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OneOf {
    /// Their names, the likeliest first.
    pub columns: Vec<String>,
    /// The lowest false discovery rate, among such findings, at which this one is made.
    pub q_value: f64,
}

/// What columns cost together.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selection = nfsrd::Selector::new()
///     .costs([("x1", 1.0), ("x2", 2.0), ("x3", 3.0), ("x4", 4.0)])
///     .select_arrays(x.view(), y.view())?;
/// let cost = selection.cost.unwrap();
/// assert_eq!((cost.selected, cost.all_columns), (3.0, 10.0));
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cost {
    /// The selected ones.
    pub selected: f64,
    /// All of them.
    pub all_columns: f64,
}

/// Why a selection ended.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selection = nfsrd::Selector::new().select_arrays(x.view(), y.view())?;
/// assert_eq!(selection.stop.reason, nfsrd::StopReason::Sufficient);
/// println!("{}", selection.stop.explanation);
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stop {
    /// The reason, to match on.
    pub reason: StopReason,
    /// The same in words.
    pub explanation: String,
}

impl Selection {
    /// The positions of the selected columns among the features, in rank order.
    pub fn selected_positions(&self) -> Vec<usize> {
        self.ranking.iter().filter(|entry| entry.selected).map(|entry| entry.position).collect()
    }

    /// The task, unless several targets differ in theirs.
    pub fn task_kind(&self) -> Option<Task> {
        self.task.kind()
    }
}

impl Stop {
    /// The [`reason`](Self::reason).
    pub fn kind(&self) -> StopReason {
        self.reason
    }
}
