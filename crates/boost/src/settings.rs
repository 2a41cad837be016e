//! What can be chosen before fitting.

use nfsrd_core::{Result, ensure};

use crate::grower::Shape;
use crate::histogram::LANES;
use crate::rows::MOST_LEAVES;

/// Early stopping needs some rows out of bag.
const LARGEST_WATCHED_SHARE: f64 = 5.0 / 6.0;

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
    row_share: f64,
    pub(crate) penalty: f64,
    pub(crate) patience: Option<usize>,
    max_depth: Option<usize>,
    min_leaf: Option<usize>,
    columns_per_split: Option<usize>,
}

impl Default for GradientBoosting {
    fn default() -> Self {
        Self {
            rounds: 500,
            learning_rate: 0.1,
            row_share: 0.5,
            penalty: 10.0,
            patience: Some(20),
            max_depth: None,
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

    /// The most splits between the root and a leaf. By default only the leaves are limited, to between 4 and 64,
    /// and more on more rows. No tree has over 64.
    pub fn max_depth(self, max_depth: usize) -> Self {
        Self { max_depth: Some(max_depth), ..self }
    }

    /// The fewest rows of the bag in a leaf: 2. Within the leaf that is split, they count by their weight and
    /// curvature.
    pub fn min_leaf(self, rows: usize) -> Self {
        Self { min_leaf: Some(rows), ..self }
    }

    /// How many columns each split tries: all of up to 32, and about six times the square root of many.
    /// Each tree draws them anew, in eights if there are more than that.
    pub fn columns_per_split(self, columns: usize) -> Self {
        Self { columns_per_split: Some(columns), ..self }
    }

    /// The share of the rows, groups or blocks of time in each tree's *bag*: 0.5. The bag gives the tree its
    /// shape, and all rows give its leaves their values. Early stopping leaves at least a sixth out of bag.
    pub fn row_share(self, row_share: f64) -> Self {
        Self { row_share, ..self }
    }

    /// Shrinks each leaf as if it also held this many average rows without error: 10.
    pub fn penalty(self, rows: f64) -> Self {
        Self { penalty: rows, ..self }
    }

    /// Early stopping: ends the fit once this many trees have brought the rows out of their bags no gain, or
    /// up to twice as many with several classes. The default is 20. With `None` every round is grown.
    pub fn patience(self, rounds: Option<usize>) -> Self {
        Self { patience: rounds, ..self }
    }

    pub(crate) fn bag_share(&self) -> f64 {
        self.patience.map_or(self.row_share, |_| self.row_share.min(LARGEST_WATCHED_SHARE))
    }

    pub(crate) fn shape(&self, rows: usize, columns: usize) -> Result<Shape> {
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
            ("depth", self.max_depth),
            ("leaf size", self.min_leaf),
            ("number of columns a split tries", self.columns_per_split),
            ("patience", self.patience),
        ] {
            ensure!(count != Some(0), InvalidSetting, "the {name} is 0; give at least 1");
        }
        let blocks = columns.div_ceil(LANES);
        let usual = (blocks / 2).max(4).min((2.0 * (blocks as f64).sqrt()) as usize + 1) * LANES;
        let tried = self.columns_per_split.unwrap_or(usual);
        let leaves = self
            .max_depth
            .map_or(((rows as f64).sqrt() / 3.5).max(4.0) as usize, |depth| 1 << depth.min(8));
        Ok(Shape {
            leaves: leaves.min(MOST_LEAVES),
            depth: self.max_depth.unwrap_or(usize::MAX),
            min_leaf: self.min_leaf.unwrap_or(2).min(rows),
            blocks: tried.div_ceil(LANES),
            lanes: tried.min(LANES),
        })
    }
}
