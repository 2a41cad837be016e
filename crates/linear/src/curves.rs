//! Curved effects.
//!
//! A curve is a Legendre polynomial of the column's ranks, which no outlier can send far.

use ndarray::ArrayViewMut2;
use nfsrd_core::internal::{quantile, sorted};

use crate::terms::Line;

pub(crate) const HIGHEST_DEGREE: usize = 6;
/// Ranks are interpolated between this many steps, which are taken from this many rows at most.
const STEPS: usize = 16;
const PROBED_ROWS: usize = 256;

/// Values, ascending, with their ranks between -1 and 1.
#[derive(Debug, Clone)]
pub(crate) struct Ranks(Vec<(f64, f64)>);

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
        let knots = &self.0;
        // Counting has no branch to mispredict, and halves do not overflow.
        let inner =
            |at: usize| knots[..knots.len() - 1].get(at + 1).map_or(f64::MAX, |knot| knot.0);
        let edges: [f64; STEPS] = std::array::from_fn(inner);
        let rank = |&value: &f64| {
            let below = edges.iter().filter(|&&edge| edge < value).count();
            let ((left, low), (right, high)) = (knots[below], knots[below + 1]);
            low + (high - low)
                * ((value / 2.0 - left / 2.0) / (right / 2.0 - left / 2.0).max(f64::MIN_POSITIVE))
                    .clamp(0.0, 1.0)
        };
        values.iter().map(rank).collect()
    }
}

/// The polynomials from degree 1 on. Higher ones come out smaller, so that one penalty favours smooth
/// curves.
#[inline]
pub(crate) fn polynomials(rank: f64) -> [f64; HIGHEST_DEGREE] {
    let (mut previous, mut current) = (1.0, rank);
    std::array::from_fn(|term| {
        let (own, share) = (2.0 * current, (term + 1) as f64 / (term + 2) as f64);
        (previous, current) = (current, rank * current + share * (rank * current - previous));
        own
    })
}

#[derive(Debug, Clone)]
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

    pub fn fill(&self, line: &Line, values: &[f64], mut block: ArrayViewMut2<'_, f64>) {
        let ranks = self.ranks.of(values);
        for (row, &value) in values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
            let (place, terms) = (line.at(value), polynomials(ranks[row]));
            for (term, (own, slope)) in terms.iter().zip(&self.slopes).enumerate() {
                block[[term, row]] = own - slope * place;
            }
        }
    }
}
