//! Notices rows that were made from two others, as SMOTE makes them. Such a row gives its parents'
//! targets away in every column, so held-out rows are not unseen.

use ndarray::{Array2, ArrayView2, Axis};
use nfsrd_core::internal::{mean_and_deviation, sorted};
use nfsrd_core::{Column, Dataset};

/// In fewer columns, three rows often lie on a line by chance.
const COLUMNS: std::ops::RangeInclusive<usize> = 4..=12;
const PROBES: usize = 40;
const MOST_ROWS: usize = 20_000;
/// The squared sine of an angle that counts as none, in values that were rounded for a file.
const STRAIGHT: f64 = 1e-6;

/// Whether over a tenth of the rows lie on a line with their nearest neighbour and a third row.
pub(crate) fn has_interpolated_rows(data: &Dataset) -> bool {
    let rows = data.row_count().min(MOST_ROWS);
    // Made rows are mostly appended.
    let last = |column: &Column| column.values()[data.row_count() - rows..].to_vec();
    let numbers = data.features().iter().filter(|column| column.levels().is_none());
    let columns =
        Vec::from_iter(numbers.map(last).filter(|own| is_continuous(own)).take(*COLUMNS.end()));
    if !COLUMNS.contains(&columns.len()) {
        return false;
    }
    let scales = Vec::from_iter(columns.iter().map(|own| mean_and_deviation(own).1));
    let points =
        Array2::from_shape_fn((rows, columns.len()), |(row, at)| columns[at][row] / scales[at]);
    let probes = Vec::from_iter((0..rows).step_by(rows.div_ceil(PROBES)));
    10 * probes.iter().filter(|&&row| is_on_a_line(points.view(), row)).count() > probes.len()
}

fn is_continuous(values: &[f64]) -> bool {
    let ascending = sorted(values.iter().copied());
    ascending.len() == values.len() && 2 * ascending.chunk_by(|a, b| a == b).count() > values.len()
}

fn is_on_a_line(points: ArrayView2<'_, f64>, row: usize) -> bool {
    let offsets = &points - &points.row(row);
    let lengths = offsets.map_axis(Axis(1), |own| own.dot(&own));
    let others = || (0..lengths.len()).filter(|&other| lengths[other] > 0.0);
    let Some(nearest) = others().min_by(|&a, &b| lengths[a].total_cmp(&lengths[b])) else {
        return false;
    };
    let along = offsets.dot(&offsets.row(nearest));
    let is_in_line = |&other: &usize| {
        offsets.row(other) != offsets.row(nearest)
            && along[other].powi(2) > (1.0 - STRAIGHT) * lengths[other] * lengths[nearest]
    };
    // Columns that are multiples of one another put all rows on a line.
    (1..lengths.len() / 2).contains(&others().filter(is_in_line).count())
}
