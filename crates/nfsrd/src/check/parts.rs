//! Divides the rows of a check by site, period or range.

use std::collections::BTreeMap;

use chrono::{DateTime, Datelike};
use nfsrd_core::Column;
use nfsrd_core::internal::periods;

use crate::model::in_order;
use crate::period::written;

/// Numbers and dates with more values than this are joined into ranges or periods.
const MOST_VALUES: usize = 24;
const RANGES: usize = 6;
/// The rarer labels share one part.
const MOST_LABELS: usize = 200;

/// Each part's name and rows, in order. Those with a missing value come last.
pub(super) fn parts(column: &Column) -> Vec<(String, Vec<usize>)> {
    let values = column.values();
    let (present, missing): (Vec<_>, Vec<_>) =
        (0..values.len()).partition(|&row| !values[row].is_nan());
    let known = column.take_rows(&present);
    let parts = match column.levels() {
        Some(_) => by_label(&known),
        None if column.holds_dates() => {
            by_calendar(known.values()).unwrap_or_else(|| by_range(&known))
        }
        None => Some(by_label(&known.to_labels()))
            .filter(|own| own.len() <= MOST_VALUES)
            .unwrap_or_else(|| by_range(&known)),
    };
    let parts =
        parts.into_iter().map(|(name, rows)| (name, rows.iter().map(|&at| present[at]).collect()));
    parts.chain([("(missing)".into(), missing)]).filter(|own| !own.1.is_empty()).collect()
}

fn by_label(column: &Column) -> Vec<(String, Vec<usize>)> {
    let levels = column.levels().unwrap_or_default();
    let mut rows = vec![Vec::new(); levels.len()];
    column.values().iter().enumerate().for_each(|(row, &code)| rows[code as usize].push(row));
    let mut largest = Vec::from_iter(0..levels.len());
    largest.sort_by_key(|&level| std::cmp::Reverse(rows[level].len()));
    let others = largest
        .iter()
        .skip(MOST_LABELS)
        .flat_map(|&level| std::mem::take(&mut rows[level]))
        .collect();
    let parts = in_order(levels)
        .into_iter()
        .map(|level| (levels[level].clone(), std::mem::take(&mut rows[level])));
    parts.chain([("(others)".into(), others)]).filter(|own| !own.1.is_empty()).collect()
}

/// By the shortest of day, week, month, quarter and year that gives few enough parts.
fn by_calendar(seconds: &[f64]) -> Option<Vec<(String, Vec<usize>)>> {
    let mut days = BTreeMap::<_, Vec<usize>>::new();
    for (row, &own) in seconds.iter().enumerate() {
        days.entry(DateTime::from_timestamp(own.floor() as i64, 0)?.date_naive())
            .or_default()
            .push(row);
    }
    let names: [fn(chrono::NaiveDate) -> String; 5] = [
        |day| day.to_string(),
        |day| format!("{}-W{:02}", day.iso_week().year(), day.iso_week().week()),
        |day| format!("{}-{:02}", day.year(), day.month()),
        |day| format!("{}-Q{}", day.year(), day.month0() / 3 + 1),
        |day| day.year().to_string(),
    ];
    names.into_iter().find_map(|name| {
        let named = Vec::from_iter(days.iter().map(|(&day, rows)| (name(day), rows)));
        let joined = named
            .chunk_by(|a, b| a.0 == b.0)
            .map(|own| (own[0].0.clone(), own.iter().flat_map(|day| day.1).copied().collect()));
        Some(Vec::from_iter(joined)).filter(|own| own.len() <= MOST_VALUES)
    })
}

fn by_range(column: &Column) -> Vec<(String, Vec<usize>)> {
    let named = |rows: Vec<usize>| {
        let [first, last] = [rows[0], rows[rows.len() - 1]]
            .map(|row| written(column.values()[row], column.holds_dates()));
        (if first == last { first } else { format!("{first} to {last}") }, rows)
    };
    periods(column.values(), RANGES).into_iter().map(named).collect()
}
