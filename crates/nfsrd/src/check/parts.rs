//! Joins the cells of a check into sites, periods or ranges.

use chrono::{DateTime, Datelike, NaiveDate};

use super::cells::{Cell, Cells, MISSING, OTHERS};
use crate::model::in_order;
use nfsrd_core::schema::written_time;

/// Numbers and dates with more values than this are joined into ranges or periods.
const MOST_VALUES: usize = 24;
const RANGES: usize = 6;
/// The rarer labels share one part.
const MOST_LABELS: usize = 200;

type Keyed<'a> = (u64, &'a Cell);
type Part<'a> = (String, Vec<Keyed<'a>>);

/// Each part's name and cells, in order. Those with a missing value come last.
pub(super) fn parts(cells: &Cells) -> Vec<Part<'_>> {
    let at = |key| Vec::from_iter(cells.by_key.get(&key).map(|cell| (key, cell)));
    let (mut known, mut others) =
        (Vec::from_iter(cells.by_key.range(..OTHERS).map(|(&key, cell)| (key, cell))), at(OTHERS));
    let parts = if cells.holds_dates {
        by_calendar(&known).unwrap_or_else(|| by_range(&known, true))
    } else if cells.holds_labels || known.len() <= MOST_VALUES && cells.coarseness == 0 {
        known.sort_by_key(|(_, cell)| std::cmp::Reverse(cell.rows));
        others.extend(known.drain(known.len().min(MOST_LABELS)..));
        let names = Vec::from_iter(
            known.iter().map(|(_, cell)| cell.label.clone().unwrap_or(cell.range[0].to_string())),
        );
        in_order(&names).into_iter().map(|at| (names[at].clone(), vec![known[at]])).collect()
    } else {
        by_range(&known, false)
    };
    let rest = [("(others)".into(), others), ("(missing)".into(), at(MISSING))];
    parts.into_iter().chain(rest).filter(|(_, cells)| !cells.is_empty()).collect()
}

/// By the shortest of day, week, month, quarter and year that gives few enough parts.
fn by_calendar<'a>(cells: &[Keyed<'a>]) -> Option<Vec<Part<'a>>> {
    let day = |(_, cell): &Keyed<'_>| {
        Some(DateTime::from_timestamp(cell.range[0].floor() as i64, 0)?.date_naive())
    };
    let days: Vec<NaiveDate> = cells.iter().map(day).collect::<Option<_>>()?;
    let names: [fn(NaiveDate) -> String; 5] = [
        |day| day.to_string(),
        |day| format!("{}-W{:02}", day.iso_week().year(), day.iso_week().week()),
        |day| format!("{}-{:02}", day.year(), day.month()),
        |day| format!("{}-Q{}", day.year(), day.month0() / 3 + 1),
        |day| day.year().to_string(),
    ];
    names.into_iter().find_map(|name| {
        let named = Vec::from_iter(days.iter().map(|&day| name(day)).zip(cells));
        let joined = named
            .chunk_by(|a, b| a.0 == b.0)
            .map(|run| (run[0].0.clone(), run.iter().map(|day| *day.1).collect()));
        Some(Vec::from_iter(joined)).filter(|parts| parts.len() <= MOST_VALUES)
    })
}

/// Of about as many rows each.
fn by_range<'a>(cells: &[Keyed<'a>], are_dates: bool) -> Vec<Part<'a>> {
    let (all, mut before) = (cells.iter().map(|(_, cell)| cell.rows).sum::<usize>(), 0);
    let mut ranges = vec![Vec::new(); RANGES];
    for &(key, cell) in cells {
        ranges[(before + cell.rows / 2) * RANGES / all].push((key, cell));
        before += cell.rows;
    }
    let named = |cells: Vec<Keyed<'a>>| {
        let [first, last] = [cells.first()?.1.range[0], cells.last()?.1.range[1]]
            .map(|end| written_time(end, are_dates));
        Some((if first == last { first } else { format!("{first} to {last}") }, cells))
    };
    ranges.into_iter().filter_map(named).collect()
}
