//! Turns numbers into bytes, as both kinds of trees do.

use std::hint::select_unpredictable;

use crate::vectors::vectorised;

/// The byte of a missing value. It sorts last, and first after a wrapping increment.
pub const MISSING: u8 = u8::MAX;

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
