//! The paired method: search in every fold, score each size on the held-out rows, and return the
//! smallest that is enough.

mod agreement;
mod confirmation;
mod constants;
mod fold;
mod folds;
mod items;
mod pass;
mod path;
mod previous;
mod scorer;
mod search;
mod signal;
mod steps;
mod stopping;
mod swaps;
mod tasks;
#[cfg(test)]
mod tests;
mod training;

use nfsrd_core::internal::parallel::try_map;
use nfsrd_core::internal::{FEWEST_ROWS, with_copies_grouped};
use nfsrd_core::{Context, Dataset, Result};

use crate::target::Scored;
use crate::{Basis, ForwardSelection, Outcome};
pub(crate) use constants::SHRINKAGE;
use fold::Fold;
pub(crate) use folds::inflation_of;
use items::Items;
use pass::Division;
use scorer::Scorer;
pub use swaps::{Swap, Swapped, losses_by_swapping};
use training::Training;

impl ForwardSelection<'_> {
    /// Orders the columns by backward elimination and forward selection, and selects the fewest that
    /// predict held-out rows well enough, for every target.
    ///
    /// The whole search runs in each fold of a cross-validation. A table of over 20,000 rows is split
    /// once instead, and its sets are scored on rows that no search or fit has seen.
    ///
    /// # Errors
    /// If there are fewer than 20 rows, a rule is out of range, a part fails, or the work is
    /// cancelled.
    pub fn paired(&self, data: &Dataset, context: &Context<'_>) -> Result<Outcome> {
        self.check_data(data, "paired", FEWEST_ROWS)?;
        let (had_groups, data) =
            (data.groups().is_some(), with_copies_grouped(data)?.remembering());
        let given = self.folds.filter(|own| had_groups || !folds::splits_most_groups(&data, own));
        let items = Items::new(self, data.features())?;
        let targets = data
            .by_target()
            .iter()
            .map(|own| Scored::by(self.metric, own))
            .collect::<Result<_>>()?;
        let whole = Training { data, targets, context: context.quiet() };
        let (sides, basis) = folds::plan(&whole.data, given, context.named("folds").seed())?;
        let scorers = try_map(&whole.targets, |target| Scorer::new(target, &sides))?;
        let folds = try_map(sides.iter().enumerate(), |(at, own)| Fold::new(&whole, own, at))?;

        let division =
            Division { whole: &whole, sides: &sides, folds: &folds, scorers: &scorers, basis };
        let fresh = self.pass(items, division, None, context)?;
        let outcome = match &self.previous {
            Some(previous) => self.revised(previous, fresh, division, context)?,
            None => fresh.outcome,
        };
        Ok(Outcome { replaced_folds: self.folds.is_some() && given.is_none(), ..outcome })
    }

    /// The fitting and the testing rows, if [`paired`](Self::paired) splits `data` once, and has no copies to keep together.
    #[doc(hidden)]
    pub fn single_split(
        &self,
        data: &Dataset,
        context: &Context<'_>,
    ) -> Result<Option<[Vec<usize>; 2]>> {
        if with_copies_grouped(data)?.groups() != data.groups() {
            return Ok(None);
        }
        let (mut sides, basis) = folds::plan(data, self.folds, context.named("folds").seed())?;
        Ok(sides.pop().filter(|_| basis == Basis::UntouchedRows))
    }
}
