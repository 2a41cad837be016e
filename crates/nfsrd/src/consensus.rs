//! Picks one of several repeats.

use nfsrd_core::{Result, ensure};

use crate::Selection;

/// The most typical run, with how often each column was chosen.
///
/// A vote column by column would drop both of two copies that split the votes, and would have no
/// test behind it. So one run is returned whole: among those of the median size, the one whose
/// columns were chosen most often. Its held-out score plays no part, and so stays unbiased by this.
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
    let mut sizes: Vec<usize> = runs.iter().map(|run| run.selected.len()).collect();
    sizes.sort_unstable();
    let typicality = |run: &Selection| {
        let support: usize = run.selected_positions().iter().map(|&column| votes[column]).sum();
        (run.selected.len() == sizes[sizes.len() / 2], support)
    };
    let chosen = (0..runs.len()).rev().max_by_key(|&run| typicality(&runs[run])).unwrap_or(0);
    let mut selection = runs.swap_remove(chosen);
    for entry in &mut selection.ranking {
        entry.frequency = Some(votes[entry.position] as f64 / sizes.len() as f64);
    }
    Ok(selection)
}
