//! What can be chosen before fitting.

use forest::StageShape;
use nfsrd_core::{Result, ensure};

/// The settings of gradient boosting. [`grow`](Self::grow) fits a model.
///
/// ```
/// let slow_and_deep = boost::GradientBoosting::new().learning_rate(0.03).max_depth(8).rounds(2_000);
/// ```
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
#[must_use]
pub struct GradientBoosting {
    pub(crate) rounds: usize,
    pub(crate) learning_rate: f64,
    pub(crate) row_share: f64,
    pub(crate) penalty: f64,
    pub(crate) patience: Option<usize>,
    max_depth: usize,
    min_leaf: Option<usize>,
    columns_per_split: Option<usize>,
}

impl Default for GradientBoosting {
    fn default() -> Self {
        Self {
            rounds: 500,
            learning_rate: 0.1,
            row_share: 0.7,
            penalty: 3.0,
            patience: Some(20),
            max_depth: 4,
            min_leaf: None,
            columns_per_split: None,
        }
    }
}

impl GradientBoosting {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// The most trees: 500.
    pub fn rounds(self, rounds: usize) -> Self {
        Self { rounds, ..self }
    }

    /// The share of each tree's correction that is taken: 0.1.
    pub fn learning_rate(self, learning_rate: f64) -> Self {
        Self { learning_rate, ..self }
    }

    /// The most splits between the root and a leaf: 4.
    pub fn max_depth(self, max_depth: usize) -> Self {
        Self { max_depth, ..self }
    }

    /// The fewest rows in a leaf: a fortieth of the rows, between 2 and 10.
    pub fn min_leaf(self, rows: usize) -> Self {
        Self { min_leaf: Some(rows), ..self }
    }

    /// How many columns each split tries: all of up to 16, and about three times the square root
    /// of more.
    pub fn columns_per_split(self, columns: usize) -> Self {
        Self { columns_per_split: Some(columns), ..self }
    }

    /// The share of the rows, or of the groups, that each tree sees: 0.7.
    pub fn row_share(self, row_share: f64) -> Self {
        Self { row_share, ..self }
    }

    /// Shrinks each leaf as if it also held this many average rows without error: 3.
    pub fn penalty(self, rows: f64) -> Self {
        Self { penalty: rows, ..self }
    }

    /// Early stopping: sets a sixth of the rows or groups aside, stops once this many trees have
    /// brought them no gain, and keeps the trees up to the best. The default is 20. With `None`
    /// every round is grown, on all rows.
    pub fn patience(self, rounds: Option<usize>) -> Self {
        Self { patience: rounds, ..self }
    }

    pub(crate) fn shape(&self, rows: usize, columns: usize) -> Result<StageShape> {
        let shares = [("learning rate", self.learning_rate), ("share of rows", self.row_share)];
        for (name, share) in shares {
            ensure!(
                share > 0.0 && share <= 1.0,
                InvalidSetting,
                "the {name} is {share}; it must be above 0 and at most 1"
            );
        }
        ensure!(
            self.penalty >= 0.0 && self.penalty.is_finite(),
            InvalidSetting,
            "the penalty is {}; give a finite number of 0 or more",
            self.penalty
        );
        for (name, count) in [
            ("number of rounds", Some(self.rounds)),
            ("depth", Some(self.max_depth)),
            ("leaf size", self.min_leaf),
            ("number of columns a split tries", self.columns_per_split),
            ("patience", self.patience),
        ] {
            ensure!(count != Some(0), InvalidSetting, "the {name} is 0; give at least 1");
        }
        let usual = (3 * columns.isqrt()).next_multiple_of(16);
        Ok(StageShape {
            columns_per_split: self.columns_per_split.unwrap_or(usual).min(columns),
            min_leaf: self.min_leaf.unwrap_or((rows / 40).clamp(2, 10)),
            max_depth: self.max_depth,
        })
    }
}
