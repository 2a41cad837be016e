//! Losses for a target of numbers.

use ndarray::{Array2, ArrayView2};

use super::definition::{Family, Loss, Objective, check_numbers};
use crate::fitting::squared_errors;
use crate::statistics::weighted_mean;
use crate::vectors::exp;
use crate::{Result, Truth, ensure};

/// A predicted amount counts as at least this, since 0 would have an endless loss.
const SMALLEST_AMOUNT: f64 = 1e-12;
/// Keeps the exponential of a score finite.
const LARGEST_SCORE: f64 = 300.0;

/// The squared error, whose skill is R². The default for numbers.
///
/// ```
/// # use nfsrd_core::{Column, Dataset, loss::*, ndarray::array};
/// # let features = vec![Column::numbers("x", [1.0, 2.0])];
/// let data = Dataset::new(features, Column::numbers("y", [0.0, 3.0]))?;
/// assert_eq!(SquaredError.losses(data.response(), array![[1.0], [1.0]].view()), [1.0, 4.0]);
/// # Ok::<(), nfsrd_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct SquaredError;

/// The Poisson deviance, for counts. A score is the logarithm of the prediction.
///
/// ```
/// # use nfsrd_core::{Column, Dataset, loss::*, ndarray::array};
/// # let features = vec![Column::numbers("x", [1.0, 2.0])];
/// let data = Dataset::new(features, Column::numbers("y", [0.0, 3.0]))?;
/// assert_eq!(Poisson.losses(data.response(), array![[0.5], [3.0]].view()), [1.0, 0.0]);
/// # Ok::<(), nfsrd_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Poisson;

/// The Tweedie deviance of power 1.5, for amounts that are often zero and sometimes large. A score
/// is the logarithm of the prediction.
///
/// ```
/// # use nfsrd_core::{Column, Dataset, loss::*, ndarray::array};
/// # let features = vec![Column::numbers("x", [1.0, 2.0])];
/// let data = Dataset::new(features, Column::numbers("y", [0.0, 4.0]))?;
/// assert_eq!(Tweedie.losses(data.response(), array![[1.0], [4.0]].view()), [4.0, 0.0]);
/// # Ok::<(), nfsrd_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Tweedie;

impl Loss for SquaredError {
    fn name(&self) -> &str {
        "r2"
    }

    fn constant_scores(&self, target: &Truth, weights: Option<&[f64]>) -> Vec<f64> {
        vec![weighted_mean(target.column().values(), weights)]
    }

    fn objective(&self, target: &Truth, scores: ArrayView2<'_, f64>) -> Objective {
        Objective::of_single_scores(target, scores, |truth, score| {
            (0.5 * (score - truth).powi(2), score - truth, 1.0)
        })
    }

    fn is_quadratic(&self) -> bool {
        true
    }

    fn family(&self) -> Option<Family> {
        Some(Family::Gaussian)
    }

    fn losses(&self, target: &Truth, predictions: ArrayView2<'_, f64>) -> Vec<f64> {
        squared_errors(target, predictions)
    }
}

/// What tells one loss on amounts from another.
trait Deviance {
    /// The objective and its two derivatives, where `amount` is the exponential of `score`.
    fn at_score(truth: f64, score: f64, amount: f64) -> (f64, f64, f64);

    fn deviance(truth: f64, amount: f64) -> f64;
}

impl Deviance for Poisson {
    fn at_score(truth: f64, score: f64, amount: f64) -> (f64, f64, f64) {
        (amount - truth * score, amount - truth, amount)
    }

    fn deviance(truth: f64, amount: f64) -> f64 {
        let surprise = if truth > 0.0 { truth * (truth / amount).ln() } else { 0.0 };
        2.0 * (surprise - truth + amount)
    }
}

impl Deviance for Tweedie {
    fn at_score(truth: f64, _: f64, amount: f64) -> (f64, f64, f64) {
        let (root, ratio) = (amount.sqrt(), truth / amount.sqrt());
        (2.0 * (root + ratio), root - ratio, 0.5 * (root + ratio))
    }

    fn deviance(truth: f64, amount: f64) -> f64 {
        4.0 * (truth.sqrt() - amount.sqrt()).powi(2) / amount.sqrt()
    }
}

macro_rules! loss_on_amounts {
    ($loss:ident, $name:literal) => {
        impl Loss for $loss {
            fn name(&self) -> &str {
                $name
            }

            fn check(&self, target: &Truth) -> Result<()> {
                check_amounts(self, target)
            }

            fn constant_scores(&self, target: &Truth, weights: Option<&[f64]>) -> Vec<f64> {
                vec![weighted_mean(target.column().values(), weights).max(SMALLEST_AMOUNT).ln()]
            }

            fn objective(&self, target: &Truth, scores: ArrayView2<'_, f64>) -> Objective {
                Objective::of_single_scores(target, scores, |truth, score| {
                    Self::at_score(truth, score, amount(score))
                })
            }

            fn predictions(&self, scores: ArrayView2<'_, f64>) -> Array2<f64> {
                scores.mapv(amount)
            }

            fn losses(&self, target: &Truth, predictions: ArrayView2<'_, f64>) -> Vec<f64> {
                let pairs = target.column().values().iter().zip(predictions.column(0));
                pairs
                    .map(|(&truth, amount)| Self::deviance(truth, amount.max(SMALLEST_AMOUNT)))
                    .collect()
            }
        }
    };
}

loss_on_amounts!(Poisson, "poisson");
loss_on_amounts!(Tweedie, "tweedie");

fn amount(score: f64) -> f64 {
    exp(score.clamp(-LARGEST_SCORE, LARGEST_SCORE))
}

fn check_amounts(loss: &dyn Loss, target: &Truth) -> Result<()> {
    check_numbers(loss.name(), target)?;
    let negative = target.column().values().iter().position(|&value| value < 0.0);
    ensure!(
        negative.is_none(),
        InvalidData,
        "the target {:?} is negative in row {}, which the loss {} cannot judge; use the squared error",
        target.column().name(),
        negative.unwrap_or(0) + 1,
        loss.name()
    );
    Ok(())
}
