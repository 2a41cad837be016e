//! Chooses the number of columns: the smallest that holds its own against every larger number.

use std::collections::BTreeMap;

use nfsrd_core::{Context, Result, Samples, Task, ensure};
use rayon::prelude::*;

use super::contest::{Contest, in_order};
use super::path::Path;
use super::signal;
use crate::assessment::{Gap, independent_rows};
use crate::selection::allowance;
use crate::{ForwardSelection, Phase, Step, Stop};

/// The best of many sizes owes some of its score to luck, so a smaller one may fall this many
/// standard errors further behind it.
const LUCK: f64 = 0.2;
/// With more columns than rows, a fold's few rows choose much worse than all folds together do. The
/// path then falls too fast, by about this many standard errors for each halving.
const HASTE: f64 = 1.0;
const MOST_HASTE: f64 = 3.0;
/// A set of up to this many columns is small enough to keep when in doubt.
const SMALL_SET: usize = 32;
/// There is doubt while it may be this much better beyond the tolerance.
pub(super) const DOUBT: f64 = 0.02;
/// Few rows of well-separated classes may show no error, and so no spread. One wrong row would
/// cost about this much skill, over the number of rows.
const UNSEEN_ERROR: f64 = 2.0;
/// Sizes within this ratio are not told apart, unless the score falls steeply between them.
const FINEST_RATIO: f64 = 1.12;
const STEEP_FALL: f64 = 0.03;
/// Within the tolerance, a veto takes a p-value below this share of alpha.
const OVERWHELMING: f64 = 0.02;
/// The two-sample test sees at most this many rows, and fewer where it is only for the record.
const MOST_TESTED_ROWS: usize = 1_000;
const MOST_ROWS_FOR_THE_RECORD: usize = 250;

pub(super) struct Verdict<'a> {
    rules: &'a ForwardSelection<'a>,
    contest: &'a Contest<'a>,
    pub path: Path,
    /// The two-sample test's p-values, by the sizes that it compared.
    p_values: BTreeMap<[usize; 2], f64>,
    context: Context<'a>,
}

impl<'a> Verdict<'a> {
    pub fn new(
        rules: &'a ForwardSelection<'a>,
        contest: &'a Contest<'a>,
        path: Path,
        context: Context<'a>,
    ) -> Self {
        Self { rules, contest, path, p_values: BTreeMap::new(), context }
    }

    /// The size to select, which is then on the path.
    pub fn choose(&mut self) -> Result<(usize, Stop)> {
        let (fewest, most) = self.limits()?;
        let has_signal = signal::is_present(&self.path, self.rules.alpha);
        let enough =
            if has_signal { self.smallest_sufficient()? } else { self.contest.items.kept.len() };
        let size = enough.clamp(fewest, most);
        self.path.add(self.contest, size)?;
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
        let counts = self.contest.items.counts(&self.path.order);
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
            for size in Vec::from_iter(self.path.rungs.keys().copied().skip(1)) {
                enough = size;
                if self.is_enough(size)? {
                    break;
                }
                below = Some(size);
            }
            let Some(below) = below.filter(|&below| below + 1 < enough) else { return Ok(enough) };
            let is_near = enough as f64 <= FINEST_RATIO * below as f64;
            if is_near && self.gap(enough, below).estimate < STEEP_FALL {
                return Ok(enough);
            }
            self.path.add(self.contest, (enough * below).isqrt().max(below + 1))?;
        }
    }

    fn gap(&self, larger: usize, size: usize) -> Gap {
        let [larger, size] =
            [larger, size].map(|size| self.path.smoothed(&self.contest.judge, size));
        self.contest.judge.gap(&larger, &size)
    }

    /// What `size` loses against `larger` beyond its share of the tolerance, and beyond haste.
    fn excess(&self, larger: usize, size: usize) -> Gap {
        let gap = self.gap(larger, size);
        let is_wide = larger > self.contest.judge.unit_count();
        let halvings = if is_wide { (larger as f64 / size as f64).log2() } else { 0.0 };
        let haste = (HASTE * halvings).min(MOST_HASTE) * gap.standard_error;
        gap.less(allowance(self.rules.tolerance, larger - size) + haste)
    }

    fn holds_against(&self, larger: usize, size: usize) -> bool {
        !self.is_in_doubt(larger, size) && self.excess(larger, size).statistic() <= LUCK
    }

    fn is_in_doubt(&self, larger: usize, size: usize) -> bool {
        if larger > SMALL_SET {
            return false;
        }
        let (judge, rungs) = (&self.contest.judge, &self.path.rungs);
        let gap = judge.gap(&rungs[&larger].errors, &rungs[&size].errors);
        let has_classes = self.contest.folds.tested.task() == Task::Classification;
        let unseen = if has_classes { UNSEEN_ERROR / judge.unit_count() as f64 } else { 0.0 };
        // The deeper the cut, the more sizes had the chance of a lucky score.
        let errors = (larger as f64 / size as f64).log2().clamp(1.0, 2.0);
        let may_lose = gap.estimate + (errors * gap.standard_error).hypot(unseen);
        may_lose > self.rules.tolerance + DOUBT
    }

    /// The best size from `size` up.
    fn best_from(&self, size: usize) -> usize {
        let rungs = self.path.rungs.range(size..).map(|(_, rung)| rung);
        rungs
            .min_by(|a, b| a.errors.mean_loss.total_cmp(&b.errors.mean_loss))
            .map_or(size, |rung| rung.size)
    }

    /// The two-sample test may veto a size that does worse than the best.
    fn is_enough(&mut self, size: usize) -> Result<bool> {
        if !self.path.rungs.range(size + 1..).all(|(&larger, _)| self.holds_against(larger, size)) {
            return Ok(false);
        }
        let best = self.best_from(size);
        if self.gap(best, size).estimate <= 0.0 {
            return Ok(true);
        }
        let p_value = self.two_sample_p_value(best, size, MOST_TESTED_ROWS)?;
        self.p_values.insert([best, size], p_value);
        let share = if self.excess(best, size).estimate > 0.0 { 0.5 } else { OVERWHELMING };
        Ok(p_value > share * self.rules.alpha)
    }

    fn two_sample_p_value(&self, best: usize, size: usize, most_rows: usize) -> Result<f64> {
        if let Some(&known) = self.p_values.get(&[best, size]).or((best == size).then_some(&1.0)) {
            return Ok(known);
        }
        let rows = independent_rows(&self.contest.folds.tested, self.context.named("rows").seed());
        let rows = Vec::from_iter(rows.iter().copied().step_by(rows.len().div_ceil(most_rows)));
        let [first, second] =
            [best, size].map(|size| self.path.rungs[&size].errors.residuals_of(&rows));
        let samples = Samples::from_slices(&first, &second)?.paired()?;
        self.rules.p_value(&samples.with_alpha(self.rules.alpha / 2.0)?, &self.context.derive(size))
    }

    /// The tests of each size up to the chosen one.
    pub fn steps(&self, chosen: usize, stop: Stop) -> Result<Vec<Step>> {
        let fewest = self.contest.items.kept.len().max(self.limits()?.0).min(chosen);
        let sizes = Vec::from_iter(self.path.rungs.range(fewest..=chosen).map(|(&size, _)| size));
        let step = |&size: &usize| {
            let best = self.best_from(size);
            let loss_p_value = if best == size { 1.0 } else { self.excess(best, size).p_value() };
            let two_sample_p_value =
                self.two_sample_p_value(best, size, MOST_ROWS_FOR_THE_RECORD)?;
            Ok(Step {
                phase: Phase::Forward,
                features: self.contest.items.columns(&self.path.order[..size]),
                score: self.contest.judge.score(&self.path.rungs[&size].errors),
                p_value: (2.0 * loss_p_value.min(two_sample_p_value)).min(1.0),
                two_sample_p_value,
                loss_p_value: Some(loss_p_value),
                rejected: size < chosen || stop == Stop::MaxFeatures,
            })
        };
        in_order(sizes.par_iter().with_max_len(1).map(step))
    }
}
