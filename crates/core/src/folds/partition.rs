//! Disjoint row sets that respect groups and classes.

use crate::loss::Rows;
use crate::sampling::Rng;
use crate::{Dataset, Seed, Target, Task};

/// The independent observations: the rows of each group, or each row alone.
pub fn units(data: &Dataset) -> Vec<Vec<usize>> {
    units_of(data.row_count(), data.groups())
}

fn units_of(count: usize, groups: Option<&[usize]>) -> Vec<Vec<usize>> {
    let Some(groups) = groups else {
        return (0..count).map(|row| vec![row]).collect();
    };
    let mut positions = vec![None; groups.iter().max().map_or(0, |last| last + 1)];
    let mut units: Vec<Vec<usize>> = Vec::new();
    for (row, group) in groups.iter().enumerate() {
        let position = *positions[*group].get_or_insert(units.len());
        if position == units.len() {
            units.push(Vec::new());
        }
        units[position].push(row);
    }
    units
}

/// As [`units`], but rows in time order form blocks, since neighbours in time are alike.
pub fn independent_units(data: &Dataset) -> Vec<Vec<usize>> {
    independent_units_of(data.row_count(), data.rows())
}

/// As [`independent_units`], for `count` rows without their table.
pub fn independent_units_of(count: usize, rows: Rows<'_>) -> Vec<Vec<usize>> {
    const TIME_BLOCKS: usize = 40;
    let (Some(times), None) = (rows.times, rows.groups) else {
        return units_of(count, rows.groups);
    };
    let rows = crate::folds::in_time_order(times);
    rows.chunks(rows.len().div_ceil(TIME_BLOCKS)).map(<[_]>::to_vec).collect()
}

/// Deals whole units into `parts` sets of near-equal size, each class spread evenly.
pub fn partition(data: &Dataset, parts: usize, seed: Seed) -> Vec<Vec<usize>> {
    let mut units = units(data);
    Rng::new(seed).shuffle(&mut units);
    let kinds = Vec::from_iter(data.targets().iter().filter_map(counted_classes));
    if !kinds.is_empty() {
        // A group counts as its rarest class, which most needs to be spread.
        let rarity = |&row: &usize| kinds.iter().enumerate().map(|(at, own)| (own[row], at)).min();
        units.sort_by_cached_key(|unit| unit.iter().map(rarity).min());
    }
    let mut sets = vec![Vec::new(); parts];
    for (position, unit) in units.into_iter().enumerate() {
        sets[position % parts].extend(unit);
    }
    for set in &mut sets {
        set.sort_unstable();
    }
    sets
}

/// For each row, how many share its class, and that class. An event or a missing value is one too.
fn counted_classes(target: &Target) -> Option<Vec<(usize, usize)>> {
    let (values, is_number) =
        (target.events().unwrap_or(target.column()).values(), target.task() == Task::Regression);
    if is_number && !values.iter().any(|value| value.is_nan()) {
        return None;
    }
    let class = |&value: &f64| match value {
        _ if value.is_nan() => 0,
        _ if is_number => 1,
        _ => 1 + value as usize,
    };
    let mut counts = vec![0; 1 + target.column().levels().map_or(2, <[String]>::len)];
    values.iter().for_each(|value| counts[class(value)] += 1);
    Some(values.iter().map(|value| (counts[class(value)], class(value))).collect())
}
