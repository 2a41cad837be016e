//! Which rows fit and which test.

use std::collections::BTreeSet;

use nfsrd_core::folds::{by_time, independent_units, partition, units};
use nfsrd_core::{Dataset, Result, Seed, ensure};

use crate::Basis;
use crate::outcome::mean;
use crate::split::{against_the_rest, check_sides, with_a_third_held_out};

/// A table of more rows is split once, if it has so many independent clusters that a third of them give a
/// usable standard error.
const MOST_CROSS_VALIDATED_ROWS: usize = 20_000;
const FEWEST_CLUSTERS_TO_SPLIT_ONCE: usize = 40;

const FEWEST_TESTED_ROWS: usize = 10;

/// The fitting and the testing rows of a fold.
pub(crate) type Sides = [Vec<usize>; 2];

/// The `given` folds, or one split of a long table, or else the folds of a cross-validation.
pub(crate) fn plan(
    data: &Dataset,
    given: Option<&[Sides]>,
    seed: Seed,
) -> Result<(Vec<Sides>, Basis)> {
    if let Some(folds) = given {
        return check_given(data, folds).map(|()| (folds.to_vec(), Basis::CrossValidation));
    }
    if data.row_count() > MOST_CROSS_VALIDATED_ROWS
        && independent_units(data).len() >= FEWEST_CLUSTERS_TO_SPLIT_ONCE
    {
        let sides = with_a_third_held_out(data, seed);
        if check(data, &sides).is_ok() {
            return Ok((vec![sides], Basis::UntouchedRows));
        }
    }
    Ok((cross_validation(data, seed)?, Basis::CrossValidation))
}

fn cross_validation(data: &Dataset, seed: Seed) -> Result<Vec<Sides>> {
    data.times()
        .map_or_else(|| Ok(at_random(data, seed)), |times| forward_in_time(data, times, 3, seed))
}

/// So many folds that keep groups whole and test later times, or as many as there are groups.
pub(crate) fn counted(data: &Dataset, count: usize, seed: Seed) -> Result<Vec<Sides>> {
    match data.times() {
        Some(times) => forward_in_time(data, times, count, seed),
        None => Ok(partition(data, count.min(units(data).len()), seed)
            .into_iter()
            .map(|testing| against_the_rest(data, testing))
            .collect()),
    }
}

/// Whether most tested rows have another of their group among the fitting rows.
pub(crate) fn splits_most_groups(data: &Dataset, folds: &[Sides]) -> bool {
    let Some(groups) = data.groups() else { return false };
    let balance = |[fitting, testing]: &Sides| {
        let fitted = BTreeSet::from_iter(fitting.iter().filter_map(|&row| groups.get(row)));
        let is_split = |&row: &usize| groups.get(row).is_some_and(|group| fitted.contains(group));
        testing.iter().map(|row| if is_split(row) { 1 } else { -1 }).sum::<i64>()
    };
    check_given(data, folds).is_ok() && folds.iter().map(balance).sum::<i64>() > 0
}

fn check(data: &Dataset, sides: &Sides) -> Result<()> {
    check_sides(&sides.each_ref().map(|rows| data.take_features(&[]).take_rows(rows)))
}

fn check_given(data: &Dataset, folds: &[Sides]) -> Result<()> {
    let tested: usize = folds.iter().map(|[_, testing]| testing.len()).sum();
    ensure!(
        tested >= FEWEST_TESTED_ROWS,
        InvalidSetting,
        "the folds test {tested} rows in all; give folds that test at least {FEWEST_TESTED_ROWS}"
    );
    for (number, [fitting, testing]) in (1..).zip(folds) {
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
    Ok(())
}

/// The fewer the rows, the less a fold can spare, and the more a score depends on the cut.
fn at_random(data: &Dataset, seed: Seed) -> Vec<Sides> {
    let clusters = units(data).len();
    let (parts, cuts) = match (clusters, data.row_count()) {
        (1_000.., _) => (3, 1),
        (200.., _) | (_, 1_000..) => (5, 1),
        (100.., _) => (5, 2),
        (..=8, _) => (clusters, 1),
        _ => (8, 2),
    };
    let parts = (0..cuts).flat_map(|cut| partition(data, parts, seed.derive(cut)));
    parts.map(|testing| against_the_rest(data, testing)).collect()
}

/// The later half is tested in `count` stretches, each by a fit on all rows before it.
fn forward_in_time(data: &Dataset, times: &[f64], count: usize, seed: Seed) -> Result<Vec<Sides>> {
    let early_shares = (count..2 * count).map(|at| at as f64 / (2 * count) as f64);
    let mut folds = Vec::from_iter(early_shares.map(|share| by_time(data, times, share, seed)));
    // Many equal times may leave a fold without rows, and one fold is enough.
    if folds.iter().all(|sides| check(data, sides).is_err()) {
        check(data, &folds[0])?;
    }
    folds.retain(|sides| check(data, sides).is_ok());
    let mut is_tested = vec![false; data.row_count()];
    for [_, late] in folds.iter_mut().rev() {
        late.retain(|&row| !std::mem::replace(&mut is_tested[row], true));
    }
    folds.retain(|[_, late]| !late.is_empty());
    Ok(folds)
}

/// Other fitting rows would give other models, which the spread of the held-out losses does not show.
/// Nadeau and Bengio (2003) add the ratio of tested to fitted rows to one over the number of folds.
pub(crate) fn inflation(sides: &[Sides]) -> f64 {
    let tested = BTreeSet::from_iter(sides.iter().flat_map(|[_, testing]| testing));
    inflation_of(tested.len() as f64, mean(sides, |[fitting, _]| fitting.len() as f64))
}

pub(crate) fn inflation_of(tested_rows: f64, fitted_rows: f64) -> f64 {
    (1.0 + tested_rows / fitted_rows).sqrt()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_inflation_is_nadeau_and_bengios() {
        // Their variance for J folds is (1 / J + tested / fitted) times that of one fold's mean.
        let fold = |first: usize| [vec![0; 80], Vec::from_iter(first..first + 20)];
        let factor = super::inflation(&[0, 20, 40, 60, 80].map(fold));
        assert!((factor.powi(2) / 5.0 - (1.0 / 5.0 + 20.0 / 80.0)).abs() < 1e-12);
    }
}
