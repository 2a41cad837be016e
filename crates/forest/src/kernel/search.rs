//! What is to be searched.

use super::cells::Cells;

/// The split search tries this many columns for the price of one scan.
pub(crate) const LANES: usize = 8;
/// The most bins of a candidate.
pub(crate) const BINS: usize = 32;

/// A byte of each row on which the node may be cut. Its bins begin at `origin`, and the outer ones hold
/// what lies beyond them.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Candidate {
    pub slot: u32,
    pub column: u32,
    /// Its place in the draw.
    pub turn: u32,
    /// From -32 to 255.
    pub origin: i16,
    /// Bins for every [`FINEST`] bytes: from 4 to that number.
    pub density: u8,
}

/// The density at which each byte has a bin.
pub(crate) const FINEST: u8 = 128;

impl Candidate {
    /// The bytes in the first `bins` bins.
    pub fn bytes_in(&self, bins: usize) -> i16 {
        (bins as u16 * u16::from(FINEST)).div_ceil(self.density.into()) as i16
    }

    pub(super) fn last_byte_of(&self, bin: usize) -> u8 {
        (self.origin + self.bytes_in(bin + 1) - 1).clamp(0, 254) as u8
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Search<'a> {
    pub bytes: &'a [u8],
    pub cells: &'a Cells,
    pub candidates: &'a [Candidate],
    /// 8, 16 or 32.
    pub bins: usize,
    pub min_leaf: usize,
}
