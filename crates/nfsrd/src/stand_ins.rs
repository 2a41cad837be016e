//! Relates the selected columns to the others: their near copies, what could stand in for them, and
//! what is lost if nothing does.

use fsd::{Swap, Swapped};
use nfsrd_core::internal::{FEWEST_GROUPS, sample_dataset, units};
use nfsrd_core::{Context, Dataset, Learner, Result};
use rayon::prelude::*;

use crate::association::Profile;
use crate::{Metric, Selection, Without};

const NEAR_COPY: f64 = 0.9;
/// A column is tried as a stand-in if it is this much like the selected one, and among so many best.
const SIMILAR: f64 = 0.8;
const MOST_TRIED: usize = 8;
const MOST_SWAPS: usize = 200;
/// Likeness is judged on at most this many rows, and only among this many pairs.
const COMPARED_ROWS: usize = 400;
const MOST_PAIRS: usize = 100_000;
const SWAPPED_ROWS: usize = 1_500;
/// So many of the best selected columns are described one by one.
pub(crate) const MOST_DESCRIBED: usize = 50;
/// Fitting again without each of more columns would take as long as the selection.
const MOST_REFITTED: usize = 12;
/// A target needs a column if shuffling it loses so many standard errors, or if no target loses more.
const SURELY: f64 = 3.0;

/// A selected column and another, by their places in the ranking, and how well each tells the other.
struct Likeness {
    selected: usize,
    other: usize,
    tells_other: f64,
    tells_selected: f64,
}

fn likenesses(data: &Dataset, selection: &Selection) -> Vec<Likeness> {
    let rows =
        Vec::from_iter((0..data.row_count()).step_by(data.row_count().div_ceil(COMPARED_ROWS)));
    let ranking = &selection.ranking;
    let column = |place: usize| &data.features()[ranking[place].position];
    let profile = |place: usize| Profile::new(&column(place).take_rows(&rows));
    let kept = Vec::from_iter(
        (0..ranking.len())
            .filter(|&place| ranking[place].selected)
            .map(|place| (place, profile(place))),
    );
    let of_other = |other: usize| {
        let own = profile(other);
        let likeness = |(selected, kept): &(usize, Profile)| {
            let (tells_other, has_labels) = (
                kept.explains(&own),
                column(other).levels().or(column(*selected).levels()).is_some(),
            );
            let tells_selected = if has_labels { own.explains(kept) } else { tells_other };
            Likeness { selected: *selected, other, tells_other, tells_selected }
        };
        let all = kept.iter().filter(|kept| kept.0 != other).map(likeness);
        Vec::from_iter(all.filter(|pair| pair.tells_other.max(pair.tells_selected) >= SIMILAR))
    };
    let examined = MOST_PAIRS.checked_div(kept.len()).unwrap_or(0).min(ranking.len());
    (0..examined).into_par_iter().flat_map_iter(of_other).collect()
}

/// Fills in `near_copy_of`, `interchangeable_with`, `without` and what each target `needs`, by its learner.
pub(crate) fn name_relatives(
    data: &Dataset,
    selection: &mut Selection,
    learners: &[&dyn Learner],
    metric: Metric,
    context: &Context<'_>,
) -> Result<()> {
    let mut pairs = likenesses(data, selection);
    let ranking = &mut selection.ranking;
    pairs.sort_by(|a, b| a.tells_other.total_cmp(&b.tells_other));
    for pair in pairs.iter().filter(|pair| pair.tells_other >= NEAR_COPY) {
        ranking[pair.other].near_copy_of =
            (!ranking[pair.other].selected).then(|| ranking[pair.selected].feature.clone());
    }

    // Only a set of all relevant columns has two of a kind.
    let has_all = selection.held_out.is_none() && selection.settings.fdr.is_none();
    let is_free = |place: usize| !ranking[place].selected || has_all;
    let is_alone = |place: usize| ranking[place].group.is_none();
    pairs.retain(|pair| {
        pair.tells_selected >= SIMILAR && is_free(pair.other) && is_alone(pair.selected)
    });
    pairs.sort_by(|a, b| b.tells_selected.total_cmp(&a.tells_selected));
    let mut tried = vec![0; ranking.len()];
    pairs.retain(|pair| {
        tried[pair.selected] += 1;
        tried[pair.selected] <= MOST_TRIED
    });
    pairs.truncate(MOST_SWAPS);
    for entry in ranking.iter_mut().filter(|entry| entry.selected) {
        entry.interchangeable_with = Some(Vec::new());
    }
    let stand_in = |pair: &Likeness| {
        Swap::StandIn(ranking[pair.selected].position, ranking[pair.other].position)
    };
    let mut swaps = Vec::from_iter(pairs.iter().map(stand_in));
    let (selected, has_one_target) = (selection.selected_positions(), selection.targets.is_empty());
    let refitted = has_one_target && selected.len() <= MOST_REFITTED;
    let removed = match has_one_target {
        true if !selection.path.is_empty() => MOST_DESCRIBED,
        false if selection.held_out.is_some() => usize::MAX,
        _ => 0,
    };
    let removal = if refitted { Swap::Drop } else { Swap::Shuffle };
    swaps.extend(selected.iter().copied().take(removed).map(removal));
    if swaps.is_empty() {
        return Ok(());
    }
    let on_target = |(target, learner): (&Dataset, &&dyn Learner)| {
        let sample = sample_dataset(target, SWAPPED_ROWS, context.seed())?;
        // With times, the groups are shared out between the early and the late rows.
        if units(&sample).len() < FEWEST_GROUPS * (1 + usize::from(sample.times().is_some())) {
            return Ok(vec![Swapped { loss: f64::NAN, standard_error: 0.0 }; swaps.len()]);
        }
        fsd::losses_by_swapping(*learner, metric, &sample, &selected, &swaps, context)
    };
    let losses: Vec<Result<_>> = data.by_target().par_iter().zip(learners).map(on_target).collect();
    let (losses, tolerance) =
        (losses.into_iter().collect::<Result<Vec<_>>>()?, selection.settings.tolerance);
    for (swap, pair) in pairs.iter().enumerate() {
        let name = selection.ranking[pair.other].feature.clone();
        let others = selection.ranking[pair.selected].interchangeable_with.get_or_insert_default();
        others.extend(losses.iter().all(|own| own[swap].loss <= tolerance).then_some(name));
    }
    let described =
        selection.ranking.iter_mut().filter(|entry| entry.selected).take(MOST_DESCRIBED);
    for (swap, entry) in (pairs.len()..swaps.len()).zip(described) {
        let mean = |part: fn(Swapped) -> f64| {
            losses.iter().map(|own| part(own[swap])).sum::<f64>() / losses.len() as f64
        };
        let (lost, standard_error) = (mean(|own| own.loss), mean(|own| own.standard_error));
        let is_known = (lost + standard_error).is_finite() && !selection.path.is_empty();
        entry.without = is_known.then_some(Without { lost, standard_error, refitted });
    }
    for (swap, name) in (pairs.len()..swaps.len()).zip(&selection.selected) {
        let most = losses.iter().map(|own| own[swap].loss).fold(f64::MIN_POSITIVE, f64::max);
        for (target, own) in selection.targets.iter_mut().zip(&losses) {
            let Swapped { loss, standard_error } = own[swap];
            let is_clear = loss > tolerance / 2.0 && loss > SURELY * standard_error;
            target.needs.extend((is_clear || loss == most).then(|| name.clone()));
        }
    }
    Ok(())
}
