//! The rows during a fit, and the passes over them.
//!
//! Rows are never moved. They lie in stretches of a fixed length, which threads share among them, so the
//! number of threads changes no sum.
#![allow(unsafe_code)]

use std::ops::Range;

use crate::histogram::{Cell, Histogram, LANES, cell, offset};
use crate::table::Table;
use crate::tree::Move;

pub(crate) const STRETCH: usize = 16_384;
/// The low bits of a row's byte are its leaf, and the high ones say whether it is in this tree's bag, or else
/// among the latest rows in time.
pub(crate) const MOST_LEAVES: usize = 64;
pub(crate) const LATEST: u8 = 64;
pub(crate) const IN_BAG: u8 = 128;
/// Rows are compared so many at a time.
const RUN: usize = 64;

/// For each byte, the places of its set bits.
static SET_BITS: [[u16; 8]; 256] = {
    let (mut table, mut at) = ([[0; 8]; 256], 0usize);
    while at < 256 * 8 {
        let (byte, place) = (at / 8, at % 8);
        table[byte][(byte % (1 << place)).count_ones() as usize] = place as u16;
        at += 1;
    }
    table
};

/// A gradient and a curvature, times the row's weight.
pub(crate) type Derivatives = [f32; 2];
/// The sum of the derivatives for each value of a row's byte.
pub(crate) type LeafSums = [Derivatives; 256];

pub(crate) struct Stretch {
    pub rows: Range<usize>,
    /// These two lie output by output. Scores start at 0.
    pub scores: Vec<f32>,
    pub derivatives: Vec<Derivatives>,
    keys: Vec<u16>,
    /// The roles that each row may have.
    roles: Vec<u8>,
    /// Block by block.
    offsets: Vec<[u8; LANES]>,
    leaves: Vec<u8>,
    cells: Vec<Cell>,
    /// The rows of the latest leaf that are in the bag.
    members: Vec<u16>,
}

impl Stretch {
    pub fn new(
        table: &Table,
        rows: Range<usize>,
        outputs: usize,
        keys: &[u16],
        roles: &[u8],
    ) -> Self {
        let count = rows.len();
        let mut offsets = vec![[0; LANES]; table.blocks.len() * count];
        for (block, offsets) in table.blocks.iter().zip(offsets.chunks_mut(count)) {
            for (lane, &column) in block.columns.iter().enumerate() {
                let bytes = &table.columns[column].bytes[rows.clone()];
                offsets.iter_mut().zip(bytes).for_each(|(row, &byte)| row[lane] = offset(byte));
            }
        }
        Self {
            scores: vec![0.0; outputs * count],
            derivatives: vec![[0.0; 2]; outputs * count],
            keys: keys[rows.clone()].into(),
            roles: roles[rows.clone()].into(),
            offsets,
            leaves: vec![0; count.next_multiple_of(RUN)],
            cells: vec![0; count],
            members: vec![0; count + 256 + 8],
            rows,
        }
    }

    /// For each output, the sums of the gradients' sizes and of the curvatures.
    #[inline(always)]
    pub fn totals(&self) -> Vec<Derivatives> {
        let mut totals = Vec::new();
        for derivatives in self.derivatives.chunks(self.rows.len()) {
            let ((whole, rest), mut sums) =
                (derivatives.as_flattened().as_chunks::<32>(), [0.0; 32]);
            for values in whole {
                sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value.abs());
            }
            sums.iter_mut().zip(rest).for_each(|(sum, value)| *sum += value.abs());
            totals.push([0, 1].map(|at| sums[at..].iter().step_by(2).sum()));
        }
        totals
    }

    /// Begins a tree for one `output`, whose derivatives become whole numbers at these `scales`.
    #[inline(always)]
    pub fn plant(&mut self, output: usize, scales: Derivatives, is_in_bag: impl Fn(u16) -> bool) {
        let derivatives = &self.derivatives[output * self.rows.len()..];
        for (own, derivatives) in self.cells.iter_mut().zip(derivatives) {
            *own = cell(whole(derivatives[0] * scales[0]), whole(derivatives[1] * scales[1]));
        }
        for ((leaf, &key), role) in self.leaves.iter_mut().zip(&self.keys).zip(&self.roles) {
            *leaf = role & if is_in_bag(key) { IN_BAG } else { LATEST };
        }
        self.leaves[self.rows.len()..].fill(0);
    }

    #[inline(always)]
    pub fn apply(&mut self, step: Move, table: &Table) {
        let bytes = &table.columns[step.column as usize].bytes[self.rows.clone()];
        for (leaf, &byte) in self.leaves.iter_mut().zip(bytes) {
            let mask = if step.takes(*leaf % MOST_LEAVES as u8, byte) { u8::MAX } else { 0 };
            *leaf ^= (step.from ^ step.to) & mask;
        }
    }

    /// Lists the `members` of a leaf, and gives their number.
    #[inline(always)]
    pub fn gather(&mut self, leaf: u8) -> usize {
        let mut count = 0;
        for (at, leaves) in self.leaves.as_chunks::<RUN>().0.iter().enumerate() {
            let bits = places_of(IN_BAG | leaf, leaves);
            // Without a branch, since how many rows come next is hard to foresee.
            let slots: &mut [u16; 256 + 8] =
                self.members[count..].first_chunk_mut().expect("there is room");
            let mut filled = 0u8;
            for (eighth, bits) in bits.to_le_bytes().into_iter().enumerate() {
                let rows =
                    SET_BITS[usize::from(bits)].map(|place| place + (at * RUN + 8 * eighth) as u16);
                slots[usize::from(filled)..][..8].copy_from_slice(&rows);
                filled += bits.count_ones() as u8;
            }
            count += usize::from(filled);
        }
        count
    }

    /// Adds the first `count` members to a histogram for each of the `drawn` blocks.
    #[inline(always)]
    pub fn fill(&self, count: usize, table: &Table, drawn: &[usize], histograms: &mut [Histogram]) {
        let rows = self.rows.len();
        for (histogram, &block) in histograms.iter_mut().zip(drawn) {
            let (lanes, offsets) =
                (table.blocks[block].columns.len(), &self.offsets[block * rows..][..rows]);
            histogram.add_rows(lanes, offsets, &self.members[..count], &self.cells);
        }
    }

    #[inline(always)]
    pub fn leaf_sums(&self) -> Vec<LeafSums> {
        let rows = self.rows.len();
        let mut all = vec![[[0.0; 2]; 256]; self.derivatives.len() / rows];
        // An addition waits for the last one to its leaf, so four outputs go side by side.
        let (fours, rest) = all.as_chunks_mut::<4>();
        let (of_fours, of_rest) = self.derivatives.split_at(4 * fours.len() * rows);
        for (sums, derivatives) in fours.iter_mut().zip(of_fours.chunks(4 * rows)) {
            add_by_leaf(sums, &self.leaves[..rows], derivatives);
        }
        for (sums, derivatives) in rest.iter_mut().zip(of_rest.chunks(rows)) {
            add_by_leaf(std::array::from_mut(sums), &self.leaves[..rows], derivatives);
        }
        all
    }

    /// `steps` has those of the leaves, for each output.
    #[inline(always)]
    pub fn add_steps(&mut self, steps: &[[f32; MOST_LEAVES]]) {
        for (scores, steps) in self.scores.chunks_mut(self.rows.len()).zip(steps) {
            for (score, &leaf) in scores.iter_mut().zip(&self.leaves) {
                *score += steps[usize::from(leaf) % MOST_LEAVES];
            }
        }
    }
}

#[inline(always)]
fn add_by_leaf<const N: usize>(
    sums: &mut [LeafSums; N],
    leaves: &[u8],
    derivatives: &[Derivatives],
) {
    let outputs: [_; N] =
        std::array::from_fn(|at| &derivatives[at * leaves.len()..][..leaves.len()]);
    for (row, &leaf) in leaves.iter().enumerate() {
        for (sums, derivatives) in sums.iter_mut().zip(outputs) {
            let sum = &mut sums[usize::from(leaf)];
            *sum = [sum[0] + derivatives[row][0], sum[1] + derivatives[row][1]];
        }
    }
}

/// Towards zero. A plain cast checks for more than this, and is not done in vectors.
#[inline(always)]
fn whole(value: f32) -> i32 {
    const LIMIT: f32 = (1 << 30) as f32;
    let above = if value > -LIMIT { value } else { -LIMIT };
    // SAFETY: the value is within the limits, and NaN has become the lower one.
    unsafe { if above < LIMIT { above } else { LIMIT }.to_int_unchecked() }
}

/// A bit for each of the `bytes` that is the `wanted` one.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn places_of(wanted: u8, bytes: &[u8; RUN]) -> u64 {
    use std::arch::x86_64::{_mm_cmpeq_epi8, _mm_loadu_si128, _mm_movemask_epi8, _mm_set1_epi8};
    let mut bits = 0;
    for (at, bytes) in bytes.as_chunks::<16>().0.iter().enumerate() {
        // SAFETY: every x86-64 processor has SSE2, and there are 16 bytes to read.
        let equal = unsafe {
            _mm_movemask_epi8(_mm_cmpeq_epi8(
                _mm_loadu_si128(bytes.as_ptr().cast()),
                _mm_set1_epi8(wanted as i8),
            ))
        };
        bits |= u64::from(equal as u16) << (16 * at);
    }
    bits
}

/// The same where no instruction takes a bit from each byte, as in NEON. One product gathers eight.
#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn places_of(wanted: u8, bytes: &[u8; RUN]) -> u64 {
    let (equal, mut bits) = (bytes.map(|byte| u8::from(byte == wanted)), 0);
    for (at, equal) in equal.as_chunks::<8>().0.iter().enumerate() {
        bits |= (u64::from_le_bytes(*equal).wrapping_mul(0x0102_0408_1020_4080) >> 56) << (8 * at);
    }
    bits
}
