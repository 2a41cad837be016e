//! How columns go with residuals and with each other, without fitting a model.

use ndarray::{Array1, Array2, Axis};
use nfsrd_core::internal::{range, relative_weights, sorted, sum_of_pairs, units, vectorised};
use nfsrd_core::{Column, Dataset};

/// Values count as at most this many standard deviations, so that a few outliers decide nothing.
const REACH: f64 = 2.0;
/// Correlations between columns are measured on about this many rows.
const COMPARED_ROWS: usize = 500;
/// The bins of a column of numbers, each half a standard deviation wide.
const BINS: usize = 8;

/// One column, ready to be compared with residuals.
pub(super) struct Profile {
    /// For numbers: the standard scores, less what the picked columns explain of them.
    pub remainder: Option<Array1<f32>>,
    /// Each row's bin or category. A missing value has the first.
    bins: Vec<u32>,
    /// The rows in each bin.
    counts: Vec<f32>,
}

impl Profile {
    pub fn new(column: &Column) -> Self {
        let values = column.all_values();
        let remainder = column.levels().is_none().then(|| Array1::from(standard(&values)));
        let bin = |row: usize| match &remainder {
            _ if values[row].is_nan() => 0,
            Some(scores) => 1 + ((2.0 * scores[row] + BINS as f32 / 2.0) as usize).min(BINS - 1),
            None => 1 + values[row] as usize,
        };
        let bins = Vec::from_iter((0..values.len()).map(|row| bin(row) as u32));
        let mut counts = vec![0.0; bins.iter().max().map_or(0, |&last| last as usize + 1)];
        bins.iter().for_each(|&bin| counts[bin as usize] += 1.0);
        Self { bins, counts, remainder }
    }

    /// The share of the variance that the picked columns leave.
    pub fn novelty(&self) -> f64 {
        self.remainder.as_ref().map_or(1.0, |own| f64::from(own.dot(own)) / own.len() as f64)
    }

    /// The part of the `residuals`' sum of squares that a line explains, beside the picked columns.
    pub fn by_line(&self, residuals: &Array2<f32>) -> f64 {
        let Some(own) = &self.remainder else { return 0.0 };
        let products =
            residuals.rows().into_iter().map(|output| output.dot(own).powi(2)).sum::<f32>();
        f64::from(products / (own.dot(own) + 1e-3)) - 1.0 / own.len() as f64
    }

    /// The part that the bins' means explain, beyond chance.
    pub fn by_bins(&self, residuals: &Array2<f32>) -> f64 {
        let (counts, mut explained) = (&self.counts, 0.0);
        for output in residuals.rows() {
            // Rows take turns, so that those of one bin do not wait for each other.
            let (mut sums, output) =
                (vec![[0.0; 4]; counts.len()], output.as_slice().expect("the layout is standard"));
            for (bins, output) in self.bins.chunks(4).zip(output.chunks(4)) {
                bins.iter()
                    .zip(output)
                    .enumerate()
                    .for_each(|(turn, (&bin, own))| sums[bin as usize][turn] += own);
            }
            let parts = sums.iter().zip(counts);
            explained += parts
                .map(|(own, count)| own.iter().sum::<f32>().powi(2) / count.max(1.0))
                .sum::<f32>();
        }
        let filled = counts.iter().filter(|&&count| count > 0.0).count();
        f64::from(explained) - (filled - 1) as f64 / self.bins.len() as f64
    }
}

/// A row for each output, weighted and centred, with a sum of squares of 1 in all.
pub(super) fn residuals(data: &Dataset, predicted: ndarray::ArrayView2<'_, f64>) -> Array2<f32> {
    let target = data.response();
    let errors = match predicted.ncols() {
        1 | 2 => Array1::from(target.loss().residuals(target, predicted)).insert_axis(Axis(1)),
        _ => data.target_matrix() - predicted,
    };
    let weighted = errors * Array1::from(relative_weights(data)).insert_axis(Axis(1));
    let centred = &weighted - weighted.sum_axis(Axis(0)) / data.row_count() as f64;
    let length = centred.pow2().sum().sqrt().max(f64::MIN_POSITIVE);
    Array2::from_shape_fn(centred.t().dim(), |(output, row)| {
        (centred[[row, output]] / length) as f32
    })
}

/// The `residuals` less their group's mean, if groups have at least two rows on average.
pub(super) fn within_groups(data: &Dataset, residuals: &Array2<f32>) -> Option<Array2<f32>> {
    let groups =
        data.groups().map(|_| units(data)).filter(|own| 2 * own.len() <= data.row_count())?;
    let mut within = residuals.clone();
    for mut output in within.rows_mut() {
        for rows in &groups {
            let mean = rows.iter().map(|&row| output[row]).sum::<f32>() / rows.len() as f32;
            rows.iter().for_each(|&row| output[row] -= mean);
        }
    }
    Some(within)
}

/// For each of the `columns`, the share of its variance that no single earlier one explains. A category
/// counts as its most frequent values' marks.
pub(super) fn novelties(columns: &[&Column]) -> Vec<f64> {
    let mut earlier: Vec<Array1<f32>> = Vec::new();
    let novelty = |column: &&Column| {
        let own = terms(column);
        let left = |term: &Array1<f32>| {
            let shared = |other: &Array1<f32>| (other.dot(term) / term.len() as f32).powi(2);
            (1.0 - earlier.iter().map(shared).fold(0.0, f32::max)).max(0.0)
        };
        let mean = own.iter().map(left).sum::<f32>() / own.len().max(1) as f32;
        earlier.extend(own);
        f64::from(mean)
    };
    columns.iter().map(novelty).collect()
}

fn terms(column: &Column) -> Vec<Array1<f32>> {
    let step = column.row_count().div_ceil(COMPARED_ROWS);
    let values = Vec::from_iter(column.all_values().iter().copied().step_by(step));
    if column.levels().is_none() {
        return vec![standard(&values).into()];
    }
    let ascending = sorted(values.iter().copied());
    let mut runs = Vec::from_iter(ascending.chunk_by(|a, b| a == b));
    runs.sort_by_key(|run| std::cmp::Reverse(run.len()));
    let marks = |run: &&[f64]| Vec::from_iter(values.iter().map(|&own| f64::from(own == run[0])));
    runs.iter().take(BINS).map(|run| standard(&marks(run)).into()).collect()
}

/// Mean 0 and variance 1, with outliers drawn in and missing values at the mean.
pub(super) fn standard(values: &[f64]) -> Vec<f32> {
    let (mut values, or_zero) =
        (values.to_vec(), |value: f64| if value.is_nan() { 0.0 } else { value });
    vectorised(
        #[inline(always)]
        || {
            let (low, high) = range(&values);
            let unit = 1.0 / low.abs().max(high.abs()).max(1e-300);
            values.iter_mut().for_each(|value| *value *= unit);
            for reach in [REACH, f64::MAX] {
                let count = values.iter().filter(|value| !value.is_nan()).count() as f64;
                let mean = sum_of_pairs(&values, &values, |own, _| or_zero(own)) / count;
                let squares = sum_of_pairs(&values, &values, |own, _| or_zero(own - mean).powi(2));
                let slope =
                    Some((count / squares).sqrt()).filter(|slope| slope.is_finite()).unwrap_or(0.0);
                for value in &mut values {
                    *value = or_zero((*value - mean) * slope).clamp(-reach, reach);
                }
            }
        },
    );
    values.iter().map(|&value| value as f32).collect()
}
