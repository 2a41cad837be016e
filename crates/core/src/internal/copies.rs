//! Finds columns that say exactly the same as another, perhaps on another scale or as labels.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use super::{bits, mid_ranks};
use crate::Column;

/// Rows from which a first, cheap fingerprint is taken.
const PROBED_ROWS: usize = 100;
/// Columns with so few values are copies if they divide the rows alike, in whatever order.
const FEW_VALUES: usize = 4;

/// For each column, the first that it is a copy of, which may be itself.
pub fn originals(features: &[Column]) -> Vec<usize> {
    let rough: Vec<u64> = features.iter().map(|column| fingerprint(column, PROBED_ROWS)).collect();
    let (mut counts, mut firsts) = (HashMap::new(), HashMap::new());
    rough.iter().for_each(|print| *counts.entry(print).or_insert(0) += 1);
    let original = |column: usize| match counts[&rough[column]] {
        1 => column,
        _ => *firsts.entry(fingerprint(&features[column], usize::MAX)).or_insert(column),
    };
    (0..features.len()).map(original).collect()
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
    *codes.entry(bits(value)).or_insert(next)
}
