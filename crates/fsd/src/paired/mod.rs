//! The paired method: search in every fold, score each size on the held-out rows, and return the
//! smallest that is enough.

mod calendar;
mod conclusion;
mod costs;
mod fold;
mod importance;
mod items;
mod limit;
mod path;
mod previous;
mod redundancy;
mod search;
mod signal;
mod steps;
mod stopping;
mod validation;

use nfsrd_core::folds::{FEWEST_ROWS, with_copies_grouped};
use nfsrd_core::parallel::try_map;
use nfsrd_core::{Column, Context, Dataset, Result};

use crate::{Basis, Evidence, ForwardSelection, Outcome, folds};
use items::Items;
use validation::Validation;

impl ForwardSelection<'_> {
    /// Orders the columns by backward elimination, and selects the fewest that predict held-out rows well
    /// enough, for every target.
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
        let given =
            self.folds.filter(|given| had_groups || !folds::splits_most_groups(&data, given));
        let items = Items::new(self, &self.keep, &data)?;
        let validation = Validation::new(self, data, given, context)?;

        let mut found = validation.search(items)?;
        let (mut enough, most) = (found.enough()?, *found.allowed()?.end());
        if (2..=most).contains(&enough) && self.costs.is_none() {
            found = redundancy::thinned(found, enough)?;
            enough = found.enough()?;
        }
        if enough > most {
            found = limit::swapped(found, most)?;
            enough = found.enough()?;
        }
        let choice = match &self.costs {
            Some(costs) => costs::cheapest(found, enough, costs)?,
            None => found.confirm(enough, true)?,
        };
        let choice = calendar::added(choice)?;
        let outcome = match &self.previous {
            Some(previous) => previous::nearest(choice, previous)?,
            None => choice.outcome()?,
        };
        Ok(Outcome { replaced_folds: self.folds.is_some() && given.is_none(), ..outcome })
    }

    /// Each target's held-out score, where each fold fits the columns that `choose` picks from its fitting rows.
    #[doc(hidden)]
    pub fn cross_validate(
        &self,
        data: &Dataset,
        choose: &(dyn Fn(&Dataset) -> Result<Vec<usize>> + Sync),
        context: &Context<'_>,
    ) -> Result<Vec<Evidence>> {
        // A learner needs a column, and makes nothing of a constant one.
        let all = Vec::from_iter(0..data.features().len());
        let features =
            [data.features(), &[Column::numbers("", vec![0.0; data.row_count()])]].concat();
        let data = with_copies_grouped(data)?.with_features(features).remembering();
        let validation = Validation::new(self, data, None, context)?;
        let chosen = try_map(&validation.folds, |fold| {
            let mut columns = choose(&fold.data.take_features(&all))?;
            columns.extend(columns.is_empty().then_some(all.len()));
            columns.sort_unstable();
            Ok(columns)
        })?;
        let scores = validation.refit(|fold| chosen[fold].clone(), |_, _| true)?;
        let evidence = |(target, score): (usize, _)| {
            let none = validation.scorers[target].without_columns()?;
            Ok(validation.evidence(target, [&none, score, score]))
        };
        scores.iter().enumerate().map(evidence).collect()
    }

    /// The fitting and the testing rows, if [`paired`](Self::paired) splits `data` once, and has no copies to keep together.
    #[doc(hidden)]
    pub fn single_split(
        &self,
        data: &Dataset,
        context: &Context<'_>,
    ) -> Result<Option<[Vec<usize>; 2]>> {
        if self.fold_count.is_some() || with_copies_grouped(data)?.groups() != data.groups() {
            return Ok(None);
        }
        let (mut sides, basis) = folds::plan(data, self.folds, context.named("folds").seed())?;
        Ok(sides.pop().filter(|_| basis == Basis::UntouchedRows))
    }
}
