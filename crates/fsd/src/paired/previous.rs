//! Stays as near to last time's columns as the held-out rows allow.

use nfsrd_core::{Context, Result};

use super::items::Items;
use super::pass::{Division, Pass, frequencies};
use super::stopping::is_clearly_worse;
use crate::{ForwardSelection, Outcome};

impl ForwardSelection<'_> {
    /// Of the sets that are not clearly worse than the `fresh` one, that with the fewest changes. Columns are
    /// added to the `previous` ones, or else to those of them that the fresh set has too.
    pub(super) fn revised(
        &self,
        previous: &[usize],
        fresh: Pass,
        division: Division<'_>,
        context: &Context<'_>,
    ) -> Result<Outcome> {
        let changes = |Outcome { selected, .. }: &Outcome| {
            let shared = selected.iter().filter(|own| previous.contains(own)).count();
            selected.len() + previous.len() - 2 * shared
        };
        let mut shared = previous.to_vec();
        shared.retain(|column| fresh.outcome.selected.contains(column));
        let (mut starts, mut nearest) = (vec![previous, &shared], fresh.outcome.clone());
        starts.dedup();
        for start in starts {
            if start.is_empty() || changes(&nearest) <= previous.len() - start.len() {
                continue;
            }
            let rules = self.clone().keep(&[&self.keep, start].concat());
            // They may be more than the limit allows.
            let Ok(items) = Items::new(&rules, division.whole.data.features()) else { continue };
            let own = rules.pass(items, division, Some(&fresh.scores), context)?;
            if changes(&own.outcome) < changes(&nearest)
                && !is_clearly_worse(self, division.scorers, &own.scores, &fresh.scores)
            {
                // Searches that had to keep a column say nothing of how sure it is.
                let frequencies = frequencies(&fresh.items, &fresh.found, own.size);
                nearest = Outcome { frequencies, ..own.outcome };
            }
        }
        let afresh = Some((fresh.outcome.selected, fresh.outcome.evidence.selected_score));
        Ok(Outcome { afresh, ..nearest })
    }
}
