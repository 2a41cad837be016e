//! Picks one of several repeats.

use fsd::allowance;

use crate::{Method, Selection};

/// How many runs selected each column.
fn votes(runs: &[Selection]) -> Vec<usize> {
    let mut votes = vec![0; runs[0].ranking.len()];
    runs.iter().flat_map(Selection::selected_positions).for_each(|column| votes[column] += 1);
    votes
}

/// Among the runs of the settled size, the one whose columns were chosen most often.
///
/// A vote column by column would drop both of two copies that split the votes, and would have no
/// test behind it. So one run is returned whole.
pub(crate) fn most_typical(runs: &[Selection]) -> usize {
    let (votes, size) = (votes(runs), settled_size(runs));
    let typicality = |run: &Selection| {
        let support: usize = run.selected_positions().iter().map(|&column| votes[column]).sum();
        (run.selected.len() == size, support)
    };
    (0..runs.len()).rev().max_by_key(|&run| typicality(&runs[run])).unwrap_or(0)
}

/// The chosen run, with how often each column was selected if there are several.
pub(crate) fn with_frequencies(mut runs: Vec<Selection>, chosen: usize) -> Selection {
    let (votes, repeats) = (votes(&runs), runs.len());
    let mut selection = runs.swap_remove(chosen);
    selection.settings.repeats = repeats;
    for entry in &mut selection.ranking {
        entry.frequency = (repeats > 1).then(|| votes[entry.position] as f64 / repeats as f64);
    }
    selection
}

/// The median size. On a small table a test often misses a real loss, so if most runs lose to their
/// reference at that size, the next larger size is taken. An empty median stands.
fn settled_size(runs: &[Selection]) -> usize {
    let mut sizes: Vec<usize> = runs.iter().map(|run| run.selected.len()).collect();
    sizes.sort_unstable();
    let loses_at = |run: &Selection, size: usize| {
        let within = run.steps.iter().filter(|step| step.features.len() <= size);
        let best = within.map(|step| step.score).fold(f64::MIN, f64::max);
        let paired = run.held_out.as_ref().filter(|_| run.settings.method == Method::Paired.name());
        paired.is_some_and(|held_out| {
            held_out.reference - best > allowance(run.settings.tolerance, 1)
        })
    };
    let suffices = |&size: &usize| {
        size == 0 || 2 * runs.iter().filter(|run| loses_at(run, size)).count() <= runs.len()
    };
    // The largest eighth are flukes.
    let last = sizes.len() - 1 - sizes.len() / 8;
    sizes[sizes.len() / 2..last].iter().copied().find(suffices).unwrap_or(sizes[last])
}

/// Whether another split might well decide otherwise: the selection gave up more than one column
/// is allowed to cost, or a column got in on a p-value near alpha.
pub(crate) fn is_close_call(run: &Selection) -> bool {
    let (alpha, tolerance) = (run.settings.alpha, run.settings.tolerance);
    run.held_out.as_ref().is_some_and(|held_out| held_out.gap > allowance(tolerance, 1))
        || run.steps.iter().any(|step| step.rejected && step.p_value > alpha / 5.0)
}
