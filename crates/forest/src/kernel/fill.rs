//! Adds rows into the bins of a few candidates.
//!
//! Three short loops do that: one gathers the bytes, one turns them into bins in vectors, and one adds.
//! In a single loop, each addition would wait for two loads to learn its address.

use std::hint::black_box;

use super::cells::MOST_ROWS;
use super::search::{BINS, FINEST, LANES, Search};

/// The lanes of two rows fill a vector.
const PAIR: usize = 2 * LANES;

#[repr(C, align(64))]
pub(super) struct Histogram {
    /// One line of the cache for each bin. It is zero between uses.
    pub sums: [[i64; LANES]; BINS],
    /// Each row's byte in each lane, and then where its bin starts in `sums`.
    places: [[u16; LANES]; MOST_ROWS + 1],
}

impl Default for Histogram {
    fn default() -> Self {
        Self { sums: [[0; LANES]; BINS], places: [[0; LANES]; MOST_ROWS + 1] }
    }
}

impl Histogram {
    /// `rows` are one segment of the search's.
    #[inline(always)]
    pub fn fill(&mut self, search: Search<'_>, rows: &[(usize, i64)]) {
        match search.candidates.len() {
            1 => self.fill_lanes::<1>(search, rows),
            2 => self.fill_lanes::<2>(search, rows),
            3 => self.fill_lanes::<3>(search, rows),
            4 => self.fill_lanes::<4>(search, rows),
            5 => self.fill_lanes::<5>(search, rows),
            6 => self.fill_lanes::<6>(search, rows),
            7 => self.fill_lanes::<7>(search, rows),
            _ => self.fill_lanes::<LANES>(search, rows),
        }
    }

    #[inline(always)]
    fn fill_lanes<const USED: usize>(&mut self, search: Search<'_>, rows: &[(usize, i64)]) {
        self.gather::<USED>(search, rows);
        self.bin(search, rows.len());
        // SAFETY: `bin` left the start of a bin in every place of these rows.
        unsafe { self.add::<USED>(rows) };
    }

    #[inline(always)]
    fn bin(&mut self, search: Search<'_>, rows: usize) {
        let mut scales = [[0; PAIR]; 2];
        for (lane, own) in search.candidates.iter().enumerate().take(LANES) {
            for at in [lane, lane + LANES] {
                (scales[0][at], scales[1][at]) = (own.origin, own.density.into());
            }
        }
        // A compiler that knows some lanes to be empty leaves the vectors, and one that sees the whole
        // loop vectorises across its rounds, with shuffles.
        let ([origins, densities], last) =
            (black_box(scales), search.bins.clamp(1, BINS) as i16 - 1);
        for pair in
            self.places[..rows.next_multiple_of(2)].as_flattened_mut().as_chunks_mut::<PAIR>().0
        {
            for at in 0..PAIR {
                let above = (pair[at] as i16).wrapping_sub(origins[at]).max(0);
                let bin = above.wrapping_mul(densities[at]) as u16 / u16::from(FINEST);
                pair[at] = (bin as i16).min(last) as u16 * LANES as u16;
            }
            black_box(());
        }
    }

    /// Inlined, this and `add` would lose their registers.
    #[inline(never)]
    fn gather<const USED: usize>(&mut self, search: Search<'_>, rows: &[(usize, i64)]) {
        let columns: [_; USED] = std::array::from_fn(|lane| {
            let bytes = &search.bytes[search.candidates[lane].slot as usize..];
            assert!(search.cells.last_start < bytes.len());
            bytes.as_ptr()
        });
        for (places, &(start, _)) in self.places.iter_mut().zip(rows) {
            for (place, column) in places.iter_mut().zip(columns) {
                // SAFETY: the latest start was checked above.
                *place = unsafe { *column.add(start) }.into();
            }
        }
    }

    #[inline(never)]
    unsafe fn add<const USED: usize>(&mut self, rows: &[(usize, i64)]) {
        let sums = self.sums.as_flattened_mut();
        for (places, &(_, cell)) in self.places.iter().zip(rows) {
            for (lane, &place) in places[..USED].iter().enumerate() {
                // SAFETY: the caller vouches for the place.
                let sum = unsafe { sums.get_unchecked_mut(usize::from(place) + lane) };
                *sum = sum.wrapping_add(cell);
            }
        }
    }
}
