//! How each number of items did for one target.

use std::collections::BTreeMap;

use nfsrd_core::Result;

use super::blend::LEAST_SAY;
use super::contest::{Contest, Rung};
use crate::Evidence;
use crate::assessment::{Errors, Judge};

/// Folds share their fitting rows, and the final columns are not quite any fold's. Both make what
/// is lost less sure than its standard error says, by about this factor in simulations.
const WIDENING: f64 = 1.8;
/// However well the rows agree, it is unsure by about as much as this many rows can change a score.
const UNSEEN_ROWS: f64 = 4.0;

/// From this size on, a score is averaged with those at this ratio above and below it, if they are
/// no further from it than this.
const SMALLEST_SMOOTHED: usize = 8;
const REACH: f64 = 4.0 / 3.0;
const NEARLY_FLAT: f64 = 0.02;

/// By size, from no column up.
#[derive(Clone)]
pub(super) struct Ladder {
    pub rungs: BTreeMap<usize, Rung>,
}

impl Ladder {
    /// Tries the first `size` of each fold's order, with the learners that have a say beside it.
    pub fn tried(&self, contest: &Contest<'_>, orders: &[Vec<usize>], size: usize) -> Result<Rung> {
        let usable = orders[0].len();
        let Some((_, above)) = self.rungs.range(size..=usable.max(size)).next() else {
            // The columns beyond the first rung are of no use, and so change no score.
            return Ok(Rung { size, ..self.rungs[&usable].clone() });
        };
        let beside = || {
            self.rungs.range(..size).next_back().map(|(_, below)| below).into_iter().chain([above])
        };
        let has_say = |&learner: &usize| {
            beside().any(|rung| {
                rung.learner == Some(learner) || rung.weights[learner] >= Some(LEAST_SAY)
            })
        };
        let entrants = Vec::from_iter((0..contest.learners.len()).filter(has_say));
        let columns = Vec::from_iter(orders.iter().map(|order| &order[..size]));
        Ok(contest.run(&columns, &entrants)?.0)
    }

    /// The same rungs judged by their likelihood, if they have one.
    pub fn by_likelihood(&self) -> Option<Self> {
        let rung = |(&size, own): (&usize, &Rung)| {
            Some((size, Rung { errors: own.likelihood.clone()?, likelihood: None, ..own.clone() }))
        };
        Some(Self { rungs: self.rungs.iter().map(rung).collect::<Option<_>>()? })
    }

    /// The best size from `size` up.
    pub fn best_from(&self, size: usize) -> usize {
        let rungs = self.rungs.range(size..).map(|(_, rung)| rung);
        rungs
            .min_by(|a, b| a.errors.mean_loss.total_cmp(&b.errors.mean_loss))
            .map_or(size, |rung| rung.size)
    }

    /// A rung's errors, averaged with the path on either side of it where that is nearly flat.
    /// There the learners' own randomness would otherwise decide the size.
    pub fn smoothed(&self, judge: &Judge, size: usize) -> Errors {
        let own = &self.rungs[&size].errors;
        if size < SMALLEST_SMOOTHED {
            return own.clone();
        }
        let sides = [1.0 / REACH, REACH].map(|ratio| self.interpolated(ratio * size as f64));
        if sides.iter().any(|side| (judge.score(side) - judge.score(own)).abs() > NEARLY_FLAT) {
            return own.clone();
        }
        own.towards(&sides[0].towards(&sides[1], 0.5), 2.0 / 3.0)
    }

    fn interpolated(&self, size: f64) -> Errors {
        let first_above = size.floor() as usize + 1;
        let (_, below) =
            self.rungs.range(..first_above).next_back().expect("there is a rung of size 0");
        match self.rungs.range(first_above..).next() {
            Some((_, above)) if below.size > 0 => {
                let from_below = |size: f64| (size / below.size as f64).ln();
                below
                    .errors
                    .towards(&above.errors, from_below(size) / from_below(above.size as f64))
            }
            _ => below.errors.clone(),
        }
    }

    /// Compares `size` columns with all of them.
    pub fn evidence(&self, contest: &Contest<'_>, size: usize) -> Evidence {
        let (all, chosen, folds) = (
            self.rungs.values().next_back().expect("there is a rung"),
            &self.rungs[&size],
            &contest.folds,
        );
        let (learner, fitting_rows) = (contest.name(chosen), folds.mean_fitting_rows());
        let evidence = contest.judge.evidence(
            &all.errors,
            &chosen.errors,
            learner,
            &contest.target,
            fitting_rows,
        );
        let gap = evidence.reference_score - evidence.selected_score;
        let unseen = if size == all.size { 0.0 } else { UNSEEN_ROWS / folds.tested_rows as f64 };
        let margin = (WIDENING * (evidence.gap_interval[1] - gap)).hypot(unseen);
        // A gain only shows that the learners are distracted, which more rows would cure.
        let gap_interval = [gap - margin, unseen.max(gap + margin)];
        Evidence { gap_interval, tested_rows: folds.tested_rows, ..evidence }
    }
}
