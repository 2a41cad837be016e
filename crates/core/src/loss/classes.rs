//! Losses for a target of classes. All are fitted by the likelihood, and differ in how they judge.

use ndarray::{Array2, ArrayView2};

use super::order::{Auc, AveragePrecision, imprecise, misordered, over_classes};
use super::{Family, Loss, Objective, Rows};
use crate::fitting::squared_errors;
use crate::vectors::{exp, ln, vectorised};
use crate::{Result, Truth, ensure};

/// A probability counts as at least this, since 0 would have an endless loss.
const SMALLEST_PROBABILITY: f64 = 1e-12;

/// The Brier score: the squared error of the classes' probabilities. The default for classes.
///
/// Two classes have one score, the log odds of the second. More have one each.
///
/// ```
/// # use nfsrd_core::{Column, Dataset, loss::*, ndarray::array};
/// # let features = vec![Column::numbers("x", [1.0, 2.0])];
/// let data = Dataset::new(features, Column::labels("y", ["no", "yes"].map(Some)))?;
/// let chances = array![[1.0, 0.0], [0.5, 0.5]];
/// assert_eq!(Brier.losses(data.response(), chances.view()), [0.0, 0.5]);
/// # Ok::<(), nfsrd_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Brier;

/// The negative logarithm of the true class's probability. Unlike the Brier score, it tells a
/// chance of 1 in 1,000 from one of 1 in 50, and so suits rare classes. Scores are as for [`Brier`].
///
/// ```
/// # use nfsrd_core::{Column, Dataset, loss::*, ndarray::array};
/// # let features = vec![Column::numbers("x", [1.0, 2.0])];
/// let data = Dataset::new(features, Column::labels("y", ["no", "yes"].map(Some)))?;
/// let losses = LogLoss.losses(data.response(), array![[1.0, 0.0], [0.5, 0.5]].view());
/// assert!((losses[1] - 2f64.ln()).abs() < 1e-9);
/// # Ok::<(), nfsrd_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct LogLoss;

macro_rules! loss_on_classes {
    ($loss:ident, $name:literal, $losses:ident $(, $part:ident)?) => {
        impl Loss for $loss {
            $(fn shortfalls(&self, target: &Truth, predictions: ArrayView2<'_, f64>, rows: Rows<'_>) -> Option<Result<Vec<f64>>> {
                Some(Ok(over_classes(target, predictions, rows.weights, $part)))
            })?

            fn name(&self) -> &str {
                $name
            }

            fn check(&self, target: &Truth) -> Result<()> {
                ensure!(
                    target.column().levels().is_some(),
                    InvalidSetting,
                    "the loss {} needs classes, and the target {:?} holds numbers; choose a loss for numbers",
                    $name,
                    target.column().name()
                );
                Ok(())
            }

            fn constant_scores(&self, target: &Truth, weights: Option<&[f64]>) -> Vec<f64> {
                log_shares(target, weights)
            }

            fn objective(&self, target: &Truth, scores: ArrayView2<'_, f64>) -> Objective {
                likelihood(target, scores)
            }

            fn family(&self) -> Option<Family> {
                Some(Family::Multinomial)
            }

            fn predictions(&self, scores: ArrayView2<'_, f64>) -> Array2<f64> {
                probabilities(scores)
            }

            fn losses(&self, target: &Truth, predictions: ArrayView2<'_, f64>) -> Vec<f64> {
                $losses(target, predictions)
            }
        }
    };
}

loss_on_classes!(Brier, "brier-skill", squared_errors);
loss_on_classes!(LogLoss, "log-loss", surprises);
loss_on_classes!(Auc, "auc", surprises, misordered);
loss_on_classes!(AveragePrecision, "average-precision", surprises, imprecise);

fn log_shares(target: &Truth, weights: Option<&[f64]>) -> Vec<f64> {
    let shares = crate::statistics::class_shares(target.column(), weights);
    let logs: Vec<f64> = shares.iter().map(|share| share.max(SMALLEST_PROBABILITY).ln()).collect();
    match logs[..] {
        [first, second] => vec![second - first],
        // A single score always means two classes.
        [_] => vec![SMALLEST_PROBABILITY.ln()],
        _ => logs,
    }
}

fn surprises(target: &Truth, predictions: ArrayView2<'_, f64>) -> Vec<f64> {
    let classes = target.column().values().iter().enumerate();
    let mut chances =
        Vec::from_iter(classes.map(|(row, &class)| predictions[[row, class as usize]]));
    vectorised(
        #[inline(always)]
        || chances.iter_mut().for_each(|chance| *chance = surprise(*chance)),
    );
    chances
}

#[inline(always)]
fn surprise(chance: f64) -> f64 {
    -ln(chance.max(SMALLEST_PROBABILITY))
}

#[inline(always)]
fn logistic(score: f64) -> f64 {
    1.0 / (1.0 + exp(-score))
}

fn probabilities(scores: ArrayView2<'_, f64>) -> Array2<f64> {
    let classes = scores.ncols();
    if classes == 1 {
        let pairs = scores.iter().map(|&score| logistic(score)).map(|p| [1.0 - p, p]);
        return Array2::from(pairs.collect::<Vec<_>>());
    }
    let mut shares = scores.as_standard_layout().into_owned();
    let cells = shares.as_slice_mut().expect("the layout is standard");
    for row in cells.chunks_exact_mut(classes) {
        let largest = row.iter().fold(f64::MIN, |most, &own| if own > most { own } else { most });
        row.iter_mut().for_each(|score| *score -= largest);
    }
    vectorised(
        #[inline(always)]
        || cells.iter_mut().for_each(|cell| *cell = exp(*cell)),
    );
    for row in cells.chunks_exact_mut(classes) {
        let factor = 1.0 / row.iter().sum::<f64>();
        row.iter_mut().for_each(|share| *share *= factor);
    }
    shares
}

fn likelihood(target: &Truth, scores: ArrayView2<'_, f64>) -> Objective {
    if scores.ncols() == 1 {
        return Objective::of_single_scores(
            target,
            scores,
            #[inline(always)]
            |class, score| {
                let second = logistic(score);
                let own = if class == 0.0 { 1.0 - second } else { second };
                (surprise(own), second - class, second * (1.0 - second))
            },
        );
    }
    let mut gradients = probabilities(scores);
    let values = surprises(target, gradients.view());
    let curvatures = gradients.mapv(|share| share * (1.0 - share));
    for (row, &class) in target.column().values().iter().enumerate() {
        gradients[[row, class as usize]] -= 1.0;
    }
    Objective::new(values, gradients, curvatures)
}
