//! Finds columns that order the rows exactly as another does. A forest with two such copies tries
//! that signal more often, which can pass for a gain.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use nfsrd_core::internal::mid_ranks;
use nfsrd_core::{Column, Dataset};

/// Rows from which a first, cheap fingerprint is taken.
const PROBED_ROWS: usize = 100;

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

/// A hash of the ranks in the first rows, which is the same if they are reversed.
fn fingerprint(column: &Column, rows: usize) -> u64 {
    let ranks = mid_ranks(&column.values()[..rows.min(column.values().len())]);
    let direction = ranks.iter().find(|rank| rank.abs() > 0.0).map_or(1.0, |rank| rank.signum());
    let mut hasher = DefaultHasher::new();
    column.levels().is_some().hash(&mut hasher);
    ranks.iter().for_each(|rank| {
        (!rank.is_nan()).then(|| (direction * rank * 1e7).round() as i64).hash(&mut hasher)
    });
    hasher.finish()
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
}
