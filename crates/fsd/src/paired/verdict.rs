//! Chooses the number of columns: the smallest that meets the standard of every target.

use std::collections::BTreeMap;

use nfsrd_core::{Context, Result, Samples, TwoSampleTest, ensure};
use rayon::prelude::*;

use super::contest::{Contest, in_order};
use super::folds::Folds;
use super::path::Path;
use super::signal;
use super::standard::{Standard, luck};
use crate::assessment::{independent_rows, residual_vectors};
use crate::selection::p_value;
use crate::{ForwardSelection, Phase, Step, Stop};

/// Sizes within this ratio are not told apart, unless the score falls steeply between them.
const FINEST_RATIO: f64 = 1.12;
const STEEP_FALL: f64 = 0.03;
/// Within the tolerance, a veto takes a p-value below this share of alpha.
const OVERWHELMING: f64 = 0.02;
/// The two-sample test sees at most this many rows, and fewer where it is only for the record.
const MOST_TESTED_ROWS: usize = 1_000;
const MOST_ROWS_FOR_THE_RECORD: usize = 250;
/// Vectors cost the square of their number, so it sees this many times fewer.
const FEWER_VECTORS: usize = 3;

pub(super) struct Verdict<'a> {
    rules: &'a ForwardSelection<'a>,
    contests: &'a [Contest<'a>],
    shared: &'a Folds,
    pub path: Path,
    /// The number of columns at each size of the path.
    counts: Vec<usize>,
    /// The two-sample test's p-values, by the sizes that it compared.
    p_values: BTreeMap<Vec<usize>, f64>,
    context: Context<'a>,
}

impl<'a> Verdict<'a> {
    pub fn new(
        rules: &'a ForwardSelection<'a>,
        contests: &'a [Contest<'a>],
        shared: &'a Folds,
        path: Path,
        context: Context<'a>,
    ) -> Self {
        let counts = contests[0].items.counts(&path.order);
        Self { rules, contests, shared, path, counts, p_values: BTreeMap::new(), context }
    }

    /// The size to select, which is then on the path.
    pub fn choose(&mut self) -> Result<(usize, Stop)> {
        let (fewest, most) = self.limits()?;
        let level = self.rules.alpha / self.contests.len() as f64;
        let has_signal = self.path.ladders.iter().any(|ladder| signal::is_present(ladder, level));
        let enough = if has_signal {
            self.smallest_sufficient()?
        } else {
            self.contests[0].items.kept.len()
        };
        let size = enough.clamp(fewest, most);
        self.path.add(self.contests, size)?;
        let stop = match size {
            _ if size < enough => Stop::MaxFeatures,
            _ if size > enough => Stop::MinFeatures,
            0 => Stop::NoSignal,
            _ if size == self.path.order.len() => Stop::AllColumns,
            _ => Stop::Sufficient,
        };
        Ok((size, stop))
    }

    /// The fewest and the most items that have an allowed number of columns.
    fn limits(&self) -> Result<(usize, usize)> {
        let ForwardSelection { min_features, max_features, .. } = *self.rules;
        let counts = &self.counts;
        let fewest = counts.partition_point(|&count| count < min_features);
        let most = counts.partition_point(|&count| count <= max_features) - 1;
        ensure!(
            fewest <= most,
            InvalidSetting,
            "the best columns go together in sets of {} or {}, and {min_features} to {max_features} are to be selected; allow one of those numbers",
            counts[most],
            counts[fewest]
        );
        Ok((fewest, most))
    }

    /// Halves the space between the smallest size that is enough and the size below it.
    fn smallest_sufficient(&mut self) -> Result<usize> {
        loop {
            let (mut below, mut enough) = (None, 0);
            for size in self.path.sizes().into_iter().skip(1) {
                enough = size;
                if self.is_enough(size)? {
                    break;
                }
                below = Some(size);
            }
            let Some(below) = below.filter(|&below| below + 1 < enough) else { return Ok(enough) };
            let is_near = enough as f64 <= FINEST_RATIO * below as f64;
            if is_near && self.standards().all(|own| own.gap(enough, below).estimate < STEEP_FALL) {
                return Ok(enough);
            }
            self.path.add(self.contests, (enough * below).isqrt().max(below + 1))?;
        }
    }

    fn standards(&self) -> impl Iterator<Item = Standard<'_>> {
        let (tolerance, luck) = (self.rules.tolerance, luck(self.contests.len()));
        let both = self.contests.iter().zip(&self.path.ladders);
        both.map(move |(contest, ladder)| Standard {
            contest,
            ladder,
            counts: &self.counts,
            tolerance,
            luck,
        })
    }

    /// Each target's best size from `size` up, then `size`.
    fn compared(&self, size: usize) -> Vec<usize> {
        self.standards().map(|own| own.ladder.best_from(size)).chain([size]).collect()
    }

    /// The two-sample test may veto a size that does worse than the best.
    fn is_enough(&mut self, size: usize) -> Result<bool> {
        if !self.standards().all(|own| own.is_met_by(size)) {
            return Ok(false);
        }
        if self.standards().all(|own| own.gap(own.ladder.best_from(size), size).estimate <= 0.0) {
            return Ok(true);
        }
        let exceeds =
            |own: Standard<'_>| own.excess(own.ladder.best_from(size), size).estimate > 0.0;
        let share = if self.standards().any(exceeds) { 0.5 } else { OVERWHELMING };
        if share == OVERWHELMING && self.rules.quick_test.is_some() {
            return Ok(true);
        }
        let p_value = self.two_sample_p_value(self.rules.test, size, MOST_TESTED_ROWS)?;
        self.p_values.insert(self.compared(size), p_value);
        Ok(p_value > share * self.rules.alpha)
    }

    fn quick_p_value(&self, size: usize) -> Result<f64> {
        self.two_sample_p_value(
            self.rules.quick_test.unwrap_or(self.rules.test),
            size,
            MOST_ROWS_FOR_THE_RECORD,
        )
    }

    fn two_sample_p_value(
        &self,
        test: &dyn TwoSampleTest,
        size: usize,
        most_rows: usize,
    ) -> Result<f64> {
        let sizes = self.compared(size);
        let is_best = sizes.iter().all(|&best| best == size);
        if let Some(&known) = self.p_values.get(&sizes).or(is_best.then_some(&1.0)) {
            return Ok(known);
        }
        let rows = independent_rows(&self.shared.tested, self.context.named("rows").seed());
        let most_rows = if self.contests.len() > 1 { most_rows / FEWER_VECTORS } else { most_rows };
        let rows = rows.iter().step_by(rows.len().div_ceil(most_rows));
        let rows = Vec::from_iter(rows.map(|&row| self.shared.places[row]));
        let [first, second] = [sizes, vec![size; self.contests.len()]].map(|sizes| {
            let errors =
                self.standards().zip(sizes).map(|(own, size)| &own.ladder.rungs[&size].errors);
            residual_vectors(&Vec::from_iter(errors), &rows, |at, row| {
                self.contests[at].folds.places.binary_search(&row).ok()
            })
        });
        let samples = Samples::new(first.view(), second.view())?.paired()?;
        p_value(test, &samples.with_alpha(self.rules.alpha / 2.0)?, &self.context.derive(size))
    }

    /// The tests of each size up to the chosen one.
    pub fn steps(&self, chosen: usize, stop: Stop) -> Result<Vec<Step>> {
        let items = self.contests[0].items;
        let (fewest, mut sizes) =
            (items.kept.len().max(self.limits()?.0).min(chosen), self.path.sizes());
        sizes.retain(|size| (fewest..=chosen).contains(size));
        let step = |&size: &usize| {
            let of_loss = |own: Standard<'_>| match own.ladder.best_from(size) {
                best if best == size => 1.0,
                best => own.excess(best, size).p_value() * self.contests.len() as f64,
            };
            let loss_p_value = self.standards().map(of_loss).fold(1.0, f64::min);
            let two_sample_p_value = self.quick_p_value(size)?;
            Ok(Step {
                phase: Phase::Forward,
                features: items.columns(&self.path.order[..size]),
                score: self.path.point(self.contests, size).score,
                p_value: (2.0 * loss_p_value.min(two_sample_p_value)).min(1.0),
                two_sample_p_value,
                loss_p_value: Some(loss_p_value),
                rejected: size < chosen || stop == Stop::MaxFeatures,
            })
        };
        in_order(sizes.par_iter().with_max_len(1).map(step))
    }
}
