//! Losses for a target of classes. All are fitted by the likelihood, and differ in how they judge.

use ndarray::{Array2, ArrayView2, Axis};

use super::order::{Auc, AveragePrecision, imprecise, misordered, over_classes};
use super::{Loss, Objective};
use crate::internal::squared_errors;
use crate::{Dataset, Result, Target, ensure};

/// A probability counts as at least this, since 0 would have an endless loss.
const SMALLEST_PROBABILITY: f64 = 1e-12;

/// The Brier score: the squared error of the classes' probabilities. The default for classes.
///
/// Two classes have one score, the log odds of the second. More have one each.
#[derive(Debug, Clone, Copy)]
pub struct Brier;

/// The negative logarithm of the true class's probability. Unlike the Brier score, it tells a
/// chance of 1 in 1,000 from one of 1 in 50, and so suits rare classes. Scores are as for [`Brier`].
#[derive(Debug, Clone, Copy)]
pub struct LogLoss;

macro_rules! loss_on_classes {
    ($loss:ident, $name:literal, $losses:ident $(, $part:ident)?) => {
        impl Loss for $loss {
            $(fn shortfalls(&self, data: &Dataset, predictions: ArrayView2<'_, f64>) -> Option<Result<Vec<f64>>> {
                Some(Ok(over_classes(data.response(), predictions, data.weights(), $part)))
            })?

            fn name(&self) -> &str {
                $name
            }

            fn check(&self, target: &Target) -> Result<()> {
                ensure!(
                    target.column().levels().is_some(),
                    InvalidSetting,
                    "the loss {} needs classes, and the target {:?} holds numbers; choose a loss for numbers",
                    $name,
                    target.column().name()
                );
                Ok(())
            }

            fn constant_scores(&self, target: &Target, weights: Option<&[f64]>) -> Vec<f64> {
                log_shares(target, weights)
            }

            fn objective(&self, target: &Target, scores: ArrayView2<'_, f64>) -> Objective {
                likelihood(target, scores)
            }

            fn predictions(&self, scores: ArrayView2<'_, f64>) -> Array2<f64> {
                probabilities(scores)
            }

            fn losses(&self, target: &Target, predictions: ArrayView2<'_, f64>) -> Vec<f64> {
                $losses(target, predictions)
            }
        }
    };
}

loss_on_classes!(Brier, "brier-skill", squared_errors);
loss_on_classes!(LogLoss, "log-loss", surprises);
loss_on_classes!(Auc, "auc", surprises, misordered);
loss_on_classes!(AveragePrecision, "average-precision", surprises, imprecise);

fn log_shares(target: &Target, weights: Option<&[f64]>) -> Vec<f64> {
    let shares = crate::internal::class_shares(target.column(), weights);
    let logs: Vec<f64> = shares.iter().map(|share| share.max(SMALLEST_PROBABILITY).ln()).collect();
    match logs[..] {
        [first, second] => vec![second - first],
        // A single score always means two classes.
        [_] => vec![SMALLEST_PROBABILITY.ln()],
        _ => logs,
    }
}

fn surprises(target: &Target, predictions: ArrayView2<'_, f64>) -> Vec<f64> {
    let classes = target.column().values().iter().enumerate();
    classes
        .map(|(row, &class)| -predictions[[row, class as usize]].max(SMALLEST_PROBABILITY).ln())
        .collect()
}

fn logistic(score: f64) -> f64 {
    1.0 / (1.0 + (-score).exp())
}

fn probabilities(scores: ArrayView2<'_, f64>) -> Array2<f64> {
    if scores.ncols() == 1 {
        let pairs = scores.iter().map(|&score| logistic(score)).map(|p| [1.0 - p, p]);
        return Array2::from(pairs.collect::<Vec<_>>());
    }
    let mut shares = scores.as_standard_layout().into_owned();
    for mut row in shares.axis_iter_mut(Axis(0)) {
        let largest = row.fold(f64::MIN, |largest, &score| largest.max(score));
        row.mapv_inplace(|score| (score - largest).exp());
        row *= 1.0 / row.sum();
    }
    shares
}

fn likelihood(target: &Target, scores: ArrayView2<'_, f64>) -> Objective {
    if scores.ncols() == 1 {
        return Objective::of_single_scores(target, scores, |class, score| {
            let second = logistic(score);
            let own = if class == 0.0 { 1.0 - second } else { second };
            (-own.max(SMALLEST_PROBABILITY).ln(), second - class, second * (1.0 - second))
        });
    }
    let mut gradients = probabilities(scores);
    let values = surprises(target, gradients.view());
    let curvatures = gradients.mapv(|share| share * (1.0 - share));
    for (row, &class) in target.column().values().iter().enumerate() {
        gradients[[row, class as usize]] -= 1.0;
    }
    Objective::new(values, gradients, curvatures)
}
