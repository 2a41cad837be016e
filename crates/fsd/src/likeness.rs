//! How columns go with the target and with each other, without fitting a model.

use std::sync::Arc;

use ndarray::{Array1, Array2, Axis, aview1};
use nfsrd_core::fitting::relative_weights;
use nfsrd_core::statistics::{range, sorted, sum_of_pairs};
use nfsrd_core::vectors::vectorised;
use nfsrd_core::{Column, Dataset};

use crate::assessment::constant_prediction;

/// Values count as at most this many standard deviations, so that a few outliers decide nothing.
const REACH: f64 = 2.0;
/// Correlations between columns are measured on about this many rows.
const COMPARED_ROWS: usize = 500;
/// A category counts as the marks of so many of its most frequent values.
const MOST_MARKS: usize = 8;

/// What a column remembers: its standard scores, or those of its marks, in the rows that are compared.
struct Terms(Vec<Vec<f32>>);

/// For each column, the share of the target's variance that it explains alone, beyond chance.
pub(crate) fn explained_alone(data: &Dataset) -> Vec<f64> {
    let (rows, target) = (data.row_count(), data.response());
    let constant = constant_prediction(data, rows);
    let errors = match constant.ncols() {
        1 | 2 => {
            Array1::from(target.loss().residuals(target, constant.view())).insert_axis(Axis(1))
        }
        _ => data.target_matrix() - constant,
    };
    let weighted = errors * Array1::from(relative_weights(data)).insert_axis(Axis(1));
    let centred = &weighted - weighted.sum_axis(Axis(0)) / rows as f64;
    let length = (rows as f64 * centred.pow2().sum()).sqrt().max(f64::MIN_POSITIVE);
    let outputs = Array2::from_shape_fn(centred.t().dim(), |(output, row)| {
        (centred[[row, output]] / length) as f32
    });
    let explained =
        |term: &Vec<f32>| f64::from(outputs.dot(&aview1(term)).pow2().sum()) - 1.0 / rows as f64;
    data.features()
        .iter()
        .map(|column| terms(column, 1).iter().map(explained).sum::<f64>().max(0.0))
        .collect()
}

/// For each of the `columns`, the share of its variance that no single earlier one explains.
pub(crate) fn novelties(columns: &[&Column]) -> Vec<f64> {
    let remembered = |column: &&Column| {
        column.derived(|| Terms(terms(column, column.row_count().div_ceil(COMPARED_ROWS))))
    };
    let columns: Vec<Arc<Terms>> = columns.iter().map(remembered).collect();
    let novelty = |(at, column): (usize, &Arc<Terms>)| {
        let left = |term: &Vec<f32>| {
            let shared =
                |other: &Vec<f32>| (aview1(other).dot(&aview1(term)) / term.len() as f32).powi(2);
            (1.0 - columns[..at]
                .iter()
                .flat_map(|earlier| &earlier.0)
                .map(shared)
                .fold(0.0, f32::max))
            .max(0.0)
        };
        f64::from(column.0.iter().map(left).sum::<f32>()) / column.0.len().max(1) as f64
    };
    columns.iter().enumerate().map(novelty).collect()
}

fn terms(column: &Column, step: usize) -> Vec<Vec<f32>> {
    let values = Vec::from_iter(column.all_values().iter().copied().step_by(step));
    if column.levels().is_none() {
        return vec![standard(&values)];
    }
    let ascending = sorted(values.iter().copied());
    let mut runs = Vec::from_iter(ascending.chunk_by(|a, b| a == b));
    runs.sort_by_key(|run| std::cmp::Reverse(run.len()));
    let marks = |run: &&[f64]| Vec::from_iter(values.iter().map(|&own| f64::from(own == run[0])));
    runs.iter().take(MOST_MARKS).map(|run| standard(&marks(run))).collect()
}

/// Mean 0 and variance 1, with outliers drawn in and missing values at the mean.
pub(crate) fn standard(values: &[f64]) -> Vec<f32> {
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
