//! Turns rows into observations whose errors are independent and equally large.
//!
//! The rows of a group share a part of their error. Taking a share of the group's mean off each row
//! removes it, as generalised least squares does. If they share nearly all, the mean stands for them.

use ndarray::{Array1, ArrayView1, ArrayView2};
use nfsrd_core::Dataset;
use nfsrd_core::internal::independent_units;

const NEARLY_ALL: f32 = 0.9;

pub(crate) struct Observations {
    /// Each row's group, numbered from 0.
    groups: Vec<usize>,
    /// Each row's share of its group's weight.
    shares: Vec<f32>,
    sizes: Vec<f32>,
    /// How much of each group's mean is taken off, or `None` where only the means are left.
    removed: Option<Vec<f32>>,
    /// The root of each observation's weight. The weights have the mean 1.
    pub roots: Array1<f32>,
    /// What a constant becomes, at length 1.
    constant: Array1<f32>,
}

impl Observations {
    /// `errors` has a row for each output, from which the groups' share is estimated.
    pub fn new(data: &Dataset, errors: ArrayView2<'_, f32>) -> Self {
        let (units, rows) = (independent_units(data), data.row_count());
        let weight = |row: usize| data.weights().map_or(1.0, |weights| weights[row].max(1e-12));
        let (mut groups, mut shares, mut totals) = (vec![0; rows], vec![0.0; rows], Vec::new());
        for (group, unit) in units.iter().enumerate() {
            let total: f64 = unit.iter().map(|&row| weight(row)).sum();
            for &row in unit {
                (groups[row], shares[row]) = (group, (weight(row) / total) as f32);
            }
            totals.push(total);
        }
        let shared = errors.rows().into_iter().map(|errors| shared_part(errors, &units));
        let shared = shared.fold(0.0, f32::max);
        let sizes = Vec::from_iter(units.iter().map(|unit| unit.len() as f32));
        let removed =
            |size: &f32| 1.0 - (1.0 + (size - 1.0) * shared).sqrt().recip() * (1.0 - shared).sqrt();
        let removed = (shared < NEARLY_ALL).then(|| sizes.iter().map(removed).collect());
        let weights: Array1<f64> = match removed {
            Some(_) => (0..rows).map(weight).collect(),
            None => {
                totals.iter().zip(&sizes).map(|(total, &size)| total / f64::from(size)).collect()
            }
        };
        let mean = weights.sum() / weights.len() as f64;
        let roots = weights.mapv(|weight| (weight / mean).sqrt() as f32);
        let mut own = Self { groups, shares, sizes, removed, constant: 0.0 * &roots, roots };
        let constant = own.of(Array1::ones(rows).view());
        own.constant = &constant / constant.dot(&constant).sqrt();
        own
    }

    pub fn count(&self) -> usize {
        self.roots.len()
    }

    pub fn has_groups(&self) -> bool {
        self.sizes.len() < self.groups.len()
    }

    /// The observations of a value that each row has, without their constant part.
    pub fn of(&self, values: ArrayView1<'_, f32>) -> Array1<f32> {
        let mut observed = values.to_owned();
        if self.has_groups() {
            let mut means = Array1::zeros(self.sizes.len());
            for ((&group, share), value) in self.groups.iter().zip(&self.shares).zip(values) {
                means[group] += share * value;
            }
            match &self.removed {
                None => observed = means,
                Some(removed) => (observed.iter_mut().zip(&self.groups))
                    .for_each(|(value, &group)| *value -= removed[group] * means[group]),
            }
        }
        observed *= &self.roots;
        let level = observed.dot(&self.constant);
        observed.scaled_add(-level, &self.constant);
        observed
    }

    /// Values for the rows, whose inner product with any others is that of their observations with
    /// these `residuals`.
    pub fn back_to_rows(&self, residuals: ArrayView1<'_, f32>) -> Array1<f32> {
        let weighted = &residuals * &self.roots;
        let sums = self.sums_of_groups(weighted.view());
        let value = |(row, &group): (usize, &usize)| match &self.removed {
            None => self.shares[row] * sums[group],
            Some(removed) => weighted[row] - self.shares[row] * removed[group] * sums[group],
        };
        self.groups.iter().enumerate().map(value).collect()
    }

    /// Sums of observations that are independent of each other, whatever the model.
    pub fn sums_of_groups(&self, observed: ArrayView1<'_, f32>) -> Array1<f32> {
        if self.removed.is_none() {
            return observed.to_owned();
        }
        let mut sums = Array1::zeros(self.sizes.len());
        self.groups.iter().zip(observed).for_each(|(&group, value)| sums[group] += value);
        sums
    }
}

/// The correlation of two errors of one group.
fn shared_part(errors: ArrayView1<'_, f32>, units: &[Vec<usize>]) -> f32 {
    let within = |unit: &Vec<usize>| {
        let mean = unit.iter().map(|&row| errors[row]).sum::<f32>() / unit.len() as f32;
        unit.iter().map(|&row| (errors[row] - mean).powi(2)).sum::<f32>()
    };
    let within = units.iter().map(within).sum::<f32>() / (errors.len() - units.len()) as f32;
    // Without groups this is NaN, which `max` passes over.
    (1.0 - within / errors.var(1.0)).max(0.0)
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, aview1};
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
        for noise in [0.0, 3.0] {
            let error = |(_, row): (usize, usize)| row.isqrt() as f32 + noise * wave(2.0)[row];
            let observations =
                Observations::new(&data, Array2::from_shape_fn((1, 60), error).view());
            assert_eq!(observations.count(), if noise == 0.0 { 8 } else { 60 });
            let (values, residuals) = (wave(0.7), observations.of(wave(1.3).view()));
            let there = observations.of(values.view()).dot(&residuals);
            assert!(
                (there - values.dot(&observations.back_to_rows(residuals.view()))).abs() < 1e-4
            );
        }
    }

    #[test]
    fn the_shared_part_is_one_less_the_variance_within() {
        // The variance is 2 within the pairs, and 20 / 3 in all.
        let shared = shared_part(aview1(&[0.0, 2.0, 4.0, 6.0]), &[vec![0, 1], vec![2, 3]]);
        assert!((shared - 0.7).abs() < 1e-6);
    }
}
