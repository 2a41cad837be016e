//! Writes two samples in terms of a set of points, at which alone the kernel is evaluated.

use ndarray::{Array2, Axis, concatenate};
use nfsrd_core::sampling::Rng;
use nfsrd_core::statistics::sorted;

use crate::scaling::Pair;

/// Knots of the grid on which a kernel is trained.
pub(crate) const TRAINING_KNOTS: usize = 48;
/// Knots of the grid on which samples are tested.
const TESTING_KNOTS: usize = 128;
/// The exact path tests at most this many rows a sample, since its time is quadratic.
const MOST_EXACT_ROWS: usize = 20_000;

/// An observation as a blend of two neighbouring points.
pub(crate) type Spread = [(usize, f64); 2];

pub(crate) struct Embedding {
    pub points: Array2<f64>,
    pub first: Vec<Spread>,
    pub second: Vec<Spread>,
    pub paired: bool,
}

impl Embedding {
    pub fn for_testing(pair: &Pair, allow_grid: bool, rng: &mut Rng) -> Self {
        if allow_grid && pair.first.ncols() == 1 {
            Self::grid(pair, TESTING_KNOTS)
        } else if pair.first.nrows().max(pair.second.nrows()) > MOST_EXACT_ROWS {
            Self::exact(&pair.draw(MOST_EXACT_ROWS, rng)).shuffled(rng)
        } else {
            Self::exact(pair).shuffled(rng)
        }
    }

    /// Sums are rounded in the order of the points. If that is random, the given labels are rounded
    /// like any others, and a test keeps its level in any precision.
    fn shuffled(mut self, rng: &mut Rng) -> Self {
        let (places, ordered) = (rng.permutation(self.points.nrows()), self.points.clone());
        for (point, &place) in ordered.rows().into_iter().zip(&places) {
            self.points.row_mut(place).assign(&point);
        }
        for (point, _) in self.first.iter_mut().chain(&mut self.second).flatten() {
            *point = places[*point];
        }
        self
    }

    /// Every observation is a point: the first sample, then the second.
    pub fn exact(pair: &Pair) -> Self {
        let points = concatenate![Axis(0), pair.first, pair.second];
        let alone = |point| [(point, 1.0), (point, 0.0)];
        let middle = pair.first.nrows();
        Self {
            first: (0..middle).map(alone).collect(),
            second: (middle..points.nrows()).map(alone).collect(),
            points,
            paired: pair.paired,
        }
    }

    /// Spreads samples of one dimension over at most `most` knots, by linear interpolation.
    pub fn grid(pair: &Pair, most: usize) -> Self {
        let knots = place_knots(sorted(pair.first.iter().chain(&pair.second).copied()), most);
        let spread = |&value: &f64| {
            let high = knots.partition_point(|&knot| knot < value).min(knots.len() - 1);
            let low = high.saturating_sub(1);
            let share =
                if low == high { 1.0 } else { (value - knots[low]) / (knots[high] - knots[low]) };
            [(low, 1.0 - share), (high, share)]
        };
        Self {
            points: Array2::from_shape_fn((knots.len(), 1), |(knot, _)| knots[knot]),
            first: pair.first.iter().map(spread).collect(),
            second: pair.second.iter().map(spread).collect(),
            paired: pair.paired,
        }
    }

    /// For each i, the first sample's row i less the second's, as weights on four points.
    pub fn differences(&self) -> impl Iterator<Item = [(usize, f64); 4]> {
        self.first
            .iter()
            .zip(&self.second)
            .map(|(a, b)| [a[0], a[1], (b[0].0, -b[0].1), (b[1].0, -b[1].1)])
    }
}

/// Knots are observed values, as dense as the square root of the data. Equal spacing would spend
/// them on a heavy tail, and quantiles would leave the tails too coarse. Few values are all knots.
fn place_knots(mut values: Vec<f64>, most: usize) -> Vec<f64> {
    values.dedup();
    if values.len() <= most {
        return values;
    }
    let step = |pair: &[f64]| (pair[1] - pair[0]).min(1.0).sqrt();
    let spacing = values.windows(2).map(step).sum::<f64>() / (most - 1) as f64;
    let (mut knots, mut travelled) = (vec![values[0]], 0.0);
    for pair in values[..values.len() - 1].windows(2) {
        travelled += step(pair);
        if travelled >= spacing && knots.len() < most - 1 {
            knots.push(pair[1]);
            travelled %= spacing;
        }
    }
    knots.extend(values.last());
    knots
}
