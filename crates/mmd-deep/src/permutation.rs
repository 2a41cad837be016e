//! The permutation test of MMD² for a fixed kernel.

use ndarray::{Array1, Array2, ArrayViewMut1};
use nfsrd_core::sampling::Rng;
use nfsrd_core::{Context, Result, TestOutcome};
use rayon::prelude::*;

use crate::embedding::{Embedding, Spread};

/// Relabellings that share one matrix product.
const BLOCK: usize = 64;
const FEWEST_PERMUTATIONS: usize = 199;
/// With fewer draws than this beyond the level, the p-value is too coarse there.
const DRAWS_IN_THE_TAIL: f64 = 5.0;
/// Statistics this close count as tied, since their sums are rounded in different orders.
const ROUNDING: f64 = 1e-12;

pub(crate) fn test(
    kernel: &Array2<f64>,
    embedding: &Embedding,
    alpha: f64,
    context: &Context<'_>,
) -> Result<TestOutcome> {
    let permutations = FEWEST_PERMUTATIONS.max((DRAWS_IN_THE_TAIL / alpha).ceil() as usize - 1);
    let statistics = statistics(kernel, embedding, permutations, context)?;
    let as_extreme =
        statistics.iter().filter(|&&statistic| statistic >= statistics[0] - ROUNDING).count();
    Ok(TestOutcome::new(statistics[0], as_extreme as f64 / statistics.len() as f64))
}

/// The unbiased MMD² of the samples as given, then of each random relabelling.
pub(crate) fn statistics(
    kernel: &Array2<f64>,
    embedding: &Embedding,
    permutations: usize,
    context: &Context<'_>,
) -> Result<Vec<f64>> {
    let null: Box<dyn Relabelling> = match embedding.paired {
        true => Box::new(Swaps::new(kernel, embedding)),
        false => Box::new(Shuffles::new(kernel, embedding)),
    };
    let block = |first: usize| {
        context.check()?;
        let numbers = first..(first + BLOCK).min(permutations + 1);
        let mut weights = Array2::zeros((numbers.len(), kernel.nrows()));
        let draw = |(number, row)| {
            null.draw((number > 0).then(|| Rng::new(context.derive(number).seed())), row)
        };
        let offsets: Vec<f64> = numbers.zip(weights.rows_mut()).map(draw).collect();
        let products = weights.dot(kernel);
        let statistic =
            |(row, offset)| null.factor() * products.row(row).dot(&weights.row(row)) + offset;
        Ok(offsets.into_iter().enumerate().map(statistic).collect::<Vec<f64>>())
    };
    let blocks: Vec<_> =
        (0..permutations + 1).into_par_iter().step_by(BLOCK).map(block).collect::<Result<_>>()?;
    Ok(blocks.concat())
}

/// Writes a statistic as `factor * w' K w + offset`, for weights w on the points.
trait Relabelling: Sync {
    /// Fills in w and returns the offset. Without a generator, the labels stay as given.
    fn draw(&self, rng: Option<Rng>, weights: ArrayViewMut1<'_, f64>) -> f64;
    fn factor(&self) -> f64;
}

fn squared_norm(kernel: &Array2<f64>, terms: &[(usize, f64)]) -> f64 {
    terms.iter().flat_map(|a| terms.iter().map(|b| a.1 * b.1 * kernel[[a.0, b.0]])).sum()
}

/// Paired samples: the two values of a row may be swapped.
struct Swaps {
    differences: Vec<[(usize, f64); 4]>,
    diagonal: f64,
}

impl Swaps {
    fn new(kernel: &Array2<f64>, embedding: &Embedding) -> Self {
        let differences: Vec<_> = embedding.differences().collect();
        Self {
            diagonal: differences.iter().map(|terms| squared_norm(kernel, terms)).sum(),
            differences,
        }
    }
}

impl Relabelling for Swaps {
    fn draw(&self, mut rng: Option<Rng>, mut weights: ArrayViewMut1<'_, f64>) -> f64 {
        for terms in &self.differences {
            let sign = rng.as_mut().map_or(1.0, |rng| 1.0 - 2.0 * rng.below(2) as f64);
            for &(point, share) in terms {
                weights[point] += sign * share;
            }
        }
        -self.diagonal * self.factor()
    }

    fn factor(&self) -> f64 {
        let rows = self.differences.len() as f64;
        1.0 / (rows * (rows - 1.0))
    }
}

/// Independent samples: any row may belong to either.
struct Shuffles {
    /// Each row, its kernel with itself, and its kernel with all rows.
    rows: Vec<(Spread, f64, f64)>,
    first_length: usize,
    diagonal: f64,
    total: f64,
}

impl Shuffles {
    fn new(kernel: &Array2<f64>, embedding: &Embedding) -> Self {
        let pooled = || embedding.first.iter().chain(&embedding.second);
        let mut all = Array1::zeros(kernel.nrows());
        for &(point, share) in pooled().flatten() {
            all[point] += share;
        }
        let with_all = kernel.dot(&all);
        let describe = |spread: &Spread| {
            (
                *spread,
                squared_norm(kernel, spread),
                spread.iter().map(|&(point, share)| share * with_all[point]).sum(),
            )
        };
        let rows: Vec<(Spread, f64, f64)> = pooled().map(describe).collect();
        Self {
            diagonal: rows.iter().map(|row| row.1).sum(),
            total: with_all.dot(&all),
            first_length: embedding.first.len(),
            rows,
        }
    }

    /// What a pair counts within the first sample, within the second, and across them.
    fn pair_weights(&self) -> [f64; 3] {
        let (first, second) =
            (self.first_length as f64, (self.rows.len() - self.first_length) as f64);
        [1.0 / (first * (first - 1.0)), 1.0 / (second * (second - 1.0)), 2.0 / (first * second)]
    }
}

impl Relabelling for Shuffles {
    fn draw(&self, rng: Option<Rng>, mut weights: ArrayViewMut1<'_, f64>) -> f64 {
        let mut order: Vec<usize> = (0..self.rows.len()).collect();
        if let Some(mut rng) = rng {
            rng.shuffle_front(&mut order, self.first_length);
        }
        let (mut diagonal, mut with_all) = (0.0, 0.0);
        for &row in &order[..self.first_length] {
            let (spread, own, all) = self.rows[row];
            spread.iter().for_each(|&(point, share)| weights[point] += share);
            (diagonal, with_all) = (diagonal + own, with_all + all);
        }
        // The second sample is everything less the first, so its sums follow from the first's.
        let [first, second, across] = self.pair_weights();
        second * (self.total - 2.0 * with_all - (self.diagonal - diagonal))
            - first * diagonal
            - across * with_all
    }

    fn factor(&self) -> f64 {
        self.pair_weights().iter().sum()
    }
}
