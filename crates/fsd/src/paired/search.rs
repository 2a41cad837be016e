//! Backward elimination, in which each fit both ranks the items and scores their number.
//!
//! A fold's order comes from its fitting rows alone, so its held-out rows can judge it.

use std::collections::BTreeMap;

use ndarray::Array2;
use nfsrd_core::parallel::{map, try_map};
use nfsrd_core::statistics::mean_and_deviation;
use nfsrd_core::{Ranking, Result};

use super::fold::{Fits, Fold, Prepared, predictions};
use super::importance::Importance;
use super::items::Items;
use super::path::Path;
use super::signal::Signal;
use super::validation::Validation;
use crate::Basis;
use crate::likeness::novelties;
use crate::scorer::{Score, Scorer};

/// The share of an item's importance that it takes along to the next size. One fit alone is too noisy.
const MEMORY: f64 = 0.5;
/// So many leading items are discounted for being like a better one. The work grows with its square.
const MOST_DISCOUNTED: usize = 200;
/// Learners prepare again once this share of their columns is left. Among fewer, the linear model finds more.
const PREPARED_SHARE: f64 = 0.25;

pub(super) struct Found<'a> {
    pub validation: &'a Validation<'a>,
    pub items: Items,
    /// All items, best first, from each fold and then from all rows. The last is the answer.
    pub orders: Vec<Vec<usize>>,
    /// The importance of each column, with all in play.
    pub ranking: Ranking,
    pub path: Path<'a>,
    /// The scores of the answer's own sets, by size, as far as they were asked for.
    pub returned: BTreeMap<usize, Vec<Score>>,
    pub has_signal: bool,
}

/// The elimination on one fold's rows.
struct Elimination<'a> {
    fold: &'a Fold<'a>,
    measure: Importance<'a>,
    prepared: Option<Prepared<'a>>,
    order: Vec<usize>,
    /// By item.
    importance: Vec<f64>,
}

impl<'a> Validation<'a> {
    /// The folds go down the sizes side by side, so that a size is scored at once and its predictions can go.
    pub fn search(&'a self, items: Items) -> Result<Found<'a>> {
        let start = |fold| Elimination {
            fold,
            measure: Importance::new(self.rules, fold),
            prepared: None,
            order: items.order.clone(),
            importance: vec![0.0; items.len()],
        };
        let whole = Some(&self.whole).filter(|_| self.rule.basis == Basis::CrossValidation);
        let (mut runs, sizes) =
            (Vec::from_iter(self.folds.iter().chain(whole).map(start)), items.sizes());
        let mut scores = BTreeMap::from([(
            0,
            self.scorers.iter().map(Scorer::without_columns).collect::<Result<_>>()?,
        )]);
        let mut signal = Signal::new(&self.scorers, sizes.len(), self.rules.alpha);
        for (done, &size) in sizes.iter().enumerate() {
            self.context.report("dropping columns", done, sizes.len());
            let pooled = self.pool(try_map(&mut runs, |run| run.fit(self, &items, size))?);
            signal.add(&pooled)?;
            scores.insert(size, self.scores(&pooled)?);
            map(&mut runs, |run| run.reorder(&items, size));
        }
        scores.insert(items.len(), scores[&sizes[0]].clone());

        let ranking =
            with_spread(Vec::from_iter(runs.iter().filter_map(|run| run.measure.first.as_ref())));
        let orders = Vec::from_iter(runs.into_iter().map(|run| run.order));
        let path = self.path(&items, &orders, scores);
        Ok(Found {
            validation: self,
            has_signal: signal.is_present(&path),
            items,
            orders,
            ranking,
            path,
            returned: BTreeMap::new(),
        })
    }

    pub fn path(
        &'a self,
        items: &Items,
        orders: &[Vec<usize>],
        scores: BTreeMap<usize, Vec<Score>>,
    ) -> Path<'a> {
        let (counts, items, orders) =
            (items.counts(&orders[orders.len() - 1]), items.clone(), orders.to_vec());
        let measure =
            move |size| self.refit(|fold| items.fitted_columns(&orders[fold], size), |_, _| true);
        Path { scorers: &self.scorers, counts, scores, measure: Box::new(measure) }
    }
}

impl Found<'_> {
    /// With other `orders`. Each size at which a fold's set has changed is scored again.
    pub fn reordered(self, orders: Vec<Vec<usize>>) -> Result<Self> {
        let set = |order: &[usize], size: usize| self.items.fitted_columns(order, size);
        let folds = || self.orders.iter().zip(&orders).take(self.validation.folds.len());
        let (same, changed): (BTreeMap<_, _>, _) = self
            .path
            .scores
            .into_iter()
            .partition(|&(size, _)| folds().all(|(old, new)| set(old, size) == set(new, size)));
        let mut path = self.validation.path(&self.items, &orders, same);
        changed.into_keys().try_for_each(|size| path.at(size).map(drop))?;
        Ok(Self { orders, path, returned: BTreeMap::new(), ..self })
    }
}

impl<'a> Elimination<'a> {
    /// Fits the first `size` items, updates their importance, and gives the predictions for the held-out rows.
    fn fit(
        &mut self,
        validation: &'a Validation<'a>,
        items: &Items,
        size: usize,
    ) -> Result<Fits<Array2<f64>>> {
        let columns = items.fitted_columns(&self.order, size);
        let serves = |prepared: &Prepared<'_>| {
            columns.len() as f64 > PREPARED_SHARE * prepared.columns.len() as f64
                && prepared.subsets.iter().flatten().all(Option::is_some)
        };
        let prepared = match self.prepared.take().filter(serves) {
            Some(prepared) => prepared,
            None => self.fold.prepare(&validation.rules.learners, &columns, |_, _| true)?,
        };
        let fits = self.prepared.insert(prepared).fit(&columns)?;
        self.importance.iter_mut().for_each(|importance| *importance *= MEMORY);
        let in_play = &self.order[..size];
        for (&item, share) in
            in_play.iter().zip(self.measure.of_items(items, in_play, &columns, &fits)?)
        {
            self.importance[item] += share;
        }
        Ok(predictions(fits))
    }

    /// Trees credit each of two near copies, so an item counts only as far as it is unlike every better one.
    fn reorder(&mut self, items: &Items, size: usize) {
        let (kept, mut importance) = (items.kept.len(), self.importance.clone());
        items.sort(&mut self.order[kept..size], &importance);
        let leading = &mut self.order[..size.min(MOST_DISCOUNTED).max(kept)];
        if !self.measure.is_fixed() {
            let features = self.fold.data.features();
            let columns =
                Vec::from_iter(leading.iter().map(|&item| &features[items.members(item)[0]]));
            // A ranker's forest spreads its credit over more copies than boosting does.
            let power = if self.measure.is_by_ranker() { 1.0 } else { 0.5 };
            // A group may share one column with a better item, and be new in the others.
            let singles = leading
                .iter()
                .zip(novelties(&columns))
                .filter(|(item, _)| items.members(**item).len() == 1);
            singles.for_each(|(&item, novelty)| {
                importance[item] = importance[item].min(importance[item] * novelty.powf(power))
            });
            items.sort(&mut leading[kept..], &importance);
        }
        items.put_fitting_first(&mut self.order[..size]);
    }
}

/// The last ranking. If it has no standard errors, they come from the others as the jackknife's do.
fn with_spread(mut rankings: Vec<&Ranking>) -> Ranking {
    let last = rankings.pop().expect("there is a fold").clone();
    if last.standard_errors().is_some() || rankings.len() < 2 {
        return last;
    }
    let spread = |column: usize| {
        mean_and_deviation(&Vec::from_iter(rankings.iter().map(|fold| fold.scores()[column]))).1
    };
    let errors = (0..last.scores().len()).map(spread).collect();
    last.with_standard_errors(errors)
}

#[cfg(test)]
mod tests {
    use importance::Bcfi;
    use nfsrd_core::sampling::Rng;
    use nfsrd_core::{Column, Context, Dataset, Samples, Seed, TestOutcome, TwoSampleTest};

    use super::*;
    use crate::split::against_the_rest;
    use crate::{ForwardSelection, KernelRidge};

    struct NeverRejects;

    impl TwoSampleTest for NeverRejects {
        fn test(&self, _: &Samples<'_>, _: &Context<'_>) -> Result<TestOutcome> {
            Ok(TestOutcome::new(0.0, 1.0))
        }
    }

    /// The order of each of three folds, and then that of all rows. `shift` changes the targets of the
    /// first fold's held-out rows: their scale, their outliers and their cause.
    fn orders(seed: u64, shift: f64, targets: usize) -> Vec<Vec<usize>> {
        let rng = &mut Rng::new(Seed::new(seed));
        let x =
            Vec::from_iter((0..14).map(|_| Column::numbers("", (0..150).map(|_| rng.normal()))));
        let target = |cause: usize| {
            let of_row = |row: usize| match x[cause].values()[row] + rng.normal() {
                _ if row % 5 < cause => f64::NAN,
                value => value + f64::from(row < 50) * shift * x[9].values()[row].powi(3),
            };
            Column::numbers(["y", "z"][cause], (0..150).map(of_row))
        };
        let data = Dataset::of_targets(x.clone(), Vec::from_iter((0..targets).map(target)))
            .unwrap()
            .remembering();
        let (ranker, learner) = (Bcfi::new().repetitions(5), KernelRidge::new());
        let rules = ForwardSelection::new(&ranker, &learner, &NeverRejects);
        let sides = [0..50, 50..100, 100..150].map(|rows| against_the_rest(&data, rows.collect()));
        let validation = Validation::new(&rules, data, Some(&sides), &Context::new(seed)).unwrap();
        validation.search(Items::new(&rules, &[], &validation.whole.data).unwrap()).unwrap().orders
    }

    #[test]
    fn the_targets_of_a_folds_held_out_rows_change_nothing_that_it_chooses() {
        for seed in 0..4 {
            let [before, after] =
                [0.0, 2.0].map(|shift| orders(seed, shift, 1 + seed as usize % 2));
            assert_eq!(before[0], after[0]);
            assert!((1..4).all(|other| before[other] != after[other]));
        }
    }
}
