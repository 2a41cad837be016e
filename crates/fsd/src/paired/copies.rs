//! Columns that say the same as another. A forest with two copies tries that signal more often,
//! which can pass for a gain.

use std::collections::HashSet;

use ndarray::Array1;
use nfsrd_core::internal::{mid_ranks, originals};
use nfsrd_core::{Column, Dataset, Ranking};

/// Near copies are sought among this many leading columns, on this many rows.
const MOST_COMPARED: usize = 200;
const COMPARED_ROWS: usize = 300;
/// In a selection of up to so many columns, those with this correlation are tried one by one.
const MOST_TRIED: usize = 12;
const NEAR: f64 = 0.85;

/// `order` without the columns that copy an earlier one.
pub(super) fn without_copies(data: &Dataset, mut order: Vec<usize>) -> Vec<usize> {
    let (originals, mut seen) = (originals(data.features()), HashSet::new());
    order.retain(|&column| seen.insert(originals[column]));
    order
}

/// The scores, each lowered as far as a better column is correlated with its own. Folds that
/// choose different near copies would otherwise together choose them all.
pub(super) fn without_shared_credit(data: &Dataset, ranking: &Ranking) -> Vec<f64> {
    let (mut scores, mut leaders) = (ranking.scores().to_vec(), ranking.order());
    leaders.truncate(MOST_COMPARED);
    let directions =
        Vec::from_iter(leaders.iter().map(|&column| direction(&data.features()[column])));
    for (place, (&column, own)) in leaders.iter().zip(&directions).enumerate() {
        let shared =
            directions[..place].iter().map(|better| better.dot(own).powi(2)).fold(0.0, f64::max);
        scores[column] *= (1.0 - shared).max(0.0).sqrt();
    }
    scores
}

/// The places of the `columns` that are much like an earlier one, if they are few enough to try each.
pub(super) fn near_copies(data: &Dataset, columns: &[usize]) -> Vec<usize> {
    let columns = if columns.len() <= MOST_TRIED { columns } else { &[] };
    let directions = Vec::from_iter(columns.iter().map(|&at| direction(&data.features()[at])));
    let is_copy = |&place: &usize| {
        directions[..place].iter().any(|better| better.dot(&directions[place]).abs() >= NEAR)
    };
    (0..columns.len()).filter(is_copy).collect()
}

/// Some rows' ranks at length 1, so that two columns' inner product is their correlation.
pub(super) fn direction(column: &Column) -> Array1<f64> {
    let step = column.values().len().div_ceil(COMPARED_ROWS);
    let values = Vec::from_iter(column.values().iter().copied().step_by(step));
    let ranks =
        Array1::from(mid_ranks(&values)).mapv(|rank| if rank.is_nan() { 0.0 } else { rank });
    &ranks / ranks.dot(&ranks).sqrt().max(f64::MIN_POSITIVE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rescaled_and_reversed_copies_go_and_late_differences_stay() {
        let column =
            |value: fn(f64) -> f64| Column::numbers("x", (0..300).map(|row| value(f64::from(row))));
        let features = vec![
            column(f64::sin),
            column(|row| -row.sin().exp()),
            column(|row| row.min(299.0 - row / 9.0).sin()),
            column(f64::cos),
        ];
        let data = Dataset::new(features, column(f64::tan)).unwrap();
        assert_eq!(without_copies(&data, vec![1, 0, 2, 3]), [1, 2, 3]);
    }

    #[test]
    fn labels_copy_the_few_numbers_that_they_name() {
        let number = Column::numbers("x", (0..90).map(|row| f64::from(row % 3)));
        let name = Column::labels("x", (0..90).map(|row| Some(["b", "c", "a"][row % 3])));
        let other = Column::labels("x", (0..90).map(|row| Some(["b", "c", "a"][row / 30])));
        let data = Dataset::new(vec![number.clone(), name, other], number).unwrap();
        assert_eq!(without_copies(&data, vec![0, 1, 2]), [0, 2]);
    }
}
