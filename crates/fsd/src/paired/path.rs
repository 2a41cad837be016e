//! The path: how each number of items does on held-out rows.

use std::collections::BTreeMap;

use nfsrd_core::internal::parallel::{threads, try_map};
use nfsrd_core::{Context, Dataset, Learner, Result};

use super::fold::Fold;
use super::folds::is_long;
use super::items::Items;
use super::scorer::{Score, Scorer};
use super::search::Found;
use super::tasks::has_large_fits;
use crate::selection::without_repeats;

pub(super) struct Path<'a> {
    learners: &'a [&'a dyn Learner],
    items: &'a Items,
    folds: &'a [Fold<'a>],
    /// What each fold's search found.
    found: &'a [Found],
    /// These two by target.
    pub scorers: &'a [Scorer],
    competing: Vec<Vec<usize>>,
    /// By size, and then by target.
    pub scores: BTreeMap<usize, Vec<Score>>,
}

impl<'a> Path<'a> {
    pub fn new(
        learners: &'a [&'a dyn Learner],
        items: &'a Items,
        folds: &'a [Fold<'a>],
        found: &'a [Found],
        scorers: &'a [Scorer],
    ) -> Result<Self> {
        let none = scorers.iter().map(Scorer::without_columns).collect::<Result<_>>()?;
        let competing = vec![Vec::from_iter(0..learners.len()); scorers.len()];
        Ok(Self { learners, items, folds, found, scorers, competing, scores: [(0, none)].into() })
    }

    /// Scores every size of the elimination. A long table's fits are costly, so there the learner that does
    /// best with all items goes on alone. Another joins it only if it does better by the `tolerance` at the middle size.
    pub fn fill(&mut self, whole: &Dataset, tolerance: f64, context: &Context<'_>) -> Result<()> {
        let sizes = self.items.sizes();
        if is_long(whole) {
            context.report("choosing a learner", 0, 1);
            let mut both = try_map([sizes[0], sizes[sizes.len() / 2]], |size| {
                self.score(|fold| self.found[fold].set(size))
            })?;
            let middle = both.remove(1);
            self.scores.insert(sizes[0], both.remove(0));
            let competing = |((scorer, all), middle): ((&Scorer, &Score), Score)| {
                let is_better = scorer.judge.gap(&middle.errors, &all.errors).estimate > tolerance;
                without_repeats(all.learner.into_iter().chain(middle.learner.filter(|_| is_better)))
            };
            self.competing =
                self.scorers.iter().zip(self.full()).zip(middle).map(competing).collect();
        }
        // A thread that waits takes up another fit, so only batches bound the memory.
        let batches = sizes.chunks(match context.tasks() {
            Some(_) if has_large_fits(whole) => sizes.len(),
            _ => threads().max(if is_long(whole) { 2 } else { 8 }),
        });
        let total = batches.len();
        batches.enumerate().try_for_each(|(done, sizes)| {
            context.report("scoring each size", done, total);
            self.add(sizes)
        })
    }

    /// Scores each fold's own set of these sizes, unless that was done.
    pub fn add(&mut self, sizes: &[usize]) -> Result<()> {
        let new = sizes.iter().copied().filter(|size| !self.scores.contains_key(size));
        let scores =
            try_map(new, |size| Ok((size, self.score(|fold| self.found[fold].set(size))?)))?;
        self.scores.extend(scores);
        Ok(())
    }

    /// Each target's score when each fold fits the items that `set` gives for it.
    pub fn score<'s>(&self, set: impl Fn(usize) -> &'s [usize] + Sync) -> Result<Vec<Score>> {
        try_map(self.scorers.iter().enumerate(), |(target, scorer)| {
            if set(0).is_empty() {
                return scorer.without_columns();
            }
            let predicted = try_map(&self.competing[target], |&learner| {
                let parts = try_map(self.folds.iter().enumerate(), |(at, fold)| {
                    let columns = self.items.ascending_columns(set(at));
                    fold.predict(target, (learner, self.learners[learner]), &columns)
                })?;
                Ok(scorer.pooled(parts.iter().map(|part| part.view())))
            })?;
            scorer.score(&self.competing[target], &predicted)
        })
    }

    /// The scores with all items.
    pub fn full(&self) -> &[Score] {
        &self.scores[&self.items.len()]
    }

    pub fn learner_name(&self, score: &Score) -> &str {
        score.learner.map_or("constant", |learner| self.learners[learner].name())
    }
}
