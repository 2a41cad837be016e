//! Runs plain loops with the widest vectors that the processor has, and functions that suit such loops.
//!
//! The compiler never reorders or fuses arithmetic, so every instruction set gives the same bits.
#![allow(unsafe_code)]

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// The portable set is SSE2 on x86-64, and NEON on AArch64.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct InstructionSet {
    has_avx2: bool,
    has_avx512: bool,
}

impl InstructionSet {
    /// What every processor has.
    pub const PORTABLE: Self = Self { has_avx2: false, has_avx512: false };

    /// The widest that this processor runs at full speed.
    #[inline]
    pub fn fastest() -> Self {
        #[cfg(target_arch = "x86_64")]
        return Self {
            has_avx2: is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("popcnt"),
            // The first processors with AVX-512 slow their clock for it. They lack VBMI2.
            has_avx512: is_x86_feature_detected!("avx512vbmi2")
                && is_x86_feature_detected!("avx512bw")
                && is_x86_feature_detected!("avx512dq")
                && is_x86_feature_detected!("avx512vl"),
        };
        #[cfg(not(target_arch = "x86_64"))]
        Self::PORTABLE
    }

    /// Each that this processor has, for tests.
    pub fn all() -> [Self; 3] {
        [Self::PORTABLE, Self { has_avx512: false, ..Self::fastest() }, Self::fastest()]
    }

    /// Only what is inlined into `work` gains.
    #[inline(always)]
    pub fn run<T>(self, work: impl FnOnce() -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        if self.has_avx512 && self.has_avx2 {
            #[target_feature(enable = "avx512bw,avx512dq,avx512vl,bmi1,popcnt")]
            fn with_avx512<T>(work: impl FnOnce() -> T) -> T {
                work()
            }
            // SAFETY: `fastest` detected all five.
            return unsafe { with_avx512(work) };
        } else if self.has_avx2 {
            #[target_feature(enable = "avx2,bmi1,popcnt")]
            fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
                work()
            }
            // SAFETY: `fastest` detected all three.
            return unsafe { with_avx2(work) };
        }
        work()
    }
}

/// Runs `work` with the [fastest](InstructionSet::fastest) instructions.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    InstructionSet::fastest().run(work)
}

/// Adding this rounds a number, and leaves the whole number in the lowest bits.
const ROUNDER: f64 = (3u64 << 51) as f64;

#[inline(always)]
fn polynomial<const TERMS: usize>(highest_first: [f64; TERMS], x: f64) -> f64 {
    highest_first[1..].iter().fold(highest_first[0], |sum, term| sum * x + term)
}

/// The exponential function, within a relative 1e-13. Beyond 700 either way it is constant.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    const TAYLOR: [f64; 12] = {
        let (mut terms, mut power) = ([1.0; 12], 1);
        while power < 12 {
            terms[11 - power] = terms[12 - power] / power as f64;
            power += 1;
        }
        terms
    };
    let x = x.clamp(-700.0, 700.0);
    let doublings = x * LOG2_E + ROUNDER;
    let power = f64::from_bits(doublings.to_bits().wrapping_add(1023) << 52);
    power * polynomial(TAYLOR, x - (doublings - ROUNDER) * LN_2)
}

/// The logarithm of a positive normal number, within a relative 1e-13.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    let exponent = x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits()) >> 52;
    let near_one =
        f64::from_bits(x.to_bits().wrapping_sub(exponent << 52).wrapping_add(1f64.to_bits()));
    let ratio = (near_one - 1.0) / (near_one + 1.0);
    let series = [15.0, 13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0].map(|odd| 2.0 / odd);
    (f64::from_bits(ROUNDER.to_bits() | exponent) - (ROUNDER + 1023.0)) * LN_2
        + ratio * polynomial(series, ratio * ratio)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_functions_equal_the_standard_ones_on_every_instruction_set() {
        let points = Vec::from_iter((-2_000..=2_000).map(|step| f64::from(step).powi(3) / 1.2e7));
        let [plain, wide] = [InstructionSet::PORTABLE, InstructionSet::fastest()]
            .map(|set| set.run(|| Vec::from_iter(points.iter().map(|&x| (exp(x), ln(x.exp()))))));
        assert_eq!(plain, wide);
        for (x, (power, logarithm)) in points.into_iter().zip(plain) {
            assert!((power / x.exp() - 1.0).abs() < 1e-13, "{x}");
            assert!((logarithm - x.exp().ln()).abs() <= 1e-13 * x.abs(), "{x}");
        }
    }
}
