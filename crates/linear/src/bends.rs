//! The test of which columns need a curve. It sums the residuals in bins of each column's ranks.

use ndarray::{ArrayView2, Axis, aview1};
use nfsrd_core::Column;
use nfsrd_core::parallel::map_small;

use crate::curves::{Curve, HIGHEST_DEGREE, Ranks, polynomials};
use crate::line::Line;
use crate::terms::Terms;

/// The last is for missing values.
const BINS: usize = 64;
/// A curve's evidence must exceed that of chance by this many standard deviations.
const STRICTNESS: f64 = 4.5;
/// A term that is all but the line itself has only rounding error left, which is no evidence.
const ROUNDING: f64 = 1e-12;
/// Curves have at most one term for this many rows, and this many terms in all.
const ROWS_PER_TERM: usize = 10;
const MOST_TERMS: usize = 160;

/// What the test needs of a column, whatever the target and the weights.
struct Binned {
    curve: Curve,
    bins: Vec<u8>,
    /// Each centred term's value in each bin.
    terms: [[f64; BINS]; HIGHEST_DEGREE],
}

impl Binned {
    fn new(values: &[f64]) -> Option<Self> {
        let (ranks, line) = (Ranks::learn(values)?, Line::learn(values, &vec![1.0; values.len()])?);
        let (mut sums, mut bins) = ([[0.0; 3]; BINS], Vec::with_capacity(values.len()));
        for (&value, rank) in values.iter().zip(ranks.of(values)) {
            let place = ((rank + 1.0) * (BINS - 1) as f64 / 2.0) as usize;
            let bin = if value.is_nan() { BINS - 1 } else { place.min(BINS - 2) };
            let [count, of_ranks, of_places] = sums[bin];
            sums[bin] = [count + 1.0, of_ranks + rank, of_places + line.at(value)];
            bins.push(bin as u8);
        }
        let counts = sums.map(|sums| sums[0]);
        let places = sums.map(|sums| sums[2] / sums[0].max(1.0));
        let raw =
            sums.map(
                |[count, ranks, _]| {
                    if ranks.is_nan() { [0.0; _] } else { polynomials(ranks / count.max(1.0)) }
                },
            );
        let sum =
            |of: &dyn Fn(usize) -> f64| (0..BINS).map(|bin| counts[bin] * of(bin)).sum::<f64>();
        let squares = sum(&|bin| places[bin] * places[bin]).max(f64::MIN_POSITIVE);
        let slopes = Vec::from_iter(
            (0..HIGHEST_DEGREE).map(|term| sum(&|bin| raw[bin][term] * places[bin]) / squares),
        );
        let terms = std::array::from_fn(|term| {
            let own = |bin: usize| raw[bin][term] - slopes[term] * places[bin];
            let mean = sum(&own) / values.len() as f64;
            std::array::from_fn(|bin| own(bin) - mean)
        });
        Some(Self { curve: Curve { ranks, slopes }, bins, terms })
    }

    /// The evidence for the best degree, and that degree. Each row of `cells` holds the weighted
    /// residuals, each followed by its square. Rows of one of the `clusters` may err together.
    fn examine(&self, cells: &[[f64; 2]], clusters: &[Vec<usize>]) -> (f64, usize) {
        let outputs = cells.len() / self.bins.len();
        let mut sums = vec![[0.0; 2]; BINS * outputs];
        for (&bin, cells) in self.bins.iter().zip(cells.chunks_exact(outputs)) {
            for (sum, cell) in sums[usize::from(bin) * outputs..].iter_mut().zip(cells) {
                *sum = [sum[0] + cell[0], sum[1] + cell[1]];
            }
        }
        let (mut statistic, mut best) = (0.0, (STRICTNESS, 0));
        for (term, degree) in self.terms.iter().zip(1..) {
            for output in 0..outputs {
                let bins = term.iter().zip(sums[output..].iter().step_by(outputs));
                let (product, spread) = bins.fold((0.0, 0.0), |(product, spread), (own, sum)| {
                    (product + own * sum[0], spread + (own * own + ROUNDING) * sum[1])
                });
                let part = |&row: &usize| {
                    term[usize::from(self.bins[row])] * cells[row * outputs + output][0]
                };
                let by_cluster = clusters
                    .iter()
                    .map(|rows| rows.iter().map(part).sum::<f64>().powi(2))
                    .sum::<f64>();
                statistic += product * product / (spread.max(by_cluster) + f64::MIN_POSITIVE);
            }
            // Each further degree must add three times what chance would.
            let evidence =
                (statistic - 3.0 * (degree * outputs) as f64) / (2.0 * outputs as f64).sqrt();
            if evidence > best.0 {
                best = (evidence, degree);
            }
        }
        best
    }
}

/// Gives a curve to the columns along which `residuals` bend. Returns whether there was one.
pub(crate) fn add_curves(
    terms: &mut [Terms],
    features: &[Column],
    residuals: ArrayView2<'_, f64>,
    weights: &[f64],
    clusters: &[Vec<usize>],
) -> bool {
    let weighted = &residuals * &aview1(weights).insert_axis(Axis(1));
    let cells = Vec::from_iter(weighted.iter().map(|&own| [own, own * own]));
    let examine = |(position, (terms, column)): (usize, (&Terms, &Column))| {
        terms.line.as_ref()?;
        let kept = column.derived(|| Binned::new(&column.all_values()));
        let binned = kept.as_ref().as_ref()?;
        // Clusters only ever weaken the evidence, and cost a pass for each degree.
        let (evidence, degree) = match binned.examine(&cells, &[]) {
            (_, 1..) if !clusters.is_empty() => binned.examine(&cells, clusters),
            by_row => by_row,
        };
        let curve =
            || Curve { slopes: binned.curve.slopes[..degree].to_vec(), ..binned.curve.clone() };
        (degree > 0).then(|| (evidence, position, curve()))
    };
    let found = map_small(terms.iter().zip(features).enumerate(), weights.len(), examine);
    let mut found = Vec::from_iter(found.into_iter().flatten());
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
