//! Relates the selected columns to the others: their near copies, and what could stand in for them.

use nfsrd_core::internal::{FEWEST_GROUPS, sample_dataset, units};
use nfsrd_core::{Context, Dataset, Learner, Result};
use rayon::prelude::*;

use crate::association::Profile;
use crate::{Metric, Selection};

const NEAR_COPY: f64 = 0.9;
/// A column is tried as a stand-in if it is this much like the selected one, and among so many best.
const SIMILAR: f64 = 0.8;
const MOST_TRIED: usize = 8;
const MOST_SWAPS: usize = 200;
/// Likeness is judged on at most this many rows, and only among this many pairs.
const COMPARED_ROWS: usize = 400;
const MOST_PAIRS: usize = 100_000;
const SWAPPED_ROWS: usize = 1_500;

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

/// Fills in `near_copy_of` and `interchangeable_with`.
pub(crate) fn name_relatives(
    data: &Dataset,
    selection: &mut Selection,
    learner: &dyn Learner,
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
    if pairs.is_empty() || units(data).len() < FEWEST_GROUPS {
        return Ok(());
    }
    let swaps = Vec::from_iter(
        pairs.iter().map(|pair| [pair.selected, pair.other].map(|place| ranking[place].position)),
    );
    let sample = sample_dataset(data, SWAPPED_ROWS, context.seed())?;
    let losses = fsd::losses_by_swapping(
        learner,
        metric,
        &sample,
        &selection.selected_positions(),
        &swaps,
        context,
    )?;
    for (pair, _) in
        pairs.iter().zip(losses).filter(|(_, loss)| *loss <= selection.settings.tolerance)
    {
        let name = selection.ranking[pair.other].feature.clone();
        selection.ranking[pair.selected].interchangeable_with.get_or_insert_default().push(name);
    }
    Ok(())
}
