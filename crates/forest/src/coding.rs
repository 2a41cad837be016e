//! Turns a column's values into bytes.

use std::collections::HashMap;
use std::sync::Arc;

use nfsrd_core::fitting::{between, check_kind, count_edges_below, frequent_labels};
use nfsrd_core::{Column, Result};

pub(crate) use nfsrd_core::fitting::MISSING as GAP;
const BINS: usize = GAP as usize;
/// The byte shared by rare and unseen labels.
pub(crate) const OTHER: u8 = 0;

#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Coding {
    /// A value's byte is the number of edges below it.
    Edges(Vec<f64>),
    /// A label's byte is one more than its position.
    Labels(Vec<String>),
}

/// A column's coding, and its bytes.
pub(crate) struct BinnedColumn {
    pub coding: Arc<Coding>,
    pub bytes: Vec<u8>,
    pub has_gaps: bool,
}

impl BinnedColumn {
    /// A view has the bins of its whole column, which the target had no part in.
    pub fn of(column: &Column) -> Arc<Self> {
        column.derived(|| {
            let (coding, bytes): (_, Vec<u8>) = match column.as_view() {
                Some((whole, rows)) => {
                    let whole = Self::of(whole);
                    (whole.coding.clone(), rows.iter().map(|&row| whole.bytes[row]).collect())
                }
                None => {
                    let (coding, bytes) = Coding::learn(column);
                    (coding.into(), bytes)
                }
            };
            Self { coding, has_gaps: bytes.contains(&GAP), bytes }
        })
    }

    /// `column` under the coding of an earlier one.
    pub fn under(coding: &Arc<Coding>, column: &Column) -> Arc<Self> {
        let known = column.as_view().map(|_| Self::of(column));
        known.filter(|own| Arc::ptr_eq(&own.coding, coding)).unwrap_or_else(|| {
            let bytes = coding.encode(column);
            Arc::new(Self { coding: coding.clone(), has_gaps: bytes.contains(&GAP), bytes })
        })
    }
}

impl Coding {
    /// Chooses the coding of a column, and applies it.
    pub fn learn(column: &Column) -> (Self, Vec<u8>) {
        if column.levels().is_none() {
            return bin_numbers(&column.all_values());
        }
        let coding = Self::Labels(frequent_labels(column, BINS - 1));
        let bytes = coding.encode(column);
        (coding, bytes)
    }

    /// One more than the largest byte of a value that is present.
    pub fn bin_count(&self) -> usize {
        1 + match self {
            Self::Edges(edges) => edges.len(),
            Self::Labels(labels) => labels.len(),
        }
    }

    pub fn check_kind(&self, column: &Column) -> Result<()> {
        check_kind(column, matches!(self, Self::Labels(_)))
    }

    /// Labels are matched by their text, so `column` may number them in another way.
    pub fn encode(&self, column: &Column) -> Vec<u8> {
        let values = column.all_values();
        match self {
            Self::Edges(edges) => count_edges_below(edges, &values),
            Self::Labels(labels) => {
                let known: HashMap<&String, u8> = labels.iter().zip(1..=GAP).collect();
                let byte = |level| known.get(level).copied().unwrap_or(OTHER);
                let bytes = Vec::from_iter(column.levels().unwrap_or_default().iter().map(byte));
                values
                    .iter()
                    .map(|&code| if code.is_nan() { GAP } else { bytes[code as usize] })
                    .collect()
            }
        }
    }
}

/// Gives each distinct value a bin if they fit. Otherwise a value that fills a bin alone gets its
/// own, and the other rows share the remaining bins equally.
fn bin_numbers(values: &[f64]) -> (Coding, Vec<u8>) {
    let sorted = ascending(values);
    let runs = || sorted.chunk_by(|a, b| a.0 == b.0);

    let heavy = (sorted.len() / BINS).max(1) * 2;
    let (mut runs_left, mut heavy_left, mut light_rows_left) = (0, 0, 0);
    for rows in runs().map(<[_]>::len) {
        runs_left += 1;
        heavy_left += usize::from(rows >= heavy);
        light_rows_left += if rows < heavy { rows } else { 0 };
    }

    let (mut edges, mut bytes) = (Vec::new(), vec![GAP; values.len()]);
    let (mut filled, mut previous, mut after_heavy) = (0, 0.0, false);
    for run in runs() {
        let (value, is_heavy) = (values[run[0].1 as usize], run.len() >= heavy);
        let bins_left = BINS - 1 - edges.len();
        let light_bins = bins_left.saturating_sub(heavy_left);
        let full = filled * light_bins >= light_rows_left;
        if filled > 0
            && bins_left > 0
            && (runs_left <= bins_left || is_heavy || after_heavy || full)
        {
            edges.push(between(previous, value));
            filled = 0;
        }
        for &(_, row) in run {
            bytes[row as usize] = edges.len() as u8;
        }
        if is_heavy {
            heavy_left -= 1;
        } else {
            light_rows_left -= run.len();
        }
        (filled, previous, after_heavy) = (filled + run.len(), value, is_heavy);
        runs_left -= 1;
    }
    (Coding::Edges(edges), bytes)
}

/// The keys of the values that are present, ascending, each with its row.
fn ascending(values: &[f64]) -> Vec<(i64, u32)> {
    // Single words sort twice as fast as pairs, so the row stands in for the key's last bits.
    let row_bits = values.len().next_power_of_two() as i64 - 1;
    let present = values.iter().zip(0..).filter(|(value, _)| !value.is_nan());
    let mut words = Vec::with_capacity(values.len());
    words.extend(present.map(|(&value, row)| order_key(value) & !row_bits | row));
    words.sort_unstable();
    let rows = words.into_iter().map(|word| (word & row_bits) as u32);
    let mut pairs = Vec::from_iter(rows.map(|row| (order_key(values[row as usize]), row)));
    if !pairs.is_sorted() {
        pairs.sort();
    }
    pairs
}

/// An integer that sorts as the value does, with -0 equal to 0.
fn order_key(value: f64) -> i64 {
    let bits = (value + 0.0).to_bits() as i64;
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}
