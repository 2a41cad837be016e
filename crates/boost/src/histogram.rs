//! Sums of gradients and curvatures by bin, for eight columns side by side, and the best split among them.
//!
//! The sums are whole numbers, so they are the same in any order, and a child's are exactly its parent's
//! less its sibling's.

use crate::coding::BINS;

pub(crate) const LANES: usize = 8;
const HALF: usize = LANES / 2;

/// A gradient in the high half and a curvature in the low one, so that one addition sums both.
pub(crate) type Cell = i64;

#[inline(always)]
pub(crate) fn cell(gradient: i32, curvature: i32) -> Cell {
    i64::from(gradient) << 32 | i64::from(curvature as u32)
}

#[inline(always)]
fn parts(cell: Cell) -> (f32, f32) {
    ((cell >> 32) as i32 as f32, cell as i32 as f32)
}

/// Where a byte's cells start in half a histogram. Missing values come first.
#[inline(always)]
pub(crate) fn offset(byte: u8) -> u8 {
    byte.wrapping_add(1) * HALF as u8
}

/// Two halves of four lanes, since an [`offset`] then fits a byte and needs no shift. The spare place at the
/// end keeps any byte in bounds.
#[derive(Clone)]
#[repr(align(32))]
pub(crate) struct Histogram([[Cell; HALF * (BINS + 2)]; 2]);

/// What a split must respect, in the units of the cells.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub penalty: f32,
    /// The least curvature of a side, which is above 0.
    pub least: f32,
}

impl Limits {
    /// What the two sides' steps would gain, or 0 if one is too small.
    #[inline(always)]
    fn worth(self, (left, left_curvature): (f32, f32), (all, curvature): (f32, f32)) -> f32 {
        let (right, right_curvature) = (all - left, curvature - left_curvature);
        let (of_left, of_right) = (left_curvature + self.penalty, right_curvature + self.penalty);
        let worth = (left * left * of_right + right * right * of_left) / (of_left * of_right);
        if (left_curvature >= self.least) & (right_curvature >= self.least) { worth } else { 0.0 }
    }

    /// The same without a split.
    pub fn worth_whole(self, total: Cell) -> f32 {
        let (gradient, curvature) = parts(total);
        gradient * gradient / (curvature + self.penalty)
    }
}

/// The smaller side of a split: the bytes from `first` to `span` above it.
pub(crate) struct Side {
    pub first: u8,
    pub span: u8,
}

impl Histogram {
    pub const EMPTY: Self = Self([[0; _]; 2]);

    #[inline(always)]
    pub fn clear(&mut self, places: usize) {
        self.0.iter_mut().for_each(|half| half[..HALF * places].fill(0));
    }

    /// Adds the `cells` of some `rows`, in the first so many `lanes`.
    #[inline(always)]
    pub fn add_rows(
        &mut self,
        lanes: usize,
        offsets: &[[u8; LANES]],
        rows: &[u16],
        cells: &[Cell],
    ) {
        match lanes {
            1 => self.add::<1>(offsets, rows, cells),
            2 => self.add::<2>(offsets, rows, cells),
            3 => self.add::<3>(offsets, rows, cells),
            4 => self.add::<4>(offsets, rows, cells),
            5 => self.add::<5>(offsets, rows, cells),
            6 => self.add::<6>(offsets, rows, cells),
            7 => self.add::<7>(offsets, rows, cells),
            _ => self.add::<LANES>(offsets, rows, cells),
        }
    }

    #[inline(never)]
    fn add<const USED: usize>(&mut self, offsets: &[[u8; LANES]], rows: &[u16], cells: &[Cell]) {
        let cells = &cells[..offsets.len()];
        for &row in rows {
            let (offsets, cell) = (&offsets[usize::from(row)], cells[usize::from(row)]);
            for (lane, &offset) in offsets[..USED].iter().enumerate() {
                self.0[lane / HALF][usize::from(offset) + lane % HALF] += cell;
            }
        }
    }

    /// Adds `other`, times a `sign` of 1 or -1.
    #[inline(always)]
    pub fn merge<const SIGN: Cell>(&mut self, other: &Self, places: usize) {
        for (half, other) in self.0.iter_mut().zip(&other.0) {
            half[..HALF * places]
                .iter_mut()
                .zip(other)
                .for_each(|(cell, other)| *cell += SIGN * other);
        }
    }

    fn lane(&self, lane: usize, places: usize) -> impl Iterator<Item = Cell> + Clone {
        self.0[lane / HALF].as_chunks::<HALF>().0[..places]
            .iter()
            .map(move |cells| cells[lane % HALF])
    }

    pub fn total(&self, places: usize) -> Cell {
        self.lane(0, places).sum()
    }

    /// What the best split of each lane is worth, with missing values on the low side.
    #[inline(always)]
    pub fn scan(&self, places: usize, total: Cell, limits: Limits) -> [f32; LANES] {
        let (total, mut sums, mut best) = (parts(total), [0; LANES], [0.0; LANES]);
        let [low, high] = self.0.each_ref().map(|half| &half.as_chunks::<HALF>().0[..places - 1]);
        for (low, high) in low.iter().zip(high) {
            for lane in 0..LANES {
                sums[lane] += if lane < HALF { low[lane] } else { high[lane - HALF] };
                let worth = limits.worth(parts(sums[lane]), total);
                best[lane] = if worth > best[lane] { worth } else { best[lane] };
            }
        }
        best
    }

    /// The best split of one lane, with missing values on either side.
    #[inline(always)]
    pub fn split(&self, lane: usize, places: usize, total: Cell, limits: Limits) -> Side {
        let (mut sums, mut sum) = ([0; BINS + 1], 0);
        for (below, cell) in sums.iter_mut().zip(self.lane(lane, places)) {
            sum += cell;
            *below = sum;
        }
        let (sums, missing) = (&sums[..places], sums[0]);
        // A place takes the last bits of its worth, so that one maximum finds both.
        let best = |less: Cell| {
            let key = |(place, sum): (usize, &Cell)| {
                limits.worth(parts(sum - less), parts(total)).to_bits() as i32 & !63
                    | (63 - place as i32)
            };
            sums.iter().enumerate().map(key).fold(0, i32::max)
        };
        let (with_low, with_high) = (best(0), if missing == 0 { 0 } else { best(missing) });
        let place = 63 - (with_low.max(with_high) & 63) as usize;
        let low = sums[place] - if with_high > with_low { missing } else { 0 };
        let is_low_smaller = parts(low).1 < parts(total - low).1;
        // If there were no missing values here, later ones stay with the majority.
        let has_missing = missing != 0 && (with_high > with_low) != is_low_smaller;
        // Empty bins are shared between the sides.
        let empty = sums[place + 1..].iter().take_while(|&&sum| sum == sums[place]).count();
        let first_high = if place == 0 { 0 } else { place + empty / 2 } as u8;
        let (first, last) = match is_low_smaller {
            true => (0u8.wrapping_sub(has_missing.into()), first_high.wrapping_sub(1)),
            false => (first_high, u8::MAX - u8::from(!has_missing)),
        };
        Side { first, span: last.wrapping_sub(first) }
    }
}
