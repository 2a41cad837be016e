//! Divides the rows by one column's value.

use std::cmp::Reverse;

use chrono::{DateTime, Datelike, Timelike};
use nfsrd_core::Column;
use nfsrd_core::folds::FEWEST_NAMED;
use nfsrd_core::schema::Cycle;

use crate::result::effect::EffectGroup;
use nfsrd_core::schema::written_time;

const MOST_GROUPS: usize = 8;
/// The name of all categories that have none of the groups.
const POOLED: &str = "(others)";
const ROWS_FOR_A_GROUP: usize = 15;

pub(super) struct Grouping {
    pub cycle: Option<&'static str>,
    /// Each without its mean, and with its rows.
    pub groups: Vec<(EffectGroup, Vec<usize>)>,
}

/// By value, and for dates also by each cycle that they go through.
pub(super) fn groupings(column: &Column) -> Vec<Grouping> {
    let of_cycle = |cycle: Cycle| {
        let (name, names) = match cycle {
            Cycle::Day => ("hour", "0-3h 3-6h 6-9h 9-12h 12-15h 15-18h 18-21h 21-24h"),
            Cycle::Week => ("weekday", "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"),
            Cycle::Year => (
                "month",
                "January February March April May June July August September October November December",
            ),
        };
        let code = |&seconds: &f64| {
            let moment =
                DateTime::from_timestamp(seconds.floor() as i64, 0).filter(|_| !seconds.is_nan());
            moment.map_or(f64::NAN, |own| match cycle {
                Cycle::Day => (own.hour() / 3).into(),
                Cycle::Week => own.weekday().num_days_from_monday().into(),
                Cycle::Year => own.month0().into(),
            })
        };
        let parts = Column::coded(
            "",
            column.values().iter().map(code),
            &Vec::from_iter(names.split(' ').map(Into::into)),
        );
        Grouping { cycle: Some(name), groups: groups(&parts, true) }
    };
    let by_value = Grouping { cycle: None, groups: groups(column, false) };
    [by_value].into_iter().chain(Cycle::all_in(column).into_iter().map(of_cycle)).collect()
}

/// By ascending value, with equal values together, and then the missing ones.
fn groups(column: &Column, keeps_all: bool) -> Vec<(EffectGroup, Vec<usize>)> {
    let values = column.values();
    let (mut rows, missing): (Vec<_>, Vec<_>) =
        (0..values.len()).partition(|&row| !values[row].is_nan());
    rows.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let mut groups = Vec::from_iter(rows.chunk_by(|&a, &b| values[a] == values[b]).map(Vec::from));
    let mut others = Vec::new();
    if column.levels().is_some() && !keeps_all {
        groups.sort_by_key(|own| Reverse(own.len()));
        let named =
            groups.iter().take(MOST_GROUPS).filter(|rows| rows.len() >= FEWEST_NAMED).count();
        others = groups.split_off(named).concat();
    } else if column.levels().is_none() && groups.len() > MOST_GROUPS {
        let (count, mut before) = ((rows.len() / ROWS_FOR_A_GROUP).clamp(3, MOST_GROUPS), 0);
        let mut merged = vec![Vec::new(); count];
        for ties in groups {
            merged[(before + ties.len() / 2) * count / rows.len()].extend(&ties);
            before += ties.len();
        }
        groups = merged;
    }
    let described = |rows: Vec<usize>| {
        let middle = Some(values[rows[rows.len() / 2]]).filter(|own| !own.is_nan());
        let value = middle.filter(|_| column.levels().is_none());
        let truth = value
            .zip(column.meaning().truths.as_ref())
            .map(|(own, words)| words[usize::from(own > 0.0)].clone());
        let group = EffectGroup {
            value,
            category: middle.zip(column.levels()).map(|(code, all)| all[code as usize].clone()),
            label: truth
                .or(value.filter(|_| column.holds_dates()).map(|own| written_time(own, true))),
            share: rows.len() as f64 / values.len() as f64,
            mean: 0.0,
            model: None,
            standard_error: None,
        };
        (group, rows)
    };
    let pooled = Some(others).filter(|rows| rows.len() >= FEWEST_NAMED).map(described);
    let pooled =
        pooled.map(|(group, rows)| (EffectGroup { category: Some(POOLED.into()), ..group }, rows));
    let present = groups.into_iter().filter(|rows| !rows.is_empty()).map(described);
    present
        .chain(pooled)
        .chain(Some(missing).filter(|rows| !rows.is_empty()).map(described))
        .collect()
}
