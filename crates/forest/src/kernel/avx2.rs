//! The vector operations in AVX2, where 16 lanes take two registers.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::lanes::{Bin, Keys, LANES, Lanes, RowValues, gather_one_by_one};
use super::sorting::MOST_ROWS;
use super::{Candidate, Cut, NodeRows, Scratch, Table};

/// A shuffle picks among this many bytes.
const PIECE: usize = 16;
/// Beyond this many pieces a row, picking single bytes beats shuffling the whole row.
const MOST_PIECES: usize = 16;

#[target_feature(enable = "avx2")]
pub(super) fn search(
    table: Table<'_>,
    node: &NodeRows,
    candidates: &[Candidate],
    scratch: &mut Scratch,
) -> Option<Cut> {
    super::search(Avx2, table, node, candidates, scratch)
}

/// Made only in [`search`], so holding one proves that the processor has the instructions.
#[derive(Clone, Copy)]
struct Avx2;

/// Both registers' values. A closure would not inherit the instruction set.
macro_rules! each_half {
    ($half:ident => $value:expr) => {
        // SAFETY: the caller holds an `Avx2`, and reads only within its arguments.
        unsafe {
            [
                {
                    let $half = 0;
                    $value
                },
                {
                    let $half = 1;
                    $value
                },
            ]
        }
    };
}

impl Avx2 {
    #[inline(always)]
    fn widen(self, keys: &[u16; LANES]) -> [__m256i; 2] {
        each_half!(half => _mm256_cvtepu16_epi32(_mm_loadu_si128(keys[8 * half..].as_ptr().cast())))
    }

    /// Looks up among the 16 values from `first` on, by the low four bits of `index`.
    #[inline(always)]
    fn among_16(self, values: &RowValues, first: usize, index: __m256i) -> __m256 {
        let [low, high] = each_half!(half => {
            _mm256_permutevar8x32_ps(_mm256_loadu_ps(values.0[first + 8 * half..][..8].as_ptr()), index)
        });
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm256_blendv_ps(low, high, _mm256_castsi256_ps(_mm256_slli_epi32(index, 28))) }
    }

    /// The counts, weights and sums of two columns from `first` on.
    #[inline(always)]
    fn transpose(self, bins: &[Bin; 4], first: usize) -> [__m256; 3] {
        let [a, b] = each_half!(bin => _mm256_loadu_ps(bins[bin].0[first..].as_ptr().cast()));
        let [c, d] = each_half!(bin => _mm256_loadu_ps(bins[2 + bin].0[first..].as_ptr().cast()));
        // SAFETY: `self` proves the instructions exist.
        unsafe {
            let (front, back) = (_mm256_unpacklo_ps(a, b), _mm256_unpacklo_ps(c, d));
            [
                _mm256_shuffle_ps(front, back, 0x44),
                _mm256_shuffle_ps(front, back, 0xee),
                _mm256_shuffle_ps(_mm256_unpackhi_ps(a, b), _mm256_unpackhi_ps(c, d), 0x44),
            ]
        }
    }
}

impl Lanes for Avx2 {
    type Floats = [__m256; 2];

    #[inline(always)]
    fn load(self, values: [f32; LANES]) -> Self::Floats {
        // SAFETY: both types are 64 bytes, and any bits are valid in either.
        unsafe { transmute(values) }
    }

    #[inline(always)]
    fn store(self, values: Self::Floats) -> [f32; LANES] {
        // SAFETY: both types are 64 bytes, and any bits are valid in either.
        unsafe { transmute(values) }
    }

    #[inline(always)]
    fn add(self, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        each_half!(half => _mm256_add_ps(a[half], b[half]))
    }

    #[inline(always)]
    fn sub(self, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        each_half!(half => _mm256_sub_ps(a[half], b[half]))
    }

    #[inline(always)]
    fn mul(self, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        each_half!(half => _mm256_mul_ps(a[half], b[half]))
    }

    #[inline(always)]
    fn div(self, a: Self::Floats, b: Self::Floats) -> Self::Floats {
        each_half!(half => _mm256_div_ps(a[half], b[half]))
    }

    #[inline(always)]
    fn if_greater(
        self,
        a: Self::Floats,
        b: Self::Floats,
        then: Self::Floats,
        otherwise: Self::Floats,
    ) -> Self::Floats {
        each_half!(half => {
            _mm256_blendv_ps(otherwise[half], then[half], _mm256_cmp_ps(a[half], b[half], _CMP_GT_OQ))
        })
    }

    #[inline(always)]
    fn largest(self, values: Self::Floats) -> (usize, f32) {
        // SAFETY: `self` proves the instructions exist.
        let most = unsafe {
            let most = _mm256_max_ps(values[0], values[1]);
            let most = _mm256_max_ps(most, _mm256_permute2f128_ps(most, most, 1));
            let most = _mm256_max_ps(most, _mm256_permute_ps(most, 0x4e));
            _mm256_max_ps(most, _mm256_permute_ps(most, 0xb1))
        };
        let [low, high] =
            each_half!(half => _mm256_movemask_ps(_mm256_cmp_ps(values[half], most, _CMP_EQ_OQ)));
        ((low | high << 8).trailing_zeros() as usize % LANES, self.store([most; 2])[0])
    }

    #[inline(always)]
    fn bytes(self, keys: &[u16; LANES]) -> Self::Floats {
        let keys = self.widen(keys);
        each_half!(half => _mm256_cvtepi32_ps(_mm256_srli_epi32(keys[half], 8)))
    }

    #[inline(always)]
    fn look_up(self, values: &RowValues, rows: usize, keys: &[u16; LANES]) -> Self::Floats {
        let keys = self.widen(keys);
        each_half!(half => match rows {
            ..=16 => self.among_16(values, 0, keys[half]),
            17..=32 => _mm256_blendv_ps(
                self.among_16(values, 0, keys[half]),
                self.among_16(values, 16, keys[half]),
                _mm256_castsi256_ps(_mm256_slli_epi32(keys[half], 27)),
            ),
            _ => {
                let index = _mm256_and_si256(keys[half], _mm256_set1_epi32(MOST_ROWS as i32 - 1));
                _mm256_i32gather_ps(values.0.as_ptr(), index, 4)
            }
        })
    }

    #[inline(always)]
    fn unpack(self, bins: [Bin; 4]) -> [Self::Floats; 3] {
        let (low, high) = (self.transpose(&bins, 0), self.transpose(&bins, 2));
        [[low[0], high[0]], [low[1], high[1]], [low[2], high[2]]]
    }

    #[inline(always)]
    unsafe fn gather(self, table: Table<'_>, starts: &[usize], slots: &[u32], keys: &mut [Keys]) {
        let pieces = table.stride.div_ceil(PIECE);
        if pieces > MOST_PIECES.min(slots.len()) {
            // SAFETY: the caller's promise is the same.
            return unsafe { gather_one_by_one(table, starts, slots, keys) };
        }
        for (half, slots) in slots.chunks(LANES).enumerate() {
            let mut wanted = [0u16; LANES];
            wanted.iter_mut().zip(slots).for_each(|(wanted, &slot)| *wanted = (slot as u16) << 8);
            // SAFETY: `self` proves the instructions exist. A piece that begins within a row ends
            // within the padding, and every other access is to a whole array of 32 bytes.
            unsafe {
                let mut wanted = _mm256_loadu_si256(wanted.as_ptr().cast());
                for piece in 0..pieces {
                    // This sets the top bit of a byte, which makes it zero, unless it is in the piece.
                    let picks = _mm256_adds_epu8(wanted, _mm256_set1_epi16(0x7080));
                    let bytes = table.bytes.as_ptr().add(PIECE * piece);
                    for ((keys, &start), position) in keys.iter_mut().zip(starts).zip(0i16..) {
                        let keys: *mut __m256i = keys.0[half].as_mut_ptr().cast();
                        let row =
                            _mm256_broadcastsi128_si256(_mm_loadu_si128(bytes.add(start).cast()));
                        let known = if piece == 0 { _mm256_set1_epi16(position) } else { *keys };
                        *keys = _mm256_or_si256(known, _mm256_shuffle_epi8(row, picks));
                    }
                    wanted = _mm256_sub_epi8(wanted, _mm256_set1_epi16((PIECE as i16) << 8));
                }
            }
        }
    }
}
