//! Rows in the order of time.

use crate::folds::units;
use crate::sampling::Rng;
use crate::statistics::{quantile, sorted};
use crate::{Dataset, Seed};

/// The rows from the earliest to the latest.
pub fn in_time_order(times: &[f64]) -> Vec<usize> {
    let mut rows = Vec::from_iter(0..times.len());
    rows.sort_by(|&a, &b| times[a].total_cmp(&times[b]));
    rows
}

/// At most `most` successive sets of rows, of about equal size. Rows of one time stay together.
pub fn periods(times: &[f64], most: usize) -> Vec<Vec<usize>> {
    let (mut periods, mut before) = (vec![Vec::new(); most], 0);
    for moment in in_time_order(times).chunk_by(|&a, &b| times[a] == times[b]) {
        periods[(before + moment.len() / 2) * most / times.len()].extend(moment);
        before += moment.len();
    }
    periods.retain(|rows: &Vec<usize>| !rows.is_empty());
    periods
}

/// The early and the late rows, without those in the gap before the late ones. A group that spans the cut-off
/// goes to one side by lot, and its rows on the other are unused.
pub fn by_time(data: &Dataset, times: &[f64], early_share: f64, seed: Seed) -> [Vec<usize>; 2] {
    let ascending = sorted(times.iter().copied());
    let tied = quantile(&ascending, early_share);
    let (before, through) = (
        ascending.partition_point(|&time| time < tied),
        ascending.partition_point(|&time| time <= tied),
    );
    let miss = |rows: usize| (rows as f64 - early_share * times.len() as f64).abs();
    let ties_are_late = through == times.len() || (before > 0 && miss(before) < miss(through));
    let first_late = if ties_are_late { tied } else { ascending[through] };
    let first_left_out = data.start_of_gap(first_late);

    let mut units = units(data);
    Rng::new(seed).shuffle(&mut units);
    let (mut sides, mut credit) = ([Vec::new(), Vec::new()], 0.0);
    for unit in units {
        let (mut early, late): (Vec<usize>, Vec<usize>) =
            unit.into_iter().partition(|&row| times[row] < first_late);
        early.retain(|&row| times[row] < first_left_out);
        let spans = !early.is_empty() && !late.is_empty();
        let goes_early = if spans { credit >= 0.0 } else { late.is_empty() };
        if spans {
            credit += early_share - f64::from(goes_early);
        }
        if goes_early { sides[0].extend(early) } else { sides[1].extend(late) }
    }
    sides.iter_mut().for_each(|rows| rows.sort_unstable());
    sides
}

/// The correlation of each value with the next, or 0 if they are all equal.
pub fn serial_correlation(values: &[f64]) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let products = values.windows(2).map(|pair| (pair[0] - mean) * (pair[1] - mean));
    let squares = values.iter().map(|value| (value - mean).powi(2));
    Some(products.sum::<f64>() / squares.sum::<f64>()).filter(|own| own.is_finite()).unwrap_or(0.0)
}
