//! The two-sample problems of Liu et al. (2020).

use mmd_deep::{Context, Samples, TwoSampleTest};
use ndarray::Array2;
use nfsrd_core::sampling::Rng;

/// Draws so many rows, from the changed distribution or the other.
pub type Problem = fn(usize, bool, &mut Rng) -> Array2<f64>;

/// Two standard normal values with this correlation.
fn correlated(rng: &mut Rng, correlation: f64) -> [f64; 2] {
    let first = rng.normal();
    [first, correlation * first + (1.0 - correlation * correlation).sqrt() * rng.normal()]
}

/// A 3 x 3 grid of Gaussians with variance 0.03. If `changed`, all but the middle one are tilted,
/// with covariances from 0.020 to 0.026 in size.
pub fn blob(rows: usize, changed: bool, rng: &mut Rng) -> Array2<f64> {
    let mut sample = Array2::zeros((rows, 2));
    for mut row in sample.rows_mut() {
        let mode = rng.below(9);
        let covariance = match mode {
            0..=3 if changed => -0.02 - 0.002 * mode as f64,
            5.. if changed => 0.02 + 0.002 * (mode - 5) as f64,
            _ => 0.0,
        };
        let [across, up] = correlated(rng, covariance / 0.03).map(|value| value * 0.03f64.sqrt());
        (row[0], row[1]) = ((mode / 3) as f64 + across, (mode % 3) as f64 + up);
    }
    sample
}

/// Two Gaussian modes in 10 dimensions, at 0 and 0.5. If `changed`, the first two coordinates
/// correlate at +0.5 in one mode and -0.5 in the other.
pub fn hdgm(rows: usize, changed: bool, rng: &mut Rng) -> Array2<f64> {
    let mut sample = Array2::from_shape_simple_fn((rows, 10), || rng.normal());
    for mut row in sample.rows_mut() {
        let mode = rng.below(2) as f64;
        [row[0], row[1]] = correlated(rng, if changed { 0.5 - mode } else { 0.0 });
        row += 0.5 * mode;
    }
    sample
}

/// Normal residuals, half as wide again if `changed`.
pub fn residuals(rows: usize, changed: bool, rng: &mut Rng) -> Array2<f64> {
    Array2::from_shape_simple_fn((rows, 1), || rng.normal() * if changed { 1.5 } else { 1.0 })
}

/// The share of `tests` fresh pairs that `test` rejects.
///
/// # Errors
/// If the test fails.
pub fn rejections(
    test: &dyn TwoSampleTest,
    problem: Problem,
    rows: usize,
    changed: bool,
    tests: usize,
    context: &Context<'_>,
) -> mmd_deep::Result<f64> {
    let rejects = |number| {
        let context = context.derive(number);
        let rng = &mut Rng::new(context.named("samples").seed());
        let (first, second) = (problem(rows, false, rng), problem(rows, changed, rng));
        Ok(f64::from(
            test.test(&Samples::new(first.view(), second.view())?, &context)?.p_value <= 0.05,
        ))
    };
    Ok((0..tests).map(rejects).sum::<mmd_deep::Result<f64>>()? / tests as f64)
}
