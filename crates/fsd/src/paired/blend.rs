//! How much say each learner has in which columns are dropped.
//!
//! A learner has a say as far as its predictions improve the others'. So one that scores lower
//! still protects the columns that it alone can use.

use ndarray::Array2;
use nfsrd_core::Dataset;
use nfsrd_core::internal::weighted_mean;

/// A learner with less say than this is not worth fitting.
pub(super) const LEAST_SAY: f64 = 0.07;
/// Blends are tried in steps of one part in this many.
const PARTS: usize = 5;
/// Normal errors would give a half. Real losses have longer tails, and so tell less.
const SHARPNESS: f64 = 0.25;

/// The weights of `predictions`, which sum to 1.
///
/// They are the mean over all blends, each counted by its likelihood on `units` observations. Few
/// rows thus give even weights, and many rows those of the best blend.
pub(super) fn weights(tested: &Dataset, predictions: &[&Array2<f64>], units: usize) -> Vec<f64> {
    let (target, blends) = (tested.response(), divisions(predictions.len(), PARTS));
    let loss = |blend: &Vec<f64>| {
        weighted_mean(
            &target.loss().losses(target, mix(predictions, blend).view()),
            tested.weights(),
        )
    };
    let losses: Vec<f64> = blends.iter().map(loss).collect();
    let lowest = losses.iter().copied().fold(f64::MAX, f64::min).max(f64::MIN_POSITIVE);
    let likelihood =
        |loss: &f64| (-SHARPNESS * units as f64 * (loss / lowest - 1.0).max(0.0)).exp();
    let total: f64 = losses.iter().map(likelihood).sum();
    let mean = |learner: usize| {
        let terms =
            blends.iter().zip(&losses).map(|(blend, loss)| blend[learner] * likelihood(loss));
        terms.sum::<f64>() / total
    };
    (0..predictions.len()).map(mean).collect()
}

pub(super) fn mix(predictions: &[&Array2<f64>], weights: &[f64]) -> Array2<f64> {
    let mut blend = Array2::zeros(predictions[0].dim());
    predictions.iter().zip(weights).for_each(|(part, &weight)| blend.scaled_add(weight, part));
    blend
}

/// Every way to share `parts` of [`PARTS`] among `learners`.
fn divisions(learners: usize, parts: usize) -> Vec<Vec<f64>> {
    let share = |parts: usize| parts as f64 / PARTS as f64;
    if learners == 1 {
        return vec![vec![share(parts)]];
    }
    let with_first = |first: usize| {
        let rests = divisions(learners - 1, parts - first).into_iter();
        rests.map(move |rest| [vec![share(first)], rest].concat())
    };
    (0..=parts).flat_map(with_first).collect()
}
