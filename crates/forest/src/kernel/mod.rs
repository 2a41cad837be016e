//! The search for a node's best threshold, with one candidate column in each vector lane.
//!
//! Small nodes sort their rows, large nodes fill histograms, and both then scan the prefix sums.
//! Every instruction set does the same rounded operations in the same order, and so grows the
//! same trees.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod histogram;
mod lanes;
mod network;
mod scan;
mod sorting;

use std::ops::Range;

pub use lanes::LANES;
use lanes::{Lanes, Portable};

/// Spare bytes after the last row, so that whole vectors can be loaded from any row.
pub(crate) const ROW_PADDING: usize = 128;

/// The instruction sets that have a kernel. Only [`Kernel::available`] makes one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Kernel(InstructionSet);

#[derive(Debug, Clone, Copy, PartialEq)]
enum InstructionSet {
    /// Compiled to SSE2 on x86-64, and to NEON on AArch64.
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// The rows of one node.
#[derive(Debug, Default)]
pub(crate) struct NodeRows {
    /// Where each row starts in the table of bytes.
    pub starts: Vec<usize>,
    /// For each row: 1, its weight, its weighted deviation from the node's mean, and padding.
    pub cells: Vec<[f32; 4]>,
    /// With three or more classes, each one's rows and share of the weight. Otherwise empty.
    pub classes: Vec<(Range<usize>, f32)>,
    pub weight: f32,
    pub min_leaf: usize,
}

/// A byte of each row on which the node may be cut.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Candidate {
    pub slot: u32,
    pub bins: u16,
}

/// Rows whose byte is at most `bin` go left.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cut {
    pub candidate: usize,
    pub bin: u8,
    /// The fall in the weighted sum of squares, over the node's weight.
    pub gain: f32,
}

/// Memory reused from node to node.
#[derive(Default)]
pub(crate) struct Scratch {
    sorting: sorting::Scratch,
    histogram: histogram::Scratch,
    sums: scan::ClassSums,
}

/// A table of bytes, `stride` to a row, with [`ROW_PADDING`] after the last row.
#[derive(Clone, Copy)]
pub(crate) struct Table<'a> {
    pub bytes: &'a [u8],
    pub stride: usize,
}

impl Kernel {
    /// The kernels that this processor can run, fastest last.
    pub fn available() -> Vec<Self> {
        #[allow(unused_mut)]
        let mut sets = vec![InstructionSet::Portable];
        #[cfg(target_arch = "x86_64")]
        {
            if is_x86_feature_detected!("avx2") {
                sets.push(InstructionSet::Avx2);
            }
            if is_x86_feature_detected!("avx512bw") && is_x86_feature_detected!("avx512vbmi") {
                sets.push(InstructionSet::Avx512);
            }
        }
        sets.into_iter().map(Self).collect()
    }

    pub fn fastest() -> Self {
        Self::available().pop().unwrap_or(Self(InstructionSet::Portable))
    }

    /// The best cut that leaves `min_leaf` rows on each side. Ties go to the earlier candidate.
    pub fn best_cut(
        self,
        table: Table<'_>,
        node: &NodeRows,
        candidates: &[Candidate],
        scratch: &mut Scratch,
    ) -> Option<Cut> {
        // The kernels read bytes unchecked, on the strength of these.
        let last_start = node.starts.iter().fold(0, |last, &start| start.max(last));
        let last_slot = candidates.iter().fold(0, |last, candidate| candidate.slot.max(last));
        assert!(last_start + table.stride + ROW_PADDING <= table.bytes.len());
        assert!((last_slot as usize) < table.stride);
        match self.0 {
            InstructionSet::Portable => search(Portable, table, node, candidates, scratch),
            // SAFETY: `available` detected AVX2 before making this value.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2 => unsafe { avx2::search(table, node, candidates, scratch) },
            // SAFETY: `available` detected AVX-512 BW and VBMI before making this value.
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512 => unsafe { avx512::search(table, node, candidates, scratch) },
        }
    }
}

#[inline(always)]
fn search<L: Lanes>(
    lanes: L,
    table: Table<'_>,
    node: &NodeRows,
    candidates: &[Candidate],
    scratch: &mut Scratch,
) -> Option<Cut> {
    let mut best = Cut { candidate: 0, bin: 0, gain: scan::INVALID };
    if node.cells.len() <= sorting::MOST_ROWS {
        sorting::search(
            lanes,
            table,
            node,
            candidates,
            &mut scratch.sorting,
            &mut scratch.sums,
            &mut best,
        );
    } else {
        histogram::search(
            lanes,
            table,
            node,
            candidates,
            &mut scratch.histogram,
            &mut scratch.sums,
            &mut best,
        );
    }
    (best.gain >= 0.0).then_some(best)
}
