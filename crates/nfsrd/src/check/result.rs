//! The result of a check, which is also its JSON.

use std::collections::BTreeMap;

use nfsrd_core::Result;
use serde::{Deserialize, Serialize};

use crate::ClassCurves;
use crate::result::summary::metric_name;
use crate::{Metric, Name};

/// Raise this when a field changes its meaning or goes, and keep reading the old form.
pub(super) const FORMAT_VERSION: u32 = 1;

/// How a model does on new rows. With several targets, a score is their mean.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// # let data = nfsrd::Dataset::from_arrays(x.view(), y.view())?;
/// # let model = nfsrd::Selector::new().fit(&data)?;
/// # let (x, y) = nfsrd::Simulation::new(1, 300, 4)?.arrays(2);
/// # let new_rows = [nfsrd::Column::from_matrix(x.view()), vec![nfsrd::Column::numbers("y", y)]].concat();
/// let check = model.check(&new_rows)?;
/// assert_eq!(check.holds, Some(true));
/// assert_eq!(nfsrd::Check::from_json(&check.to_json())?, check);
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Check {
    /// The version of this layout.
    pub format_version: u32,
    /// False if, for any target, the errors are clearly above the claimed ones, a class has vanished, or the target is
    /// stuck. `None` without a target, or if the rows cannot tell.
    pub holds: Option<bool>,
    /// Whether any row has a target.
    #[serde(default)]
    pub has_target: bool,
    /// The target's name, or several joined by commas.
    pub target: String,
    /// The model's metric, as in [`HeldOut`](crate::HeldOut).
    pub metric: Name<Metric>,
    /// The score on these rows.
    pub score: Option<f64>,
    /// A 95% interval for it.
    pub score_interval: Option<[f64; 2]>,
    /// The score that the selection gave.
    pub claimed: f64,
    /// Its 95% interval.
    pub claimed_interval: [f64; 2],
    /// Why it holds or not. With several targets, only the largest `error_ratio` and `prediction_psi`.
    #[serde(flatten)]
    pub findings: Findings,
    /// Of the two-sample test between these residuals and the held-out ones that the model stores. It does not
    /// decide whether the model holds.
    pub residuals_p_value: Option<f64>,
    /// The name of that test.
    pub test: String,
    /// If there are several targets, each one that the rows have.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub targets: Vec<TargetCheck>,
    /// The column by which the rows were divided.
    pub by_column: Option<String>,
    /// Each of its values or periods.
    pub by: Vec<CheckedPart>,
    /// Each selected column.
    pub columns: Vec<Shift>,
    /// How many rows were checked.
    pub rows: usize,
    /// The [`fingerprint`](crate::Selection::fingerprint) of the rows that the model was fitted on.
    pub model_fingerprint: Option<String>,
    /// What the user should know before trusting the result.
    pub warnings: Vec<String>,
}

/// The check of one of several targets. Its fields are as in [`Check`].
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// # let data = nfsrd::Dataset::from_arrays(x.view(), y.view())?;
/// # let model = nfsrd::Selector::new().fit(&data)?;
/// # let (x, y) = nfsrd::Simulation::new(1, 300, 4)?.arrays(2);
/// # let new_rows = [nfsrd::Column::from_matrix(x.view()), vec![nfsrd::Column::numbers("y", y)]].concat();
/// assert!(model.check(&new_rows)?.targets.is_empty()); // this model has one target
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct TargetCheck {
    pub name: String,
    pub holds: Option<bool>,
    pub metric: Name<Metric>,
    pub rows: usize,
    pub score: f64,
    pub score_interval: [f64; 2],
    pub claimed: f64,
    pub claimed_interval: [f64; 2],
    pub residuals_p_value: Option<f64>,
    #[serde(flatten)]
    pub findings: Findings,
}

/// What a check shows beside the score.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// # let model = nfsrd::Selector::new().fit(&nfsrd::Dataset::from_arrays(x.view(), y.view())?)?;
/// # let (x, y) = nfsrd::Simulation::new(1, 300, 4)?.arrays(2);
/// let new_rows = [nfsrd::Column::from_matrix(x.view()), vec![nfsrd::Column::numbers("y", y + 5.0)]].concat();
/// let findings = model.check(&new_rows)?.findings;
/// assert!(findings.error_ratio.unwrap() > 2.0 && findings.worst_rows.len() == 5);
/// assert!(findings.bias.is_some_and(|bias| bias.observed > bias.predicted + 4.0));
/// assert!(matches!(findings.observed_mean, Some(nfsrd::Mean::Number(_))));
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Findings {
    /// The mean error on these rows over the claimed one.
    pub error_ratio: Option<f64>,
    /// The target's mean, unless it holds survival times.
    pub observed_mean: Option<Mean>,
    /// That of the predictions for the same rows.
    pub predicted_mean: Option<Mean>,
    /// If the two clearly differ, how.
    pub bias: Option<Bias>,
    /// Whether all rows have the same target.
    pub is_stuck: bool,
    /// Whether the errors have risen, and predictions nearer to the constant would clearly do better, as when an effect has weakened.
    pub overshoots: bool,
    /// The population stability index of the predictions, which needs no target.
    pub prediction_psi: Option<f64>,
    /// The few rows that add most to the error.
    pub worst_rows: Vec<WorstRow>,
    /// For classes, the calibration and the ROC curve of the rarer of two, or of up to four frequent ones.
    pub classes: Vec<ClassCurves>,
}

/// A mean in a check's [`Findings`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Mean {
    /// Of numbers.
    Number(f64),
    /// Each class's share.
    ByClass(BTreeMap<String, f64>),
}

/// A mean that the predictions do not follow, in a check's [`Findings`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bias {
    /// For classes, the one whose share is furthest off.
    pub class: Option<String>,
    /// In the rows.
    pub observed: f64,
    /// By the model.
    pub predicted: f64,
}

/// A row with a large error, in a check's [`Findings`].
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WorstRow {
    /// Its number among the rows, from 1.
    pub row: usize,
    /// Its share of the error of all rows.
    pub share: f64,
}

/// The rows of one site, period or other value.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// # let data = nfsrd::Dataset::from_arrays(x.view(), y.view())?;
/// # let model = nfsrd::Selector::new().fit(&data)?;
/// # let (x, y) = nfsrd::Simulation::new(1, 300, 4)?.arrays(2);
/// # let new_rows = [nfsrd::Column::from_matrix(x.view()), vec![nfsrd::Column::numbers("y", y)]].concat();
/// let check = model.checker().by("x4").check(&new_rows)?;
/// assert_eq!(check.by.iter().map(|part| part.rows).sum::<usize>(), 300);
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CheckedPart {
    /// The value, period or range, in words.
    pub value: String,
    /// How many rows have it.
    pub rows: usize,
    /// Their score, if it can be told. A skill is on the scale of all rows, so that the parts average to the whole.
    pub score: Option<f64>,
    /// A 95% interval for it.
    pub score_interval: Option<[f64; 2]>,
}

/// How a selected column differs from what it was in the fitting rows.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// # let data = nfsrd::Dataset::from_arrays(x.view(), y.view())?;
/// # let model = nfsrd::Selector::new().fit(&data)?;
/// # let (x, y) = nfsrd::Simulation::new(1, 300, 4)?.arrays(2);
/// # let new_rows = [nfsrd::Column::from_matrix(x.view()), vec![nfsrd::Column::numbers("y", y)]].concat();
/// assert!(model.check(&new_rows)?.columns.iter().all(|own| !own.shifted));
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Shift {
    /// Its name.
    pub feature: String,
    /// The population stability index, over the fitting rows' deciles or frequent categories. It is 0 for no shift.
    pub psi: f64,
    /// Whether that is over 0.1, or 1% of the values lie `outside`, and that is more than chance explains.
    pub shifted: bool,
    /// The share of the rows in which it is missing.
    pub missing: f64,
    /// The same in the fitting rows.
    pub missing_before: f64,
    /// The share of the rows with a category that the fitting rows did not have.
    pub unseen: f64,
    /// The share of the values that lie beyond the fitted range by over half its width.
    #[serde(default)]
    pub outside: f64,
}

impl Check {
    /// The answer in a sentence. The wording may change between releases.
    pub fn summary(&self) -> String {
        let (rows, claimed, target) = (self.rows, self.claimed, &self.target);
        let Some(score) = self.score else {
            let shifted = self.columns.iter().filter(|own| own.shifted).count();
            let have = if shifted == 1 { "has" } else { "have" };
            return format!(
                "In these {rows} rows, {shifted} of the model's {} columns {have} clearly shifted. No score could be measured for {target}.",
                self.columns.len()
            );
        };
        let failed = Vec::from_iter(
            self.targets.iter().filter(|own| own.holds == Some(false)).map(|own| &*own.name),
        );
        let score = format!(
            "it scores {score:.3}{} on these {rows} rows",
            if self.targets.is_empty() { "" } else { " on average" }
        );
        let errors = self
            .findings
            .error_ratio
            .filter(|_| self.targets.is_empty())
            .map_or(String::new(), |ratio| {
                format!("its errors are {} times the claimed ones, and ", rounded(ratio))
            });
        let (scores, why) = (format!("{score}, where {claimed:.3} was claimed"), self.cause());
        match self.holds {
            Some(true) if why.is_empty() => {
                format!("The model of {target} holds: {errors}{scores}.")
            }
            Some(true) => format!("The model of {target} holds, though {why}{errors}{scores}."),
            Some(false) if failed.is_empty() => {
                format!("The model of {target} no longer holds: {why}{errors}{scores}.")
            }
            Some(false) => {
                format!("The model no longer holds for {}: {scores}.", failed.join(", "))
            }
            None => format!(
                "These rows cannot tell whether the model of {target} holds: {why}{errors}{scores}."
            ),
        }
    }

    /// What has happened to the target, if anything clearly has.
    fn cause(&self) -> String {
        let target = &self.target;
        match &self.findings.bias {
            Some(Bias { class: Some(class), observed, predicted }) => {
                let [observed, predicted] =
                    [observed, predicted].map(|share| rounded(100.0 * share));
                format!(
                    "{target} is {class} in {observed}% of the rows, where the model expects {predicted}%; "
                )
            }
            _ if self.findings.is_stuck && self.rows > 1 => {
                format!("{target} is the same in every row; ")
            }
            Some(Bias { observed, predicted, .. }) => {
                let digits =
                    (1.0 - (observed - predicted).abs().log10().floor()).clamp(0.0, 20.0) as usize;
                format!(
                    "{target} averages {observed:.digits$}, where the model expects {predicted:.digits$}; "
                )
            }
            None if self.findings.overshoots => {
                format!("its predictions swing further than {target} follows; ")
            }
            None => String::new(),
        }
    }

    /// The metric as people write it.
    pub fn metric_name(&self) -> &'static str {
        metric_name(&self.metric)
    }

    /// The check as indented JSON. Equal runs give equal bytes.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("plain data always serialises")
    }

    /// Reads what [`to_json`](Self::to_json) or `nfsrd check --json` wrote.
    ///
    /// # Errors
    /// If the text is no such check, or comes from a newer format.
    pub fn from_json(text: &str) -> Result<Self> {
        let check: Self = crate::result::json::from_json(text, "check", FORMAT_VERSION, |_| {})?;
        Ok(Self { has_target: check.has_target || check.score.is_some(), ..check })
    }
}

/// To about three digits.
fn rounded(value: f64) -> String {
    match value {
        ..10.0 => format!("{value:.2}"),
        ..100.0 => format!("{value:.1}"),
        ..1e9 => format!("{value:.0}"),
        _ => format!("{value:.1e}"),
    }
}
