//! The paired method: search in every fold, score each size on the held-out rows, and return the
//! smallest that is enough.

mod agreement;
mod confirmation;
mod constants;
mod fold;
mod folds;
mod items;
mod parallel;
mod path;
mod scorer;
mod search;
mod signal;
mod steps;
mod stopping;
mod swaps;
#[cfg(test)]
mod tests;
mod training;

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};

use nfsrd_core::internal::{FEWEST_ROWS, counted_rows, with_copies_grouped};
use nfsrd_core::{Context, Dataset, Model, Result};

use crate::outcome::{common, mean};
use crate::target::Scored;
use crate::{Basis, Evidence, ForwardSelection, Outcome, PathPoint};
use confirmation::Confirmation;
use constants::{SEARCHED_ROWS, SEARCHES_OF_A_LONG_TABLE};
use fold::Fold;
use folds::{Sides, is_long};
use items::Items;
use parallel::try_map;
use path::Path;
use scorer::Scorer;
use search::{Found, search};
use steps::Tester;
use stopping::StoppingRule;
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

        let found = self.searches(&items, &whole, &folds, basis, context)?;
        let answer = if basis == Basis::UntouchedRows { &found[0] } else { &found[folds.len()] };
        let mut path = Path::new(&self.learners, &items, &folds, &found, &scorers)?;
        path.fill(is_long(&whole.data), self.tolerance, context)?;

        context.report("choosing a size", 0, 1);
        let rule = StoppingRule {
            rules: self,
            basis,
            counts: items.counts(&answer.order),
            inflation: inflation(&sides),
            rows: whole.data.row_count(),
        };
        let tested = Vec::from_iter(sides.iter().flat_map(|[_, testing]| testing).copied());
        let tested = scorer::tested_rows(&whole.data, &tested)?;
        let tester = Tester {
            rule: &rule,
            order: items.columns(&answer.order),
            tested,
            context: whole.context.named("test"),
        };
        let confirmation = Confirmation { rule: &rule, items: &items, answer, tester };
        let has_signal = signal::is_present(&path, self.alpha);
        let (size, stop, steps) = confirmation.choose(&mut path, has_signal)?;

        let evidence = |target: usize| {
            let [none, own, all] = [0, size, items.len()].map(|size| &path.scores[&size][target]);
            let fitted =
                folds.iter().map(|own| counted_rows(&own.training.targets[target].data).len());
            Evidence {
                basis,
                learner: path.learner_name(own).into(),
                reference_learner: path.learner_name(all).into(),
                fitting_rows: fitted.sum::<usize>() / folds.len(),
                tested_rows: scorers[target].tested_rows,
                periods: scorers[target].judge.periods(&all.errors, &own.errors, folds.len()),
                serial_correlation: scorers[target].serial_correlation(&own.errors),
                ..scorers[target].judge.evidence(
                    &all.errors,
                    &own.errors,
                    &none.errors,
                    &whole.targets[target],
                    rule.inflation,
                )
            }
        };
        let targets = Vec::from_iter((0..scorers.len()).map(evidence));
        Ok(Outcome {
            selected: items.columns(&answer.order[..size]),
            reference: items.columns(&answer.order),
            order: items.columns(&answer.order),
            path: path.scores.keys().map(|&size| point(&path, size, rule.counts[size])).collect(),
            frequencies: frequencies(&items, &found, size),
            ranking: answer.ranking.clone(),
            evidence: Evidence::mean(&targets),
            has_signal,
            replaced_folds: self.folds.is_some() && given.is_none(),
            targets,
            steps,
            stop,
        })
    }

    /// Each fold's search. Under cross-validation, that on all rows follows. A long table's one fold
    /// searches further samples instead.
    fn searches(
        &self,
        items: &Items,
        whole: &Training<'_>,
        folds: &[Fold<'_>],
        basis: Basis,
        context: &Context<'_>,
    ) -> Result<Vec<Found>> {
        let count =
            if basis == Basis::UntouchedRows { SEARCHES_OF_A_LONG_TABLE } else { folds.len() + 1 };
        let (done, total) = (AtomicUsize::new(0), count * items.sizes().len());
        let on_size = || context.report("ranking", done.fetch_add(1, Ordering::Relaxed) + 1, total);
        context.report("ranking", 0, total);
        try_map(0..count, |number| {
            let fold =
                if basis == Basis::UntouchedRows { folds.first() } else { folds.get(number) };
            let training = fold.map_or(whole, |own| &own.training);
            if is_long(&whole.data) {
                return search(
                    self,
                    items,
                    &training.sample(SEARCHED_ROWS, number)?,
                    &|_, _, _, _| Ok(()),
                    &on_size,
                );
            }
            let on_fit = |target, learner, columns: &[usize], model: &dyn Model| {
                fold.map_or(Ok(()), |own| own.record(target, learner, columns, model).map(drop))
            };
            search(self, items, training, &on_fit, &on_size)
        })
    }
}

/// Other fitting rows would give other models, which the spread of the held-out losses does not show.
/// Nadeau and Bengio (2003) add the ratio of tested to fitted rows to one over the number of folds.
fn inflation(sides: &[Sides]) -> f64 {
    let tested = BTreeSet::from_iter(sides.iter().flat_map(|[_, testing]| testing));
    let fitted = mean(sides, |[fitting, _]| fitting.len() as f64);
    (1.0 + tested.len() as f64 / fitted).sqrt()
}

fn point(path: &Path<'_>, size: usize, columns: usize) -> PathPoint {
    let all = Vec::from_iter(path.scorers.iter().zip(&path.scores[&size]).zip(&path.scores[&0]));
    PathPoint {
        size: columns,
        score: mean(&all, |((scorer, own), _)| scorer.judge.score(&own.errors)),
        standard_error: mean(&all, |((scorer, own), none)| {
            scorer.judge.standard_error(&own.errors, &none.errors)
        }),
        learner: common(&all, |((_, own), _)| path.learner_name(own), "mixed"),
    }
}

/// For each column, the share of the searches that have it among their first `size` items.
fn frequencies(items: &Items, found: &[Found], size: usize) -> Vec<f64> {
    let mut votes = vec![0.0; found[0].ranking.scores().len()];
    found
        .iter()
        .flat_map(|own| items.columns(&own.order[..size]))
        .for_each(|column| votes[column] += 1.0);
    votes.into_iter().map(|votes| votes / found.len() as f64).collect()
}
