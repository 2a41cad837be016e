//! Turns numbers into bytes, as both kinds of trees do.

use std::collections::HashMap;
use std::hint::select_unpredictable;

use crate::Column;
use crate::vectors::vectorised;

/// The byte of a missing value. It sorts last, and first after a wrapping increment.
pub const MISSING: u8 = u8::MAX;

/// How a column's values become bytes. Saved models hold these.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Coding {
    /// A value's byte is the number of edges below it.
    Edges(Vec<f64>),
    /// For categories.
    Labels {
        /// Each known label's byte.
        bytes: Vec<(String, u8)>,
        /// That of rare and unseen labels.
        other: u8,
    },
}

impl Coding {
    /// Each label has the byte after its position, and any other 0.
    pub fn of_labels(labels: impl IntoIterator<Item = String>) -> Self {
        Self::Labels { bytes: labels.into_iter().zip(1..=u8::MAX).collect(), other: 0 }
    }

    /// Labels are matched by their text.
    pub fn encode(&self, column: &Column) -> Vec<u8> {
        match self {
            Self::Edges(edges) => count_edges_below(edges, &column.all_values()),
            Self::Labels { bytes, other } => {
                let known: HashMap<_, _> =
                    bytes.iter().map(|(label, byte)| (label, byte)).collect();
                let levels = column.levels().unwrap_or_default().iter();
                let bytes =
                    Vec::from_iter(levels.map(|level| **known.get(level).unwrap_or(&other)));
                let byte = |code: &f64| if code.is_nan() { MISSING } else { bytes[*code as usize] };
                column.all_values().iter().map(byte).collect()
            }
        }
    }
}

/// A set of bytes.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct ByteSet([u64; 4]);

impl ByteSet {
    /// The bytes that pass the `test`.
    pub fn of(test: impl Fn(u8) -> bool) -> Self {
        let mut set = Self::default();
        (0..=u8::MAX).filter(|&byte| test(byte)).for_each(|byte| set.insert(byte));
        set
    }

    /// Adds one.
    #[inline]
    pub fn insert(&mut self, byte: u8) {
        self.0[usize::from(byte / 64)] |= 1 << (byte % 64);
    }

    /// How many it has.
    #[inline]
    pub fn count(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Ascending.
    #[inline]
    pub fn bytes(self) -> impl Iterator<Item = u8> {
        let lowest = |word: u64| {
            std::iter::successors(Some(word), |own| Some(own & own.wrapping_sub(1)))
                .take_while(|&own| own != 0)
        };
        (0..4).flat_map(move |at| {
            lowest(self.0[usize::from(at)]).map(move |own| 64 * at + own.trailing_zeros() as u8)
        })
    }

    /// Whether it has this one.
    #[inline]
    pub fn contains(&self, byte: u8) -> bool {
        self.0[usize::from(byte / 64)] >> (byte % 64) & 1 == 1
    }
}

/// For each value, how many of the up to 254 ascending `edges` lie below it.
///
/// An even grid over the edges says where a value's binary search starts, and so shortens it.
pub fn count_edges_below(edges: &[f64], values: &[f64]) -> Vec<u8> {
    const CELLS: usize = 1_024;
    const ROUNDER: f64 = (1u64 << 52) as f64;
    let (low, high) = (edges.first().unwrap_or(&0.0), edges.last().unwrap_or(&0.0));
    let last = (CELLS.min(values.len()).max(1) - 1) as f64;
    let scale = last / (high - low).max(1e-300);
    let cell = |value: f64| {
        let place = (value - low) * scale;
        let place = if place > 0.0 { place } else { 0.0 };
        (if place < last { place } else { last } + ROUNDER).to_bits() as usize % CELLS
    };
    let (mut starts, mut padded) = ([0u8; CELLS], [f64::INFINITY; 512]);
    padded[..edges.len()].copy_from_slice(edges);
    edges.iter().for_each(|&edge| starts[cell(edge)] += 1);
    let steps = u8::BITS - starts.iter().max().map_or(0, |most| most.leading_zeros());
    starts[..=last as usize]
        .iter_mut()
        .fold(0, |before, own| before + std::mem::replace(own, before));

    let (mut bytes, mut cells) = (vec![0; values.len()], [0u32; CELLS]);
    vectorised(
        #[inline(always)]
        || {
            for (bytes, values) in bytes.chunks_mut(CELLS).zip(values.chunks(CELLS)) {
                cells.iter_mut().zip(values).for_each(|(own, &value)| *own = cell(value) as u32);
                for (byte, &cell) in bytes.iter_mut().zip(&cells) {
                    *byte = starts[cell as usize % CELLS];
                }
                for step in (0..steps).rev().map(|bit| 1u8 << bit) {
                    let ahead = &padded[usize::from(step) - 1..][..256];
                    for (byte, &value) in bytes.iter_mut().zip(values) {
                        *byte += select_unpredictable(ahead[usize::from(*byte)] < value, step, 0);
                    }
                }
                for (byte, value) in bytes.iter_mut().zip(values) {
                    *byte |= MISSING * u8::from(value.is_nan());
                }
            }
        },
    );
    bytes
}

/// A point in `[low, high)`, in the middle unless the two are adjacent floats.
pub fn between(low: f64, high: f64) -> f64 {
    let middle = low.midpoint(high);
    if middle < high { middle } else { low }
}
