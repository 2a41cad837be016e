//! What a result says of every column.

use serde::{Deserialize, Serialize};

use crate::{Coefficient, Decision, Effect, Without};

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
    /// What Boruta made of it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub decision: Option<Decision>,
    /// For the discovery method: the lowest false discovery rate at which it is selected.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub q_value: Option<f64>,
    /// If it was selected, its near copies that predicted as well in its place. If it is in a
    /// [`OneOf`](crate::OneOf), the others there.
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
    /// For the same columns, if the selection's model is linear, what it makes of each. After discovery, what an additive
    /// model of all findings does.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub coefficients: Vec<Coefficient>,
}
