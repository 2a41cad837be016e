//! Small descriptive statistics.

use crate::Column;

/// The values that are not NaN, ascending.
pub fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
    values.sort_unstable_by(f64::total_cmp);
    values
}

/// The nearest-rank quantile of ascending values, of which there is at least one.
pub fn quantile(sorted: &[f64], share: f64) -> f64 {
    sorted[((sorted.len() - 1) as f64 * share).round() as usize]
}

/// The sum of `term` over `0..count`, in several parts that the processor adds side by side.
#[inline(always)]
pub fn sum_over(count: usize, term: impl Fn(usize) -> f64) -> f64 {
    const PARTS: usize = 8;
    let (mut sums, whole) = ([0.0; PARTS], count / PARTS * PARTS);
    for first in (0..whole).step_by(PARTS) {
        sums.iter_mut().enumerate().for_each(|(part, sum)| *sum += term(first + part));
    }
    sums.into_iter().chain((whole..count).map(term)).sum()
}

/// The sum of `term` over the pairs of two slices of one length, as [`sum_over`] adds them.
#[inline(always)]
pub fn sum_of_pairs(first: &[f64], second: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let (first, second, mut sums) = (first.as_chunks::<8>(), second.as_chunks::<8>(), [0.0; 8]);
    for (first, second) in first.0.iter().zip(second.0) {
        (0..8).for_each(|part| sums[part] += term(first[part], second[part]));
    }
    sums.into_iter().chain(first.1.iter().zip(second.1).map(|(&a, &b)| term(a, b))).sum()
}

/// The least and the greatest value that is present. Without one, the least is the greater.
#[inline(always)]
pub fn range(values: &[f64]) -> (f64, f64) {
    let (mut lows, mut highs, (whole, rest)) = ([f64::MAX; 8], [f64::MIN; 8], values.as_chunks());
    let last: [f64; 8] = std::array::from_fn(|at| rest.get(at).copied().unwrap_or(f64::NAN));
    for values in whole.iter().chain([&last]) {
        for ((low, high), &value) in lows.iter_mut().zip(&mut highs).zip(values) {
            *low = if value < *low { value } else { *low };
            *high = if value > *high { value } else { *high };
        }
    }
    (lows.into_iter().fold(f64::MAX, f64::min), highs.into_iter().fold(f64::MIN, f64::max))
}

/// Without weights, the plain mean.
pub fn weighted_mean(values: &[f64], weights: Option<&[f64]>) -> f64 {
    let Some(weights) = weights else {
        return values.iter().sum::<f64>() / values.len() as f64;
    };
    let total: f64 = values.iter().zip(weights).map(|(value, weight)| value * weight).sum();
    total / weights.iter().sum::<f64>().max(f64::MIN_POSITIVE)
}

/// Each class's share of the weight.
pub fn class_shares(classes: &Column, weights: Option<&[f64]>) -> Vec<f64> {
    let mut sums = vec![0.0; classes.levels().map_or(0, <[String]>::len)];
    for (row, &class) in classes.values().iter().enumerate() {
        sums[class as usize] += weights.map_or(1.0, |weights| weights[row]);
    }
    let total = sums.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    sums.iter().map(|sum| sum / total).collect()
}

/// The `most` frequent classes. Of two, people ask about the one that means yes, or else the rarer.
pub fn classes_of_interest(classes: &Column, weights: Option<&[f64]>, most: usize) -> Vec<usize> {
    let (shares, levels) = (class_shares(classes, weights), classes.levels().unwrap_or_default());
    let mut order = Vec::from_iter(0..levels.len());
    order.sort_by(|&a, &b| shares[b].total_cmp(&shares[a]));
    if let [first, second] = order[..] {
        let yes = classes.meaning().truths.as_ref().map_or("1", |words| &words[1]);
        return vec![if levels[first] == yes { first } else { second }];
    }
    order.truncate(most);
    order
}

/// The mean and the population standard deviation, without overflow at extreme scales.
pub fn mean_and_deviation(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean: f64 = values.iter().map(|value| value / count).sum();
    let reach = values.iter().map(|value| (value - mean).abs()).fold(f64::MIN_POSITIVE, f64::max);
    let squares: f64 = values.iter().map(|value| ((value - mean) / reach).powi(2)).sum();
    (mean, reach * (squares / count).sqrt())
}

/// Ranks centred on zero and scaled to (-0.5, 0.5). Ties share a rank, and a gap stays NaN.
pub fn mid_ranks(values: &[f64]) -> Vec<f64> {
    let mut present: Vec<(f64, usize)> =
        values.iter().copied().zip(0..).filter(|(value, _)| !value.is_nan()).collect();
    present.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut ranks = vec![f64::NAN; values.len()];
    let mut below = 0;
    for ties in present.chunk_by(|a, b| a.0 == b.0) {
        let rank = (below as f64 + ties.len() as f64 / 2.0) / present.len() as f64 - 0.5;
        for &(_, row) in ties {
            ranks[row] = rank;
        }
        below += ties.len();
    }
    ranks
}
