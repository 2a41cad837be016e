//! Stays as near to last time's columns as the held-out rows allow.

use nfsrd_core::Result;

use super::conclusion::Choice;
use super::items::Items;
use super::path::Path;
use crate::Outcome;
use crate::scorer::Score;

/// Of the sets that are not clearly worse than the `fresh` one, that with the fewest changes. Columns are
/// added to the `previous` ones, or else to those of them that the fresh set has too.
pub(super) fn nearest(fresh: Choice<'_>, previous: &[usize]) -> Result<Outcome> {
    let (validation, afresh) = (fresh.found.validation, fresh.outcome()?);
    let (rules, reference) = (validation.rules, &fresh.found.path.scores[&fresh.size]);
    let changes = |selected: &[usize]| {
        selected.len() + previous.len()
            - 2 * selected.iter().filter(|column| previous.contains(column)).count()
    };
    let shared =
        Vec::from_iter(previous.iter().copied().filter(|column| afresh.selected.contains(column)));
    let (mut starts, mut nearest) = (vec![previous, &shared], afresh.clone());
    starts.dedup();
    for start in starts {
        if start.is_empty() || changes(&nearest.selected) <= previous.len() - start.len() {
            continue;
        }
        // They may be more than the limit allows.
        let Ok(mut items) =
            Items::new(rules, &[&rules.keep, start].concat(), &validation.whole.data)
        else {
            continue;
        };
        items.prices.clone_from(&fresh.found.items.prices);
        let mut found = validation.search(items)?;
        let Ok(allowed) = found.allowed() else { continue };
        let is_enough = |path: &Path<'_>, scores: &[Score]| {
            !validation.rule.is_clearly_worse(path, reference, scores)
        };
        let enough = found.settled(|path| path.smallest(allowed.clone(), is_enough))?;
        if let Some(size) = enough.filter(|&size| {
            changes(&found.items.columns(&found.answer()[..size])) < changes(&nearest.selected)
        }) {
            // Searches that had to keep a column say nothing of how sure it is.
            nearest = Outcome {
                frequencies: fresh.found.frequencies(size),
                ..found.confirm(size, false)?.outcome()?
            };
        }
    }
    Ok(Outcome { afresh: Some((afresh.selected, afresh.evidence.selected_score)), ..nearest })
}
