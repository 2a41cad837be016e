//! Finds columns that say exactly the same as another, perhaps on another scale or as labels.

use std::collections::HashMap;

use crate::folds::bits;
use crate::statistics::mid_ranks;
use crate::{Column, Seed};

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

/// A hash of the order of the first rows, which is the same if that is reversed. With fewer than all
/// rows, it compares only neighbours.
fn fingerprint(column: &Column, rows: usize) -> u64 {
    let values = &column.values()[..rows.min(column.values().len())];
    let hash = |kind: u64, words: &mut dyn Iterator<Item = u64>| {
        words.fold(Seed::new(kind), Seed::derive).value()
    };
    if let Some(codes) = few_codes(values) {
        return hash(
            0,
            &mut codes
                .chunks(32)
                .map(|codes| codes.iter().fold(0, |word, &own| word << 2 | u64::from(own))),
        );
    }
    if column.levels().is_some() {
        let mut firsts = HashMap::new();
        return hash(
            1,
            &mut values.iter().zip(0..).map(|(&own, row)| *firsts.entry(bits(own)).or_insert(row)),
        );
    }
    let step = |[a, b]: &[f64; 2]| f64::from(a < b) - f64::from(a > b);
    let marks = if rows == usize::MAX {
        mid_ranks(values)
    } else {
        values.array_windows().map(step).collect()
    };
    let direction = marks.iter().find(|mark| mark.abs() > 0.0).map_or(1.0, |mark| mark.signum());
    hash(2, &mut marks.iter().map(|mark| bits((direction * mark * 1e7).round_ties_even())))
}

/// Numbers the values in the order in which they first occur, if they are few.
fn few_codes(values: &[f64]) -> Option<Vec<u8>> {
    let mut seen = Vec::new();
    let code = |&value: &f64| {
        let code = seen.iter().position(|&known| known == bits(value)).unwrap_or_else(|| {
            seen.push(bits(value));
            seen.len() - 1
        });
        (code < FEW_VALUES).then_some(code as u8)
    };
    values.iter().map(code).collect()
}
