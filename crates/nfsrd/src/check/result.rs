//! The result of a check, which is also its JSON.

use nfsrd_core::Result;
use serde::{Deserialize, Serialize};

use crate::summary::metric_name;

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
    /// False if the score is clearly below the claimed one, for any target. `None` without a target, or if the
    /// rows are too few to tell.
    pub holds: Option<bool>,
    /// The target's name, or several joined by commas.
    pub target: String,
    /// The model's metric, as in [`HeldOut`](crate::HeldOut).
    pub metric: String,
    /// The score on these rows.
    pub score: Option<f64>,
    /// A 95% interval for it.
    pub score_interval: Option<[f64; 2]>,
    /// The score that the selection gave.
    pub claimed: f64,
    /// Its 95% interval.
    pub claimed_interval: [f64; 2],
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
    pub metric: String,
    pub rows: usize,
    pub score: f64,
    pub score_interval: [f64; 2],
    pub claimed: f64,
    pub claimed_interval: [f64; 2],
    pub residuals_p_value: Option<f64>,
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
    /// Whether that is over 0.1, and more than chance explains.
    pub shifted: bool,
    /// The share of the rows in which it is missing.
    pub missing: f64,
    /// The same in the fitting rows.
    pub missing_before: f64,
    /// The share of the rows with a category that the fitting rows did not have.
    pub unseen: f64,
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
        match self.holds {
            Some(true) => format!(
                "The model of {target} holds: {score}, which is not clearly below the {claimed:.3} that was claimed."
            ),
            Some(false) if failed.is_empty() => {
                format!(
                    "The model of {target} no longer holds: {score}, clearly below the {claimed:.3} that was claimed."
                )
            }
            Some(false) => format!(
                "The model no longer holds for {}: {score}, and {claimed:.3} was claimed.",
                failed.join(", ")
            ),
            None => format!(
                "The rows are too few to tell whether the model of {target} holds: {score}, and {claimed:.3} was claimed."
            ),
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
        crate::result::from_json(text, "check", FORMAT_VERSION)
    }
}
