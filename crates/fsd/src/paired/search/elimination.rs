//! Backward elimination, from all items down to those that forward selection picks.

use ndarray::Array2;
use nfsrd_core::internal::parallel::try_map;
use nfsrd_core::internal::{checked_ranking, ranking_for_all};
use nfsrd_core::{Ranking, Result};

use super::association::novelties;
use super::forward::pick;
use super::importance::{Importance, OnFit};
use crate::ForwardSelection;
use crate::paired::constants::{MEMORY, MOST_DISCOUNTED};
use crate::paired::items::Items;
use crate::paired::tasks::{positions, row};
use crate::paired::training::Training;
use crate::selection::without_repeats;

#[derive(Debug, Clone, PartialEq)]
pub(in crate::paired) struct Found {
    /// All items, in the order in which they enter.
    pub order: Vec<usize>,
    /// Those after the first so many are exact copies, or name single rows. They change no model.
    usable: usize,
    /// The ranker's scores for all columns.
    pub ranking: Ranking,
}

impl Found {
    /// The items that a model of this size is fitted on.
    pub fn set(&self, size: usize) -> &[usize] {
        &self.order[..size.min(self.usable)]
    }

    /// As a task's result.
    pub fn to_matrices(&self) -> [Array2<f64>; 3] {
        let order = self.order.iter().chain([&self.usable]).map(|&item| item as f64);
        let errors = self.ranking.standard_errors().unwrap_or_default();
        [row(order), row(self.ranking.scores().to_vec()), row(errors.to_vec())]
    }

    pub fn from_matrices([order, scores, errors]: &[Array2<f64>; 3]) -> Self {
        let (mut order, mut ranking) =
            (positions(order.row(0)), Ranking::new(scores.row(0).to_vec()));
        if !errors.is_empty() {
            ranking = ranking.with_standard_errors(errors.row(0).to_vec());
        }
        Self { usable: order.pop().unwrap_or(0), order, ranking }
    }
}

/// `on_size` hears of each size that is done.
pub(in crate::paired) fn search(
    rules: &ForwardSelection<'_>,
    items: &Items,
    training: &Training<'_>,
    on_fit: OnFit<'_>,
    on_size: &(dyn Fn() + Sync),
) -> Result<Found> {
    let rankings = try_map(training.targets.iter().enumerate(), |(at, target)| {
        checked_ranking(rules.ranker, &target.data, &training.context.named("ranking").derive(at))
    })?;
    let (ranking, all) = (ranking_for_all(&rankings), Vec::from_iter(0..items.len()));
    let by_rank = Ranking::new(items.pooled(&all, ranking.scores(), ranking.scores())).order();
    let mut order = items.candidates(&by_rank);

    let importance = Importance::new(rules, items, training, &rankings);
    let (mut worth, mut pairs) = (vec![0.0; items.len()], Vec::new());
    let (mut fixed, usable) = (items.kept.len(), order.len());
    let mut sizes = Vec::from_iter(items.sizes().into_iter().map(|size| size.min(usable)));
    sizes.dedup();
    for (step, &size) in sizes.iter().enumerate() {
        if size <= fixed + 1 || rules.ranker_alone && step > 0 {
            break;
        }
        let measured = importance.measure(&order[..size], step == 0, on_fit)?;
        let memory = if step == 0 { 0.0 } else { MEMORY };
        for (&item, share) in order.iter().zip(measured.shares) {
            worth[item] = memory * worth[item] + (1.0 - memory) * share;
        }
        pairs.extend(measured.pairs);
        for &(pair, share) in &pairs {
            // A ranker's scores have no unit to which a share could be added.
            let bonus = if rules.ranker_alone { 1.0 } else { (1.0 - memory) * share };
            pair.into_iter().for_each(|item| worth[item] += bonus);
        }
        if step == 0 && (rules.costs.is_some() || !rules.ranker_alone && !training.is_very_wide()) {
            let picks = pick(rules, items, training, &order, &worth, &measured.out_of_bag)?;
            // Below any share of the importance, at this size and the next.
            picks.stale.iter().for_each(|&item| worth[item] = -1.0);
            fixed = picks.first.len();
            order = without_repeats(picks.first.into_iter().chain(order));
        }
        sort(&mut order[fixed..size], |item| worth[item] / items.cost(item));
        if !rules.ranker_alone {
            let leading = size.min(MOST_DISCOUNTED).max(fixed);
            put_near_copies_later(&mut order[..leading], fixed, &worth, items, training);
        }
        on_size();
    }
    let order = items.fitting_first(order, rules.max_features);
    Ok(Found { order: without_repeats(order.into_iter().chain(by_rank)), usable, ranking })
}

fn sort(items: &mut [usize], value: impl Fn(usize) -> f64) {
    items.sort_by(|&a, &b| value(b).total_cmp(&value(a)));
}

/// Trees credit each of two near copies, so an item counts only as far as it is unlike every better one.
fn put_near_copies_later(
    order: &mut [usize],
    fixed: usize,
    worth: &[f64],
    items: &Items,
    training: &Training<'_>,
) {
    let first_column = |&item: &usize| &training.data.features()[items.members(item)[0]];
    let mut values = vec![0.0; items.len()];
    for (&item, novelty) in
        order.iter().zip(novelties(&Vec::from_iter(order.iter().map(first_column))))
    {
        // A group may share one column with a better item, and be new in the others.
        let novelty = if items.members(item).len() > 1 { 1.0 } else { novelty };
        values[item] = worth[item].min(worth[item] * novelty) / items.cost(item);
    }
    sort(&mut order[fixed..], |item| values[item]);
}
