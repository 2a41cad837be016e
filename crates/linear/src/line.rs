//! Straight effects, of a column's values and of their logarithms.

use nfsrd_core::statistics::{range, sum_of_pairs};
use nfsrd_core::vectors::{ln, vectorised};

/// Up to one row in so many, at either end, is a stray if it is further from all others than `STRAY_WIDTHS` times
/// their whole range.
const ROWS_PER_STRAY: usize = 100;
const STRAY_WIDTHS: f64 = 3.0;
/// No such stray is within this many standard deviations.
const NEAR: f64 = 4.0;
/// From this skewness on, a column's logarithm is far from a line in the column.
const SKEWED: f64 = 1.5;

/// Puts numbers on a scale with mean 0 and variance 1.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Line {
    /// Values are multiplied by this first, so that no sum overflows.
    pub unit: f64,
    pub mean: f64,
    pub slope: f64,
    /// A value counts as at most the fitted range's width beyond that range. Strays are no part of it.
    pub limits: [f64; 2],
}

impl Line {
    /// `None` if the values that are present are all equal.
    pub fn learn(values: &[f64], weights: &[f64]) -> Option<Self> {
        vectorised(
            #[inline(always)]
            || {
                let (low, high) = range(values);
                let line = Self::within((low, high), values, weights)?;
                match (line.at(high).max(-line.at(low)) > NEAR)
                    .then(|| without_strays(values))
                    .flatten()
                {
                    Some(others) => Self::within(others, values, weights),
                    None => Some(line),
                }
            },
        )
    }

    #[inline(always)]
    fn within((low, high): (f64, f64), values: &[f64], weights: &[f64]) -> Option<Self> {
        let unit = low.abs().max(high.abs()).recip();
        if low >= high || !unit.is_finite() {
            return None;
        }
        let (low, high, weights) = (low * unit, high * unit, &weights[..values.len()]);
        let limits = [2.0 * low - high, 2.0 * high - low];
        let scaled = |value: f64| (value * unit).clamp(limits[0], limits[1]);
        let weighted = |weight: f64, term: f64| if term.is_nan() { 0.0 } else { weight * term };
        let total = sum_of_pairs(weights, values, |weight, own| weighted(weight, 0.0 * own + 1.0));
        let mean =
            sum_of_pairs(weights, values, |weight, own| weighted(weight, scaled(own))) / total;
        let squares = sum_of_pairs(weights, values, |weight, own| {
            weighted(weight, (scaled(own) - mean).powi(2))
        });
        let slope = (total / squares).sqrt();
        slope.is_finite().then_some(Self { unit, mean, slope, limits })
    }

    /// A missing value is at the mean.
    #[inline(always)]
    pub fn at(&self, value: f64) -> f64 {
        let (scaled, [low, high]) = (value * self.unit, self.limits);
        let above = if scaled > low { scaled } else { low };
        let inside = if above < high { above } else { high };
        if value.is_nan() { 0.0 } else { (inside - self.mean) * self.slope }
    }
}

/// The least and the greatest value that is no stray, if there are strays.
fn without_strays(values: &[f64]) -> Option<(f64, f64)> {
    let mut present = Vec::from_iter(values.iter().copied().filter(|value| !value.is_nan()));
    let (most, count) = (present.len().div_ceil(ROWS_PER_STRAY), present.len());
    let (lowest, _, rest) = present.select_nth_unstable_by(most.min(count - 1), f64::total_cmp);
    lowest.sort_unstable_by(f64::total_cmp);
    rest.select_nth_unstable_by(rest.len().checked_sub(most + 1)?, f64::total_cmp)
        .2
        .sort_unstable_by(f64::total_cmp);
    // Each end moves out for as long as the next value is near. Halves do not overflow.
    let (mut low, mut high) = (most, count - 1 - most);
    let half = |from: usize, to: usize| present[to] / 2.0 - present[from] / 2.0;
    loop {
        // Where all others are equal, the few are the signal.
        let is_near = |gap: f64| half(low, high) == 0.0 || gap <= STRAY_WIDTHS * half(low, high);
        if high + 1 < count && is_near(half(high, high + 1)) {
            high += 1;
        } else if low > 0 && is_near(half(low - 1, low)) {
            low -= 1;
        } else {
            return (high - low + 1 < count).then(|| (present[low], present[high]));
        }
    }
}

/// A line in the logarithm. The difference of two is that of a ratio.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Logarithm {
    /// The least fitted value, which stands for any below it.
    pub least: f64,
    pub line: Line,
}

impl Logarithm {
    /// `None` unless the `values` are positive, and skewed along their `line`.
    pub fn learn(values: &[f64], weights: &[f64], line: &Line) -> Option<Self> {
        let (least, greatest) = range(values);
        let cubes =
            || sum_of_pairs(values, weights, |value, weight| weight * line.at(value).powi(3));
        if least < f64::MIN_POSITIVE
            || greatest < 2.0 * least
            || cubes() < SKEWED * weights.len() as f64
        {
            return None;
        }
        let logarithms = Vec::from_iter(values.iter().map(|&value| logarithm(value, least)));
        Some(Self { least, line: Line::learn(&logarithms, weights)? })
    }

    #[inline(always)]
    pub fn at(&self, value: f64) -> f64 {
        self.line.at(logarithm(value, self.least))
    }
}

#[inline(always)]
fn logarithm(value: f64, least: f64) -> f64 {
    if value.is_nan() { value } else { ln(value.max(least)) }
}
