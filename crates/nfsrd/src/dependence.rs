//! Warnings about rows that depend on each other: where that was not named, and where it defeats the models.

use nfsrd_core::internal::parallel::map;
use nfsrd_core::internal::{
    Clusters, in_time_order, mid_ranks, periods, serial_correlation, sorted,
};
use nfsrd_core::{Column, Dataset, Target, Task};

use crate::period::written;
use crate::{HeldOut, Selection};

/// A correlation of neighbouring errors counts from this size, if it is so many standard errors.
const SERIAL: f64 = 0.2;
const SURELY: f64 = 5.0;
/// A subject's number tells the target, and so ranks among the leading columns.
const LEADERS: usize = 100;
const FEWEST_SUBJECTS: usize = 20;
/// Clusters matter from this share of the target's variance on.
const ALIKE: f64 = 0.1;
const PERIODS: usize = 6;

/// Unless the rows have groups or times, `correlation` is that of each row's error with the next one's.
pub(crate) fn serial_errors(data: &Dataset, correlation: f64) -> Option<String> {
    // In a table that is sorted by its target, errors follow each other without any harm.
    let is_sorted = |own: &Target| {
        let values = own.column().values();
        let changes = values.windows(2).filter(|pair| pair[0] != pair[1]).count();
        changes < own.column().levels().map_or(0, <[String]>::len)
            || values.is_sorted()
            || values.iter().rev().is_sorted()
    };
    let is_clear = correlation > SERIAL.max(SURELY / (data.row_count() as f64).sqrt());
    (is_clear && !data.targets().iter().any(is_sorted)).then(|| format!(
        "the errors of neighbouring rows are alike (correlation {correlation:.2}), so useless columns may seem to help; if the rows follow each other in time, name the time with --time, and if several come from one subject or site, name that with --groups"
    ))
}

/// The leading column that looks most like the number of a subject with several rows.
pub(crate) fn unnamed_subjects(data: &Dataset, selection: &Selection) -> Option<String> {
    if data.groups().is_some() {
        return None;
    }
    let outcome = outcome(data.response());
    let leaders =
        selection.ranking.iter().take(LEADERS).map(|entry| &data.features()[entry.position]);
    let found = map(leaders, |column| Some((column, as_subjects(data, column, &outcome)?)));
    let (column, (count, _)) =
        found.into_iter().flatten().max_by(|a, b| a.1.1.total_cmp(&b.1.1))?;
    Some(format!(
        "{:?} has {count} values, and rows with the same one have alike targets; if it names a subject or site, and the result should hold for new ones, give it as --groups",
        column.name()
    ))
}

/// How many subjects the column would name, and how alike the `outcome` is within each.
fn as_subjects(data: &Dataset, column: &Column, outcome: &[f64]) -> Option<(usize, f64)> {
    let values = column.values();
    if column.holds_dates() || values.iter().any(|value| value.fract() != 0.0) {
        return None;
    }
    let subjects =
        Clusters::all(&data.take_features(&[]).with_groups(column).ok()?).into_iter().next()?;
    let (count, alike) = (subjects.count, subjects.intraclass_correlation(outcome));
    let is_sure = subjects.variance_ratio(outcome) > 1.0 + SURELY * (2.0 / count as f64).sqrt();
    if subjects.are_periods
        || !(FEWEST_SUBJECTS..=values.len() / 2).contains(&count)
        || alike < ALIKE
        || !is_sure
    {
        return None;
    }
    // A quantity's neighbouring values have alike targets too, and its values are not equally frequent.
    let order = in_time_order(values);
    let runs = Vec::from_iter(order.chunk_by(|&a, &b| values[a] == values[b]));
    let means = Vec::from_iter(
        runs.iter()
            .map(|rows| rows.iter().map(|&row| outcome[row]).sum::<f64>() / rows.len() as f64),
    );
    let sizes = sorted(runs.iter().map(|rows| rows.len() as f64));
    let is_even = sizes[count / 2] >= 2.0 && sizes[count - 1] < values.len() as f64 / 10.0;
    (is_even
        && (column.levels().is_some() || serial_correlation(&means) < 3.0 / (count as f64).sqrt()))
    .then_some((count, alike))
}

/// The target's ranks, or the mark of its first class or of the event. A gap counts as the middle.
fn outcome(target: &Target) -> Vec<f64> {
    let values = target.events().unwrap_or(target.column()).values();
    let marks = Vec::from_iter(
        values.iter().map(|&value| if value.is_nan() { value } else { f64::from(value == 0.0) }),
    );
    let ranks = mid_ranks(if target.task() == Task::Regression { values } else { &marks });
    ranks.into_iter().map(|rank| if rank.is_nan() { 0.0 } else { rank }).collect()
}

/// For each target that later rows or other groups are not surely predicted in, the cause if it can be seen.
pub(crate) fn causes_of_failure(data: &Dataset, selection: &Selection) -> Vec<String> {
    let all = match &selection.targets[..] {
        [] => vec![selection.held_out.as_ref()],
        targets => targets.iter().map(|own| own.held_out.as_ref()).collect(),
    };
    let cause = |(target, held_out): (&Target, Option<&HeldOut>)| {
        let held_out = held_out?;
        let (least, chance) = (
            held_out.selected_interval.map_or(held_out.selected, |own| own[0]),
            selection.chance(held_out),
        );
        let is_doubtful = least <= chance || selection.selected.is_empty();
        let fails = held_out.selected <= chance && !selection.selected.is_empty();
        let name = target.column().name();
        (class_on_one_side(data, target, held_out, is_doubtful))
            .or_else(|| moving_level(data, target).filter(|_| is_doubtful))
            .or_else(|| differing_groups(data, target).filter(|_| fails))
            .or_else(|| (fails && data.times().is_some()).then(|| format!(
                "on later rows the models of {name:?} did no better than a constant, so what the columns say about it may drift; compare the periods' scores, or select on recent rows"
            )))
    };
    data.targets().iter().zip(all).filter_map(cause).collect()
}

/// A class that ends before the tested rows, or begins among them. A small one counts only if `is_doubtful`.
fn class_on_one_side(
    data: &Dataset,
    target: &Target,
    held_out: &HeldOut,
    is_doubtful: bool,
) -> Option<String> {
    let (times, classes, first_tested) =
        (data.times()?, target.column().levels()?, held_out.periods.first()?.times[0]);
    let mut spans = vec![(0, f64::MAX, f64::MIN); classes.len()];
    for (class, &time) in target.column().values().iter().zip(times).filter(|own| !own.0.is_nan()) {
        let (rows, first, last) = &mut spans[*class as usize];
        (*rows, *first, *last) = (*rows + 1, first.min(time), last.max(time));
    }
    let one_sided = classes
        .iter()
        .zip(spans)
        .filter(|(_, (_, first, last))| *last < first_tested || *first >= first_tested);
    let (class, (rows, first, last)) = one_sided.max_by_key(|own| own.1.0)?;
    let [first, last, tested] =
        [first, last, first_tested].map(|time| (time, written(time, data.has_dates_as_times())));
    let (name, tested) = (target.column().name(), tested.1);
    let cause = if last.0 < first_tested {
        format!(
            "ends at {}, and rows are tested from {tested} on, so none of its rows is tested",
            last.1
        )
    } else {
        format!(
            "begins at {}, and rows are tested from {tested} on, so the first models never saw it",
            first.1
        )
    };
    (rows > 1 && (is_doubtful || 20 * rows >= times.len())).then(|| {
        format!("the class {class:?} of {name:?} {cause}; use a stretch of time that has every class throughout")
    })
}

fn moving_level(data: &Dataset, target: &Target) -> Option<String> {
    let (outcome, mut labels) = (outcome(target), vec![0.0; data.row_count()]);
    let periods = periods(data.times()?, PERIODS);
    for (label, rows) in periods.iter().enumerate() {
        rows.iter().for_each(|&row| labels[row] = label as f64);
    }
    let share =
        shared(&data.take_features(&[]).with_groups(&Column::numbers("", labels)).ok()?, &outcome)?;
    let means = Vec::from_iter(
        periods
            .iter()
            .map(|rows| rows.iter().map(|&row| outcome[row]).sum::<f64>() / rows.len() as f64),
    );
    let moves =
        if means.is_sorted() || means.iter().rev().is_sorted() { "has a trend" } else { "drifts" };
    let remedy = match target.task() {
        Task::Regression => "take differences, or add its recent values as columns",
        _ => "select on a shorter stretch of time",
    };
    Some(format!(
        "the target {:?} {moves} over time ({share:.0}% of its variance lies between {} periods), and the models do not follow it into later rows; {remedy}",
        target.column().name(),
        periods.len()
    ))
}

fn differing_groups(data: &Dataset, target: &Target) -> Option<String> {
    Some(format!(
        "the groups differ in their level of {:?} ({:.0}% of its variance), and the models do not foretell that of a new group; add groups, or measure the target from each group's own mean",
        target.column().name(),
        shared(data, &outcome(target))?
    ))
}

/// The percentage of the variance that lies between the groups of `data`, if that is much.
fn shared(data: &Dataset, outcome: &[f64]) -> Option<f64> {
    let groups = Clusters::all(data).into_iter().find(|own| !own.are_periods)?;
    let is_sure =
        groups.variance_ratio(outcome) > 1.0 + SURELY * (2.0 / groups.count as f64).sqrt();
    Some(groups.intraclass_correlation(outcome))
        .filter(|&share| is_sure && share >= ALIKE)
        .map(|share| 100.0 * share)
}
