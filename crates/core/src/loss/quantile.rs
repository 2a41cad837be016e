//! The loss of a quantile.

use ndarray::ArrayView2;

use super::definition::{Loss, Objective, check_numbers};
use crate::statistics::{mean_and_deviation, quantile, sorted};
use crate::{Result, Truth, ensure};

/// The objective rounds the loss's corner over this share of the target's spread.
const ROUNDING: f64 = 0.03;

/// The pinball loss, whose best prediction has this share of the target below it. At 0.5 it is half
/// the absolute error.
///
/// ```
/// # use nfsrd_core::{Column, Dataset, loss::*, ndarray::array};
/// # let features = vec![Column::numbers("x", [1.0, 2.0])];
/// let data = Dataset::new(features, Column::numbers("y", [0.0, 2.0]))?;
/// let losses = Quantile::new(0.75).losses(data.response(), array![[1.0], [1.0]].view());
/// assert_eq!(losses[1], 3.0 * losses[0]); // too low a guess costs more
/// # Ok::<(), nfsrd_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Quantile {
    share: f64,
    name: String,
}

impl Quantile {
    /// The loss of the quantile `share`, which lies between 0 and 1.
    pub fn new(share: f64) -> Self {
        Self { share, name: if share == 0.5 { "mae".into() } else { format!("quantile:{share}") } }
    }
}

/// The interquartile range of some of the rows, or their deviation if most are equal.
fn spread(values: &[f64]) -> f64 {
    let some = sorted(values.iter().copied().step_by(values.len().div_ceil(128)));
    let range = quantile(&some, 0.75) - quantile(&some, 0.25);
    if range > 0.0 { range } else { mean_and_deviation(values).1.max(1e-150) }
}

impl Loss for Quantile {
    fn name(&self) -> &str {
        &self.name
    }

    fn check(&self, target: &Truth) -> Result<()> {
        ensure!(
            self.share > 0.0 && self.share < 1.0,
            InvalidSetting,
            "the quantile is {}; give a share between 0 and 1, such as 0.9",
            self.share
        );
        check_numbers(self.name(), target)
    }

    fn constant_scores(&self, target: &Truth, weights: Option<&[f64]>) -> Vec<f64> {
        let (values, weight) =
            (target.column().values(), |row: usize| weights.map_or(1.0, |weights| weights[row]));
        let mut rows = Vec::from_iter(0..values.len());
        rows.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));
        let mut left = self.share * rows.iter().map(|&row| weight(row)).sum::<f64>();
        let reached = rows.iter().find(|&&row| {
            left -= weight(row);
            left <= 0.0
        });
        vec![values[*reached.unwrap_or(&rows[rows.len() - 1])]]
    }

    /// The true curvature is all in the corner. In its place stands what it is on average: about the
    /// errors' density at the quantile.
    fn objective(&self, target: &Truth, scores: ArrayView2<'_, f64>) -> Objective {
        let errors = Vec::from_iter(
            target.column().values().iter().zip(scores).map(|(truth, score)| truth - score),
        );
        let width = ROUNDING * spread(target.column().values());
        let density = 2.0 * self.share * (1.0 - self.share) / spread(&errors).max(width);
        Objective::of_single_scores(target, scores, |truth, score| {
            let (error, rounded) = (score - truth, (score - truth).hypot(width));
            let tilt = 0.5 - self.share;
            (0.5 * rounded + tilt * error, 0.5 * error / rounded + tilt, density)
        })
    }

    fn losses(&self, target: &Truth, predictions: ArrayView2<'_, f64>) -> Vec<f64> {
        let errors =
            target.column().values().iter().zip(predictions).map(|(truth, guess)| truth - guess);
        errors.map(|error| (self.share * error).max((self.share - 1.0) * error)).collect()
    }
}
