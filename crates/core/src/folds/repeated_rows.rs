//! Finds rows that were written more than once, as by a join or by oversampling. A copy among the
//! fitting rows gives its original away, and then any column seems to help.

use std::collections::HashMap;

use crate::{Column, Dataset, Result, Seed};

/// Equal rows are copies if chance would give fewer than this many rows with their values.
const BY_CHANCE: f64 = 1e-3;
/// Fewer distinct rows than this are a design, and no copies.
const FEWEST_ORIGINALS: usize = 10;

/// `data` with the copies of each row as one group.
///
/// Groups and times that were given stand, since a copy shares its original's.
pub fn with_copies_grouped(data: &Dataset) -> Result<Dataset> {
    if data.groups().is_some() || data.times().is_some() {
        return Ok(data.clone());
    }
    let features = data.features().iter().filter(|column| !numbers_rows(column));
    let columns: Vec<&Column> =
        features.chain(data.targets().iter().map(|own| own.column())).collect();
    let mut originals = first_equal_rows(&columns, data.row_count());
    if originals.iter().zip(0..).all(|(&original, row)| original == row) {
        return Ok(data.clone());
    }
    set_look_alikes_apart(&columns, data.targets().len(), &mut originals);
    // A few columns with few values repeat rows by themselves, and those rows are independent.
    let rows = data.row_count() as f64;
    let copies = (0..originals.len()).filter(|&row| originals[row] != row);
    let mut in_doubt = Vec::from_iter(copies.map(|row| (row, rows)));
    for values in columns.iter().map(|column| column.values()) {
        if in_doubt.is_empty() {
            break;
        }
        let mut ascending = Vec::from_iter(values.iter().map(|&value| bits(value)));
        ascending.sort_unstable();
        in_doubt.retain_mut(|(row, expected)| {
            let own = bits(values[*row]);
            let count = ascending.partition_point(|&other| other <= own)
                - ascending.partition_point(|&other| other < own);
            *expected *= count as f64 / rows;
            *expected >= BY_CHANCE
        });
    }
    in_doubt.into_iter().for_each(|(row, _)| originals[row] = row);
    if originals.iter().zip(0..).filter(|&(&original, row)| original == row).count()
        < FEWEST_ORIGINALS
    {
        return Ok(data.clone());
    }
    data.clone().with_groups(&Column::numbers("", originals.into_iter().map(|row| row as f64)))
}

/// Different cases may have the same features, as all those without a record do. That shows where the features are one
/// code throughout, or where such rows have several targets and share one no more often than chance explains.
fn set_look_alikes_apart(columns: &[&Column], targets: usize, originals: &mut [usize]) {
    let ((features, targets), rows) = (columns.split_at(columns.len() - targets), originals.len());
    let (by_features, by_targets) =
        (first_equal_rows(features, rows), first_equal_rows(targets, rows));
    let [with_features, with_targets, with_both] =
        [&by_features[..], &by_targets, originals].map(|firsts| {
            let mut counts = vec![0; rows];
            firsts.iter().for_each(|&first| counts[first] += 1);
            Vec::from_iter(firsts.iter().map(|&first| counts[first]))
        });
    let numbers = Vec::from_iter(features.iter().filter(|column| column.levels().is_none()));
    let is_blank = |row: usize| {
        let mut present =
            numbers.iter().map(|column| column.values()[row]).filter(|value| !value.is_nan());
        let first = present.next();
        numbers.len() >= 3 && present.all(|value| Some(value) == first)
    };
    for row in (0..rows).filter(|&row| with_both[row] > 1) {
        let is_mixed = with_features[row] > with_both[row];
        if is_mixed && 2 * with_features[row] * with_targets[row] >= rows || is_blank(row) {
            originals[row] = row;
        }
    }
}

pub(crate) fn bits(value: f64) -> u64 {
    if value.is_nan() { u64::MAX } else { (value + 0.0).to_bits() }
}

/// Whether each row has a whole number or a label of its own, which a copy would be given too.
fn numbers_rows(column: &Column) -> bool {
    let mut seen = std::collections::HashSet::new();
    column.values().iter().all(|&value| value.fract() == 0.0 && seen.insert(bits(value)))
}

fn first_equal_rows(columns: &[&Column], rows: usize) -> Vec<usize> {
    let (mut hashes, mut firsts) = (vec![Seed::default(); rows], Vec::new());
    // A few columns mostly tell all rows apart.
    for columns in [&columns[..columns.len().min(4)], &columns[columns.len().min(4)..]] {
        for column in columns {
            for (hash, &value) in hashes.iter_mut().zip(column.values()) {
                *hash = hash.derive(bits(value));
            }
        }
        let mut known = HashMap::new();
        firsts = hashes
            .iter()
            .zip(0..)
            .map(|(hash, row)| *known.entry(hash.value()).or_insert(row))
            .collect();
        if known.len() == rows {
            break;
        }
    }
    firsts
}
