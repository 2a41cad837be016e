//! Whether errors are clearly larger than was claimed, and whether a target has left its predictions.

use fsd::MeanError;
use statrs::distribution::{ChiSquared, ContinuousCDF, DiscreteCDF, Normal, Poisson, StudentsT};

/// The level of each side of an interval.
const TAIL: f64 = 0.025;
/// With fewer independent rows, their spread says little of their mean's.
const FEWEST_TO_TELL: f64 = 10.0;
/// Errors that are so many times the claimed ones never pass, though the rows may be too few for an alarm.
const DOUBTFUL: f64 = 2.0;
/// The chance of a false alarm that a class has vanished, or that a target is stuck.
pub(super) const BY_CHANCE: f64 = 1e-3;
/// Errors under this share of the constant's are as good as none, so their ratio does not count.
const NEGLIGIBLE: f64 = 1e-4;

/// A mean error, as a share of a constant's.
#[derive(Debug, Clone, Copy)]
pub(super) struct Shortfall {
    pub value: f64,
    /// How far its logarithm may be off, at 95%.
    pub margin: f64,
}

impl Shortfall {
    /// A few large errors make the variance large too, but never that of the logarithm.
    pub fn new(value: f64, variance: f64, freedom: f64) -> Self {
        let factor = StudentsT::new(0.0, 1.0, freedom.max(1.0))
            .map_or(1.0, |law| law.inverse_cdf(1.0 - TAIL));
        Self { value, margin: factor * (variance.sqrt() / (value + NEGLIGIBLE)).min(1.0) }
    }

    /// From a score, and the lower end of its interval.
    pub fn of_score(score: f64, least: f64) -> Self {
        let [value, most] = [score, least].map(|score| (1.0 - score).max(0.0));
        Self { value, margin: ((most + NEGLIGIBLE) / (value + NEGLIGIBLE)).ln().max(0.0) }
    }

    /// A mean of few skewed errors is more often too low than its own spread shows, and the more so the larger that is.
    pub fn allowing_for_skew(self) -> Self {
        Self { margin: self.margin.exp_m1(), ..self }
    }

    pub fn score_interval(self) -> [f64; 2] {
        [self.margin, -self.margin].map(|margin| 1.0 - self.value * margin.exp())
    }

    pub fn over(self, claim: Self) -> f64 {
        (self.value + NEGLIGIBLE) / (claim.value + NEGLIGIBLE)
    }
}

/// `None` if the rows cannot tell. So many `tests` share the level.
pub(super) fn holds(
    found: Shortfall,
    claim: Shortfall,
    independent_rows: f64,
    tests: usize,
) -> Option<bool> {
    let (tail, ratio) = (TAIL / tests as f64, found.over(claim));
    let widened =
        Normal::standard().inverse_cdf(1.0 - tail) / Normal::standard().inverse_cdf(1.0 - TAIL);
    // Zou and Donner's (2008) interval for a difference, from the two that are known.
    let is_clear = ratio.ln() > widened * found.margin.hypot(claim.margin);
    // At worst, all rows of a group or of a long stretch of time have one and the same error.
    let units = independent_rows.clamp(1.0, FEWEST_TO_TELL);
    let at_worst =
        ChiSquared::new(units).map_or(f64::MAX, |law| law.inverse_cdf(1.0 - tail) / units);
    // However skewed the errors are, their mean is seldom this many times what is expected (Markov's inequality).
    let far = if units < FEWEST_TO_TELL { at_worst } else { 1.0 / tail };
    match ratio > far * claim.margin.exp() {
        true => Some(false),
        false if units < FEWEST_TO_TELL => None,
        false if is_clear => Some(false),
        false => (ratio < DOUBTFUL).then_some(true),
    }
}

/// Whether the model's errors clearly exceed those of its damped predictions. Both are of the same rows, so this sees
/// a weakened effect long before the mean error does. The fit left the predictions' scale uncertain too, as far as
/// its groups or rows were fewer than the new ones.
///
/// It counts only where the errors have risen too, which halves its false alarms. So it has twice the level.
pub(super) fn overshoots(over_damped: MeanError, [fitted, new]: [f64; 2], targets: usize) -> bool {
    let error = (over_damped.variance * (1.0 + new / fitted)).sqrt();
    let is_clear = |law: StudentsT| law.sf(over_damped.value / error) < 2.0 * TAIL / targets as f64;
    let freedom = over_damped.freedom.min(fitted - 1.0);
    fitted.min(new) >= FEWEST_TO_TELL
        && error > 0.0
        && StudentsT::new(0.0, 1.0, freedom).is_ok_and(is_clear)
}

/// Whether under half as many cases came as were `expected`, and fewer than chance explains among so many `tests`.
pub(super) fn has_vanished(observed: f64, expected: f64, tests: usize) -> bool {
    let is_sure = |law: Poisson| law.cdf(observed.ceil() as u64) * (tests as f64) < BY_CHANCE;
    observed < expected / 2.0 && Poisson::new(expected).is_ok_and(is_sure)
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLAIM: Shortfall = Shortfall { value: 0.1, margin: 0.1 };

    #[test]
    fn a_larger_break_is_never_less_of_an_alarm() {
        for (rows, freedom) in [(1.0, 1.0), (8.0, 7.0), (200.0, 1.0), (200.0, 199.0)] {
            // All of the excess is in one row or cluster, so its standard error is as large as it is.
            let verdict = |excess: f64| {
                holds(Shortfall::new(0.1 + excess, excess * excess, freedom), CLAIM, rows, 1)
            };
            let verdicts = [0.0, 0.05, 0.2, 1.0, 10.0, 1e9]
                .map(|excess| verdict(excess).map_or(1, |holds| 2 * u8::from(holds)));
            assert!(
                verdicts.iter().rev().is_sorted() && verdicts[4] == 0 && verdicts[0] > 0,
                "{verdicts:?}"
            );
        }
    }
}
