//! Columns that say the same as another. A forest with two copies tries that signal more often,
//! which can pass for a gain.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use ndarray::Array1;
use nfsrd_core::internal::mid_ranks;
use nfsrd_core::{Column, Dataset, Ranking};

/// Rows from which a first, cheap fingerprint is taken.
const PROBED_ROWS: usize = 100;
/// Columns with so few values are copies if they divide the rows alike, in whatever order.
const FEW_VALUES: usize = 4;
/// Near copies are sought among this many leading columns, on this many rows.
const MOST_COMPARED: usize = 200;
const COMPARED_ROWS: usize = 300;

/// `order` without the columns that copy an earlier one.
pub(super) fn without_copies(data: &Dataset, mut order: Vec<usize>) -> Vec<usize> {
    let features = data.features();
    let rough: Vec<u64> = features.iter().map(|column| fingerprint(column, PROBED_ROWS)).collect();
    let (mut counts, mut seen) = (HashMap::new(), HashSet::new());
    rough.iter().for_each(|print| *counts.entry(print).or_insert(0) += 1);
    order.retain(|&column| {
        counts[&rough[column]] == 1 || seen.insert(fingerprint(&features[column], usize::MAX))
    });
    order
}

/// The scores, each lowered as far as a better column is correlated with its own. Folds that
/// choose different near copies would otherwise together choose them all.
pub(super) fn without_shared_credit(data: &Dataset, ranking: &Ranking) -> Vec<f64> {
    let (mut scores, mut leaders) = (ranking.scores().to_vec(), ranking.order());
    leaders.truncate(MOST_COMPARED);
    let step = data.row_count().div_ceil(COMPARED_ROWS);
    let direction = |&column: &usize| {
        let values = Vec::from_iter(data.features()[column].values().iter().copied().step_by(step));
        let ranks =
            Array1::from(mid_ranks(&values)).mapv(|rank| if rank.is_nan() { 0.0 } else { rank });
        &ranks / ranks.dot(&ranks).sqrt().max(f64::MIN_POSITIVE)
    };
    let directions = Vec::from_iter(leaders.iter().map(direction));
    for (place, (&column, own)) in leaders.iter().zip(&directions).enumerate() {
        let shared =
            directions[..place].iter().map(|better| better.dot(own).powi(2)).fold(0.0, f64::max);
        scores[column] *= (1.0 - shared).max(0.0).sqrt();
    }
    scores
}

/// A hash of the ranks in the first rows, which is the same if they are reversed.
fn fingerprint(column: &Column, rows: usize) -> u64 {
    let mut values = column.values()[..rows.min(column.values().len())].to_vec();
    let mut codes = HashMap::new();
    let has_few = values.iter().all(|&value| code_of(value, &mut codes) < FEW_VALUES as f64);
    if has_few || column.levels().is_some() {
        values.iter_mut().for_each(|value| *value = code_of(*value, &mut codes));
    }
    let ranks = mid_ranks(&values);
    let direction = ranks.iter().find(|rank| rank.abs() > 0.0).map_or(1.0, |rank| rank.signum());
    let mut hasher = DefaultHasher::new();
    (column.levels().is_some() && !has_few).hash(&mut hasher);
    ranks.iter().for_each(|rank| {
        (!rank.is_nan()).then(|| (direction * rank * 1e7).round() as i64).hash(&mut hasher)
    });
    hasher.finish()
}

/// Numbers the values in the order in which they first occur.
fn code_of(value: f64, codes: &mut HashMap<u64, f64>) -> f64 {
    let next = codes.len() as f64;
    *codes.entry(super::repeated_rows::bits(value)).or_insert(next)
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
