//! How well one column can be told from another.

use std::collections::BTreeMap;

use ndarray::{Array1, aview1};
use nfsrd_core::statistics::{mean_and_deviation, mid_ranks};
use nfsrd_core::{Column, Target, Task};

/// So many standard errors leave no doubt.
pub(crate) const SURELY: f64 = 5.0;
/// Numbers are cut into this many quantile bins to be compared with labels.
const BINS: f64 = 32.0;
const FEWEST_SHARED_ROWS: usize = 10;

/// The target's ranks, or the mark of its first class or of the event. A gap counts as the middle.
pub(crate) fn outcome(target: &Target) -> Vec<f64> {
    let values = target.events().unwrap_or(target.column()).values();
    let marks = Vec::from_iter(
        values.iter().map(|&value| if value.is_nan() { value } else { f64::from(value == 0.0) }),
    );
    let ranks = mid_ranks(if target.task() == Task::Regression { values } else { &marks });
    ranks.into_iter().map(|rank| if rank.is_nan() { 0.0 } else { rank }).collect()
}

/// A column as ranks, or as level numbers. Gaps are NaN.
pub(crate) struct Profile {
    values: Vec<f64>,
    labels: bool,
    /// For numbers without gaps, the ranks at length 1. Their inner product is the correlation.
    direction: Option<Array1<f64>>,
}

impl Profile {
    pub fn new(column: &Column) -> Self {
        let labels = column.levels().is_some();
        let values = if labels { column.values().to_vec() } else { mid_ranks(column.values()) };
        let length = aview1(&values).dot(&aview1(&values)).sqrt();
        let direction = (!labels && length > 0.0).then(|| &aview1(&values) / length);
        Self { values, labels, direction }
    }

    /// Like the size of a correlation: 1 if `self` determines `other`, and near 0 if they are
    /// independent. Two columns of numbers give Spearman's; otherwise it is the root of the share
    /// of variance explained, adjusted for the number of levels.
    pub fn explains(&self, other: &Self) -> f64 {
        if let Some((own, other)) = self.direction.as_ref().zip(other.direction.as_ref()) {
            return own.dot(other).abs();
        }
        let both =
            self.values.iter().zip(&other.values).filter(|(a, b)| !a.is_nan() && !b.is_nan());
        let (known, wanted): (Vec<f64>, Vec<f64>) = both.map(|(&a, &b)| (a, b)).unzip();
        let present = other.values.iter().filter(|value| !value.is_nan()).count();
        if known.len() < FEWEST_SHARED_ROWS.max(present / 2) {
            return 0.0;
        }
        let strength = if self.labels || other.labels {
            let mut cells = BTreeMap::<i64, Vec<f64>>::new();
            for (known, &wanted) in known.iter().zip(&wanted) {
                let cell = if self.labels { *known } else { (known * BINS).floor() };
                cells.entry(cell as i64).or_default().push(wanted);
            }
            let within: f64 = cells.values().map(|values| other.sum_of_squares(values)).sum();
            let (rows, free) = (wanted.len() as f64, (wanted.len() - cells.len()) as f64);
            // With few rows to a level, an identifier would seem to explain anything.
            if free < rows / 3.0 {
                0.0
            } else {
                (1.0 - within / free / (other.sum_of_squares(&wanted) / (rows - 1.0))).sqrt()
            }
        } else {
            let ((mean_a, deviation_a), (mean_b, deviation_b)) =
                (mean_and_deviation(&known), mean_and_deviation(&wanted));
            let products: f64 =
                known.iter().zip(&wanted).map(|(a, b)| (a - mean_a) * (b - mean_b)).sum();
            if deviation_a.min(deviation_b) < 1e-9 {
                0.0
            } else {
                (products / known.len() as f64 / deviation_a / deviation_b).abs()
            }
        };
        if strength.is_finite() { strength } else { 0.0 }
    }

    /// How well the one [`explains`](Self::explains) the other, whichever does so better.
    pub fn likeness(&self, other: &Self) -> f64 {
        let back = if self.labels || other.labels { other.explains(self) } else { 0.0 };
        self.explains(other).max(back)
    }

    fn sum_of_squares(&self, values: &[f64]) -> f64 {
        let rows = values.len() as f64;
        if !self.labels {
            return rows * mean_and_deviation(values).1.powi(2);
        }
        let ascending = nfsrd_core::statistics::sorted(values.iter().copied());
        rows - ascending
            .chunk_by(|a, b| a == b)
            .map(|ties| (ties.len() as f64).powi(2))
            .sum::<f64>()
            / rows
    }
}
