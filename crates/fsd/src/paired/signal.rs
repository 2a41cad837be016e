//! Tests whether held-out predictions go with some target, however badly they are calibrated.

use std::f64::consts::SQRT_2;

use ndarray::{Array1, Array2, ArrayView1, Axis};
use nfsrd_core::folds::in_time_order;
use nfsrd_core::statistics::weighted_mean;
use nfsrd_core::{Result, Task};
use statrs::distribution::{ContinuousCDF, Normal};

use super::path::Path;
use super::validation::Pooled;
use crate::assessment::{Errors, constant_prediction};
use crate::gap::Gap;
use crate::scorer::Scorer;

/// A size whose predictions are constant has a p-value of 1, which must not outweigh the others.
const LARGEST_P_VALUE: f64 = 0.98;
/// A step towards a prediction that is small enough to measure the loss's slope.
const SMALL_STEP: f64 = 0.01;
const SHIFTS: usize = 31;

/// The share of the level for a signal that only one size shows, as with a pair of columns that
/// drowns among the others. The rest goes to the mean over all sizes.
const FOR_ONE_SIZE: f64 = 0.2;

pub(super) struct Signal<'a> {
    scorers: &'a [Scorer],
    /// For each target, the normal scores of the sizes so far.
    agreements: Vec<Vec<f64>>,
    /// What one of them must exceed, or else their mean.
    bars: [f64; 2],
}

impl<'a> Signal<'a> {
    pub fn new(scorers: &'a [Scorer], sizes: usize, alpha: f64) -> Self {
        let bars = [FOR_ONE_SIZE / sizes as f64, 1.0 - FOR_ONE_SIZE]
            .map(|share| quantile(share * alpha / scorers.len() as f64));
        Self { scorers, agreements: vec![Vec::new(); scorers.len()], bars }
    }

    /// Takes the predictions of one more size, unless an earlier one has settled it.
    pub fn add(&mut self, pooled: &[Pooled]) -> Result<()> {
        for ((scorer, pooled), agreements) in
            self.scorers.iter().zip(pooled).zip(&mut self.agreements)
        {
            if agreements.last().is_none_or(|&last| last <= self.bars[0]) {
                agreements.push(agreement(scorer, pooled)?);
            }
        }
        Ok(())
    }

    pub fn is_present(&self, path: &Path<'_>) -> bool {
        self.agreements.iter().enumerate().any(|(target, agreements)| {
            let loss = |size: &usize| path.scores[size][target].errors.mean_loss;
            let mean = agreements.iter().sum::<f64>() / agreements.len() as f64;
            (agreements[agreements.len() - 1] > self.bars[0] || mean > self.bars[1])
                && !self.scorers[target].judge.has_constant_target()
                && path.scores.keys().any(|size| loss(size) < loss(&0))
        })
    }
}

fn quantile(p_value: f64) -> f64 {
    -Normal::standard().inverse_cdf(p_value.min(LARGEST_P_VALUE))
}

/// The normal score of what a small step from the `constant` towards the mean of these predictions gains.
/// For survival without times, it is that of the mean's concordance.
fn agreement(Scorer { tested, judge, constant, .. }: &Scorer, predicted: &Pooled) -> Result<f64> {
    let mut step = Array2::zeros(constant.dim());
    predicted.iter().for_each(|(_, own)| step.scaled_add(SMALL_STEP / predicted.len() as f64, own));
    if tested.target().levels().is_some() {
        // A model with the wrong shares of the classes would drown its signal in that error.
        let total = |own: ArrayView1<'_, f64>| weighted_mean(&own.to_vec(), tested.weights());
        for (mut own, constant) in step.columns_mut().into_iter().zip(constant.columns()) {
            let factor = SMALL_STEP * total(constant) / total(own.view());
            own *= if factor.is_finite() { factor } else { 1.0 };
        }
    }
    let after =
        |step: &Array2<f64>| Errors::by_row(tested, ((1.0 - SMALL_STEP) * constant + step).view());
    let (before, errors) = if tested.task() == Task::Survival && tested.times().is_none() {
        // Concordance needs no calibration, and a few high risks do not decide it as they do the likelihood.
        let overall = constant_prediction(tested, constant.nrows());
        (Errors::new(tested, overall.view())?, Errors::new(tested, (&step / SMALL_STEP).view())?)
    } else {
        (Errors::by_row(tested, constant.view())?, after(&step)?)
    };
    let p_value = judge.gap_by(|own| !own.are_periods, &errors, &before).p_value();
    let Some(order) = tested.times().map(in_time_order) else {
        // Two rows that agree by chance each help to predict the other, which doubles the variance.
        return Ok(quantile(p_value) / SQRT_2);
    };
    // Predictions that are shifted round in time keep their memory, and lose their link to the target. A variance
    // by blocks would grow with the signal itself, where most of that lies in one episode.
    let shifted_loss = |shift: usize| {
        let mut sources = vec![0; order.len()];
        let later = order.iter().cycle().skip((shift * order.len()).div_ceil(SHIFTS + 1));
        order.iter().zip(later).for_each(|(&row, &source)| sources[row] = source);
        Ok(after(&step.select(Axis(0), &sources))?.mean_loss)
    };
    let by_chance: Array1<f64> = (1..=SHIFTS).map(shifted_loss).collect::<Result<_>>()?;
    let gain = by_chance.sum() / SHIFTS as f64 - errors.mean_loss;
    let against_shifts = Gap::new(gain, by_chance.std(1.0), (SHIFTS - 1) as f64);
    Ok(quantile(p_value.max(against_shifts.p_value())))
}
