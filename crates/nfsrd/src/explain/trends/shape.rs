//! Names the shape of some groups' means, as far as chance does not explain it.

use statrs::distribution::{ChiSquared, ContinuousCDF, Normal};

use super::measure::Tally;
use crate::result::effect::{EffectGroup, Trend};

/// The level of the tests together. For numbers, two thirds go to a slope, and the rest to a bend and to any difference.
const LEVEL: f64 = 0.03;
/// A move against a trend counts from this share of the whole range, and from so many standard errors.
const REVERSAL: f64 = 0.25;
const REVERSAL_ERRORS: f64 = 3.0;
/// Each side of a valley or a peak slopes by so many standard errors.
const SIDE_ERRORS: f64 = 1.645;

/// The tally is the clearest of so many `tries`.
pub(super) fn trend(tally: &Tally<'_>, groups: &[EffectGroup], tries: usize) -> Trend {
    let (level, count) =
        (LEVEL / tries as f64, groups.iter().filter(|own| own.value.is_some()).count());
    let is_beyond =
        |score: f64, share: f64| 2.0 * Normal::standard().sf(score.abs()) <= share * level;
    let middle = (count as f64 - 1.0) / 2.0;
    let over = |places: std::ops::Range<usize>, power: i32| {
        tally.contrast(|at| places.contains(&at).then(|| (at as f64 - middle).powi(power)))
    };
    let (slope, bend) = (over(0..count, 1), if count > 2 { over(0..count, 2) } else { 0.0 });
    let squares = (0..groups.len()).map(|own| {
        tally.contrast(|at| Some(f64::from(at == own))).powi(2) * (1.0 - groups[own].share)
    });
    let p_value =
        ChiSquared::new(groups.len() as f64 - 1.0).map_or(1.0, |law| law.sf(squares.sum()));
    let (slopes, bends) = (is_beyond(slope, 2.0 / 3.0), is_beyond(bend, 1.0 / 6.0));
    if !slopes && !bends && p_value > level / if count > 1 { 6.0 } else { 1.0 } {
        return Trend::Flat;
    }

    let numbers = &groups[..count];
    let (low, high) =
        nfsrd_core::statistics::range(&Vec::from_iter(numbers.iter().map(|own| own.mean)));
    // Whether the means never clearly fall, or with a sign of -1 rise.
    let is_steady = |part: &[EffectGroup], sign: f64| {
        let reverses = |(at, earlier): (usize, &EffectGroup)| {
            part[at..].iter().any(|later| {
                let error = earlier
                    .standard_error
                    .unwrap_or(0.0)
                    .hypot(later.standard_error.unwrap_or(0.0));
                sign * (earlier.mean - later.mean)
                    > (REVERSAL * (high - low)).max(REVERSAL_ERRORS * error)
            })
        };
        !part.iter().enumerate().any(reverses)
    };
    let turns_at = |turn: usize, sign: f64| {
        is_steady(&numbers[..=turn], -sign)
            && is_steady(&numbers[turn..], sign)
            && -sign * over(0..turn + 1, 1) > SIDE_ERRORS
            && sign * over(turn..count, 1) > SIDE_ERRORS
    };
    let is_monotone = slopes && is_steady(numbers, slope.signum());
    let turns = bends
        && (!is_monotone || bend.abs() > slope.abs())
        && (1..count - 1).any(|turn| turns_at(turn, bend.signum()));
    match (turns, is_monotone) {
        (true, _) if bend > 0.0 => Trend::Valley,
        (true, _) => Trend::Peak,
        (_, true) if slope > 0.0 => Trend::Rises,
        (_, true) => Trend::Falls,
        _ => Trend::Varies,
    }
}
