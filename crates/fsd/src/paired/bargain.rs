//! Trades a sufficient set for a cheaper one, by dropping and exchanging its items.
//!
//! The sets tried here are the same in every fold, and all rows had a part in choosing them. They
//! are therefore charged what that is worth to the set that the search began with.

use std::collections::{BTreeMap, BTreeSet};

use ndarray::Array1;
use nfsrd_core::{Ranking, Result};

use super::blend::LEAST_SAY;
use super::contest::{Contest, Rung, for_each_target};
use super::copies::{direction, near_copies};
use super::items::Items;
use super::ladder::Ladder;
use super::path::Path;
use super::standard::DOUBT;
use crate::assessment::Errors;
use crate::selection::{allowance, without_repeats};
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
    contests: &'a [Contest<'a>],
    items: &'a Items,
    path: &'a Path,
    first: Set,
    /// By item.
    costs: Vec<f64>,
    directions: Vec<Array1<f64>>,
    /// These two by target.
    tried: BTreeMap<Set, Vec<Rung>>,
    bars: Vec<Bar>,
}

/// What a set must do for one target.
struct Bar {
    entrants: Vec<usize>,
    /// How much less the first set loses here than its size did on the path.
    flattery: f64,
    /// The errors to stay near, and how near.
    errors: Errors,
    slack: f64,
}

impl Bar {
    fn new(
        contest: &Contest<'_>,
        ladder: &Ladder,
        first: &Set,
        tolerance: f64,
    ) -> Result<(Self, Rung)> {
        let (rungs, size, judge) = (&ladder.rungs, first.len(), &contest.judge);
        let has_say = |&learner: &usize| {
            rungs.range(size..).any(|(_, rung)| rung.learner == Some(learner))
                || rungs[&size].weights[learner] >= Some(LEAST_SAY)
        };
        let entrants = Vec::from_iter((0..contest.learners.len()).filter(has_say));
        let fitted = fit(contest, first, &entrants)?;
        let flattery = (rungs[&size].errors.mean_loss - fitted.errors.mean_loss).max(0.0);
        let errors = fitted.errors.clone().raised(flattery);
        let best = judge.score(&rungs[&ladder.best_from(0)].errors);
        let slack = tolerance - (best - judge.score(&errors)).clamp(0.0, tolerance);
        Ok((Self { entrants, flattery, errors, slack }, fitted))
    }
}

fn fit(contest: &Contest<'_>, set: &Set, entrants: &[usize]) -> Result<Rung> {
    let items = Vec::from_iter(set.iter().copied());
    Ok(contest.run(&vec![&items[..]; contest.folds.folds.len()], entrants)?.0)
}

/// The path along a better set, that set's size, and why the search ended.
type Better = (Path, usize, Stop);

/// Leaves out those near copies among the first `size` items that the others make up for, if any. Trees
/// credit each of two near copies, so both can stand early in the order.
pub(super) fn shed_copies(
    rules: &ForwardSelection<'_>,
    contests: &[Contest<'_>],
    path: &Path,
    size: usize,
    stop: Stop,
) -> Result<Option<Better>> {
    let (items, data) = (contests[0].items, &contests[0].target.data);
    if !matches!(stop, Stop::Sufficient | Stop::AllColumns) || !rules.together.is_empty() {
        return Ok(None);
    }
    let places = near_copies(data, &items.columns(&path.order[..size])).into_iter().rev();
    let copies =
        Vec::from_iter(places.filter(|&at| at >= items.kept.len()).map(|at| path.order[at]));
    if copies.is_empty() {
        return Ok(None);
    }
    let mut bargain = Bargain::new(rules, contests, &vec![1.0; data.features().len()], path, size)?;
    let most = allowance(rules.tolerance, copies.len());
    bargain.bars.iter_mut().for_each(|bar| bar.slack = bar.slack.min(most));
    let set = bargain.without(bargain.first.clone(), copies)?;
    let better = || Ok((bargain.path_along(&set)?, set.len(), Stop::Sufficient));
    (set.len() < size).then(better).transpose()
}

impl<'a> Bargain<'a> {
    /// The first `size` items of the path are enough.
    pub fn new(
        rules: &'a ForwardSelection<'a>,
        contests: &'a [Contest<'a>],
        costs: &[f64],
        path: &'a Path,
        size: usize,
    ) -> Result<Self> {
        let (items, features) = (contests[0].items, contests[0].target.data.features());
        let members = || (0..items.len()).map(|item| items.members(item));
        let first = Set::from_iter(path.order[..size].iter().copied());
        let bar = |at: usize, contest: &Contest<'_>| {
            Bar::new(contest, &path.ladders[at], &first, rules.tolerance)
        };
        let (bars, fitted) = for_each_target(contests, bar)?.into_iter().unzip();
        Ok(Self {
            costs: members()
                .map(|columns| columns.iter().map(|&column| costs[column]).sum())
                .collect(),
            directions: members().map(|columns| direction(&features[columns[0]])).collect(),
            tried: BTreeMap::from([(first.clone(), fitted)]),
            first,
            bars,
            rules,
            contests,
            items,
            path,
        })
    }

    /// The cheapest set that can be found.
    pub fn strike(mut self, stop: Stop) -> Result<Better> {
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
        let may_go = |item: &usize| set.contains(item) && !self.items.kept.contains(item);
        let mut items = Vec::from_iter(self.path.order.iter().rev().copied().filter(may_go));
        items.sort_by(|&a, &b| self.costs[b].total_cmp(&self.costs[a]));
        items
    }

    fn rungs(&mut self, set: &Set) -> Result<Vec<Rung>> {
        if !self.tried.contains_key(set) {
            let rungs =
                for_each_target(self.contests, |at, own| fit(own, set, &self.bars[at].entrants))?;
            self.tried.insert(set.clone(), rungs);
        }
        let share = (set.len() as f64 / self.first.len() as f64).min(1.0);
        let charged = |(rung, bar): (Rung, &Bar)| Rung {
            errors: rung.errors.raised(share * bar.flattery),
            ..rung
        };
        Ok(self.tried[set].iter().cloned().zip(&self.bars).map(charged).collect())
    }

    fn column_count(&self, set: &Set) -> usize {
        set.iter().map(|&item| self.items.members(item).len()).sum()
    }

    fn is_enough(&mut self, set: &Set) -> Result<bool> {
        let is_spent =
            self.tried.len() >= MOST_TRIALS + 2 * self.first.len() && !self.tried.contains_key(set);
        if is_spent || self.column_count(set) < self.rules.min_features.max(1) {
            return Ok(false);
        }
        let rungs = self.rungs(set)?;
        Ok((0..rungs.len()).all(|at| {
            let Bar { errors, slack, .. } = &self.bars[at];
            let gap = self.contests[at].judge.gap(errors, &rungs[at].errors);
            gap.estimate <= *slack && gap.estimate + gap.standard_error <= slack + DOUBT
        }))
    }

    /// Drops each item that it can, but not the one that is `spared`.
    fn pruned(&mut self, set: Set, spared: Option<usize>) -> Result<Set> {
        let items = self.dearest(&set).into_iter().filter(|&item| Some(item) != spared);
        self.without(set, items)
    }

    /// Drops each of `items` that it can, in turn.
    fn without(&mut self, mut set: Set, items: impl IntoIterator<Item = usize>) -> Result<Set> {
        for item in items {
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
        let chosen = self.items.kept.iter().copied().chain(self.dearest(set).into_iter().rev());
        let order = without_repeats(chosen.chain(self.path.order.iter().copied()));
        let holding =
            self.path.order.iter().rposition(|item| set.contains(item)).map_or(0, |last| last + 1);
        let (mut ladders, known) = (self.path.ladders.clone(), self.path.sizes().into_iter());
        let sizes = (1..=set.len()).filter(|&size| size <= EVERY_SIZE || size == set.len());
        for size in Set::from_iter(sizes.chain(known.filter(|size| (1..holding).contains(size)))) {
            if size >= self.items.kept.len() {
                let rungs = self.rungs(&order[..size].iter().copied().collect())?;
                ladders
                    .iter_mut()
                    .zip(rungs)
                    .for_each(|(own, rung)| own.rungs.extend([(size, rung)]));
            }
        }
        Ok(Path { ladders, fold_orders: Vec::new(), order })
    }
}
