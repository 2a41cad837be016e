//! The vector operations that the search needs, and their portable form.

use std::array::from_fn;

use super::Table;
use super::sorting::MOST_ROWS;

/// The split search tries this many columns for the price of one.
pub const LANES: usize = 16;
pub(super) const KEY_LANES: usize = 2 * LANES;

/// One row's place in each of 32 columns: its byte, then its position in the node.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Keys(pub [[u16; LANES]; 2]);

/// One number for each row of a small node.
#[repr(C, align(64))]
pub(super) struct RowValues(pub [f32; MOST_ROWS]);

/// One bin of four columns. Each holds a count, a weight, a sum and padding.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Bin(pub [[f32; 4]; 4]);

pub(super) trait Lanes: Copy {
    type Floats: Copy;

    fn load(self, values: [f32; LANES]) -> Self::Floats;
    fn store(self, values: Self::Floats) -> [f32; LANES];
    fn add(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn sub(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn mul(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    fn div(self, a: Self::Floats, b: Self::Floats) -> Self::Floats;
    /// `then` in the lanes where `a > b`, and `otherwise` in the rest.
    fn if_greater(
        self,
        a: Self::Floats,
        b: Self::Floats,
        then: Self::Floats,
        otherwise: Self::Floats,
    ) -> Self::Floats;
    /// The first lane with the largest value, and that value.
    fn largest(self, values: Self::Floats) -> (usize, f32);
    /// The byte of each key.
    fn bytes(self, keys: &[u16; LANES]) -> Self::Floats;
    /// The value of each key's row, of which there are `rows`.
    fn look_up(self, values: &RowValues, rows: usize, keys: &[u16; LANES]) -> Self::Floats;
    /// Counts, weights and sums. Lane `4 * i + j` comes from column `i` of `bins[j]`.
    fn unpack(self, bins: [Bin; 4]) -> [Self::Floats; 3];

    #[inline(always)]
    fn splat(self, value: f32) -> Self::Floats {
        self.load([value; LANES])
    }

    /// The smaller and the larger key of each lane.
    #[inline(always)]
    fn order(self, a: Keys, b: Keys) -> (Keys, Keys) {
        let (front, back) = (order_half(a.0[0], b.0[0]), order_half(a.0[1], b.0[1]));
        (Keys([front.0, back.0]), Keys([front.1, back.1]))
    }

    /// Makes the keys of the rows that begin at `starts`, in as many lanes as there are `slots`.
    ///
    /// # Safety
    /// Each slot is below the stride, and each row and the padding lie within the table.
    #[inline(always)]
    unsafe fn gather(self, table: Table<'_>, starts: &[usize], slots: &[u32], keys: &mut [Keys]) {
        // SAFETY: the caller's promise is the same.
        unsafe { gather_one_by_one(table, starts, slots, keys) }
    }
}

#[inline(always)]
pub(super) fn order_half(a: [u16; LANES], b: [u16; LANES]) -> ([u16; LANES], [u16; LANES]) {
    let (mut low, mut high) = (a, b);
    for lane in 0..LANES {
        (low[lane], high[lane]) = (a[lane].min(b[lane]), a[lane].max(b[lane]));
    }
    (low, high)
}

/// # Safety
/// As [`Lanes::gather`].
#[inline(always)]
pub(super) unsafe fn gather_one_by_one(
    table: Table<'_>,
    starts: &[usize],
    slots: &[u32],
    keys: &mut [Keys],
) {
    for (group, slots) in slots.chunks(4).enumerate() {
        let slots: [usize; 4] = from_fn(|lane| slots[lane.min(slots.len() - 1)] as usize);
        for ((keys, &start), position) in keys.iter_mut().zip(starts).zip(0u16..) {
            let keys = &mut keys.0.as_flattened_mut()[4 * group..][..4];
            for (key, slot) in keys.iter_mut().zip(slots) {
                // SAFETY: the row lies within the table, and the slot within the row.
                let byte = unsafe { *table.bytes.get_unchecked(start + slot) };
                *key = u16::from(byte) << 8 | position;
            }
        }
    }
}

/// Plain arrays, which the compiler vectorises for whatever the enclosing function enables.
#[derive(Clone, Copy)]
pub(super) struct Portable;

macro_rules! each_lane {
    ($lane:ident => $value:expr) => {{
        let mut result = [0.0; LANES];
        for $lane in 0..LANES {
            result[$lane] = $value;
        }
        result
    }};
}

#[allow(clippy::needless_range_loop)]
impl Lanes for Portable {
    type Floats = [f32; LANES];

    #[inline(always)]
    fn load(self, values: [f32; LANES]) -> Self::Floats {
        values
    }

    #[inline(always)]
    fn store(self, values: Self::Floats) -> [f32; LANES] {
        values
    }

    #[inline(always)]
    fn add(self, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        each_lane!(lane => a[lane] + b[lane])
    }

    #[inline(always)]
    fn sub(self, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        each_lane!(lane => a[lane] - b[lane])
    }

    #[inline(always)]
    fn mul(self, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        each_lane!(lane => a[lane] * b[lane])
    }

    #[inline(always)]
    fn div(self, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        each_lane!(lane => a[lane] / b[lane])
    }

    #[inline(always)]
    fn if_greater(
        self,
        a: Self::Floats,
        b: Self::Floats,
        then: Self::Floats,
        otherwise: Self::Floats,
    ) -> Self::Floats {
        each_lane!(lane => std::hint::select_unpredictable(a[lane] > b[lane], then[lane], otherwise[lane]))
    }

    #[inline(always)]
    fn largest(self, values: Self::Floats) -> (usize, f32) {
        let largest = values.into_iter().fold(f32::NEG_INFINITY, f32::max);
        (values.iter().position(|&value| value == largest).unwrap_or(0), largest)
    }

    #[inline(always)]
    fn bytes(self, keys: &[u16; LANES]) -> Self::Floats {
        each_lane!(lane => f32::from(keys[lane] >> 8))
    }

    #[inline(always)]
    fn look_up(self, values: &RowValues, _rows: usize, keys: &[u16; LANES]) -> Self::Floats {
        each_lane!(lane => values.0[usize::from(keys[lane]) % MOST_ROWS])
    }

    #[inline(always)]
    fn unpack(self, bins: [Bin; 4]) -> [Self::Floats; 3] {
        [
            each_lane!(lane => bins[lane % 4].0[lane / 4][0]),
            each_lane!(lane => bins[lane % 4].0[lane / 4][1]),
            each_lane!(lane => bins[lane % 4].0[lane / 4][2]),
        ]
    }
}
