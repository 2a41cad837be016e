//! What a result says of each selected column.

use serde::{Deserialize, Serialize};

/// So many of the best selected columns are described one by one.
pub(crate) const MOST_DESCRIBED: usize = 50;

/// The target's average in a few groups of rows, by one column's value. The averages and their trend come from the rows as
/// they are, so they include the work of the columns that go with this one.
///
/// ```
/// let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selection = nfsrd::Selector::new().select_arrays(x.view(), y.view())?;
/// let effect = selection.ranking[0].effect.as_ref().unwrap();
/// assert_eq!(effect.trend, nfsrd::Trend::Rises);
/// assert!(effect.groups[0].mean < effect.overall);
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Effect {
    /// What is averaged, in words: a target, the share of one class, or the relative risk of an event.
    pub measure: String,
    /// Its average over all rows.
    pub overall: f64,
    /// The shape of the groups' averages.
    pub trend: Trend,
    /// For dates that matter by their `hour`, `weekday` or `month`, which. The groups are then those.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cycle: Option<String>,
    /// Ranges of numbers from low to high, or the most frequent categories of ten rows or more and `(others)`; then
    /// any missing values.
    pub groups: Vec<EffectGroup>,
}

/// One group of an [`Effect`]. With neither a value nor a category, it holds the missing values.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selection = nfsrd::Selector::new().select_arrays(x.view(), y.view())?;
/// let groups = &selection.ranking[0].effect.as_ref().unwrap().groups;
/// assert!(groups[0].value < groups[1].value && groups[0].share < 0.5);
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EffectGroup {
    /// For numbers, the group's median.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub value: Option<f64>,
    /// For categories, its name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub category: Option<String>,
    /// The value in words, if it is a date or a truth value.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    /// Its share of the rows.
    pub share: f64,
    /// The average there.
    pub mean: f64,
    /// What the model predicts there on average, if the other columns are as they are in all rows.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub model: Option<f64>,
    /// How far chance alone would move that from the average over all rows.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub standard_error: Option<f64>,
}

/// The shape of an [`Effect`].
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selection = nfsrd::Selector::new().select_arrays(x.view(), y.view())?;
/// assert_eq!(selection.ranking[0].effect.as_ref().unwrap().trend, nfsrd::Trend::Rises);
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, Hash)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Trend {
    /// The groups differ no more than chance explains. The column may matter with others.
    Flat,
    /// Higher for larger values.
    Rises,
    /// Lower for larger values.
    Falls,
    /// Lowest in the middle.
    Valley,
    /// Highest in the middle.
    Peak,
    /// Any other shape, or a difference between categories or for missing values.
    #[serde(other)]
    Varies,
}

/// The held-out score that a selection loses without one of its columns.
///
/// ```
/// let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selection = nfsrd::Selector::new().select_arrays(x.view(), y.view())?;
/// assert!(selection.ranking[0].without.is_some_and(|without| without.lost > 0.1));
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Without {
    /// The estimate.
    pub lost: f64,
    /// How much it would vary on other rows.
    pub standard_error: f64,
    /// Whether the model was fitted again. If not, the column's values were shuffled, which loses about
    /// twice as much, or more where other columns could have made up for it.
    pub refitted: bool,
}

/// What a linear model predicts for one change in a column, with the others at their usual values. The
/// model is penalised, so this is drawn towards no effect.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selector = nfsrd::Selector::new().learner(nfsrd::LearnerKind::Linear);
/// let own = &selector.select_arrays(x.view(), y.view())?.ranking[0].coefficients[0];
/// assert!(own.kind == nfsrd::Contrast::Difference && own.value > 0.0);
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Coefficient {
    /// What is predicted: a target, or one of its classes.
    pub outcome: String,
    /// The change in words: `+10` on average over the middle half of the values, `north, against south`, or where the
    /// effect turns, `from 30 to 45` for each stretch.
    pub change: String,
    /// How the two predictions are compared.
    pub kind: Contrast,
    /// Its size.
    pub value: f64,
    /// A 95% interval for it, which does not allow for the selection of the columns.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub interval: Option<[f64; 2]>,
}

nfsrd_core::named_enum! {
    /// How two predictions are compared.
    #[non_exhaustive]
    Contrast, "contrast" {
        /// In the target's unit.
        Difference = "difference",
        /// For counts and amounts.
        Ratio = "ratio",
        /// For classes.
        OddsRatio = "odds-ratio",
        /// For survival times.
        HazardRatio = "hazard-ratio",
    }
}
