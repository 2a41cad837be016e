//! How a selection did on rows that it was not fitted on.

use nfsrd_core::Name;
use serde::{Deserialize, Serialize};

use crate::{Basis, ClassCurves, Metric, NewLabels, Period, Split};

/// The model of the selected columns and the reference model, which has all columns, on the same held-out rows.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selection = nfsrd::Selector::new().select_arrays(x.view(), y.view())?;
/// let held_out = selection.held_out.unwrap();
/// assert!(held_out.metric.is(nfsrd::Metric::R2));
/// assert!(held_out.gap_interval[1] < 0.05); // the most that may be lost
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HeldOut {
    /// The metric, or the name of a custom loss.
    /// Each is 1 for no error. The built-in ones but `auc`, `average-precision` and `concordance` are
    /// skills, which are 0 for the best constant. Several targets may give `mixed`.
    pub metric: Name<Metric>,
    /// Why that metric was chosen.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub metric_reason: Option<String>,
    /// The learner that did best on the selection, or `constant` if that is empty.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub learner: Option<String>,
    /// The learner that did best on all columns. The scores hold for these two kinds of model.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reference_learner: Option<String>,
    /// What stands behind the scores.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub basis: Option<Basis>,
    /// How the rows were divided.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub split: Option<Split>,
    /// The best learner's score on all columns.
    pub all_columns: f64,
    /// Only in a stored result whose reference model had fewer than all columns: those columns.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub compared_with: Option<Vec<String>>,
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
    /// Both models' residuals.
    pub residuals: Residuals,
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
