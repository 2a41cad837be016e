//! Cheap screens for columns that matter only together with others. A tree sees such a column
//! only after it has split on its partners, but the residuals betray it.

use ndarray::{Array1, Array2, ArrayView1, Axis, s};
use nfsrd_core::Dataset;
use nfsrd_core::internal::{mean_and_deviation, mid_ranks};
use rayon::prelude::*;

/// Bounds rows times columns squared; beyond it only the leading columns are screened.
const MOST_PRODUCTS: usize = 10_000_000_000;
const BLOCK: usize = 64;
const MOST_FINDS: usize = 3;

pub(super) struct Screen {
    columns: Vec<usize>,
    /// One row per column: its ranks, with mean 0 and variance 1.
    ranks: Array2<f32>,
}

impl Screen {
    pub fn new(data: &Dataset, order: &[usize]) -> Self {
        let rows = data.row_count();
        let columns = order[..order.len().min((MOST_PRODUCTS / rows).isqrt())].to_vec();
        let ranks: Vec<Vec<f32>> = columns
            .par_iter()
            .map(|&column| standard_ranks(data.features()[column].values()))
            .collect();
        Self {
            ranks: Array2::from_shape_fn((columns.len(), rows), |(column, row)| ranks[column][row]),
            columns,
        }
    }

    /// The columns, other than `known` ones, along which the residuals' size changes beyond chance:
    /// from one end to the other, or from the middle to both ends.
    pub fn spreading(&self, residuals: &[f64], known: &[usize]) -> Vec<usize> {
        let sizes: Vec<f64> = residuals.iter().map(|residual| residual.abs()).collect();
        let sizes = Array1::from(standard_ranks(&sizes));
        let by_chance = (2.0 * (2.0 * self.columns.len() as f32).ln()).sqrt() + 0.5;
        let strength = |ranks: ArrayView1<'_, f32>| {
            let folded = ranks.mapv(f32::abs);
            let from_the_middle = folded.dot(&sizes) / folded.std(0.0).max(0.1);
            from_the_middle.abs().max(ranks.dot(&sizes).abs()) / (sizes.len() as f32).sqrt()
        };
        let scored = self.ranks.rows().into_iter().map(strength).zip(self.columns.iter().copied());
        let strong = scored.filter(|(score, column)| *score > by_chance && !known.contains(column));
        strongest_few(strong.collect()).into_iter().map(|(_, column)| column).collect()
    }

    /// The pairs whose product explains more of `residuals` than the best of all would by chance.
    pub fn pairs(&self, residuals: &[f64]) -> Vec<[usize; 2]> {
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

fn standard_ranks(values: &[f64]) -> Vec<f32> {
    let mut ranks = mid_ranks(values);
    ranks.iter_mut().filter(|rank| rank.is_nan()).for_each(|rank| *rank = 0.0);
    let deviation = mean_and_deviation(&ranks).1.max(1e-9);
    ranks.into_iter().map(|rank| (rank / deviation) as f32).collect()
}

fn strongest_few<T>(mut finds: Vec<(f32, T)>) -> Vec<(f32, T)> {
    finds.sort_by(|a, b| b.0.total_cmp(&a.0));
    finds.truncate(MOST_FINDS);
    finds
}
