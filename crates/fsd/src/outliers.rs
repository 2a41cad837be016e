//! Far values of a target. A few of them would decide every squared error, unless a column explains them.

use std::collections::HashMap;

use nfsrd_core::statistics::{mean_and_deviation, quantile, sorted};
use nfsrd_core::{Column, Dataset};
use statrs::distribution::{Binomial, DiscreteCDF};

/// At most this share of each tail is far.
const TAIL: f64 = 0.01;
/// Tukey's far fence, in interquartile ranges. Normal data never reach it.
const FENCE: f64 = 3.0;
/// Far values are left alone if they make less than this share of the variance.
const HARMLESS: f64 = 0.02;
/// The chance that any column seems to explain far values that fell at random.
const LEVEL: f64 = 0.01;

/// The least and the greatest value that is not far.
pub(crate) fn fences(values: &[f64]) -> [f64; 2] {
    let ascending = sorted(values.iter().copied());
    let at = |share| quantile(&ascending, share);
    match FENCE * (at(0.75) - at(0.25)) {
        // Where most values are equal, the few others are the signal.
        0.0 => [f64::MIN, f64::MAX],
        reach => [at(TAIL).min(at(0.25) - reach), at(1.0 - TAIL).max(at(0.75) + reach)],
    }
}

pub(crate) fn drawn_in(values: &[f64], [low, high]: [f64; 2]) -> Vec<f64> {
    values.iter().map(|value| value.clamp(low, high)).collect()
}

/// The target, with the far values drawn in that no column explains.
pub(crate) fn without_unexplained(data: &Dataset) -> Vec<f64> {
    let values = data.target().values();
    let fence = |(fence, sign): (f64, f64)| {
        let far =
            Vec::from_iter((0..values.len()).filter(|&row| sign * values[row] > sign * fence));
        let level = LEVEL / data.features().len() as f64;
        if far.len() < 3 || data.features().iter().all(|column| chance(column, &far) > level) {
            return fence;
        }
        // Beyond them, there may be a stray value again.
        let beyond = sorted(far.iter().map(|&row| sign * values[row]));
        let [low, high] = [0.25, 0.75].map(|share| quantile(&beyond, share));
        sign * (high + FENCE * (high - low).max(high - sign * fence))
    };
    let [low, high] = fences(values);
    drawn_in(values, [(low, -1.0), (high, 1.0)].map(fence))
}

/// Whether drawing the `values` in to the `calm` ones makes a difference.
pub(crate) fn matter(values: &[f64], calm: &[f64]) -> bool {
    let [whole, calm] = [values, calm].map(|values| mean_and_deviation(values).1);
    (calm / whole).powi(2) < 1.0 - HARMLESS
}

/// How likely as many random rows would lie as close together in the column as the `far` ones do.
fn chance(column: &Column, far: &[usize]) -> f64 {
    let values = column.all_values();
    let of_far = || far.iter().map(|&row| values[row]);
    let mut counts = HashMap::<u64, usize>::new();
    of_far().for_each(|value| *counts.entry(value.to_bits()).or_default() += 1);
    let (commonest, _) =
        counts.into_iter().max_by_key(|&(bits, count)| (count, bits)).unwrap_or_default();
    let within = |holds: &dyn Fn(f64) -> bool| {
        let share =
            values.iter().filter(|&&value| holds(value)).count() as f64 / values.len() as f64;
        // The far rows chose the place, so one of them is there in any case, and any might have been that one.
        let others = of_far().filter(|&value| holds(value)).count().saturating_sub(1) as u64;
        match (others, Binomial::new(share, far.len() as u64)) {
            (1.., Ok(law)) => law.sf(others - 1) * far.len() as f64,
            _ => 1.0,
        }
    };
    let ascending = sorted(of_far().filter(|_| column.levels().is_none()));
    let in_range = ascending.first().map_or(1.0, |_| {
        let middle = quantile(&ascending, 0.2)..=quantile(&ascending, 0.8);
        within(&|value| middle.contains(&value))
    });
    in_range.min(within(&|value| value.to_bits() == commonest))
}

#[cfg(test)]
mod tests {
    use nfsrd_core::Seed;
    use nfsrd_core::sampling::Rng;

    use super::*;

    /// The greatest target after drawing in, where 100 is added to the rows that `is_far` picks by their first column.
    fn greatest(seed: u64, stray: f64, is_far: fn(usize, f64) -> bool) -> f64 {
        let rng = &mut Rng::new(Seed::new(seed));
        let x =
            Vec::from_iter((0..20).map(|_| Column::numbers("", (0..2_000).map(|_| rng.uniform()))));
        let mut y = Vec::from_iter(
            (0..2_000).map(|row| rng.normal() + 100.0 * f64::from(is_far(row, x[0].values()[row]))),
        );
        y[1] += stray;
        let data = Dataset::new(x, Column::numbers("y", y)).unwrap();
        without_unexplained(&data).into_iter().fold(f64::MIN, f64::max)
    }

    #[test]
    fn far_values_stay_only_if_a_column_explains_them() {
        let kept = (0..100).filter(|&seed| greatest(seed, 0.0, |row, _| row % 200 == 0) > 10.0);
        assert!(kept.count() <= 3);
        for seed in 0..10 {
            let in_the_middle = |_, x| (0.5..0.508).contains(&x);
            assert!((95.0..105.0).contains(&greatest(seed, 0.0, in_the_middle)));
            assert!((95.0..500.0).contains(&greatest(seed, 1e6, in_the_middle)));
        }
    }
}
