//! Settles the size, and tests the very set that is returned.

use std::collections::{BTreeMap, BTreeSet};

use nfsrd_core::{Result, ensure};

use super::items::Items;
use super::path::Path;
use super::scorer::Score;
use super::search::Found;
use super::steps::Tester;
use super::stopping::StoppingRule;
use crate::outcome::mean;
use crate::{Step, Stop};

pub(super) struct Confirmation<'a> {
    pub rule: &'a StoppingRule<'a>,
    pub items: &'a Items,
    pub answer: &'a Found,
    pub tester: Tester<'a>,
}

impl Confirmation<'_> {
    /// The size to select, why, and the tests of each size up to it.
    pub fn choose(
        &self,
        path: &mut Path<'_>,
        has_signal: bool,
    ) -> Result<(usize, Stop, Vec<Step>)> {
        let ((fewest, most), kept) = (self.limits()?, self.items.kept.len());
        let (mut from, mut steps, mut refitted) = (kept.max(1), BTreeMap::new(), BTreeSet::new());
        loop {
            let enough = if has_signal {
                self.rule.smallest_sufficient(path, from..=self.items.len())?
            } else {
                kept
            };
            let mut size = enough.clamp(fewest, most);
            path.add(&[size])?;
            // What takes the place of a group that does not fit may be useless.
            if size < enough && size > from && !self.rule.rules.together.is_empty() {
                size = self.rule.smallest_sufficient(path, from.max(fewest)..=size)?;
            }
            // The held-out rows may have had a part in this set, which flatters it. So it replaces the
            // folds' own sets only where it does worse.
            let returned = path.score(|_| self.answer.set(size))?;
            if refitted.insert(size) {
                let scores = path.scores.get_mut(&size).expect("the size was added");
                let worse = scores
                    .iter_mut()
                    .zip(&returned)
                    .filter(|(own, new)| new.errors.mean_loss > own.errors.mean_loss);
                if worse.map(|(own, new)| *own = new.clone()).count() > 0 {
                    continue;
                }
            }
            let mut step = self.tester.of_returned(path, size, &returned)?;
            // Only once: the errors of few columns may differ in shape however little they lose.
            let is_vetoed = has_signal
                && self.rule.afresh.is_none()
                && steps.is_empty()
                && step.p_value <= self.rule.rules.alpha
                && self.may_lose_too_much(path, &returned);
            step.rejected = is_vetoed || size < enough;
            steps.insert(size, step);
            let stop = match size {
                _ if is_vetoed && size < most && size >= enough => {
                    from = self.after_veto(size).min(most);
                    path.add(&[from])?;
                    continue;
                }
                _ if is_vetoed || size < enough => Stop::MaxFeatures,
                _ if size > enough => Stop::MinFeatures,
                _ if !has_signal => Stop::NoSignal,
                _ if size == self.items.len() => Stop::AllColumns,
                _ => Stop::Sufficient,
            };
            let smaller = path.scores.range(kept.max(fewest).min(size)..size).map(|own| *own.0);
            let untested = Vec::from_iter(smaller.filter(|own| !steps.contains_key(own)));
            steps.extend(
                untested.clone().into_iter().zip(self.tester.of_passed_over(path, untested)?),
            );
            return Ok((size, stop, steps.into_values().collect()));
        }
    }

    /// The next size of the elimination. With costs it is the next item, since the dear ones come last.
    fn after_veto(&self, size: usize) -> usize {
        let next = self.items.sizes().into_iter().rfind(|&larger| larger > size);
        next.filter(|_| self.rule.rules.costs.is_none()).unwrap_or(size + 1)
    }

    /// Errors may differ because they are smaller, or by less than the user has agreed to lose.
    fn may_lose_too_much(&self, path: &Path<'_>, returned: &[Score]) -> bool {
        let targets = Vec::from_iter(path.scorers.iter().zip(path.full()).zip(returned));
        let lost = mean(&targets, |((scorer, all), own)| {
            scorer.judge.gap(&all.errors, &own.errors).estimate
        });
        lost > 0.0 && !self.rule.is_bounded(path, returned)
    }

    /// The fewest and the most items that have an allowed number of columns.
    fn limits(&self) -> Result<(usize, usize)> {
        let (rules, counts) = (self.rule.rules, &self.rule.counts);
        let fewest = counts.partition_point(|&count| count < rules.min_features);
        let most = counts.partition_point(|&count| count <= rules.max_features) - 1;
        ensure!(
            fewest <= most,
            InvalidSetting,
            "the best columns go together in sets of {} or {}, and {} to {} are to be selected; allow one of those numbers",
            counts[most],
            counts[fewest],
            rules.min_features,
            rules.max_features
        );
        Ok((fewest, most))
    }
}
