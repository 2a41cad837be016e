//! Looks for two columns that matter only together. A tree sees neither until it has split on the
//! other, but their product correlates with the residuals, and one matrix product tries all pairs.

use ndarray::{Array2, ArrayView1, Axis, s};
use nfsrd_core::Dataset;
use nfsrd_core::internal::{mean_and_deviation, mid_ranks};
use rayon::prelude::*;

/// Bounds rows times columns squared; beyond it only the leading columns are screened.
const MOST_PRODUCTS: usize = 10_000_000_000;
const BLOCK: usize = 64;
const MOST_PAIRS: usize = 3;

pub(super) struct PairScreen {
    columns: Vec<usize>,
    /// One row per column: its ranks, with mean 0 and variance 1.
    ranks: Array2<f32>,
}

impl PairScreen {
    pub fn new(data: &Dataset, order: &[usize]) -> Self {
        let rows = data.row_count();
        let columns = order[..order.len().min((MOST_PRODUCTS / rows).isqrt())].to_vec();
        let standard_ranks = |&column: &usize| {
            let mut ranks = mid_ranks(data.features()[column].values());
            ranks.iter_mut().filter(|rank| rank.is_nan()).for_each(|rank| *rank = 0.0);
            let deviation = mean_and_deviation(&ranks).1.max(1e-9);
            ranks.into_iter().map(|rank| (rank / deviation) as f32).collect::<Vec<f32>>()
        };
        let ranks: Vec<Vec<f32>> = columns.par_iter().map(standard_ranks).collect();
        Self {
            ranks: Array2::from_shape_fn((columns.len(), rows), |(column, row)| ranks[column][row]),
            columns,
        }
    }

    /// The pairs whose product explains more of `residuals` than the best of all would by chance.
    pub fn strongest(&self, residuals: &[f64]) -> Vec<[usize; 2]> {
        let (mean, deviation) = mean_and_deviation(residuals);
        let scale = deviation.max(1e-12) * (residuals.len() as f64).sqrt();
        let standard: Vec<f32> =
            residuals.iter().map(|residual| ((residual - mean) / scale) as f32).collect();
        let standard = ArrayView1::from(&standard).insert_axis(Axis(0));
        let count = self.columns.len();
        let by_chance = (4.0 * (count as f32).ln()).sqrt() + 0.3;
        let screen_block = |first: usize| {
            let weighted = &self.ranks.slice(s![first..count.min(first + BLOCK), ..]) * &standard;
            let scores = weighted.dot(&self.ranks.slice(s![first.., ..]).t());
            let strong =
                scores.indexed_iter().filter(|((a, b), score)| a < b && score.abs() > by_chance);
            strongest_few(
                strong
                    .map(|((a, b), score)| {
                        (score.abs(), [self.columns[first + a], self.columns[first + b]])
                    })
                    .collect(),
            )
        };
        let found = (0..count).into_par_iter().step_by(BLOCK).flat_map_iter(screen_block).collect();
        strongest_few(found).into_iter().map(|(_, pair)| pair).collect()
    }
}

fn strongest_few(mut pairs: Vec<(f32, [usize; 2])>) -> Vec<(f32, [usize; 2])> {
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    pairs.truncate(MOST_PAIRS);
    pairs
}
