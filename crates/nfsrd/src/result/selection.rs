//! A selection, with its scores, path and settings.

use nfsrd_core::{Error, Result, ensure};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::result::effect::{Coefficient, Effect, Without};
use crate::result::period::Period;
use crate::result::validation::{ClassCurves, NewLabels, Previous, Split};
use crate::select::screening::Screening;

/// Raise this when a field changes its meaning or goes, and keep reading the old form.
pub(crate) const FORMAT_VERSION: u32 = 1;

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
    /// `regression`, `classification` or `survival`, or `mixed` if several targets differ.
    pub task: String,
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
    /// The command or code that repeats the run, where a front end gives it.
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
    /// `regression` or `classification`.
    pub task: String,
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

/// A Kaplan-Meier curve.
///
/// ```
/// use nfsrd::{Column, Dataset, Selector};
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// # let features = Column::from_matrix(x.view());
///
/// let days = Column::numbers("days", y.mapv(|risk| (-risk / 10.0).exp()));
/// let died = Column::numbers("died", (0..500).map(|row| f64::from(row % 5 > 0)));
/// let selection = Selector::new().select(&Dataset::new(features, days)?.with_events(&died)?)?;
/// let lowest_risk = &selection.survival.unwrap().curves[0];
/// assert!(lowest_risk.steps.is_sorted_by(|earlier, later| earlier[1] >= later[1]));
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SurvivalCurve {
    /// Its share of the held-out rows.
    pub share: f64,
    /// Times, each with the share that has not had the event from then on. The last is where
    /// observation ends.
    pub steps: Vec<[f64; 2]>,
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
/// assert_eq!(selection.stop.reason, "sufficient");
/// println!("{}", selection.stop.explanation);
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stop {
    /// The name of the [`kind`](Self::kind), such as `no-signal`.
    pub reason: String,
    /// The same in words.
    pub explanation: String,
}

/// The selected and the reference model on the same held-out rows. The reference model has all
/// columns, except in a stored result without `all_columns`.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selection = nfsrd::Selector::new().select_arrays(x.view(), y.view())?;
/// let held_out = selection.held_out.unwrap();
/// assert_eq!(held_out.metric_kind(), Some(nfsrd::Metric::R2));
/// assert!(held_out.gap_interval[1] < 0.05); // the most that may be lost
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HeldOut {
    /// The name of a [`Metric`](crate::Metric), with `brier-skill` for `brier`, or a custom loss's.
    /// Each is 1 for no error. The built-in ones but `auc`, `average-precision` and `concordance` are
    /// skills, which are 0 for the best constant. Several targets may give `mixed`.
    pub metric: String,
    /// Why that metric was chosen.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub metric_reason: Option<String>,
    /// The learner that did best on the selection, or `constant` if that is empty.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub learner: Option<String>,
    /// The learner that did best on all columns. The scores hold for these two kinds of model.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reference_learner: Option<String>,
    /// What stands behind the scores: `untouched-rows`, which had no part in ordering or fitting the
    /// columns, or `cross-validation` of the whole search, whose intervals are approximate.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub basis: Option<String>,
    /// How the rows were divided.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub split: Option<Split>,
    /// The best learner's score on all columns.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub all_columns: Option<f64>,
    /// The selected model's score.
    pub selected: f64,
    /// A 95% interval for its score on new rows.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub selected_interval: Option<[f64; 2]>,
    /// If the target's shape chose a robust metric, the R² of the model's predictions in the target's own unit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub r2: Option<f64>,
    /// If the scores hold only for labels that the table has, such as its patients, the score for new ones.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub new_labels: Option<NewLabels>,
    /// The reference model's score.
    pub reference: f64,
    /// The reference's score less the selection's.
    pub gap: f64,
    /// A 95% confidence interval for the gap.
    pub gap_interval: [f64; 2],
    /// If the rows have times, the tested ones period by period.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub periods: Vec<Period>,
    /// For classes, the curves of the rarer of two, or of up to four frequent ones.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub classes: Vec<ClassCurves>,
    /// The reference model's columns.
    pub reference_features: Vec<String>,
    /// Both models' residuals.
    pub residuals: Residuals,
}

/// How one number of columns does on held-out rows.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selection = nfsrd::Selector::new().select_arrays(x.view(), y.view())?;
/// let score = |size| selection.path.iter().find(|point| point.size == size).unwrap().score;
/// assert!(score(2) > score(1));
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PathPoint {
    /// The number of columns. They are those whose [`RankedFeature::enters_at`] is no larger.
    pub size: usize,
    /// Their names in the order in which they enter, for up to 100 columns and for the selection.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub features: Option<Vec<String>>,
    /// The best learner's score.
    pub score: f64,
    /// How much that score would vary on other rows.
    pub standard_error: f64,
    /// That learner, or `constant` without columns.
    pub learner: String,
    /// What these columns cost, if they have costs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cost: Option<f64>,
}

/// Two histograms on the same equal bins. The outer bins also count what lies beyond them.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selection = nfsrd::Selector::new().select_arrays(x.view(), y.view())?;
/// let residuals = selection.held_out.unwrap().residuals;
/// assert_eq!(residuals.selected.iter().sum::<usize>(), selection.rows.testing);
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Residuals {
    /// Where the first bin begins and the last ends.
    pub range: [f64; 2],
    /// The selected model's counts.
    pub selected: Vec<usize>,
    /// The reference model's counts.
    pub reference: Vec<usize>,
}

/// One feature's place in the ranking.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selection = nfsrd::Selector::new().select_arrays(x.view(), y.view())?;
/// let (best, worst) = (&selection.ranking[0], &selection.ranking[3]);
/// assert!(best.selected && best.score > worst.score);
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RankedFeature {
    /// Its name.
    pub feature: String,
    /// Its position among the features, from 0.
    pub position: usize,
    /// The ranker's score, higher for a better column. For the discovery method it is the
    /// probability that the column has an effect of its own.
    pub score: f64,
    /// The score's standard error, if the ranker gives one.
    pub standard_error: Option<f64>,
    /// Whether it was selected.
    pub selected: bool,
    /// If there is a path, the smallest number of columns that includes this one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub enters_at: Option<usize>,
    /// For the paired method, the share of the searches, each on its own rows, whose set of the selected
    /// size has it. For the others, with several repeats, the share of them that selected it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub frequency: Option<f64>,
    /// If it was dropped and is nearly the same as a selected column, that column.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub near_copy_of: Option<String>,
    /// Under Boruta: `confirmed`, `tentative` or `rejected`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub decision: Option<String>,
    /// For the discovery method: the lowest false discovery rate at which it is selected.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub q_value: Option<f64>,
    /// If it was selected, its near copies that predicted as well in its place. If it is in a
    /// [`OneOf`], the others there.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub interchangeable_with: Option<Vec<String>>,
    /// The name of the columns that it goes together with. They share one score.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub group: Option<String>,
    /// For the 50 best selected columns, how the target moves with each.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub effect: Option<Effect>,
    /// For the same columns, if there is a path, what is lost without each.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub without: Option<Without>,
    /// For the same columns, if the selection's model is linear, what it makes of each.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub coefficients: Vec<Coefficient>,
}

/// The test of one set of columns against the reference model.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selection = nfsrd::Selector::new().select_arrays(x.view(), y.view())?;
/// let last = selection.steps.last().unwrap();
/// assert_eq!(last.phase_kind(), Some(nfsrd::Phase::Forward));
/// assert!(!last.rejected && last.features.len() == selection.selected.len());
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Step {
    /// `forward` or `prune`.
    pub phase: String,
    /// The set, in the order in which its columns were added.
    pub features: Vec<String>,
    /// Its held-out score.
    pub score: f64,
    /// The p-value that was compared to alpha.
    pub p_value: f64,
    /// The two-sample test's own p-value.
    pub two_sample_p_value: f64,
    /// The test that gave it. A stored result may not say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub test: Option<String>,
    /// For the paired method, the p-value of the one-sided test that more than the tolerance is lost.
    pub loss_p_value: Option<f64>,
    /// Whether the set was passed over. For the paired method that depends on the tolerance too.
    pub rejected: bool,
}

/// Counts of rows.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selection = nfsrd::Selector::new().subsample(60).select_arrays(x.view(), y.view())?;
/// assert_eq!((selection.rows.read, selection.rows.used), (500, 5 * 60));
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Rows {
    /// Rows in the table.
    pub read: usize,
    /// Rows left out because they have no target.
    pub without_target: usize,
    /// Rows in the sample.
    pub used: usize,
    /// Rows that the selected model was fitted on, in an average fold.
    pub fitting: usize,
    /// Rows that it was scored on.
    pub testing: usize,
}

/// The settings of the run, as the methods of [`Selector`](crate::Selector) describe them.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selection = nfsrd::Selector::new().seed(7).select_arrays(x.view(), y.view())?;
/// assert_eq!((selection.settings.seed, selection.settings.tolerance), (7, 0.01));
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Settings {
    pub method: String,
    pub ranker: String,
    pub test: String,
    pub learner: String,
    pub alpha: f64,
    pub tolerance: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub min_features: Option<usize>,
    pub max_features: Option<usize>,
    pub keep: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fdr: Option<f64>,
    pub subsample: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rows: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gap: Option<usize>,
    pub repeats: usize,
    pub seed: u64,
    pub device: String,
    /// The release that made the result.
    pub version: String,
}

impl Selection {
    /// The positions of the selected columns among the features, in rank order.
    pub fn selected_positions(&self) -> Vec<usize> {
        self.ranking.iter().filter(|entry| entry.selected).map(|entry| entry.position).collect()
    }

    /// The result as indented JSON. Equal runs give equal bytes.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("plain data always serialises")
    }

    /// Reads what [`to_json`](Self::to_json) or `nfsrd --json` wrote.
    ///
    /// # Errors
    /// If the text is no such result, or comes from a newer format.
    pub fn from_json(text: &str) -> Result<Self> {
        from_json(text, "result", FORMAT_VERSION)
    }
}

pub(crate) fn from_json<T: DeserializeOwned>(text: &str, what: &str, latest: u32) -> Result<T> {
    #[derive(Deserialize)]
    struct Header {
        format_version: u32,
    }
    let invalid = |error| {
        Error::InvalidData(format!(
            "this is not an nfsrd {what} ({error}); give the JSON as it was written"
        ))
    };
    let version = serde_json::from_str::<Header>(text).map_err(invalid)?.format_version;
    ensure!(
        version == latest,
        InvalidData,
        "the {what} has format {version}, and this release reads format {latest}; upgrade nfsrd"
    );
    serde_json::from_str(text).map_err(invalid)
}
