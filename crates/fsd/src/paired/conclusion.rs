//! Settles the size, tests the very set that is returned, and gathers the evidence.

use std::ops::RangeInclusive;

use nfsrd_core::{Result, ensure};

use super::path::Path;
use super::search::Found;
use crate::outcome::{common, mean};
use crate::{Evidence, Outcome, PathPoint, Step, Stop};

/// Larger sizes of the path would repeat most of the ranking.
const MOST_NAMED: usize = 100;

pub(super) struct Choice<'a> {
    pub found: Found<'a>,
    /// The number of items.
    pub size: usize,
    pub stop: Stop,
    /// The tests of this size, and of one that was vetoed.
    pub steps: Vec<Step>,
}

impl<'a> Found<'a> {
    /// All items, best first.
    pub fn answer(&self) -> &[usize] {
        &self.orders[self.orders.len() - 1]
    }

    /// Scores the answer's own set of this size, which may differ from the folds'. That flatters it, so its score
    /// replaces theirs only where it is worse.
    fn score_returned(&mut self, size: usize) -> Result<()> {
        if self.returned.contains_key(&size) {
            return Ok(());
        }
        let (columns, of_folds) =
            (self.items.fitted_columns(self.answer(), size), self.path.at(size)?.to_vec());
        let is_used = |target: usize, learner| learner == of_folds[target].learner.unwrap_or(0);
        let returned =
            match self.orders.iter().all(|order| self.items.fitted_columns(order, size) == columns)
            {
                true => of_folds.clone(),
                false => self.validation.refit(|_| columns.clone(), is_used)?,
            };
        let worse = self.path.gaps(&of_folds, &returned).enumerate().map(|(target, gap)| {
            if gap.estimate > 0.0 { &returned[target] } else { &of_folds[target] }
        });
        let worse = worse.cloned().collect();
        self.path.scores.insert(size, worse);
        self.returned.insert(size, returned);
        Ok(())
    }

    /// The size that `pick` still gives once the answer's own set of that size has been scored.
    pub fn settled(
        &mut self,
        pick: impl Fn(&mut Path<'_>) -> Result<Option<usize>>,
    ) -> Result<Option<usize>> {
        loop {
            match pick(&mut self.path)? {
                Some(size) if !self.returned.contains_key(&size) => self.score_returned(size)?,
                size => return Ok(size),
            }
        }
    }

    /// The number of items that the stopping rule asks for.
    pub fn enough(&mut self) -> Result<usize> {
        let (kept, all, rule) = (self.items.kept.len(), self.items.len(), &self.validation.rule);
        let has_signal = self.has_signal;
        let pick = |path: &mut Path<'_>| {
            has_signal.then(|| rule.smallest_sufficient(path, kept.max(1)..=all)).transpose()
        };
        Ok(self.settled(pick)?.unwrap_or(kept))
    }

    /// The numbers of items that have an allowed number of columns.
    pub fn allowed(&self) -> Result<RangeInclusive<usize>> {
        let (counts, least, limit) = (
            &self.path.counts,
            self.validation.rules.min_features,
            self.validation.rules.max_features,
        );
        let fewest = counts.partition_point(|&count| count < least);
        let most = counts.partition_point(|&count| count <= limit) - 1;
        ensure!(
            fewest <= most,
            InvalidSetting,
            "the best columns go together in sets of {} or {}, and {least} to {limit} are to be selected; allow one of those numbers",
            counts[most],
            counts[fewest]
        );
        Ok(fewest.max(self.items.kept.len())..=most)
    }

    /// The allowed size that is nearest to `enough`. If the two-sample test `may_veto` it, and does, a larger one.
    /// That happens only once: the errors of few columns may differ in shape however little they lose.
    pub fn confirm(mut self, enough: usize, may_veto: bool) -> Result<Choice<'a>> {
        let (rule, (fewest, most)) = (&self.validation.rule, self.allowed()?.into_inner());
        let mut size = enough.clamp(fewest, most);
        // What takes the place of a group that does not fit may be useless.
        if size < enough && size > 1 && !self.validation.rules.together.is_empty() {
            size = rule.smallest_sufficient(&mut self.path, fewest.max(1)..=size)?;
        }
        self.score_returned(size)?;
        let (mut step, may_lose_too_much) = self.test_returned(size)?;
        let is_vetoed =
            may_veto && self.has_signal && step.p_value <= rule.alpha && may_lose_too_much;
        step.rejected = is_vetoed || size < enough;
        if is_vetoed && (enough..most).contains(&size) {
            let next = self
                .items
                .sizes()
                .into_iter()
                .rfind(|&larger| larger > size)
                .unwrap_or(size + 1)
                .min(most);
            self.path.at(next)?;
            let enough = rule.smallest_sufficient(&mut self.path, next..=self.items.len())?;
            let mut choice = self.confirm(enough, false)?;
            choice.steps.push(step);
            return Ok(choice);
        }
        let stop = match size {
            _ if step.rejected => Stop::MaxFeatures,
            _ if size > enough => Stop::MinFeatures,
            _ if !self.has_signal => Stop::NoSignal,
            _ if size == self.items.len() => Stop::AllColumns,
            _ => Stop::Sufficient,
        };
        Ok(Choice { found: self, size, stop, steps: vec![step] })
    }

    /// For each column, the share of the searches that have it among their first `size` items.
    pub fn frequencies(&self, size: usize) -> Vec<f64> {
        let mut votes = vec![0.0; self.ranking.scores().len()];
        self.orders
            .iter()
            .flat_map(|order| self.items.columns(&order[..size]))
            .for_each(|column| votes[column] += 1.0);
        votes.into_iter().map(|votes| votes / self.orders.len() as f64).collect()
    }

    fn point(&self, size: usize, is_selected: bool) -> PathPoint {
        let (path, columns) = (&self.path, self.items.columns(&self.answer()[..size]));
        let cost = |costs: &Vec<f64>| columns.iter().fold(0.0, |sum, &column| sum + costs[column]);
        let targets =
            Vec::from_iter(path.scorers.iter().zip(&path.scores[&size]).zip(&path.scores[&0]));
        PathPoint {
            size: path.counts[size],
            cost: self.validation.rules.costs.as_ref().map(cost),
            features: (is_selected || columns.len() <= MOST_NAMED).then_some(columns),
            score: mean(&targets, |((scorer, score), _)| scorer.judge.score(&score.errors)),
            standard_error: mean(&targets, |((scorer, score), none)| {
                scorer.judge.standard_error(&score.errors, &none.errors)
            }),
            learner: common(
                &targets,
                |((_, score), _)| self.validation.learner_name(score),
                "mixed",
            ),
        }
    }
}

impl Choice<'_> {
    pub fn selected(&self) -> Vec<usize> {
        self.found.items.columns(&self.found.answer()[..self.size])
    }

    pub fn outcome(&self) -> Result<Outcome> {
        let (found, size) = (&self.found, self.size);
        let targets = Vec::from_iter((0..found.path.scorers.len()).map(|target| {
            let scores = [0, size, found.items.len()].map(|size| &found.path.scores[&size][target]);
            found.validation.evidence(target, scores)
        }));
        let is_untested = |&smaller: &usize| {
            self.steps.iter().all(|step| step.features.len() != found.path.counts[smaller])
        };
        let smaller = found
            .path
            .scores
            .range(*found.allowed()?.start().min(&size)..size)
            .map(|(&smaller, _)| smaller);
        let mut steps =
            [found.test_passed_over(smaller.filter(is_untested).collect())?, self.steps.clone()]
                .concat();
        steps.sort_by_key(|step| step.features.len());
        let order = found.items.columns(found.answer());
        Ok(Outcome {
            selected: self.selected(),
            order,
            path: found
                .path
                .scores
                .keys()
                .map(|&tried| found.point(tried, tried == size))
                .collect(),
            frequencies: found.frequencies(size),
            ranking: found.ranking.clone(),
            evidence: Evidence::mean(&targets),
            has_signal: found.has_signal,
            replaced_folds: false,
            afresh: None,
            stop: self.stop,
            targets,
            steps,
        })
    }
}
