//! Trades a sufficient set for a cheaper one, by dropping and exchanging its items.
//!
//! The sets tried here are the same in every fold, and all rows had a part in choosing them. They
//! are therefore charged what that is worth to the set that the search began with.

use std::collections::{BTreeMap, BTreeSet};

use ndarray::Array1;
use nfsrd_core::{Dataset, Ranking, Result};

use super::blend::LEAST_SAY;
use super::contest::{Contest, Rung};
use super::copies::direction;
use super::path::Path;
use super::verdict::DOUBT;
use crate::assessment::Errors;
use crate::selection::without_repeats;
use crate::{ForwardSelection, Stop};

/// How many sets are fitted at most, beside two for each item of the first.
const MOST_TRIALS: usize = 200;
/// An item's place is offered to so many of the most similar ones.
const MOST_SUBSTITUTES: usize = 12;
/// Up to this size, each is on the path.
const EVERY_SIZE: usize = 8;

type Set = BTreeSet<usize>;

pub(super) struct Bargain<'a> {
    rules: &'a ForwardSelection<'a>,
    contest: &'a Contest<'a>,
    path: Path,
    first: Set,
    entrants: Vec<usize>,
    /// By item.
    costs: Vec<f64>,
    directions: Vec<Array1<f64>>,
    tried: BTreeMap<Set, Rung>,
    /// How much less the first set loses here than its size did on the path.
    flattery: f64,
    /// The errors to stay near, and how near.
    bar: (Errors, f64),
}

impl<'a> Bargain<'a> {
    /// The first `size` items of the path are enough.
    pub fn new(
        rules: &'a ForwardSelection<'a>,
        contest: &'a Contest<'a>,
        data: &Dataset,
        costs: &[f64],
        path: Path,
        size: usize,
    ) -> Result<Self> {
        let members = || (0..contest.items.len()).map(|item| contest.items.members(item));
        let has_say = |&learner: &usize| {
            let mut rungs = path.rungs.range(size..).map(|(_, rung)| rung);
            rungs.any(|rung| rung.learner == Some(learner))
                || path.rungs[&size].weights[learner] >= Some(LEAST_SAY)
        };
        let mut own = Self {
            first: path.order[..size].iter().copied().collect(),
            entrants: (0..contest.learners.len()).filter(has_say).collect(),
            costs: members()
                .map(|columns| columns.iter().map(|&column| costs[column]).sum())
                .collect(),
            directions: members().map(|columns| direction(&data.features()[columns[0]])).collect(),
            tried: BTreeMap::new(),
            flattery: 0.0,
            bar: (path.rungs[&size].errors.clone(), 0.0),
            rules,
            contest,
            path,
        };
        let fitted = own.rung(&own.first.clone())?.errors;
        own.flattery = (own.path.rungs[&size].errors.mean_loss - fitted.mean_loss).max(0.0);
        let (judge, first) = (&contest.judge, fitted.raised(own.flattery));
        let best =
            own.path.rungs.values().map(|rung| judge.score(&rung.errors)).fold(f64::MIN, f64::max);
        let spent = (best - judge.score(&first)).clamp(0.0, rules.tolerance);
        own.bar = (first, rules.tolerance - spent);
        Ok(own)
    }

    /// The path along the cheapest set that was found, that set's size, and why the search ended.
    pub fn strike(mut self, stop: Stop) -> Result<(Path, usize, Stop)> {
        let mut set = self.pruned(self.first.clone(), None)?;
        while let Some(cheaper) = self.cheaper_than(&set)? {
            set = cheaper;
        }
        let stop =
            if stop == Stop::AllColumns && set != self.first { Stop::Sufficient } else { stop };
        Ok((self.path_along(&set)?, set.len(), stop))
    }

    fn cost(&self, set: &Set) -> f64 {
        set.iter().map(|&item| self.costs[item]).sum()
    }

    /// The items that may go, the dearest first. Of equally dear ones the less useful goes first.
    fn dearest(&self, set: &Set) -> Vec<usize> {
        let may_go = |item: &usize| set.contains(item) && !self.contest.items.kept.contains(item);
        let mut items = Vec::from_iter(self.path.order.iter().rev().copied().filter(may_go));
        items.sort_by(|&a, &b| self.costs[b].total_cmp(&self.costs[a]));
        items
    }

    fn rung(&mut self, set: &Set) -> Result<Rung> {
        if !self.tried.contains_key(set) {
            let items = Vec::from_iter(set.iter().copied());
            let (rung, _) = self
                .contest
                .run(&vec![&items[..]; self.contest.folds.folds.len()], &self.entrants)?;
            self.tried.insert(set.clone(), rung);
        }
        let rung = self.tried[set].clone();
        let share = (set.len() as f64 / self.first.len() as f64).min(1.0);
        Ok(Rung { errors: rung.errors.raised(share * self.flattery), ..rung })
    }

    fn column_count(&self, set: &Set) -> usize {
        set.iter().map(|&item| self.contest.items.members(item).len()).sum()
    }

    fn is_enough(&mut self, set: &Set) -> Result<bool> {
        let is_spent =
            self.tried.len() >= MOST_TRIALS + 2 * self.first.len() && !self.tried.contains_key(set);
        if is_spent || self.column_count(set) < self.rules.min_features.max(1) {
            return Ok(false);
        }
        let errors = self.rung(set)?.errors;
        let gap = self.contest.judge.gap(&self.bar.0, &errors);
        Ok(gap.estimate <= self.bar.1 && gap.estimate + gap.standard_error <= self.bar.1 + DOUBT)
    }

    /// Drops each item that it can, but not the one that is `spared`.
    fn pruned(&mut self, mut set: Set, spared: Option<usize>) -> Result<Set> {
        for item in self.dearest(&set).into_iter().filter(|&item| Some(item) != spared) {
            set.remove(&item);
            if !self.is_enough(&set)? {
                set.insert(item);
            }
        }
        Ok(set)
    }

    /// The items outside `set` that cost less than `most`, those most like one of `items` first.
    fn substitutes(&self, set: &Set, items: &[usize], most: f64) -> Vec<usize> {
        let likeness = |own: &Array1<f64>| {
            items.iter().map(|&item| own.dot(&self.directions[item]).abs()).fold(0.0, f64::max)
        };
        let order =
            Ranking::new(self.directions.iter().map(likeness).collect()).order().into_iter();
        order
            .filter(|item| !set.contains(item) && self.costs[*item] < most)
            .take(MOST_SUBSTITUTES)
            .collect()
    }

    fn cheaper_than(&mut self, set: &Set) -> Result<Option<Set>> {
        let (dearest, cost) = (self.dearest(set), self.cost(set));
        let is_better = |own: &Self, other: &Set| {
            own.cost(other) < cost && own.column_count(other) <= own.rules.max_features
        };
        // Cheaper items may stand in for a dear one, alone or together.
        for &item in &dearest {
            let mut other = set.clone();
            other.extend(self.substitutes(set, &[item], self.costs[item]));
            other.remove(&item);
            if other.len() >= set.len() && self.is_enough(&other)? {
                let other = self.pruned(other, None)?;
                if is_better(self, &other) {
                    return Ok(Some(other));
                }
            }
        }
        // One item may stand in for several.
        for item in self.substitutes(set, &dearest, cost) {
            let other = self.pruned(set | &Set::from([item]), Some(item))?;
            if is_better(self, &other) {
                return self.pruned(other, None).map(Some);
            }
        }
        Ok(None)
    }

    /// The set comes first, the cheapest first. Larger sizes that hold all of it stay as they were.
    fn path_along(&mut self, set: &Set) -> Result<Path> {
        let chosen =
            self.contest.items.kept.iter().copied().chain(self.dearest(set).into_iter().rev());
        let order = without_repeats(chosen.chain(self.path.order.iter().copied()));
        let holding =
            self.path.order.iter().rposition(|item| set.contains(item)).map_or(0, |last| last + 1);
        let mut rungs = self.path.rungs.clone();
        let sizes = (1..=set.len()).filter(|&size| size <= EVERY_SIZE || size == set.len());
        for size in Set::from_iter(sizes.chain(rungs.range(1..holding).map(|(&size, _)| size))) {
            if size >= self.contest.items.kept.len() {
                rungs.insert(size, self.rung(&order[..size].iter().copied().collect())?);
            }
        }
        Ok(Path { rungs, fold_orders: Vec::new(), order })
    }
}
