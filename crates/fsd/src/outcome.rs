use nfsrd_core::{Name, Ranking};

use crate::example::example_parts;
use crate::{ClassCurves, Metric, Period, SurvivalCurve};

/// What a selection found. Columns are given by position.
///
/// ```
#[doc = example_parts!()]
/// let outcome = ForwardSelection::new(&ranker, &learner, &test).paired(&data, &Context::new(1))?;
/// assert_eq!((outcome.selected, outcome.order.len()), (vec![1], 3));
/// # Ok::<(), fsd::Error>(())
/// ```
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The chosen columns, in the order in which they were added.
    pub selected: Vec<usize>,
    /// All columns, in an order whose first ones are the best choice for any number of them.
    pub order: Vec<usize>,
    /// For `paired`, the score at each size that was tried, from no column to all.
    pub path: Vec<PathPoint>,
    /// For `paired`, each column's share of the searches whose set of the selected size has it.
    pub frequencies: Vec<f64>,
    #[doc(hidden)]
    pub has_signal: bool,
    #[doc(hidden)]
    pub replaced_folds: bool,
    /// If previous columns were given, those that would be selected without them, and their score.
    #[doc(hidden)]
    pub afresh: Option<(Vec<usize>, f64)>,
    /// The ranker's scores, or the learners' importances with all columns in play.
    pub ranking: Ranking,
    /// Every set that was tested, in order.
    pub steps: Vec<Step>,
    /// Why the selection ended.
    pub stop: Stop,
    /// How the selection and the reference did on held-out rows. With several targets, here and in
    /// the path and the steps, a score is the mean over them.
    pub evidence: Evidence,
    /// The same for each target.
    pub targets: Vec<Evidence>,
}

nfsrd_core::debug_briefly!(Outcome, |own| {
    selected: own.selected,
    stop: own.stop,
    evidence: own.evidence,
});

/// How the first `size` columns of the order do on held-out rows.
///
/// ```
#[doc = example_parts!()]
/// let outcome = ForwardSelection::new(&ranker, &learner, &test).paired(&data, &Context::new(1))?;
/// assert!(outcome.path[0].size == 0 && outcome.path[0].score < 0.01);
/// assert!(outcome.path[1].score > 0.9);
/// # Ok::<(), fsd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct PathPoint<Id = usize> {
    /// The number of columns.
    pub size: usize,
    /// The columns in the order in which they enter, for up to 100 of them and for the selection.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
    pub features: Option<Vec<Id>>,
    /// The best learner's score.
    pub score: f64,
    /// How much that score would vary on other rows.
    pub standard_error: f64,
    /// That learner's name, or `constant` without columns.
    pub learner: String,
    /// What these columns cost, if they have costs.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
    pub cost: Option<f64>,
}

impl PathPoint {
    /// The same, with each column's name for its position.
    pub fn named(self, name: impl Fn(usize) -> String) -> PathPoint<String> {
        let Self { size, features, score, standard_error, learner, cost } = self;
        let features = features.map(|columns| columns.into_iter().map(name).collect());
        PathPoint { size, features, score, standard_error, learner, cost }
    }
}

nfsrd_core::named_enum! {
    /// Why a selection ended.
    ///
    /// ```
    #[doc = example_parts!()]
    /// let outcome = ForwardSelection::new(&ranker, &learner, &test).paired(&data, &Context::new(1))?;
    /// assert_eq!(outcome.stop, Stop::Sufficient);
    /// # Ok::<(), fsd::Error>(())
    /// ```
    #[non_exhaustive]
    Stop, "reason to stop" {
        /// The model with no column was not worse than the reference.
        NoSignal = "no-signal",
        /// The selected set was not worse than the reference.
        Sufficient = "sufficient",
        /// Every column was needed.
        AllColumns = "all-columns",
        /// The limit on the number of columns was reached first.
        MaxFeatures = "max-features",
        /// Fewer columns would have been enough, but were not allowed.
        MinFeatures = "min-features",
        /// The method passes each column or not.
        Threshold = "threshold",
        /// The first columns of an earlier ranking were asked for.
        Resized = "resized",
        /// No selection was asked for.
        RankingOnly = "ranking-only",
    }
}

nfsrd_core::named_enum! {
    /// When a set was tested.
    ///
    /// ```
    #[doc = example_parts!()]
    /// let outcome = ForwardSelection::new(&ranker, &learner, &test).paired(&data, &Context::new(1))?;
    /// assert!(outcome.steps.iter().all(|step| step.phase == Phase::Forward));
    /// # Ok::<(), fsd::Error>(())
    /// ```
    #[non_exhaustive]
    Phase, "phase" {
        /// While columns were being added.
        Forward = "forward",
        /// While they were being dropped again.
        Prune = "prune",
    }
}

/// The test of one set of columns against all of them.
///
/// ```
#[doc = example_parts!()]
/// let outcome = ForwardSelection::new(&ranker, &learner, &test).paired(&data, &Context::new(1))?;
/// let last = outcome.steps.last().unwrap();
/// assert!(!last.rejected && last.features == [1]);
/// # Ok::<(), fsd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Step<Id = usize> {
    /// When the set was tested.
    pub phase: Phase,
    /// The set, in the order in which its columns were added.
    pub features: Vec<Id>,
    /// Its held-out score.
    pub score: f64,
    /// The two-sample test's p-value, which is compared to alpha.
    pub p_value: f64,
    /// Only in a stored result whose `p_value` combines that test with the test of the loss: the former's own.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
    pub test_p_value: Option<f64>,
    /// The name of the two-sample test. A stored result may not say.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
    pub test: Option<String>,
    /// For `paired`, the p-value of the one-sided test that more than the tolerance is lost.
    pub loss_p_value: Option<f64>,
    /// Whether the set was passed over. For `paired` that depends on the tolerance too.
    pub rejected: bool,
}

impl Step {
    /// The same, with each column's name for its position.
    pub fn named(self, name: impl Fn(usize) -> String) -> Step<String> {
        let Self { phase, score, p_value, test_p_value, test, loss_p_value, rejected, .. } = self;
        let features = self.features.into_iter().map(name).collect();
        Step { phase, features, score, p_value, test_p_value, test, loss_p_value, rejected }
    }
}

nfsrd_core::named_enum! {
    /// What stands behind the scores and their intervals.
    ///
    /// ```
    #[doc = example_parts!()]
    /// let outcome = ForwardSelection::new(&ranker, &learner, &test).paired(&data, &Context::new(1))?;
    /// assert_eq!(outcome.evidence.basis, Basis::CrossValidation);
    /// # Ok::<(), fsd::Error>(())
    /// ```
    #[non_exhaustive]
    Basis, "basis" {
        /// The selected columns were scored on rows that had no part in ordering or fitting them.
        UntouchedRows = "untouched-rows",
        /// The search was repeated in folds, and scored on the rows that each held out. The intervals are
        /// approximate.
        CrossValidation = "cross-validation",
    }
}

/// The selected and the reference model on the same held-out rows.
///
/// ```
#[doc = example_parts!()]
/// let outcome = ForwardSelection::new(&ranker, &learner, &test).paired(&data, &Context::new(1))?;
/// let evidence = outcome.evidence;
/// assert!(evidence.selected_score > evidence.reference_score - 0.01);
/// # Ok::<(), fsd::Error>(())
/// ```
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub struct Evidence {
    /// The score's metric, or the name of a custom loss.
    pub metric: Name<Metric>,
    /// Why that metric was chosen.
    pub metric_reason: String,
    /// The learner of the selected model, or `constant` without columns.
    pub learner: String,
    /// The learner of the reference model.
    pub reference_learner: String,
    /// What stands behind the scores.
    pub basis: Basis,
    /// The selected model's score.
    pub selected_score: f64,
    /// A 95% interval for that score on new rows.
    pub selected_interval: [f64; 2],
    /// The same for the reference model.
    pub reference_score: f64,
    /// A 95% interval for the reference's score less the selection's.
    pub gap_interval: [f64; 2],
    /// The selected model's residuals, in the target's unit.
    pub selected_residuals: Vec<f64>,
    /// The reference model's residuals.
    pub reference_residuals: Vec<f64>,
    /// How many rows the selected model was fitted on.
    pub fitting_rows: usize,
    /// How many different rows it was scored on.
    pub tested_rows: usize,
    /// How many extreme targets were drawn in before fitting and scoring.
    pub clipped_rows: usize,
    /// If the rows have times, the scores of the tested ones period by period.
    pub periods: Vec<Period>,
    #[doc(hidden)]
    pub curves: Vec<SurvivalCurve>,
    #[doc(hidden)]
    pub classes: Vec<ClassCurves>,
    #[doc(hidden)]
    pub independent_residuals: Vec<f64>,
    #[doc(hidden)]
    pub folds: usize,
    /// If the target's shape chose a robust scale, the R² in its own unit.
    pub r2: Option<f64>,
    /// See [`Scaling::lift`](crate::Scaling::lift).
    #[doc(hidden)]
    pub lift: f64,
    /// For a skill, the mean loss at which the score is 0, in the learner's unit.
    #[doc(hidden)]
    pub constant_loss: Option<f64>,
    /// The interval of the score if that loss is taken as given, which is the interval of the model's own.
    #[doc(hidden)]
    pub error_interval: [f64; 2],
}

nfsrd_core::debug_briefly!(Evidence, |own| {
    metric: own.metric,
    learner: own.learner,
    selected_score: own.selected_score,
    reference_score: own.reference_score,
    gap_interval: own.gap_interval,
});

pub(crate) fn mean<T>(all: &[T], of: impl Fn(&T) -> f64) -> f64 {
    all.iter().map(of).sum::<f64>() / all.len() as f64
}

/// What all say, or else `otherwise`.
pub(crate) fn common<'a, T>(
    all: &'a [T],
    of: impl Fn(&'a T) -> &'a str,
    otherwise: &str,
) -> String {
    let first = of(&all[0]);
    if all.iter().all(|own| of(own) == first) { first } else { otherwise }.into()
}

impl Evidence {
    /// The interval is as wide as if the targets' errors went together. Residuals have no common unit.
    pub(crate) fn mean(all: &[Self]) -> Self {
        if let [only] = all {
            return only.clone();
        }
        let in_spreads = |of: fn(&Self) -> &Vec<f64>| {
            let scaled = |own: &Self| {
                let (_, spread) =
                    nfsrd_core::statistics::mean_and_deviation(&own.reference_residuals);
                Vec::from_iter(of(own).iter().map(|residual| residual / spread.max(1e-150)))
            };
            all.iter().flat_map(scaled).collect()
        };
        let most = |of: fn(&Self) -> usize| all.iter().map(of).max().unwrap_or(0);
        Self {
            metric: Name::common(all.iter().map(|own| own.metric.clone())),
            metric_reason: common(all, |own| &own.metric_reason, "the targets differ in kind")
                .replace("the target ", "each target "),
            learner: common(all, |own| &own.learner, "mixed"),
            reference_learner: common(all, |own| &own.reference_learner, "mixed"),
            basis: all[0].basis,
            selected_score: mean(all, |own| own.selected_score),
            selected_interval: [0, 1].map(|end| mean(all, |own| own.selected_interval[end])),
            reference_score: mean(all, |own| own.reference_score),
            gap_interval: [0, 1].map(|end| mean(all, |own| own.gap_interval[end])),
            selected_residuals: in_spreads(|own| &own.selected_residuals),
            reference_residuals: in_spreads(|own| &own.reference_residuals),
            fitting_rows: most(|own| own.fitting_rows),
            tested_rows: most(|own| own.tested_rows),
            clipped_rows: 0,
            periods: mean_periods(all),
            curves: Vec::new(),
            classes: Vec::new(),
            independent_residuals: Vec::new(),
            folds: all[0].folds,
            r2: None,
            lift: 0.0,
            constant_loss: None,
            error_interval: [0.0; 2],
        }
    }
}

/// Over several targets. None, if they are known in different rows, and so have different periods.
fn mean_periods(all: &[Evidence]) -> Vec<Period> {
    let times =
        |target: &Evidence| Vec::from_iter(target.periods.iter().map(|period| period.times));
    let of_all = |(at, first): (usize, &Period)| Period {
        score: mean(all, |target| target.periods[at].score),
        all_columns: mean(all, |target| target.periods[at].all_columns),
        ..first.clone()
    };
    let are_alike = all.iter().all(|target| times(target) == times(&all[0]));
    all[0].periods.iter().enumerate().filter(|_| are_alike).map(of_all).collect()
}
