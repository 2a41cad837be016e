//! The two textbook tests. Both treat paired samples as independent.

use nfsrd_core::statistics::{mean_and_deviation, sorted};
use nfsrd_core::{Context, Error, Result, Samples, TestOutcome, TwoSampleTest, ensure};
use statrs::distribution::{ContinuousCDF, StudentsT};

/// Beyond this, exp(-x) is zero in double precision.
const UNDERFLOW: f64 = 750.0;

/// The two-sided Kolmogorov-Smirnov test, with its exact p-value.
///
/// It sees shifts near the middle well, but hardly sees the tails or a small change of spread.
/// Ties make it conservative.
///
/// ```
/// use mmd_deep::{Context, KolmogorovSmirnov, Samples, TwoSampleTest};
///
/// let samples = Samples::from_slices(&[1.0, 2.0, 3.0], &[4.0, 5.0, 6.0])?;
/// let outcome = KolmogorovSmirnov::new().test(&samples, &Context::default())?;
/// assert!((outcome.p_value - 0.1).abs() < 1e-12);
/// # Ok::<(), mmd_deep::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct KolmogorovSmirnov;

/// Welch's two-sided t test.
///
/// It sees only a difference of means. Two models' residuals both have a mean near zero, so it
/// cannot see that one model is worse.
///
/// ```
/// use mmd_deep::{Context, Samples, TwoSampleTest, Welch};
///
/// let samples = Samples::from_slices(&[1.0, 2.0, 3.0], &[11.0, 12.0, 13.0, 14.0])?;
/// assert!(Welch::new().test(&samples, &Context::default())?.p_value < 0.001);
/// # Ok::<(), mmd_deep::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Welch;

impl KolmogorovSmirnov {
    /// The test.
    pub fn new() -> Self {
        Self
    }
}

impl Welch {
    /// The test.
    pub fn new() -> Self {
        Self
    }
}

fn ascending(samples: &Samples<'_>, name: &str) -> Result<[Vec<f64>; 2]> {
    let columns = samples.first().ncols();
    ensure!(
        columns == 1,
        InvalidData,
        "the {name} test takes samples of one column, not {columns}; use an MMD test"
    );
    Ok([samples.first(), samples.second()].map(|sample| sorted(sample.iter().copied())))
}

impl TwoSampleTest for KolmogorovSmirnov {
    fn test(&self, samples: &Samples<'_>, context: &Context<'_>) -> Result<TestOutcome> {
        let [first, second] = ascending(samples, self.name())?;
        let (m, n) = (first.len(), second.len());
        let up_to = |sample: &[f64], value: f64| sample.partition_point(|&other| other <= value);
        // The largest gap between the distribution functions, times m n to keep it whole.
        let gaps = first
            .iter()
            .chain(&second)
            .map(|&value| (up_to(&first, value) * n).abs_diff(up_to(&second, value) * m));
        let gap = gaps.max().unwrap_or(0);
        let statistic = gap as f64 / (m * n) as f64;
        let negligible = 2.0 * statistic * statistic * (m * n) as f64 / (m + n) as f64 > UNDERFLOW;
        Ok(TestOutcome::new(
            statistic,
            if negligible { 0.0 } else { chance_of_gap(m, n, gap, context)? },
        ))
    }

    fn name(&self) -> &str {
        "ks"
    }
}

/// The share of lattice paths from (0, 0) to (m, n) that somewhere have |i n - j m| >= `gap`.
fn chance_of_gap(m: usize, n: usize, gap: usize, context: &Context<'_>) -> Result<f64> {
    if gap == 0 {
        return Ok(1.0);
    }
    // Entry j is that share among the paths to (i, j); it is 1 outside the band.
    let mut strayed = vec![1.0; n + 1];
    let mut band_start = 0;
    for i in 0..=m {
        context.check()?;
        let start = (i * n).checked_sub(gap).map_or(0, |below| below / m + 1).min(n + 1);
        strayed[band_start..start].fill(1.0);
        band_start = start;
        for j in start..(i * n + gap).div_ceil(m).min(n + 1) {
            let from_left = if j > 0 { strayed[j - 1] } else { 0.0 };
            strayed[j] = (i as f64 * strayed[j] + j as f64 * from_left) / (i + j).max(1) as f64;
        }
    }
    Ok(strayed[n])
}

impl TwoSampleTest for Welch {
    fn test(&self, samples: &Samples<'_>, _context: &Context<'_>) -> Result<TestOutcome> {
        let [(first_mean, first_error, first_freedom), (second_mean, second_error, second_freedom)] =
            ascending(samples, self.name())?.map(|sample| {
                let ((mean, deviation), freedom) =
                    (mean_and_deviation(&sample), sample.len() as f64 - 1.0);
                if sample.first() == sample.last() {
                    (sample[0], 0.0, freedom)
                } else {
                    (mean, deviation / freedom.sqrt(), freedom)
                }
            });
        if first_mean == second_mean {
            return Ok(TestOutcome::new(0.0, 1.0));
        }
        let error = first_error.hypot(second_error);
        let statistic = (first_mean - second_mean) / error;
        if !statistic.is_finite() {
            return Ok(TestOutcome::new(statistic, 0.0));
        }
        let freedom = 1.0
            / ((first_error / error).powi(4) / first_freedom
                + (second_error / error).powi(4) / second_freedom);
        let distribution =
            StudentsT::new(0.0, 1.0, freedom).map_err(|error| Error::Custom(error.into()))?;
        Ok(TestOutcome::new(statistic, 2.0 * distribution.sf(statistic.abs())))
    }

    fn name(&self) -> &str {
        "welch"
    }
}
