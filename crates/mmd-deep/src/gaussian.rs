use ndarray::{Array2, ArrayView2};
use nfsrd_core::sampling::Rng;
use nfsrd_core::statistics::{quantile, sorted};
use nfsrd_core::{Context, Result, Samples, TestOutcome, TwoSampleTest};

use crate::embedding::Embedding;
use crate::mixture::{Mixture, squared_distances};
use crate::permutation;
use crate::scaling::{Pair, Scaling};

/// Rows of each sample from which a median distance is taken.
const MEDIAN_ROWS: usize = 100;

/// MMD with a Gaussian kernel whose bandwidth is the median distance, tested by permutation.
///
/// It needs no training, so it tests on every row. It misses differences that are much finer than
/// the samples' overall spread.
///
/// ```
/// use mmd_deep::{Context, MmdGaussian, Samples, TwoSampleTest};
///
/// let low: Vec<f64> = (0..50).map(f64::from).collect();
/// let high: Vec<f64> = (30..90).map(f64::from).collect();
/// let outcome = MmdGaussian::new().test(&Samples::from_slices(&low, &high)?, &Context::new(1))?;
/// assert!(outcome.p_value < 0.05);
/// # Ok::<(), mmd_deep::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct MmdGaussian;

impl MmdGaussian {
    /// The test.
    pub fn new() -> Self {
        Self
    }
}

impl TwoSampleTest for MmdGaussian {
    fn test(&self, samples: &Samples<'_>, context: &Context<'_>) -> Result<TestOutcome> {
        let mut rng = Rng::new(context.seed());
        let pair = Scaling::learn(samples).apply(samples);
        let median = median_squared_distance(probe_points(&pair, &mut rng).view());
        let embedding = Embedding::for_testing(&pair, true, &mut rng);
        let kernel = Mixture::gaussian(&embedding.points, 2.0 * median);
        permutation::test(&kernel, &embedding, samples.alpha(), context)
    }

    fn name(&self) -> &str {
        "mmd-gaussian"
    }
}

/// A few rows of both samples.
pub(crate) fn probe_points(pair: &Pair, rng: &mut Rng) -> Array2<f64> {
    Embedding::exact(&pair.draw(MEDIAN_ROWS, rng)).points
}

/// Ties are left out, or discrete samples would get no bandwidth at all.
pub(crate) fn median_squared_distance(points: ArrayView2<'_, f64>) -> f64 {
    let distances = squared_distances(points, points);
    let below_diagonal = distances.indexed_iter().filter(|((row, column), _)| row > column);
    let apart =
        sorted(below_diagonal.map(|(_, &distance)| distance).filter(|&distance| distance > 1e-9));
    if apart.is_empty() { 1.0 } else { quantile(&apart, 0.5) }
}
