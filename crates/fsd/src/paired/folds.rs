//! Cuts the rows into folds, so that every row both fits and tests.

use std::collections::BTreeSet;

use ndarray::{Array2, ArrayView2, Axis};
use nfsrd_core::internal::{FEWEST_GROUPS, counted_rows, partition, units};
use nfsrd_core::{Column, Dataset, Result, Seed, ensure};
use rayon::prelude::*;

use crate::split::{by_time, check_sides};

/// With times, each fold fits on this share of the rows, and tests those up to the next fold's.
const EARLY_SHARES: [f64; 3] = [1.0 / 2.0, 2.0 / 3.0, 5.0 / 6.0];

pub(super) struct Fold {
    pub fitting: Dataset,
    pub testing: Dataset,
}

pub(super) struct Folds {
    pub folds: Vec<Fold>,
    /// The test rows of one fold after another, without features. A row that is tested more than
    /// once is one group.
    pub tested: Dataset,
    /// The fitting and the testing rows of each fold.
    sides: Vec<[Vec<usize>; 2]>,
    /// The places of `tested` among all folds' test rows, of which some may lack this target.
    pub places: Vec<usize>,
    /// How many different rows are tested.
    pub tested_rows: usize,
}

impl Folds {
    pub fn new(data: &Dataset, seed: Seed) -> Result<Self> {
        let sides = match data.times() {
            Some(times) => forward_in_time(data, times, seed)?,
            None => at_random(data, seed),
        };
        Self::of_sides(data, &sides)
    }

    pub fn given(data: &Dataset, sides: &[[Vec<usize>; 2]]) -> Result<Self> {
        let tested: usize = sides.iter().map(|[_, testing]| testing.len()).sum();
        ensure!(
            tested >= FEWEST_GROUPS,
            InvalidSetting,
            "the folds test {tested} rows in all; give folds that test at least {FEWEST_GROUPS}"
        );
        for (number, [fitting, testing]) in (1..).zip(sides) {
            let fitted = BTreeSet::from_iter(fitting);
            ensure!(
                fitting.len() >= 2
                    && !testing.is_empty()
                    && fitting.iter().chain(testing).all(|&row| row < data.row_count())
                    && !testing.iter().any(|row| fitted.contains(row)),
                InvalidSetting,
                "fold {number} fits {} rows and tests {}; both sides need some of the rows used, and no row may be on both",
                fitting.len(),
                testing.len()
            );
        }
        Self::of_sides(data, sides)
    }

    fn of_sides(data: &Dataset, sides: &[[Vec<usize>; 2]]) -> Result<Self> {
        let fold = |[fitting, testing]: &[Vec<usize>; 2]| Fold {
            fitting: data.view_rows(fitting),
            testing: data.view_rows(testing),
        };
        Self::joined(data, sides.par_iter().map(fold).collect(), sides)
    }

    /// The same folds for one target of the table. They share their features, and what is derived
    /// from those.
    pub fn for_target(&self, data: &Dataset) -> Result<Self> {
        let target = data.take_features(&[]);
        let side = |rows: &[usize], shared: &Dataset| {
            target.take_rows(rows).with_features(shared.features().to_vec())
        };
        let fold = |(shared, [fitting, testing]): (&Fold, &[Vec<usize>; 2])| Fold {
            fitting: side(fitting, &shared.fitting),
            testing: side(testing, &shared.testing),
        };
        let own = Self::joined(
            data,
            self.folds.iter().zip(&self.sides).map(fold).collect(),
            &self.sides,
        )?;
        ensure!(
            own.tested_rows >= 3
                && own.folds.iter().all(|fold| counted_rows(&fold.fitting).len() >= 2),
            InvalidData,
            "some fold has almost no row with the target {:?} to fit or to test; give more such rows, or leave that target out",
            data.target().name()
        );
        Ok(own)
    }

    fn joined(data: &Dataset, folds: Vec<Fold>, sides: &[[Vec<usize>; 2]]) -> Result<Self> {
        let all = Vec::from_iter(sides.iter().flat_map(|[_, testing]| testing).copied());
        let counts =
            |&place: &usize| data.weights().is_none_or(|weights| weights[all[place]] > 0.0);
        let places = Vec::from_iter((0..all.len()).filter(counts));
        let rows = Vec::from_iter(places.iter().map(|&place| all[place]));
        let mut tested = data.take_features(&[]).take_rows(&rows);
        let tested_rows = BTreeSet::from_iter(&rows).len();
        if data.groups().is_none() && rows.len() > tested_rows {
            tested =
                tested.with_groups(&Column::numbers("", rows.iter().map(|&row| row as f64)))?;
        }
        Ok(Self { folds, tested, sides: sides.to_vec(), places, tested_rows })
    }

    /// The predictions for `tested`, from those for each fold's test rows.
    pub fn stacked<'v>(&self, parts: impl Iterator<Item = ArrayView2<'v, f64>>) -> Array2<f64> {
        let all =
            ndarray::concatenate(Axis(0), &Vec::from_iter(parts)).expect("the widths were checked");
        if all.nrows() == self.places.len() { all } else { all.select(Axis(0), &self.places) }
    }

    pub fn mean_fitting_rows(&self) -> usize {
        self.folds.iter().map(|fold| counted_rows(&fold.fitting).len()).sum::<usize>()
            / self.folds.len()
    }
}

/// The fewer the rows, the less a fold can spare, and the more a score depends on the cut.
fn at_random(data: &Dataset, seed: Seed) -> Vec<[Vec<usize>; 2]> {
    let (parts, cuts) = match (units(data).len(), data.row_count()) {
        (1_000.., _) => (3, 1),
        (200.., _) | (_, 1_000..) => (5, 1),
        (100.., _) => (5, 2),
        _ => (8, 2),
    };
    let with_the_rest = |testing: Vec<usize>| {
        let rest = (0..data.row_count()).filter(|row| testing.binary_search(row).is_err());
        [rest.collect(), testing]
    };
    (0..cuts).flat_map(|cut| partition(data, parts, seed.derive(cut))).map(with_the_rest).collect()
}

fn forward_in_time(data: &Dataset, times: &[f64], seed: Seed) -> Result<Vec<[Vec<usize>; 2]>> {
    let mut sides = EARLY_SHARES.map(|share| by_time(data, times, share, seed)).to_vec();
    // Many equal times may leave a fold without rows, and one fold is enough.
    let check = |sides: &[Vec<usize>; 2]| {
        check_sides(&sides.each_ref().map(|rows| data.take_features(&[]).take_rows(rows)))
    };
    if sides.iter().all(|sides| check(sides).is_err()) {
        check(&sides[0])?;
    }
    sides.retain(|sides| check(sides).is_ok());
    let mut is_tested = vec![false; data.row_count()];
    for [_, late] in sides.iter_mut().rev() {
        late.retain(|&row| !std::mem::replace(&mut is_tested[row], true));
    }
    sides.retain(|[_, late]| !late.is_empty());
    Ok(sides)
}
