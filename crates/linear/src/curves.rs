//! Curved effects.
//!
//! A curve is a Legendre polynomial of the column's ranks, which no outlier can send far.

use nfsrd_core::statistics::{quantile, sorted};
use nfsrd_core::vectors::vectorised;

pub(crate) const HIGHEST_DEGREE: usize = 6;
/// Ranks are interpolated between this many steps, which are taken from this many rows at most.
const STEPS: usize = 16;
const PROBED_ROWS: usize = 256;

/// Values, ascending, with their ranks between -1 and 1.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Ranks(pub Vec<(f64, f64)>);

impl Ranks {
    /// `None` if there are only two values.
    pub fn learn(values: &[f64]) -> Option<Self> {
        let ascending = sorted(values.iter().copied().step_by(values.len().div_ceil(PROBED_ROWS)));
        ascending.first()?;
        let rank = |value: f64| {
            let below = ascending.partition_point(|&other| other < value);
            let through = ascending.partition_point(|&other| other <= value);
            (value, (below + through) as f64 / ascending.len() as f64 - 1.0)
        };
        let knot = |step: usize| rank(quantile(&ascending, step as f64 / STEPS as f64));
        let mut knots = Vec::from_iter((0..=STEPS).map(knot));
        knots.dedup();
        (knots.len() >= 3).then_some(Self(knots))
    }

    /// A missing value stays NaN.
    pub fn of(&self, values: &[f64]) -> Vec<f64> {
        // Each stretch between two knots adds its part, which needs no search. Halves do not overflow.
        let mut ranks = Vec::from_iter(values.iter().map(|value| 0.0 * value + self.0[0].1));
        vectorised(
            #[inline(always)]
            || {
                for &[(left, low), (right, high)] in self.0.array_windows() {
                    let slope = 1.0 / (right / 2.0 - left / 2.0).max(f64::MIN_POSITIVE);
                    for (rank, value) in ranks.iter_mut().zip(values) {
                        *rank +=
                            (high - low) * ((value / 2.0 - left / 2.0) * slope).clamp(0.0, 1.0);
                    }
                }
            },
        );
        ranks
    }
}

/// The polynomials from degree 1 on. Higher ones come out smaller, so that one penalty favours smooth
/// curves.
#[inline]
pub(crate) fn polynomials(rank: f64) -> [f64; HIGHEST_DEGREE] {
    let (mut previous, mut current) = (1.0, rank);
    std::array::from_fn(|term| {
        (previous, current) = (current, next_polynomial(term, rank, previous, current));
        2.0 * previous
    })
}

#[inline(always)]
fn next_polynomial(term: usize, rank: f64, previous: f64, current: f64) -> f64 {
    rank * current + (term + 1) as f64 / (term + 2) as f64 * (rank * current - previous)
}

#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Curve {
    pub ranks: Ranks,
    /// For each degree, how much of the line is taken off, so that the two do not compete.
    pub slopes: Vec<f64>,
}

impl Curve {
    /// The polynomials themselves, up to the highest degree.
    pub fn unadjusted(values: &[f64]) -> Option<Self> {
        Some(Self { ranks: Ranks::learn(values)?, slopes: vec![0.0; HIGHEST_DEGREE] })
    }

    pub fn degree(&self) -> usize {
        self.slopes.len()
    }

    /// Writes one term after another. `places` are the `values` on their line.
    pub fn fill(&self, values: &[f64], places: &[f64], block: &mut [f64]) {
        let ranks = self.ranks.of(values);
        let (mut previous, mut current) = (vec![1.0; ranks.len()], ranks.clone());
        for (term, (cells, slope)) in
            block.chunks_mut(ranks.len().max(1)).zip(&self.slopes).enumerate()
        {
            let rows = cells.iter_mut().zip(&mut previous).zip(&current).zip(&ranks).zip(places);
            for ((((cell, previous), &current), &rank), place) in rows {
                *cell = if rank.is_nan() { 0.0 } else { 2.0 * current - slope * place };
                *previous = next_polynomial(term, rank, *previous, current);
            }
            std::mem::swap(&mut previous, &mut current);
        }
    }
}
