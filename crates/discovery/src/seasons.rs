//! Finds errors that recur after a fixed number of times, as each month's may after a year.

use ndarray::{Array1, ArrayView1, ArrayView2, s};
use nfsrd_core::folds::in_time_order;

/// Enough for the days of a year.
const LONGEST: usize = 400;
const FEWEST_ROUNDS: usize = 4;
/// Chance puts the largest of so many autocorrelations below this many standard errors.
const SURELY: f32 = 4.0;

/// The rows of each season, if the errors are clearly alike at some lag. They have a row for each output.
pub(crate) fn seasons(times: &[f64], errors: ArrayView2<'_, f32>) -> Option<Vec<Vec<usize>>> {
    let order = in_time_order(times);
    let moments = Vec::from_iter(order.chunk_by(|&a, &b| times[a] == times[b]));
    let at_moments = |own: ArrayView1<'_, f32>| {
        let mean = own.sum() / own.len() as f32;
        let sum = |rows: &&[usize]| {
            rows.iter().map(|&row| own[row] - mean).sum::<f32>() / (rows.len() as f32).sqrt()
        };
        Array1::from_iter(moments.iter().map(sum))
    };
    let (series, count) =
        (Vec::from_iter(errors.rows().into_iter().map(at_moments)), moments.len());
    let statistic = |lag: usize| {
        let correlation = |own: &Array1<f32>| {
            own.slice(s![lag..]).dot(&own.slice(s![..count - lag])) / own.dot(own)
        };
        series.iter().map(correlation).fold(0.0, f32::max) * (count as f32).sqrt()
    };
    let lags = (2..=LONGEST.min(count / FEWEST_ROUNDS)).map(|lag| (lag, statistic(lag)));
    let (lag, _) = lags.filter(|own| own.1 > SURELY).max_by(|a, b| a.1.total_cmp(&b.1))?;
    let season = |first: usize| moments[first..].iter().step_by(lag).flat_map(|rows| *rows);
    Some((0..lag).map(|first| season(first).copied().collect()).collect())
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;
    use nfsrd_core::Seed;
    use nfsrd_core::sampling::Rng;

    use super::*;

    #[test]
    fn a_lag_of_twelve_is_found_and_noise_has_none() {
        let times = Vec::from_iter((0..480).map(f64::from));
        for seed in 0..20 {
            let mut rng = Rng::new(Seed::new(seed));
            let mut errors = Array2::from_shape_simple_fn((1, 480), || rng.normal() as f32);
            assert_eq!(seasons(&times, errors.view()), None);
            (12..480).for_each(|at| errors[[0, at]] += 0.6 * errors[[0, at - 12]]);
            assert_eq!(seasons(&times, errors.view()).unwrap()[1][..3], [1, 13, 25]);
        }
    }
}
