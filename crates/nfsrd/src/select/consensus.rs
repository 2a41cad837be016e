//! Picks one of several repeats.

use crate::Selection;

/// How many runs selected each column.
fn votes(runs: &[Selection]) -> Vec<usize> {
    let mut votes = vec![0; runs[0].ranking.len()];
    runs.iter().flat_map(Selection::selected_positions).for_each(|column| votes[column] += 1);
    votes
}

/// Among the runs of the median size, the one whose columns were chosen most often.
///
/// A vote column by column would drop both of two copies that split the votes, and would have no
/// test behind it. So one run is returned whole.
pub(crate) fn most_typical(runs: &[Selection]) -> usize {
    let mut sizes: Vec<usize> = runs.iter().map(|run| run.selected.len()).collect();
    sizes.sort_unstable();
    let (votes, size) = (votes(runs), sizes[sizes.len() / 2]);
    let typicality = |run: &Selection| {
        let support: usize = run.selected_positions().iter().map(|&column| votes[column]).sum();
        (run.selected.len() == size, support)
    };
    (0..runs.len()).rev().max_by_key(|&run| typicality(&runs[run])).unwrap_or(0)
}

/// The `selection`, with how often the `runs` selected each column if they are several. A run that has
/// frequencies of its own votes with those.
pub(crate) fn with_frequencies(mut selection: Selection, runs: &[Selection]) -> Selection {
    let (mut votes, repeats) = (vec![0.0; runs[0].ranking.len()], runs.len());
    for entry in runs.iter().flat_map(|run| &run.ranking) {
        votes[entry.position] += entry.frequency.unwrap_or(entry.selected.into());
    }
    for entry in selection.ranking.iter_mut().filter(|_| repeats > 1) {
        entry.frequency = Some(votes[entry.position] / repeats as f64);
    }
    selection
}
