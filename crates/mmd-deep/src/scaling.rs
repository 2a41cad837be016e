//! Takes the unit out of the samples.

use ndarray::{Array2, ArrayView2};
use nfsrd_core::Samples;
use nfsrd_core::sampling::Rng;
use nfsrd_core::statistics::{mean_and_deviation, quantile, sorted};

/// The distance between the 10% and 90% points of a standard normal.
const NORMAL_DECILE_RANGE: f64 = 2.563;
/// Values beyond this many deviations are drawn in, on a logarithmic scale.
const LINEAR_RANGE: f64 = 3.0;
/// Keeps squared distances accurate in single precision.
const FARTHEST: f64 = 40.0;

/// A rising map of each coordinate, learnt from both samples pooled. It is the same for every
/// relabelling of the rows, so a permutation test keeps its level.
#[derive(Debug, Clone)]
pub(crate) struct Scaling(Vec<(f64, f64)>);

/// Two standardised samples.
pub(crate) struct Pair {
    pub first: Array2<f64>,
    pub second: Array2<f64>,
    pub paired: bool,
}

impl Scaling {
    pub fn learn(samples: &Samples<'_>) -> Self {
        let (first, second) = (samples.first(), samples.second());
        let coordinate = |column| {
            let values = sorted(first.column(column).iter().chain(second.column(column)).copied());
            let robust = (quantile(&values, 0.9) - quantile(&values, 0.1)) / NORMAL_DECILE_RANGE;
            let spread = if robust > 0.0 { robust } else { mean_and_deviation(&values).1 };
            (quantile(&values, 0.5), if spread > 0.0 && spread.is_finite() { spread } else { 1.0 })
        };
        Self((0..first.ncols()).map(coordinate).collect())
    }

    pub fn dimension(&self) -> usize {
        self.0.len()
    }

    pub fn apply(&self, samples: &Samples<'_>) -> Pair {
        let scale = |sample: ArrayView2<'_, f64>| {
            Array2::from_shape_fn(sample.dim(), |(row, column)| {
                let (centre, spread) = self.0[column];
                let standard = (sample[[row, column]] - centre) / spread;
                (LINEAR_RANGE * (standard / LINEAR_RANGE).asinh()).clamp(-FARTHEST, FARTHEST)
            })
        };
        Pair {
            first: scale(samples.first()),
            second: scale(samples.second()),
            paired: samples.is_paired(),
        }
    }
}

impl Pair {
    /// At most `rows` random rows of each sample. Pairs stay together.
    pub fn draw(&self, rows: usize, rng: &mut Rng) -> Self {
        let [first, second] = self.shuffled_rows(rng);
        self.take(&first[..rows.min(first.len())], &second[..rows.min(second.len())])
    }

    /// `rows` rows of each sample, drawn with replacement, at a cost that ignores their size.
    pub fn resample(&self, rows: usize, rng: &mut Rng) -> Self {
        let [first, second] = [&self.first, &self.second]
            .map(|sample| (0..rows).map(|_| rng.below(sample.nrows())).collect::<Vec<_>>());
        self.take(&first, if self.paired { &first } else { &second })
    }

    /// Two disjoint random halves.
    pub fn halve(&self, rng: &mut Rng) -> [Self; 2] {
        let [first, second] = self.shuffled_rows(rng);
        let (first, second) = (first.split_at(first.len() / 2), second.split_at(second.len() / 2));
        [self.take(first.0, second.0), self.take(first.1, second.1)]
    }

    pub fn shorter_length(&self) -> usize {
        self.first.nrows().min(self.second.nrows())
    }

    fn shuffled_rows(&self, rng: &mut Rng) -> [Vec<usize>; 2] {
        let first = rng.permutation(self.first.nrows());
        let second = if self.paired { first.clone() } else { rng.permutation(self.second.nrows()) };
        [first, second]
    }

    fn take(&self, first: &[usize], second: &[usize]) -> Self {
        let take = |sample: &Array2<f64>, rows: &[usize]| {
            Array2::from_shape_fn((rows.len(), sample.ncols()), |(row, column)| {
                sample[[rows[row], column]]
            })
        };
        Self {
            first: take(&self.first, first),
            second: take(&self.second, second),
            paired: self.paired,
        }
    }
}
