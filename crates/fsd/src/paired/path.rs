//! The path: how each number of items does on held-out rows.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use nfsrd_core::Result;

use crate::gap::Gap;
use crate::scorer::{Score, Scorer};

pub(super) struct Path<'a> {
    /// By target.
    pub scorers: &'a [Scorer],
    /// The number of columns at each size.
    pub counts: Vec<usize>,
    /// By size, and then by target.
    pub scores: BTreeMap<usize, Vec<Score>>,
    /// Scores a further size.
    pub measure: Box<dyn Fn(usize) -> Result<Vec<Score>> + Sync + 'a>,
}

impl Path<'_> {
    pub fn at(&mut self, size: usize) -> Result<&[Score]> {
        if !self.scores.contains_key(&size) {
            self.scores.insert(size, (self.measure)(size)?);
        }
        Ok(&self.scores[&size])
    }

    /// The scores with all items.
    pub fn full(&self) -> &[Score] {
        &self.scores[&(self.counts.len() - 1)]
    }

    /// For each target, what the `scores` lose against the `reference`.
    pub fn gaps<'p>(
        &'p self,
        reference: &'p [Score],
        scores: &'p [Score],
    ) -> impl Iterator<Item = Gap> + 'p {
        let targets = self.scorers.iter().zip(reference).zip(scores);
        targets
            .map(|((scorer, reference), score)| scorer.judge.gap(&reference.errors, &score.errors))
    }

    /// The smallest size `within` whose scores are enough, by bisection below the first on the path that are.
    pub fn smallest(
        &mut self,
        within: RangeInclusive<usize>,
        is_enough: impl Fn(&Self, &[Score]) -> bool,
    ) -> Result<Option<usize>> {
        self.at(*within.end())?;
        loop {
            let first =
                self.scores.range(within.clone()).find(|(_, scores)| is_enough(self, scores));
            let Some((&enough, _)) = first else { return Ok(None) };
            let smaller = self.scores.range(*within.start()..enough).next_back();
            let below = smaller.map_or(within.start() - 1, |(&size, _)| size);
            if enough - below == 1 {
                return Ok(Some(enough));
            }
            self.at(below.midpoint(enough))?;
        }
    }
}
