//! The target as outputs: numbers whose errors are about normal.

use linear::Ridge;
use ndarray::{Array1, Array2, ArrayView2, Axis};
use nfsrd_core::loss::Concordance;
use nfsrd_core::statistics::{class_shares, mean_and_deviation, mid_ranks};
use nfsrd_core::{Context, Dataset, Loss, Model, Ranking, Result, Task};
use statrs::distribution::{ContinuousCDF, Normal};

use crate::algebra::orthonormal;
use crate::observations::Observations;

/// The classes beyond the most frequent count as one.
const MOST_CLASSES: usize = 12;
/// The errors keep at least this share of an output's variance. Below it, rounding and the coarseness
/// of the curves would pass for effects.
pub(crate) const LEAST_VARIANCE: f32 = 1e-3;
/// A normal distribution has 3.
const HEAVY_KURTOSIS: f64 = 4.0;

/// A row for each output: the numbers, or the marks of the classes.
pub(crate) fn outputs(data: &Dataset) -> Array2<f32> {
    let values = data.target().values();
    if data.task() == Task::Regression {
        return Array1::from(calm(values)).mapv(|value| value as f32).insert_axis(Axis(0));
    }
    let classes = Ranking::new(class_shares(data.target(), None)).order();
    let shape = (classes.len().clamp(2, MOST_CLASSES) - 1, values.len());
    Array2::from_shape_fn(shape, |(at, row)| f32::from(values[row] as usize == classes[at]))
}

/// For survival: one step of Newton's method from a Cox model of the `known` columns.
///
/// A row's martingale residual grows with the time for which it was observed. From a constant, a
/// column that only drives the censoring would therefore seem to act together with the true ones.
pub(crate) fn log_hazards(
    data: &Dataset,
    known: &[usize],
    context: &Context<'_>,
) -> Result<Array2<f32>> {
    let mut scores = Array2::zeros((data.row_count(), 1));
    if !known.is_empty() {
        let known = data.take_features(known).with_loss(Concordance)?;
        scores = Ridge::new().solve(&known, context)?.predict(known.features())?;
    }
    let objective = Concordance.objective(data.response(), scores.view());
    let curvature = objective.curvatures.mean().unwrap_or(1.0).max(f64::MIN_POSITIVE);
    Ok((scores - objective.gradients / curvature).reversed_axes().mapv(|value| value as f32))
}

/// Standard scores, or with a heavy tail the normal scores of the ranks. Which columns matter does
/// not depend on the scale.
fn calm(values: &[f64]) -> Vec<f64> {
    let halves = Vec::from_iter(values.iter().map(|value| value / 2.0));
    let (mean, deviation) = mean_and_deviation(&halves);
    let scores = Vec::from_iter(halves.iter().map(|value| (value - mean) / deviation));
    if scores.iter().map(|score| score.powi(4)).sum::<f64>() < HEAVY_KURTOSIS * scores.len() as f64
    {
        return scores;
    }
    mid_ranks(values).iter().map(|rank| Normal::standard().inverse_cdf(rank + 0.5)).collect()
}

pub(crate) struct Outcome {
    /// A row of observations for each output. Each has length 1.
    pub values: Array2<f32>,
    /// How many observations of equal weight would say as much.
    pub freedom: f32,
}

impl Outcome {
    pub fn new(outputs: ArrayView2<'_, f32>, observations: &Observations) -> Self {
        let count = observations.count();
        let (values, _) =
            orthonormal(count, outputs.rows().into_iter().map(|row| observations.of(row)));
        let inflation = (&values * &observations.roots).pow2().sum() / values.nrows() as f32;
        Self { values, freedom: (count - 1 - observations.spent) as f32 / inflation }
    }

    /// Mixes the outputs so that these residuals of theirs become uncorrelated. The sampler adds up
    /// the outputs' evidence, and would otherwise count some of it twice.
    pub fn decorrelate(&mut self, mut residuals: Array2<f32>) {
        for output in 0..residuals.nrows() {
            let (own, values) =
                (residuals.row(output).to_owned(), self.values.row(output).to_owned());
            for later in output + 1..residuals.nrows() {
                let shared = residuals.row(later).dot(&own) / own.dot(&own).max(LEAST_VARIANCE);
                residuals.row_mut(later).scaled_add(-shared, &own);
                self.values.row_mut(later).scaled_add(-shared, &values);
            }
            self.values.row_mut(output).assign(&(&values / values.dot(&values).sqrt()));
        }
    }
}
