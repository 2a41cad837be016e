//! Turns a column's values into bytes.

use std::collections::HashMap;
use std::sync::Arc;

use nfsrd_core::internal::{check_kind, frequent_labels};
use nfsrd_core::{Column, Result};

/// The byte of a missing value. It sorts last, and first after a wrapping increment.
pub(crate) const GAP: u8 = u8::MAX;
const BINS: usize = GAP as usize;
/// The byte shared by rare and unseen labels.
const OTHER: u8 = 0;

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
    pub coding: Coding,
    pub bytes: Vec<u8>,
    pub has_gaps: bool,
}

impl BinnedColumn {
    pub fn of(column: &Column) -> Arc<Self> {
        column.derived(|| {
            let (coding, bytes) = Coding::learn(column);
            Self { coding, has_gaps: bytes.contains(&GAP), bytes }
        })
    }
}

impl Coding {
    /// Chooses the coding of a column, and applies it.
    pub fn learn(column: &Column) -> (Self, Vec<u8>) {
        if column.levels().is_none() {
            return bin_numbers(column.values());
        }
        let coding = Self::Labels(frequent_labels(column, BINS - 1));
        let mut bytes = vec![0; column.values().len()];
        coding.encoder(column).encode(column.values(), &mut bytes);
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
    pub fn encoder(&self, column: &Column) -> Encoder<'_> {
        match self {
            Self::Edges(edges) => Encoder::Edges(edges),
            Self::Labels(labels) => {
                let known: HashMap<&String, u8> = labels.iter().zip(1..=GAP).collect();
                let byte = |level| known.get(level).copied().unwrap_or(OTHER);
                Encoder::Levels(column.levels().unwrap_or_default().iter().map(byte).collect())
            }
        }
    }
}

pub(crate) enum Encoder<'a> {
    Edges(&'a [f64]),
    Levels(Vec<u8>),
}

impl Encoder<'_> {
    pub fn encode(&self, values: &[f64], bytes: &mut [u8]) {
        for (byte, &value) in bytes.iter_mut().zip(values) {
            *byte = match self {
                _ if value.is_nan() => GAP,
                Self::Edges(edges) => edges.partition_point(|&edge| edge < value) as u8,
                Self::Levels(bytes) => bytes[value as usize],
            };
        }
    }
}

/// Gives each distinct value a bin if they fit. Otherwise a value that fills a bin alone gets its
/// own, and the other rows share the remaining bins equally.
fn bin_numbers(values: &[f64]) -> (Coding, Vec<u8>) {
    let present = values.iter().zip(0u32..).filter(|(value, _)| !value.is_nan());
    let mut sorted: Vec<(i64, u32)> =
        present.map(|(&value, row)| (order_key(value), row)).collect();
    sorted.sort_unstable_by_key(|&(key, _)| key);
    let runs = || sorted.chunk_by(|a, b| a.0 == b.0);

    let heavy = (sorted.len() / BINS).max(1) * 2;
    let mut runs_left = runs().count();
    let mut heavy_left = runs().filter(|run| run.len() >= heavy).count();
    let mut light_rows_left: usize = runs().map(<[_]>::len).filter(|&rows| rows < heavy).sum();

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

/// An integer that sorts as the value does, with -0 equal to 0.
fn order_key(value: f64) -> i64 {
    let bits = (value + 0.0).to_bits() as i64;
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

/// A point in `[low, high)`, in the middle unless the two are adjacent floats.
fn between(low: f64, high: f64) -> f64 {
    let middle = low.midpoint(high);
    if middle < high { middle } else { low }
}
