//! What users should know about their table.

use nfsrd_core::folds::{is_mostly_distinct, units};
use nfsrd_core::parallel::map;
use nfsrd_core::schema::repeated_names;
use nfsrd_core::{Column, Dataset};

use crate::explain::association::Profile;
use crate::result::names::list;
use crate::select::screening::codes;
use crate::{HeldOut, Method, PathPoint, Selection, Selector, StopReason, explain::dependence};

const GIVES_AWAY: f64 = 0.995;
/// A column that gives the target away ranks high, so only the leaders are examined.
const LEADERS: usize = 20;
const LOW_POWER_BELOW: usize = 200;
/// A selection that may lose this much more skill than it seems to is in doubt.
const VAGUE: f64 = 0.05;
/// With fewer rows of a class, a column that tells it from the others is easily missed.
const FEW_OF_A_CLASS: usize = 20;

pub(crate) fn warnings(selector: &Selector, data: &Dataset, selection: &Selection) -> Vec<String> {
    let mut warnings = Vec::new();
    let mut about = |names: Vec<&str>, one: &str, many: &str| match names.len() {
        0 => {}
        1 => warnings.push(format!("{} {one}", list(&names))),
        _ => warnings.push(format!("{} {many}", list(&names))),
    };
    let columns_that = |test: fn(&Column) -> bool| names_where(data.features(), test);

    let targets =
        Vec::from_iter(data.targets().iter().map(|own| (own.column(), Profile::new(own.column()))));
    let gives_away = |column: &Column| {
        let (profile, events) = (Profile::new(column), data.response().events());
        events.is_some_and(|events| {
            separates_classes(column, &events.to_labels())
                || profile.explains(&Profile::new(events)) >= GIVES_AWAY
        }) || targets.iter().any(|(target, own)| {
            profile.explains(own) >= GIVES_AWAY || separates_classes(column, target)
        })
    };
    let leaders =
        selection.ranking.iter().take(LEADERS).map(|entry| &data.features()[entry.position]);
    about(
        names_where(leaders, gives_away),
        "gives the target away on its own; if it is not known before the target is, drop it",
        "each give the target away on their own; if they are not known before the target is, drop them",
    );
    about(
        repeated_names(data.features()),
        "names several columns, which only their positions tell apart; rename them",
        "each name several columns, which only their positions tell apart; rename them",
    );
    about(
        Vec::from_iter(
            columns_that(is_constant).into_iter().filter(|name| {
                selection.screening.row_numbers.iter().all(|counter| counter != name)
            }),
        ),
        "is constant, so it can predict nothing",
        "are constant, so they can predict nothing",
    );
    about(
        columns_that(is_mostly_distinct),
        "looks like an identifier, with a different value in most rows; consider dropping it",
        "look like identifiers, with a different value in most rows; consider dropping them",
    );

    warnings.extend(targets.iter().filter_map(|own| small_classes(own.0)));
    warnings.extend(codes::in_features(data));
    warnings.extend(dependence::unnamed_subjects(data, selection));
    let causes = dependence::causes_of_failure(data, selection);
    warnings.extend(low_power(data, selection).filter(|_| causes.is_empty()));
    warnings.extend(causes);
    let limit = selector.row_limit();
    if selector.options.method == Method::Paper
        && data.row_count() < limit
        && selection.held_out.is_some()
    {
        let (wanted, given) = (limit / 5, data.row_count() / 5);
        warnings.push(format!("five sets of {wanted} rows need {limit} rows, so each has {given} instead; the paired method makes better use of few rows"));
    }
    warnings
}

/// Says if the rows are too few to tell which columns are needed.
fn low_power(data: &Dataset, selection: &Selection) -> Option<String> {
    let independent = units(data).len();
    let is_vague = |held_out: &HeldOut| held_out.gap_interval[1] - held_out.gap.max(0.0) > VAGUE;
    let is_vague =
        !selection.selected.is_empty() && selection.held_out.as_ref().is_some_and(is_vague);
    // Few groups may hold much evidence within them, and then the interval says so.
    let has_interval = !selection.selected.is_empty() && selection.held_out.is_some();
    let counted = if has_interval { data.row_count() } else { independent };
    if counted >= LOW_POWER_BELOW && !is_vague {
        return None;
    }
    if data.row_count() >= LOW_POWER_BELOW && selection.settings.fdr.is_some() {
        return selection.screening.order.is_none().then(|| format!(
            "with only {independent} groups power is low for a column that describes a whole group, which may matter though it is not found"
        ));
    }
    let what = match (data.groups(), data.times()) {
        (Some(_), _) if selection.screening.order.is_some() => "blocks of rows",
        (Some(_), _) => "groups",
        (None, Some(_)) => "successive rows",
        (None, None) => "rows",
    };
    let opening = format!("with only {independent} {what} power is low");
    Some(match smaller_size(selection) {
        Some(PathPoint { size, score, .. }) => format!(
            "{opening}: the table is too small to tell which columns can go, so more may have been kept than are needed; with {size} the score is {score:.3}, and a limit on the number of columns selects that"
        ),
        None if selection.settings.method == Method::Discovery => {
            format!(
                "{opening}: only strong effects can be found, so a column that is not found may still matter"
            )
        }
        None if selection.stop.reason == StopReason::NoSignal => format!(
            "{opening}: the table is too small to tell a weak signal from none; asking for a fewest number of columns gives the best guesses"
        ),
        None => format!(
            "{opening}: the table is too small to tell for sure, so useful columns may be missed, and the choice may change with the seed"
        ),
    })
}

/// The smallest size below the selection's whose score is within a standard error of it.
fn smaller_size(selection: &Selection) -> Option<&PathPoint> {
    let chosen = selection.path.iter().find(|point| point.size == selection.selected.len())?;
    let sizes = selection.settings.keep.len().max(1)..chosen.size;
    let is_near = |point: &&PathPoint| {
        sizes.contains(&point.size) && point.score >= chosen.score - chosen.standard_error
    };
    selection
        .path
        .iter()
        .find(is_near)
        .filter(|_| selection.stop.reason != StopReason::MinFeatures && selection.cost.is_none())
}

fn names_where<'a>(
    columns: impl IntoIterator<Item = &'a Column>,
    test: impl Fn(&Column) -> bool + Sync,
) -> Vec<&'a str> {
    map(columns, |own| test(own).then(|| own.name())).into_iter().flatten().collect()
}

/// Having a gap is information too, so a value and a gap differ.
fn is_constant(column: &Column) -> bool {
    let first = column.values()[0];
    column.values().iter().all(|&value| value == first || (value.is_nan() && first.is_nan()))
}

/// Whether thresholds on a column of numbers tell all classes apart.
fn separates_classes(column: &Column, target: &Column) -> bool {
    let (None, Some(classes)) = (column.levels(), target.levels()) else { return false };
    let mut ranges = vec![(f64::INFINITY, f64::NEG_INFINITY); classes.len()];
    for (&value, &class) in
        column.values().iter().zip(target.values()).filter(|pair| !pair.1.is_nan())
    {
        let (range, value) =
            (&mut ranges[class as usize], if value.is_nan() { f64::MAX } else { value });
        *range = (range.0.min(value), range.1.max(value));
    }
    ranges.sort_by(|a, b| a.0.total_cmp(&b.0));
    ranges.len() > 1 && ranges.windows(2).all(|pair| pair[0].1 < pair[1].0)
}

/// In a table that is small as a whole, the warning of low power says as much. The classes are not named, since one of
/// few rows may name a person.
fn small_classes(target: &Column) -> Option<String> {
    let mut counts = vec![0; target.levels()?.len()];
    target
        .values()
        .iter()
        .filter(|class| !class.is_nan())
        .for_each(|&class| counts[class as usize] += 1);
    counts.retain(|&rows| {
        rows == 1 || (1..FEW_OF_A_CLASS.min(target.values().len() / 10)).contains(&rows)
    });
    let (most, name) = (*counts.iter().max()?, target.name());
    let rows = if most == 1 { "a single row".into() } else { format!("at most {most} rows") };
    let (classes, have, them) = match counts.len() {
        1 => ("one class".into(), "has", "it"),
        count => (format!("{count} classes"), "each have", "them"),
    };
    Some(format!(
        "{classes} of {name:?} {have} {rows}, too few to tell which columns predict {them}; add such rows, or merge classes"
    ))
}
