//! The vector operations in AVX-512.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::lanes::{Bin, KEY_LANES, Keys, LANES, Lanes, RowValues, gather_one_by_one};
use super::{Candidate, Cut, NodeRows, ROW_PADDING, Scratch, Table};

/// Beyond this many bytes a row, picking single bytes beats permuting the whole row.
const WIDEST_PERMUTED_ROW: usize = 8 * ROW_PADDING;

#[target_feature(enable = "avx512f,avx512bw,avx512vbmi")]
pub(super) fn search(
    table: Table<'_>,
    node: &NodeRows,
    candidates: &[Candidate],
    scratch: &mut Scratch,
) -> Option<Cut> {
    super::search(Avx512, table, node, candidates, scratch)
}

/// Made only in [`search`], so holding one proves that the processor has the instructions.
#[derive(Clone, Copy)]
struct Avx512;

impl Avx512 {
    #[inline(always)]
    fn widen(self, keys: &[u16; LANES]) -> __m512i {
        // SAFETY: `self` proves the instructions exist, and `keys` is 32 bytes long.
        unsafe { _mm512_cvtepu16_epi32(_mm256_loadu_si256(keys.as_ptr().cast())) }
    }

    /// Looks up among the 32 values from `first` on, by the low five bits of `index`.
    #[inline(always)]
    fn among_32(self, values: &RowValues, first: usize, index: __m512i) -> __m512 {
        let values = values.0[first..first + 2 * LANES].as_ptr();
        // SAFETY: `self` proves the instructions exist, and the slice above covers both loads.
        unsafe {
            _mm512_permutex2var_ps(
                _mm512_loadu_ps(values),
                index,
                _mm512_loadu_ps(values.add(LANES)),
            )
        }
    }

    #[inline(always)]
    fn by_bit(self, index: __m512i, bit: i32, clear: __m512, set: __m512) -> __m512 {
        // SAFETY: `self` proves the instructions exist.
        unsafe {
            _mm512_mask_blend_ps(_mm512_test_epi32_mask(index, _mm512_set1_epi32(bit)), clear, set)
        }
    }
}

impl Lanes for Avx512 {
    type Floats = __m512;

    #[inline(always)]
    fn load(self, values: [f32; LANES]) -> __m512 {
        // SAFETY: both types are 64 bytes, and any bits are valid in either.
        unsafe { transmute(values) }
    }

    #[inline(always)]
    fn store(self, values: __m512) -> [f32; LANES] {
        // SAFETY: both types are 64 bytes, and any bits are valid in either.
        unsafe { transmute(values) }
    }

    #[inline(always)]
    fn add(self, a: __m512, b: __m512) -> __m512 {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm512_add_ps(a, b) }
    }

    #[inline(always)]
    fn sub(self, a: __m512, b: __m512) -> __m512 {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm512_sub_ps(a, b) }
    }

    #[inline(always)]
    fn mul(self, a: __m512, b: __m512) -> __m512 {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm512_mul_ps(a, b) }
    }

    #[inline(always)]
    fn div(self, a: __m512, b: __m512) -> __m512 {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm512_div_ps(a, b) }
    }

    #[inline(always)]
    fn if_greater(self, a: __m512, b: __m512, then: __m512, otherwise: __m512) -> __m512 {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm512_mask_blend_ps(_mm512_cmp_ps_mask::<_CMP_GT_OQ>(a, b), otherwise, then) }
    }

    #[inline(always)]
    fn largest(self, values: __m512) -> (usize, f32) {
        // SAFETY: `self` proves the instructions exist.
        unsafe {
            let largest = _mm512_reduce_max_ps(values);
            let lanes = _mm512_cmp_ps_mask::<_CMP_EQ_OQ>(values, _mm512_set1_ps(largest));
            (lanes.trailing_zeros() as usize % LANES, largest)
        }
    }

    #[inline(always)]
    fn bytes(self, keys: &[u16; LANES]) -> __m512 {
        // SAFETY: `self` proves the instructions exist.
        unsafe { _mm512_cvtepi32_ps(_mm512_srli_epi32::<8>(self.widen(keys))) }
    }

    #[inline(always)]
    fn look_up(self, values: &RowValues, rows: usize, keys: &[u16; LANES]) -> __m512 {
        let index = self.widen(keys);
        let mut found = self.among_32(values, 0, index);
        if rows > 32 {
            found = self.by_bit(index, 32, found, self.among_32(values, 32, index));
        }
        if rows > 64 {
            let upper = self.by_bit(
                index,
                32,
                self.among_32(values, 64, index),
                self.among_32(values, 96, index),
            );
            found = self.by_bit(index, 64, found, upper);
        }
        found
    }

    #[inline(always)]
    fn unpack(self, bins: [Bin; 4]) -> [__m512; 3] {
        // SAFETY: `self` proves the instructions exist, and a `Bin` is 64 bytes of floats.
        unsafe {
            let [a, b, c, d] = transmute::<[Bin; 4], [__m512; 4]>(bins);
            let (front_ab, front_cd) = (_mm512_unpacklo_ps(a, b), _mm512_unpacklo_ps(c, d));
            let (back_ab, back_cd) = (_mm512_unpackhi_ps(a, b), _mm512_unpackhi_ps(c, d));
            [
                _mm512_shuffle_ps::<0b01_00_01_00>(front_ab, front_cd),
                _mm512_shuffle_ps::<0b11_10_11_10>(front_ab, front_cd),
                _mm512_shuffle_ps::<0b01_00_01_00>(back_ab, back_cd),
            ]
        }
    }

    #[inline(always)]
    fn order(self, a: Keys, b: Keys) -> (Keys, Keys) {
        // SAFETY: `self` proves the instructions exist, and `Keys` is 64 bytes of integers.
        unsafe {
            let [a, b] = transmute::<[Keys; 2], [__m512i; 2]>([a, b]);
            transmute::<[__m512i; 2], [Keys; 2]>([_mm512_min_epu16(a, b), _mm512_max_epu16(a, b)])
                .into()
        }
    }

    #[inline(always)]
    unsafe fn gather(self, table: Table<'_>, starts: &[usize], slots: &[u32], keys: &mut [Keys]) {
        if table.stride > WIDEST_PERMUTED_ROW {
            // SAFETY: the caller's promise is the same.
            return unsafe { gather_one_by_one(table, starts, slots, keys) };
        }
        let mut short_slots = [0u16; KEY_LANES];
        for (short, &slot) in short_slots.iter_mut().zip(slots) {
            *short = slot as u16;
        }
        let pieces = table.stride.div_ceil(ROW_PADDING);
        // SAFETY: `self` proves the instructions exist. Each piece starts within a row and is as
        // long as the padding, so by the caller's promise it ends within the table.
        unsafe {
            let slots = transmute::<[u16; KEY_LANES], __m512i>(short_slots);
            let (index, piece_of_slot) =
                (_mm512_slli_epi16::<8>(slots), _mm512_srli_epi16::<7>(slots));
            let high_bytes = _mm512_set1_epi16(0xff00u16 as i16);
            for (keys, position) in keys.iter_mut().zip(0..) {
                *keys = transmute::<__m512i, Keys>(_mm512_set1_epi16(position));
            }
            for piece in 0..pieces {
                let wanted =
                    _mm512_cmpeq_epi16_mask(piece_of_slot, _mm512_set1_epi16(piece as i16));
                let wanted = _mm512_maskz_mov_epi16(wanted, high_bytes);
                for (keys, &start) in keys.iter_mut().zip(starts) {
                    let bytes = table.bytes.as_ptr().add(start + piece * ROW_PADDING);
                    let (low, high) = (
                        _mm512_loadu_si512(bytes.cast()),
                        _mm512_loadu_si512(bytes.add(64).cast()),
                    );
                    let picked =
                        _mm512_and_si512(_mm512_permutex2var_epi8(low, index, high), wanted);
                    *keys = transmute::<__m512i, Keys>(_mm512_or_si512(
                        transmute::<Keys, __m512i>(*keys),
                        picked,
                    ));
                }
            }
        }
    }
}
