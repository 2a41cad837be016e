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
use crate::ForwardSelection;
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

    /// Scores every size of the elimination. All learners are tried with all items and at the middle size.
    pub fn fill(
        &mut self,
        whole: &Dataset,
        rules: &ForwardSelection<'_>,
        context: &Context<'_>,
    ) -> Result<()> {
        let sizes = self.items.sizes();
        context.report("choosing a learner", 0, 1);
        let tried = [sizes[0], sizes[sizes.len() / 2]];
        self.add(&without_repeats(tried))?;
        for (target, competing) in self.competing.iter_mut().enumerate() {
            let [all, middle] = tried.map(|size| &self.scores[&size][target]);
            if is_long(whole) {
                // Fits are costly, so the best goes on alone, unless another does better with fewer items.
                let gain = self.scorers[target].judge.gap(&middle.errors, &all.errors).estimate;
                let other = middle.learner.filter(|_| gain > rules.tolerance);
                *competing = without_repeats(all.learner.into_iter().chain(other));
            } else if rules.max_features >= whole.features().len() {
                // Under a limit the smallest sizes count, and there another learner may lead.
                let is_close = |own: &&(usize, f64)| own.1 <= 0.0;
                let close = Vec::from_iter(all.lags.iter().chain(&middle.lags).filter(is_close));
                competing.retain(|&learner| close.iter().any(|own| own.0 == learner));
            }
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
        let columns =
            Vec::from_iter((0..self.folds.len()).map(|at| self.items.ascending_columns(set(at))));
        try_map(self.scorers.iter().enumerate(), |(target, scorer)| {
            if set(0).is_empty() {
                return scorer.without_columns();
            }
            let folds = || self.folds.iter().zip(&columns);
            let is_tried = |&learner: &usize| {
                self.competing[target].contains(&learner)
                    || folds().all(|(fold, columns)| fold.has_fitted(target, learner, columns))
            };
            let learners = Vec::from_iter((0..self.learners.len()).filter(is_tried));
            let predicted = try_map(&learners, |&learner| {
                let parts = try_map(folds(), |(fold, columns)| {
                    fold.predict(target, (learner, self.learners[learner]), columns)
                })?;
                Ok(scorer.pooled(parts.iter().map(|part| part.view())))
            })?;
            scorer.score(&learners, &predicted)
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
