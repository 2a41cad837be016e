//! A Kalman filter that makes dependent errors about independent.
//!
//! An error is taken to be noise plus a level, which the rows of a series share and which may drift. That covers
//! a group's own level, a shock to all rows of one time, and errors that change slowly.

use ndarray::{Array1, Array2, ArrayView2};
use nfsrd_core::folds::in_time_order;
use nfsrd_core::statistics::{quantile, sorted};
use rayon::prelude::*;

/// The shares of a level that may be left after a typical step.
const MEMORIES: [f64; 12] = [1.0, 0.999, 0.997, 0.99, 0.98, 0.95, 0.9, 0.8, 0.7, 0.5, 0.3, 0.0];
/// The level's variance over the noise's is tried at these powers of 10, in quarters.
const QUARTER_POWERS: std::ops::RangeInclusive<i32> = -12..=20;
/// Leaves nothing but the contrasts within each series.
const UNLIMITED: f64 = 1e6;

/// The rows of one series after another, each with its distance from the row before, unless it is the first.
pub(crate) struct Series(Vec<(usize, Option<f64>)>);

impl Series {
    /// Without times, the rows of each set are a step apart, in the order given.
    pub fn new(sets: Vec<Vec<usize>>, times: Option<&[f64]>) -> Self {
        let of_set = |rows: Vec<usize>| {
            let time = |at: usize| times.map_or(at as f64, |times| times[rows[at]] / 2.0);
            let own = Vec::from_iter((0..rows.len()).map(time));
            let order = in_time_order(&own);
            let distance = |at: usize| Some(own[order[at]] - own[order[at.checked_sub(1)?]]);
            Vec::from_iter((0..rows.len()).map(|at| (rows[order[at]], distance(at))))
        };
        let mut steps = Vec::from_iter(sets.into_iter().flat_map(of_set));
        let distances = sorted(steps.iter().filter_map(|step| step.1).filter(|&own| own > 0.0));
        let typical = if distances.is_empty() { 1.0 } else { quantile(&distances, 0.5) };
        steps.iter_mut().filter_map(|step| step.1.as_mut()).for_each(|own| *own /= typical);
        Self(steps)
    }

    /// The share of the level that each row has of the one before.
    fn carried(&self, memory: f64) -> Vec<f64> {
        self.0.iter().map(|step| step.1.map_or(0.0, |distance| memory.powf(distance))).collect()
    }
}

struct Step {
    row: usize,
    carried: f32,
    /// The share of the row's surprise that is put down to the level.
    gain: f32,
    /// One over the surprise's standard deviation. Their geometric mean is 1.
    scale: f32,
}

pub(crate) struct Filter(Vec<Step>);

impl Filter {
    /// The filter under which these errors are likeliest. They have a row for each output.
    pub fn fitted(series: &Series, errors: ArrayView2<'_, f32>) -> Self {
        let best_for = |&memory: &f64| {
            let carried = series.carried(memory);
            let ratios = QUARTER_POWERS.map(|power| 10f64.powf(f64::from(power) / 4.0));
            let tried = [0.0].into_iter().chain(ratios).map(|ratio| {
                let filter = Self::new(series, &carried, ratio);
                (filter.deviance(errors), filter)
            });
            tried.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are ratios")
        };
        let best: Vec<_> = MEMORIES.par_iter().map(best_for).collect();
        best.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are memories").1
    }

    /// Gives each series a level of its own, about which nothing is assumed.
    pub fn within(series: &Series) -> Self {
        Self::new(series, &series.carried(1.0), UNLIMITED)
    }

    fn new(series: &Series, carried: &[f64], ratio: f64) -> Self {
        let (mut unknown, mut logarithms) = (0.0, 0.0);
        let step = |(&(row, _), &carried): (&(usize, _), &f64)| {
            let variance = 1.0 + ratio + carried * carried * (unknown - ratio);
            unknown = 1.0 - variance.recip();
            logarithms += variance.ln();
            let scale = variance.sqrt().recip() as f32;
            Step { row, carried: carried as f32, gain: unknown as f32, scale }
        };
        let mut steps = Vec::from_iter(series.0.iter().zip(carried).map(step));
        let typical = (logarithms / 2.0 / steps.len() as f64).exp() as f32;
        steps.iter_mut().for_each(|step| step.scale *= typical);
        Self(steps)
    }

    /// Falls as the normal likelihood rises. The determinant is 1, and a constant is allowed for.
    fn deviance(&self, errors: ArrayView2<'_, f32>) -> f64 {
        let whitened = |mut values: Array1<f32>| {
            self.apply(&mut values);
            values.mapv(f64::from)
        };
        let constant = whitened(Array1::ones(errors.ncols()));
        let of_output = |own: Array1<f64>| {
            (own.dot(&own) - own.dot(&constant).powi(2) / constant.dot(&constant)).max(1e-30).ln()
        };
        errors.rows().into_iter().map(|own| of_output(whitened(own.to_owned()))).sum()
    }

    /// Replaces each value by what the ones before it did not foretell.
    pub fn apply(&self, values: &mut Array1<f32>) {
        let mut level = 0.0;
        for step in &self.0 {
            level *= step.carried;
            let surprise = values[step.row] - level;
            level += step.gain * surprise;
            values[step.row] = step.scale * surprise;
        }
    }

    /// Filters the `errors` of each output, so that the next filter can be fitted to what is left.
    pub fn applied_to(self, errors: &mut Array2<f32>) -> Self {
        for mut row in errors.rows_mut() {
            let mut values = row.to_owned();
            self.apply(&mut values);
            row.assign(&values);
        }
        self
    }

    pub fn undo(&self, values: &mut Array1<f32>) {
        let mut level = 0.0;
        for step in &self.0 {
            level *= step.carried;
            let surprise = values[step.row] / step.scale;
            values[step.row] = level + surprise;
            level += step.gain * surprise;
        }
    }

    pub fn apply_transpose(&self, values: &mut Array1<f32>) {
        let mut later = 0.0;
        for step in self.0.iter().rev() {
            values[step.row] = step.scale * values[step.row] + step.gain * later;
            later = step.carried * (later - values[step.row]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_filter_whitens_the_covariance_that_it_assumes() {
        let (times, groups) = ([5.0, 0.0, 1.0, 1.0, 2.0, 7.0, 8.0], [0, 0, 0, 0, 0, 1, 1]);
        let series = Series::new(vec![vec![0, 1, 2, 3, 4], vec![5, 6]], Some(&times));
        let filter = Filter::new(&series, &series.carried(0.8), 3.0);
        let covariance = Array2::from_shape_fn((7, 7), |(a, b)| {
            let shared =
                f64::from(groups[a] == groups[b]) * 0.8f64.powf((times[a] - times[b]).abs());
            (f64::from(a == b) + 3.0 * shared) as f32
        });
        let matrix = |change: fn(&Filter, &mut Array1<f32>)| {
            let mut matrix = Array2::eye(7);
            for mut column in matrix.columns_mut() {
                let mut values = column.to_owned();
                change(&filter, &mut values);
                column.assign(&values);
            }
            matrix
        };
        let is_zero = |own: Array2<f32>| own.iter().all(|value| value.abs() < 1e-4);
        let forward = matrix(Filter::apply);
        let white = forward.dot(&covariance).dot(&forward.t());
        assert!(is_zero(&white / white[[0, 0]] - Array2::<f32>::eye(7)));
        assert!(is_zero(matrix(Filter::apply_transpose) - forward.t()));
        assert!(is_zero(matrix(Filter::undo).dot(&forward) - Array2::<f32>::eye(7)));
    }
}
