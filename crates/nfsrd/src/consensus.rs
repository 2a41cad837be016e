//! Picks one of several repeats.

use nfsrd_core::{Result, ensure};

use crate::{Method, Selection};

/// The most typical run, with how often each column was chosen.
///
/// A vote column by column would drop both of two copies that split the votes, and would have no
/// test behind it. So one run is returned whole: among those of the settled size, the one whose
/// columns were chosen most often.
pub fn combine(mut runs: Vec<Selection>) -> Result<Selection> {
    let columns = runs.first().map_or(0, |run| run.ranking.len());
    let whole = |run: &Selection| {
        run.ranking.len() == columns && run.ranking.iter().all(|entry| entry.position < columns)
    };
    ensure!(
        columns > 0 && runs.iter().all(whole),
        InvalidData,
        "the repeats do not come from one table"
    );
    if runs.len() == 1 {
        return Ok(runs.remove(0));
    }
    let mut votes = vec![0usize; columns];
    runs.iter().flat_map(Selection::selected_positions).for_each(|column| votes[column] += 1);
    let (size, repeats) = (settled_size(&runs), runs.len());
    let typicality = |run: &Selection| {
        let support: usize = run.selected_positions().iter().map(|&column| votes[column]).sum();
        (run.selected.len() == size, support)
    };
    let chosen = (0..runs.len()).rev().max_by_key(|&run| typicality(&runs[run])).unwrap_or(0);
    let mut selection = runs.swap_remove(chosen);
    selection.settings.repeats = repeats;
    for entry in &mut selection.ranking {
        entry.frequency = Some(votes[entry.position] as f64 / repeats as f64);
    }
    Ok(selection)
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
        paired.is_some_and(|held_out| held_out.reference - best > run.settings.tolerance / 4.0)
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
    run.held_out.as_ref().is_some_and(|held_out| held_out.gap > tolerance / 4.0)
        || run.steps.iter().any(|step| step.rejected && step.p_value > alpha / 5.0)
}
