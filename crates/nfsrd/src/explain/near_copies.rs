//! Finds the columns that are nearly the same as a selected one.

use nfsrd_core::Dataset;
use nfsrd_core::parallel::map;

use crate::Selection;
use crate::explain::association::Profile;

/// Two columns are near copies if either explains the other this well.
const NEAR_COPY: f64 = 0.9;
/// Likeness is judged on at most this many rows, and only among this many pairs.
const COMPARED_ROWS: usize = 400;
const MOST_PAIRS: usize = 100_000;
/// So many near copies of each column are tried in its place, and so many in all.
const MOST_TRIED: usize = 8;
const MOST_SWAPS: usize = 200;

/// A selected column and another, by their places in the ranking.
pub(crate) struct Pair {
    pub selected: usize,
    pub other: usize,
    likeness: f64,
}

/// Fills in `near_copy_of`, and gives the pairs in which the one might take the selected one's place.
pub(crate) fn name(data: &Dataset, selection: &mut Selection) -> Vec<Pair> {
    let mut pairs = pairs(data, selection);
    pairs.sort_by(|a, b| b.likeness.total_cmp(&a.likeness));
    let ranking = &mut selection.ranking;
    for pair in pairs.iter().rev() {
        ranking[pair.other].near_copy_of =
            (!ranking[pair.other].selected).then(|| ranking[pair.selected].feature.clone());
    }
    // Only a set of all relevant columns has two of a kind.
    let has_all = selection.held_out.is_none() && selection.settings.fdr.is_none();
    let mut tried = vec![0; ranking.len()];
    pairs.retain(|pair| {
        let is_free =
            (has_all || !ranking[pair.other].selected) && ranking[pair.selected].group.is_none();
        tried[pair.selected] += usize::from(is_free);
        is_free && tried[pair.selected] <= MOST_TRIED
    });
    pairs.truncate(MOST_SWAPS);
    pairs
}

fn pairs(data: &Dataset, selection: &Selection) -> Vec<Pair> {
    let rows =
        Vec::from_iter((0..data.row_count()).step_by(data.row_count().div_ceil(COMPARED_ROWS)));
    let ranking = &selection.ranking;
    let profile =
        |place: usize| Profile::new(&data.features()[ranking[place].position].take_rows(&rows));
    let kept = Vec::from_iter(
        (0..ranking.len())
            .filter(|&place| ranking[place].selected)
            .map(|place| (place, profile(place))),
    );
    let of_other = |other: usize| {
        let (own, others) = (profile(other), kept.iter().filter(|kept| kept.0 != other));
        let all = others.map(|(selected, kept)| Pair {
            selected: *selected,
            other,
            likeness: kept.likeness(&own),
        });
        Vec::from_iter(all.filter(|pair| pair.likeness >= NEAR_COPY))
    };
    let examined = MOST_PAIRS.checked_div(kept.len()).unwrap_or(0).min(ranking.len());
    map(0..examined, of_other).into_iter().flatten().collect()
}
