//! Curved effects, and the test of which columns need one.
//!
//! A curve is a Legendre polynomial of the column's ranks, which no outlier can send far.

use ndarray::{Array2, ArrayView2, ArrayViewMut2, aview1};
use nfsrd_core::Column;
use nfsrd_core::internal::{quantile, sorted};

use crate::terms::{Line, Terms};

const HIGHEST_DEGREE: usize = 6;
/// Ranks are interpolated between this many steps, which are taken from this many rows at most.
const STEPS: usize = 16;
const PROBED_ROWS: usize = 256;
/// A curve's evidence must exceed that of chance by this many standard deviations.
const STRICTNESS: f64 = 4.5;
/// Curves have at most one term for this many rows, and this many terms in all.
const ROWS_PER_TERM: usize = 10;
const MOST_TERMS: usize = 160;

#[derive(Debug, Clone)]
pub(crate) struct Curve {
    /// Places on the column's line, ascending, with their ranks between -1 and 1.
    knots: Vec<(f64, f64)>,
    /// For each degree, how much of the line is taken off, so that the two do not compete.
    slopes: Vec<f64>,
}

impl Curve {
    /// The curve of the highest degree with its centred terms, unless there are only two values.
    pub fn learn(line: &Line, values: &[f64], weights: &[f64]) -> Option<(Self, Array2<f64>)> {
        let probed = values.iter().step_by(values.len().div_ceil(PROBED_ROWS));
        let ascending = sorted(probed.filter(|value| !value.is_nan()).map(|&value| line.at(value)));
        ascending.first()?;
        let rank = |place: f64| {
            let below = ascending.partition_point(|&other| other < place);
            let through = ascending.partition_point(|&other| other <= place);
            (place, (below + through) as f64 / ascending.len() as f64 - 1.0)
        };
        let mut knots: Vec<(f64, f64)> = (0..=STEPS)
            .map(|step| rank(quantile(&ascending, step as f64 / STEPS as f64)))
            .collect();
        knots.dedup();
        if knots.len() < 3 {
            return None;
        }
        let mut curve = Self { knots, slopes: vec![0.0; HIGHEST_DEGREE] };
        let mut terms = Array2::zeros((HIGHEST_DEGREE, values.len()));
        curve.fill(line, values, terms.view_mut());
        let (straight, weights) = (aview1(values).mapv(|value| line.at(value)), aview1(weights));
        let weighted = &straight * &weights;
        for (slope, mut term) in curve.slopes.iter_mut().zip(terms.rows_mut()) {
            *slope = term.dot(&weighted) / straight.dot(&weighted);
            term.scaled_add(-*slope, &straight);
            term -= term.dot(&weights) / weights.sum();
        }
        Some((curve, terms))
    }

    /// The polynomials themselves, without the line taken off.
    pub fn unadjusted(self) -> Self {
        Self { slopes: vec![0.0; self.degree()], ..self }
    }

    pub fn degree(&self) -> usize {
        self.slopes.len()
    }

    fn rank(&self, place: f64) -> f64 {
        let above =
            self.knots.partition_point(|knot| knot.0 < place).clamp(1, self.knots.len() - 1);
        let ((left, low), (right, high)) = (self.knots[above - 1], self.knots[above]);
        low + (high - low) * ((place - left) / (right - left)).clamp(0.0, 1.0)
    }

    /// Higher degrees come out smaller, so that one penalty favours smooth curves.
    pub fn fill(&self, line: &Line, values: &[f64], mut block: ArrayViewMut2<'_, f64>) {
        for (row, &value) in values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
            let place = line.at(value);
            let rank = self.rank(place);
            let (mut previous, mut current) = (1.0, rank);
            for (term, slope) in self.slopes.iter().enumerate() {
                block[[term, row]] = 2.0 * current - slope * place;
                let share = (term + 1) as f64 / (term + 2) as f64;
                (previous, current) =
                    (current, rank * current + share * (rank * current - previous));
            }
        }
    }
}

/// Gives a curve to the columns along which `residuals` bend. Returns whether there was one.
pub(crate) fn add_curves(
    terms: &mut [Terms],
    features: &[Column],
    residuals: ArrayView2<'_, f64>,
    weights: &[f64],
) -> bool {
    let weighted = (&residuals.t() * &aview1(weights)).as_standard_layout().into_owned();
    let squares = weighted.pow2();
    let examine = |(position, (terms, column)): (usize, (&Terms, &Column))| {
        let (mut curve, basis) = Curve::learn(terms.line.as_ref()?, column.values(), weights)?;
        let (mut statistic, mut best) = (0.0, (STRICTNESS, 0));
        for (term, degree) in basis.rows().into_iter().zip(1..) {
            let spreads = squares.dot(&term.pow2()) + f64::MIN_POSITIVE;
            statistic += (weighted.dot(&term).pow2() / spreads).sum();
            let freedom = (degree * weighted.nrows()) as f64;
            // Each further degree must add three times what chance would.
            let evidence = (statistic - 3.0 * freedom) / (2.0 * weighted.nrows() as f64).sqrt();
            if evidence > best.0 {
                best = (evidence, degree);
            }
        }
        curve.slopes.truncate(best.1);
        (best.1 > 0).then_some((best.0, position, curve))
    };
    let mut found: Vec<_> = terms.iter().zip(features).enumerate().filter_map(examine).collect();
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut room = (weights.len() / ROWS_PER_TERM).min(MOST_TERMS);
    found
        .retain(|(_, _, curve)| room.checked_sub(curve.degree()).map(|left| room = left).is_some());
    let any = !found.is_empty();
    for (_, position, curve) in found {
        terms[position].curve = Some(curve);
    }
    any
}
