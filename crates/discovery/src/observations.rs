//! Turns rows into observations whose errors are about independent and equally large, as generalised least
//! squares does.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2};
use nfsrd_core::Dataset;
use nfsrd_core::folds::units;
use nfsrd_core::statistics::Clusters;
use statrs::distribution::{ContinuousCDF, FisherSnedecor};

use crate::filter::{Filter, Series};
use crate::seasons::seasons;

/// A target belongs to the group if most groups have one value of it, and this share of its variance.
const NEARLY_ALL: f64 = 0.9;
/// Groups are matched if chance would make their errors cancel so well this seldom.
const MATCHED: f64 = 1e-4;
/// Hours may recur by the day and by the week.
const MOST_SEASONS: usize = 2;

pub(crate) struct Observations {
    /// Where the target belongs to the group, the mean of its rows stands for them. These are each row's group, and
    /// its share of that group's weight.
    means: Option<Vec<(usize, f32)>>,
    /// Along the groups, along time, and along its seasons.
    filters: Vec<Filter>,
    /// Of the observations.
    pub clusters: Vec<Clusters>,
    /// How many observations went into levels that are not modelled.
    pub spent: usize,
    /// The root of each observation's weight. The weights have the mean 1.
    pub roots: Array1<f32>,
    /// What a constant becomes, at length 1.
    constant: Array1<f32>,
}

impl Observations {
    /// The dependence is estimated from the `outputs`, or better from their `errors` in an earlier fit.
    pub fn new(data: &Dataset, outputs: ArrayView2<'_, f32>, errors: Option<Array2<f32>>) -> Self {
        let mut data = data.take_features(&[]);
        let weight = |row: usize| data.weights().map_or(1.0, |weights| weights[row].max(1e-12));
        let (mut weights, mut means) = (Array1::from_shape_fn(data.row_count(), weight), None);
        let groups = units(&data);
        if belong_to_groups(outputs, &data, &groups) {
            let mut shares = vec![(0, 0.0); data.row_count()];
            let totals = Array1::from_iter(
                groups.iter().map(|rows| rows.iter().map(|&row| weights[row]).sum::<f64>()),
            );
            for (group, rows) in groups.iter().enumerate() {
                rows.iter()
                    .for_each(|&row| shares[row] = (group, (weights[row] / totals[group]) as f32));
            }
            weights = totals / Array1::from_iter(groups.iter().map(|rows| rows.len() as f64));
            data = data.take_rows(&Vec::from_iter(groups.iter().map(|rows| rows[0])));
            means = Some(shares);
        }
        let mean = weights.sum() / weights.len() as f64;
        let roots = weights.mapv(|weight| (weight / mean).sqrt() as f32);
        let mut clusters = Clusters::all(&data);
        clusters.retain(|own| own.are_periods || own.count < data.row_count());
        let mut own =
            Self { means, filters: Vec::new(), clusters, spent: 0, constant: 0.0 * &roots, roots };

        let has_errors = errors.is_some();
        let mut errors = errors.unwrap_or_else(|| {
            let pooled = Vec::from_iter(outputs.rows().into_iter().flat_map(|row| own.pooled(row)));
            Array2::from_shape_vec((outputs.nrows(), own.count()), pooled)
                .expect("each output has all observations")
        });
        let (mut filters, mut spent) = (Vec::new(), 0);
        for clusters in &own.clusters {
            let (groups, all) = (units(&data), vec![Vec::from_iter(0..data.row_count())]);
            let series = Series::new(if clusters.are_periods { all } else { groups }, data.times());
            let filter =
                if has_errors && !clusters.are_periods && are_matched(clusters, errors.view()) {
                    spent = clusters.count - 1;
                    Filter::within(&series)
                } else {
                    Filter::fitted(&series, errors.view())
                };
            filters.push(filter.applied_to(&mut errors));
        }
        for _ in 0..MOST_SEASONS {
            let Some(sets) = data.times().and_then(|times| seasons(times, errors.view())) else {
                break;
            };
            let filter = Filter::fitted(&Series::new(sets, data.times()), errors.view());
            filters.push(filter.applied_to(&mut errors));
        }
        (own.filters, own.spent) = (filters, spent);
        let constant = own.of(Array1::ones(outputs.ncols()).view());
        own.constant = &constant / constant.dot(&constant).sqrt();
        own
    }

    pub fn count(&self) -> usize {
        self.roots.len()
    }

    fn pooled(&self, values: ArrayView1<'_, f32>) -> Array1<f32> {
        let Some(shares) = &self.means else { return values.to_owned() };
        let mut means = Array1::zeros(self.count());
        shares
            .iter()
            .zip(values)
            .for_each(|(&(group, share), value)| means[group] += share * value);
        means
    }

    /// The observations of a value that each row has, without their constant part.
    pub fn of(&self, values: ArrayView1<'_, f32>) -> Array1<f32> {
        let mut observed = self.pooled(values);
        self.filters.iter().for_each(|filter| filter.apply(&mut observed));
        observed *= &self.roots;
        let level = observed.dot(&self.constant);
        observed.scaled_add(-level, &self.constant);
        observed
    }

    /// The errors that these `residuals` were before the filters and the weights.
    pub fn errors(&self, residuals: &Array2<f32>) -> Array2<f32> {
        let mut errors = residuals / &self.roots;
        for mut row in errors.rows_mut() {
            let mut values = row.to_owned();
            self.filters.iter().rev().for_each(|filter| filter.undo(&mut values));
            row.assign(&values);
        }
        errors
    }

    /// Values for the rows, whose inner product with any others is that of their observations with
    /// these `residuals`.
    pub fn back_to_rows(&self, residuals: ArrayView1<'_, f32>) -> Array1<f32> {
        let mut weighted = &residuals * &self.roots;
        self.filters.iter().rev().for_each(|filter| filter.apply_transpose(&mut weighted));
        let Some(shares) = &self.means else { return weighted };
        shares.iter().map(|&(group, share)| share * weighted[group]).collect()
    }

    /// For each way to cluster, how alike a value of each row is within a cluster.
    pub fn intraclass_correlations(&self, values: ArrayView1<'_, f32>) -> Vec<f64> {
        let of = |own: &Clusters| own.intraclass_correlation(&doubles(self.pooled(values).view()));
        self.clusters.iter().map(of).collect()
    }
}

pub(crate) fn doubles(values: ArrayView1<'_, f32>) -> Vec<f64> {
    values.iter().map(|&value| value.into()).collect()
}

/// As a patient's diagnosis does, or the target of rows that are copies.
fn belong_to_groups(outputs: ArrayView2<'_, f32>, data: &Dataset, groups: &[Vec<usize>]) -> bool {
    let several = || groups.iter().filter(|rows| rows.len() > 1);
    let has_one_value =
        |rows: &&Vec<usize>| rows.iter().all(|&row| outputs.column(row) == outputs.column(rows[0]));
    let is_shared = |own| {
        let clusters = Clusters::all(data).into_iter().find(|own| !own.are_periods);
        clusters.is_some_and(|clusters| clusters.intraclass_correlation(&doubles(own)) > NEARLY_ALL)
    };
    2 * several().filter(has_one_value).count() > several().count()
        && outputs.rows().into_iter().all(is_shared)
}

/// Whether the errors of a group cancel, as where each case was given a control. What the groups were matched on
/// then says nothing, and only the contrasts within them count.
fn are_matched(groups: &Clusters, errors: ArrayView2<'_, f32>) -> bool {
    let chance =
        FisherSnedecor::new((groups.count - 1) as f64, (errors.ncols() - groups.count) as f64);
    let cancel = |own| {
        let ratio = groups.variance_ratio(&doubles(own));
        ratio.is_finite() && chance.as_ref().is_ok_and(|chance| chance.cdf(ratio) < MATCHED)
    };
    errors.rows().into_iter().all(cancel)
}

#[cfg(test)]
mod tests {
    use nfsrd_core::Column;

    use super::*;

    #[test]
    fn the_way_back_is_the_transpose() {
        let wave = |step: f32| Array1::from_shape_fn(60, |row| (row as f32 * step).sin());
        let column =
            |value: fn(u32) -> u32| Column::numbers("", (0..60).map(|row| value(row).into()));
        let data = Dataset::new(vec![column(|row| row)], column(|row| row)).unwrap();
        let data = data.with_groups(&column(|row| row.isqrt())).unwrap();
        let data = data.with_weights(column(|row| 1 + row % 3).values()).unwrap();
        let data = data.with_times(column(|row| row / 2).values()).unwrap();
        for noise in [0.0, 3.0] {
            let error = |(_, row): (usize, usize)| row.isqrt() as f32 + noise * wave(2.0)[row];
            let observations =
                Observations::new(&data, Array2::from_shape_fn((1, 60), error).view(), None);
            assert_eq!(observations.count(), if noise == 0.0 { 8 } else { 60 });
            let (values, residuals) = (wave(0.7), observations.of(wave(1.3).view()));
            let there = observations.of(values.view()).dot(&residuals);
            assert!(
                (there - values.dot(&observations.back_to_rows(residuals.view()))).abs() < 1e-3
            );
        }
    }
}
