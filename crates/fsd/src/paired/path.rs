//! The order of the items, and how each number of them did for every target.

use nfsrd_core::Result;

use super::contest::{Contest, for_each_target};
use super::ladder::Ladder;
use crate::PathPoint;
use crate::outcome::{common, mean};

pub(super) struct Path {
    /// One for each target. All have the same sizes.
    pub ladders: Vec<Ladder>,
    /// Each fold's columns, best first.
    pub fold_orders: Vec<Vec<usize>>,
    /// The same on all rows, followed by the columns that no model could use.
    pub order: Vec<usize>,
}

impl Path {
    /// Ascending from 0.
    pub fn sizes(&self) -> Vec<usize> {
        self.ladders[0].rungs.keys().copied().collect()
    }

    /// Tries `size` columns, unless that was done.
    pub fn add(&mut self, contests: &[Contest<'_>], size: usize) -> Result<()> {
        if self.sizes().contains(&size) {
            return Ok(());
        }
        let rungs = for_each_target(contests, |at, contest| {
            self.ladders[at].tried(contest, &self.fold_orders, size)
        })?;
        for (ladder, rung) in self.ladders.iter_mut().zip(rungs) {
            ladder.rungs.insert(size, rung);
        }
        Ok(())
    }

    pub fn point(&self, contests: &[Contest<'_>], size: usize) -> PathPoint {
        let all = Vec::from_iter(contests.iter().zip(self.ladders.iter().map(|own| &own.rungs)));
        PathPoint {
            size: contests[0].items.counts(&self.order[..size])[size],
            score: mean(&all, |(own, rungs)| own.judge.score(&rungs[&size].errors)),
            standard_error: mean(&all, |(own, rungs)| {
                own.judge.standard_error(&rungs[&size].errors, &rungs[&0].errors)
            }),
            learner: common(&all, |(own, rungs)| own.name(&rungs[&size]), "mixed"),
        }
    }
}
