//! Whether a number of columns holds its own against every larger number, for one target.

use nfsrd_core::Task;

use super::contest::Contest;
use super::ladder::Ladder;
use crate::assessment::Gap;
use crate::selection::allowance;

/// The best of many sizes owes some of its score to luck, so a smaller one may fall this many
/// standard errors further behind it.
const LUCK: f64 = 0.2;
/// Each further target is another chance of such luck. This goes with the logarithm of their number.
const LUCK_OF_TARGETS: f64 = 0.5;
/// For survival, the likelihood overrules the concordance only by more than this.
const LUCK_OF_LIKELIHOOD: f64 = 0.7;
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

pub(super) struct Standard<'a> {
    pub contest: &'a Contest<'a>,
    pub ladder: &'a Ladder,
    /// The number of columns at each size.
    pub counts: &'a [usize],
    pub tolerance: f64,
    /// How many standard errors beyond its tolerance a size may lose.
    pub luck: f64,
}

pub(super) fn luck(targets: usize) -> f64 {
    LUCK + LUCK_OF_TARGETS * (targets as f64).ln()
}

impl Standard<'_> {
    pub fn is_met_by(&self, size: usize) -> bool {
        let larger = || self.ladder.rungs.range(size + 1..).map(|(&larger, _)| larger);
        let is_no_less_likely = |ladder: Ladder| {
            let second = Standard { ladder: &ladder, ..*self };
            larger().all(|larger| second.excess(larger, size).statistic() <= LUCK_OF_LIKELIHOOD)
        };
        larger().all(|larger| self.holds_against(larger, size))
            && self.ladder.by_likelihood().is_none_or(is_no_less_likely)
    }

    pub fn gap(&self, larger: usize, size: usize) -> Gap {
        let [larger, size] =
            [larger, size].map(|size| self.ladder.smoothed(&self.contest.judge, size));
        self.contest.judge.gap(&larger, &size)
    }

    /// What `size` loses against `larger` beyond its share of the tolerance, and beyond haste.
    pub fn excess(&self, larger: usize, size: usize) -> Gap {
        let gap = self.gap(larger, size);
        let is_wide = larger > self.contest.judge.unit_count();
        let halvings = if is_wide { (larger as f64 / size as f64).log2() } else { 0.0 };
        let haste = (HASTE * halvings).min(MOST_HASTE) * gap.standard_error;
        gap.less(allowance(self.tolerance, self.counts[larger] - self.counts[size]) + haste)
    }

    fn holds_against(&self, larger: usize, size: usize) -> bool {
        !self.is_in_doubt(larger, size) && self.excess(larger, size).statistic() <= self.luck
    }

    fn is_in_doubt(&self, larger: usize, size: usize) -> bool {
        if larger > SMALL_SET {
            return false;
        }
        let (judge, rungs) = (&self.contest.judge, &self.ladder.rungs);
        let gap = judge.gap(&rungs[&larger].errors, &rungs[&size].errors);
        let has_classes = self.contest.folds.tested.task() == Task::Classification;
        let unseen = if has_classes { UNSEEN_ERROR / judge.unit_count() as f64 } else { 0.0 };
        // The deeper the cut, the more sizes had the chance of a lucky score.
        let errors = (larger as f64 / size as f64).log2().clamp(1.0, 2.0);
        let may_lose = gap.estimate + (errors * gap.standard_error).hypot(unseen);
        may_lose > self.tolerance + DOUBT
    }
}
