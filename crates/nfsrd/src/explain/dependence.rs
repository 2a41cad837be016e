//! Rows that depend on each other: where that was not named, and where it defeats the models.

use fsd::Evidence;
use nfsrd_core::folds::{FEWEST_NAMED, in_time_order, periods, serial_correlation};
use nfsrd_core::parallel::map;
use nfsrd_core::sampling::sample_dataset;
use nfsrd_core::statistics::{Clusters, sorted};
use nfsrd_core::{Column, Dataset, Error, Result, Target, Task};

use crate::explain::association::{SURELY, outcome};
use crate::explain::worth::MOST_ROWS;
use crate::select::run::Run;
use crate::{HeldOut, NewLabels, Selection};
use nfsrd_core::schema::written_time;

/// A subject's number tells the target, and so ranks among the leading columns.
const LEADERS: usize = 100;
const FEWEST_SUBJECTS: usize = 20;
/// Clusters matter from this share of the target's variance on.
const ALIKE: f64 = 0.1;
const PERIODS: usize = 6;

impl Run<'_> {
    /// Fills in `new_labels`, if the selection does clearly worse on subjects that it was not fitted on.
    pub fn score_new_labels(&self, data: &Dataset, selection: &mut Selection) -> Result<()> {
        let is_scored = selection.held_out.is_some() && !selection.selected.is_empty();
        let Some((subjects, _)) = is_scored.then(|| likeliest_subjects(data, selection)).flatten()
        else {
            return Ok(());
        };
        let (selected, context) =
            (selection.selected_positions(), self.context.named("labels").quiet());
        let grouped = data.take_features(&selected).with_groups(subjects)?;
        let grouped = sample_dataset(&grouped, MOST_ROWS, context.seed())?;
        let rules = self.selector.rules(&self.parts).fold_count(Some(3));
        let all = match rules.cross_validate(
            &grouped,
            &|_| Ok(Vec::from_iter(0..selected.len())),
            &context,
        ) {
            // With times, too few subjects may be left for a fold.
            Err(Error::InvalidData(_)) => return Ok(()),
            all => all?,
        };
        let mean =
            |of: &dyn Fn(&Evidence) -> f64| all.iter().map(of).sum::<f64>() / all.len() as f64;
        let (score, interval) = (
            mean(&|own| own.selected_score),
            [0, 1].map(|end| mean(&|own| own.selected_interval[end])),
        );
        if let Some(held_out) = selection
            .held_out
            .as_mut()
            .filter(|held_out| held_out.selected > interval[1].max(score + self.options.tolerance))
        {
            held_out.new_labels =
                Some(NewLabels { column: subjects.name().into(), score, interval });
        }
        Ok(())
    }
}

/// A method that scores nothing cannot show what such a column changes.
pub(crate) fn unnamed_subjects(data: &Dataset, selection: &Selection) -> Option<String> {
    let (column, count) =
        selection.held_out.is_none().then(|| likeliest_subjects(data, selection))??;
    Some(format!(
        "{:?} has {count} values, and rows with the same one have alike targets; if it names a subject or site, and the result should hold for new ones, give it as --groups",
        column.name()
    ))
}

/// The leading column that looks most like the number of a subject with several rows, and how many it names.
fn likeliest_subjects<'d>(data: &'d Dataset, selection: &Selection) -> Option<(&'d Column, usize)> {
    if data.groups().is_some() && selection.screening.order.is_none() {
        return None;
    }
    let outcome = outcome(data.response());
    let leaders =
        selection.ranking.iter().take(LEADERS).map(|entry| &data.features()[entry.position]);
    let found = map(leaders, |column| Some((column, as_subjects(data, column, &outcome)?)));
    let (column, (count, _)) =
        found.into_iter().flatten().max_by(|a, b| a.1.1.total_cmp(&b.1.1))?;
    Some((column, count))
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
    let [first, last, tested] = [first, last, first_tested]
        .map(|time| (time, written_time(time, data.has_dates_as_times())));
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
    (rows >= FEWEST_NAMED && (is_doubtful || 20 * rows >= times.len())).then(|| {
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
