//! Weighs learners by how much their predictions add to each other's (Breiman 1996).
//!
//! A learner that scores lower thus still protects the columns that it alone can use.

use ndarray::{Array2, ArrayView2};
use nfsrd_core::internal::{units, weighted_mean};
use nfsrd_core::{Dataset, Result};

use crate::assessment::{check_prediction, constant_prediction};
use crate::paired::constants::SHRINKAGE;

/// Blends are tried in steps of one part in this many.
const PARTS: usize = 5;

/// Blends predictions for the rows of one target.
pub(super) struct Stacker {
    data: Dataset,
    /// One row.
    constant: Array2<f64>,
    constant_loss: f64,
    clusters: f64,
}

pub(super) struct Stack {
    /// They sum to 1.
    pub weights: Vec<f64>,
    pub prediction: Array2<f64>,
    /// The share of the constant prediction's loss that it saves.
    pub skill: f64,
}

impl Stacker {
    pub fn new(data: &Dataset) -> Self {
        let (constant, clusters) = (constant_prediction(data, 1), units(data).len() as f64);
        Self {
            constant_loss: mean_loss(data, &repeated(&constant, data.row_count())),
            data: data.take_features(&[]),
            constant,
            clusters,
        }
    }

    /// The weights are the mean over all blends, each counted by its likelihood under normal errors. Few
    /// rows thus give even weights, and many rows those of the best blend.
    pub fn stack(&self, predictions: &[ArrayView2<'_, f64>]) -> Result<Stack> {
        if predictions.is_empty() {
            return Ok(Stack {
                weights: Vec::new(),
                prediction: repeated(&self.constant, self.data.row_count()),
                skill: 0.0,
            });
        }
        predictions.iter().try_for_each(|own| check_prediction(&self.data, *own))?;
        let mix = |weights: &[f64]| {
            let mut blend = repeated(&(SHRINKAGE * &self.constant), self.data.row_count());
            for (part, weight) in predictions.iter().zip(weights) {
                blend.scaled_add((1.0 - SHRINKAGE) * weight, part);
            }
            blend
        };
        let blends = divisions(predictions.len(), PARTS);
        let losses = Vec::from_iter(blends.iter().map(|blend| mean_loss(&self.data, &mix(blend))));
        let lowest = losses.iter().copied().fold(f64::MAX, f64::min);
        let likelihood = |loss: &f64| (lowest / loss).powf(self.clusters / 2.0);
        let total: f64 = losses.iter().map(likelihood).sum();
        let mean = |learner: usize| {
            let terms =
                blends.iter().zip(&losses).map(|(own, loss)| own[learner] * likelihood(loss));
            terms.sum::<f64>() / total
        };
        let weights = Vec::from_iter((0..predictions.len()).map(mean));
        let prediction = mix(&weights);
        let skill = 1.0 - mean_loss(&self.data, &prediction) / self.constant_loss;
        Ok(Stack { weights, prediction, skill })
    }
}

fn repeated(row: &Array2<f64>, count: usize) -> Array2<f64> {
    let cells = Vec::from_iter(row.iter().copied()).repeat(count);
    Array2::from_shape_vec((count, row.len()), cells).expect("the length fits the shape")
}

/// Above zero and finite, so that ratios of it are numbers.
fn mean_loss(data: &Dataset, prediction: &Array2<f64>) -> f64 {
    let losses = data.response().loss().losses(data.response(), prediction.view());
    f64::min(weighted_mean(&losses, data.weights()), 1e150).max(1e-150)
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
