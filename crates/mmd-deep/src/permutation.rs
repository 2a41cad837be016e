//! The permutation test of MMD² for a fixed kernel.

use ndarray::ArrayView2;
use nfsrd_core::sampling::Rng;
use nfsrd_core::{Context, Result, TestOutcome};
use rayon::prelude::*;

use crate::embedding::{Embedding, Spread};
use crate::mixture::{Mixture, spans};

/// Relabellings that share one pass over the kernel's matrix.
const BLOCK: usize = 256;
const FEWEST_PERMUTATIONS: usize = 199;
/// With fewer draws than this beyond the level, the p-value is too coarse there.
const DRAWS_IN_THE_TAIL: f64 = 5.0;

pub(crate) fn test(
    kernel: &Mixture,
    embedding: &Embedding,
    alpha: f64,
    context: &Context<'_>,
) -> Result<TestOutcome> {
    let permutations = FEWEST_PERMUTATIONS.max((DRAWS_IN_THE_TAIL / alpha).ceil() as usize - 1);
    let statistics = statistics(kernel, embedding, permutations, context)?;
    let least = statistics[0] - kernel.rounding();
    let as_extreme = statistics.iter().filter(|&&statistic| statistic >= least).count();
    Ok(TestOutcome::new(statistics[0], as_extreme as f64 / statistics.len() as f64))
}

/// The unbiased MMD² of the samples as given, then of each random relabelling.
pub(crate) fn statistics(
    kernel: &Mixture,
    embedding: &Embedding,
    permutations: usize,
    context: &Context<'_>,
) -> Result<Vec<f64>> {
    let points = kernel.point_count();
    let mut pooled = vec![0.0; points];
    for &(point, share) in embedding.first.iter().chain(&embedding.second).flatten() {
        pooled[point] += share;
    }
    let null: Box<dyn Relabelling> = match embedding.paired {
        true => Box::new(Swaps::new(kernel, embedding)),
        false => Box::new(Shuffles::new(kernel, embedding, &pooled)),
    };
    let ([factor, of_pooled], mut statistics) = (null.factors(), Vec::new());
    for numbers in spans(permutations + 1, BLOCK) {
        let mut weights = vec![0.0; (numbers.len() + 1) * points];
        let draw = |(row, number)| {
            null.draw((number > 0).then(|| Rng::new(context.derive(number).seed())), row)
        };
        let offsets: Vec<f64> = weights.par_chunks_mut(points).zip(numbers).map(draw).collect();
        weights[offsets.len() * points..].copy_from_slice(&pooled);
        let shape = (offsets.len() + 1, points);
        let forms =
            kernel.forms(ArrayView2::from_shape(shape, &weights).expect("whole rows"), context)?;
        let shared = of_pooled * forms[offsets.len()];
        statistics.extend(
            offsets.iter().zip(&forms).map(|(offset, form)| factor * form + shared + offset),
        );
    }
    Ok(statistics)
}

/// Writes a statistic as `a w'Kw + b u'Ku + offset`, for weights w on the points, and those of all rows, u.
trait Relabelling: Sync {
    /// Fills in w and returns the offset. Without a generator, the labels stay as given.
    fn draw(&self, rng: Option<Rng>, weights: &mut [f64]) -> f64;
    /// a and b.
    fn factors(&self) -> [f64; 2];
}

/// Paired samples: the two values of a row may be swapped.
struct Swaps {
    differences: Vec<[(usize, f64); 4]>,
    diagonal: f64,
}

impl Swaps {
    fn new(kernel: &Mixture, embedding: &Embedding) -> Self {
        let differences: Vec<_> = embedding.differences().collect();
        Self {
            diagonal: differences.iter().map(|terms| kernel.squared_norm(terms)).sum(),
            differences,
        }
    }
}

impl Relabelling for Swaps {
    fn draw(&self, mut rng: Option<Rng>, weights: &mut [f64]) -> f64 {
        for terms in &self.differences {
            let sign = rng.as_mut().map_or(1.0, |rng| 1.0 - 2.0 * rng.below(2) as f64);
            for &(point, share) in terms {
                weights[point] += sign * share;
            }
        }
        -self.diagonal * self.factors()[0]
    }

    fn factors(&self) -> [f64; 2] {
        let rows = self.differences.len() as f64;
        [1.0 / (rows * (rows - 1.0)), 0.0]
    }
}

/// Independent samples: any row may belong to either.
///
/// The second sample is all rows less the first, so the statistic is quadratic in the first's weights.
/// Completing the square centres them, which also keeps single precision accurate.
struct Shuffles {
    /// Each row, and its kernel with itself.
    rows: Vec<(Spread, f64)>,
    first_length: usize,
    diagonal: f64,
    /// What a pair counts within the first sample, and within the second.
    within: [f64; 2],
    factors: [f64; 2],
    /// The weights if no row were in the first sample.
    empty: Vec<f64>,
}

impl Shuffles {
    fn new(kernel: &Mixture, embedding: &Embedding, pooled: &[f64]) -> Self {
        let spreads = embedding.first.iter().chain(&embedding.second);
        let rows = Vec::from_iter(spreads.map(|spread| (*spread, kernel.squared_norm(spread))));
        let lengths = [&embedding.first, &embedding.second].map(|sample| sample.len() as f64);
        let within = lengths.map(|length| 1.0 / (length * (length - 1.0)));
        let across = 1.0 / (lengths[0] * lengths[1]);
        let factor = within[0] + within[1] + 2.0 * across;
        let centre = (within[1] + across) / factor;
        Self {
            diagonal: rows.iter().map(|row| row.1).sum(),
            rows,
            first_length: embedding.first.len(),
            within,
            factors: [factor, within[1] - factor * centre * centre],
            empty: pooled.iter().map(|weight| -centre * weight).collect(),
        }
    }
}

impl Relabelling for Shuffles {
    fn draw(&self, rng: Option<Rng>, weights: &mut [f64]) -> f64 {
        let mut order: Vec<usize> = (0..self.rows.len()).collect();
        if let Some(mut rng) = rng {
            rng.shuffle_front(&mut order, self.first_length);
        }
        weights.copy_from_slice(&self.empty);
        let mut diagonal = 0.0;
        for &row in &order[..self.first_length] {
            let (spread, own) = self.rows[row];
            spread.iter().for_each(|&(point, share)| weights[point] += share);
            diagonal += own;
        }
        -self.within[0] * diagonal - self.within[1] * (self.diagonal - diagonal)
    }

    fn factors(&self) -> [f64; 2] {
        self.factors
    }
}
