//! Scores from sums of losses, for a table that no one process holds.

use ndarray::{Array1, Array2, ArrayView1, Axis};
use nfsrd_core::statistics::Variance;

use crate::Estimate;
use crate::assessment::SMALLEST_VARIANCE;
use crate::folds::inflation_of;
use crate::gap::Gap;

const WEIGHT: usize = 0;
const CONSTANT: usize = 1;
const MODEL: usize = 2;
const REFERENCE: usize = 3;

/// Sums over sets of rows. The columns are the weight, and the weighted losses of the constant, of a model, and
/// perhaps of a reference model.
#[derive(Debug, Clone)]
pub struct Tally {
    /// Sets of whole groups, or of rows, that were made by lot.
    pub buckets: Array2<f64>,
    /// Successive blocks of time, if the rows have times.
    pub blocks: Array2<f64>,
}

impl Tally {
    /// The model's score and its loss against the reference, with intervals as those of a selection.
    pub fn comparison(&self, tested_rows: usize, fitted_rows: usize) -> [Estimate; 2] {
        let ((score, error), gap) = (self.score(), self.gap(|sums| sums[MODEL] - sums[REFERENCE]));
        let inflation = inflation_of(tested_rows as f64, fitted_rows as f64);
        [
            (score, error.score_interval(score, &gap, inflation)),
            (gap.estimate, gap.loss_interval(inflation)),
        ]
    }

    fn score(&self) -> (f64, Gap) {
        let share = self.gap(|sums| sums[MODEL]).estimate;
        (1.0 - share, self.gap(|sums| sums[MODEL] - share * sums[CONSTANT]))
    }

    /// The sum of `value` as a share of the constant's loss.
    fn gap(&self, value: impl Fn(ArrayView1<'_, f64>) -> f64) -> Gap {
        let total: Array1<f64> = self.buckets.sum_axis(Axis(0));
        let (sum, scale) =
            (value(total.view()), total[CONSTANT].max(SMALLEST_VARIANCE * total[WEIGHT]));
        let variance = |sets: &Array2<f64>, of: fn(&[f64], &[f64]) -> Variance| {
            let filled = sets.rows().into_iter().filter(|own| own[WEIGHT] > 0.0);
            let part = |own: ArrayView1<'_, f64>| {
                let share = own[WEIGHT] / total[WEIGHT];
                (value(own) - share * sum, share)
            };
            let (parts, shares): (Vec<_>, Vec<_>) = filled.map(part).unzip();
            of(&parts, &shares)
        };
        let (by_lot, by_time) =
            (variance(&self.buckets, Variance::new), variance(&self.blocks, Variance::of_blocks));
        let is_larger = by_time.value > by_lot.value && by_time.overrules(by_lot);
        let Variance { value, freedom } = if is_larger { by_time } else { by_lot };
        Gap::new(sum / scale, value.sqrt() / scale, freedom)
    }
}

#[cfg(test)]
mod tests {
    use nfsrd_core::sampling::Rng;
    use nfsrd_core::{Column, Dataset, Seed};

    use super::*;
    use crate::assessment::{Errors, Judge, constant_prediction};

    #[test]
    fn sums_by_group_or_by_time_give_the_interval_of_the_rows() {
        let (rng, set) = (&mut Rng::new(Seed::new(3)), |row: usize| row / 20);
        let shared = Vec::from_iter((0..50).map(|_| 2.0 * rng.normal()));
        let predicted = Array2::from_shape_fn((1_000, 1), |_| 3.0 * rng.normal());
        let y = Column::numbers("y", (0..1_000).map(|row| predicted[[row, 0]] + shared[set(row)]));
        let sets = Column::numbers("set", (0..1_000).map(|row| set(row) as f64));
        let data = Dataset::new(vec![y.clone()], y).unwrap();
        let [errors, constant] = [predicted, constant_prediction(&data, 1_000)]
            .map(|own| Errors::new(&data, own.view()).unwrap());
        let sums = |count: usize, of: &dyn Fn(usize) -> usize| {
            let mut sums = Array2::zeros((count, 3));
            for row in 0..1_000 {
                let own = ndarray::array![1.0, constant.losses[row], errors.losses[row]];
                sums.row_mut(of(row)).scaled_add(1.0, &own);
            }
            sums
        };
        let by_group = Tally { buckets: sums(64, &set), blocks: Array2::zeros((0, 3)) };
        let by_time = Tally { buckets: sums(1_000, &|row| row), blocks: sums(50, &set) };
        let tables = [data.clone().with_groups(&sets), data.with_times(sets.values())];
        for (tally, data) in [by_group, by_time].iter().zip(tables) {
            let (judge, (score, error)) = (Judge::new(&data.unwrap()), tally.score());
            assert!((score - judge.score(&errors)).abs() < 1e-9);
            assert!((error.standard_error - judge.standard_error(&errors, &constant)).abs() < 1e-9);
        }
    }
}
