//! Tests sets of columns against all of them.

use nfsrd_core::internal::parallel::try_map;
use nfsrd_core::internal::{FEWEST_GROUPS, serial_correlation};
use nfsrd_core::{Context, Dataset, Result, Samples, TwoSampleTest};

use super::path::Path;
use super::scorer::{Score, Scorer};
use super::stopping::StoppingRule;
use crate::assessment::{MOST_TESTED_RESIDUALS, residual_vectors, rows_to_test};
use crate::outcome::mean;
use crate::selection::p_value;
use crate::{Phase, Step};

pub(super) struct Tester<'a> {
    pub rule: &'a StoppingRule<'a>,
    /// The columns in the order in which they enter.
    pub order: Vec<usize>,
    /// The test rows of one fold after another.
    pub tested: Dataset,
    pub context: Context<'a>,
}

impl Tester<'_> {
    /// The chosen test, on the `scores` of the very set that has this size.
    pub fn of_returned(&self, path: &Path<'_>, size: usize, scores: &[Score]) -> Result<Step> {
        self.step(self.rule.rules.test, MOST_TESTED_RESIDUALS, path, size, scores)
    }

    /// For the record, a quick test of the folds' own sets of these sizes.
    pub fn of_passed_over(&self, path: &Path<'_>, sizes: Vec<usize>) -> Result<Vec<Step>> {
        let test = self.rule.rules.quick_test.unwrap_or(self.rule.rules.test);
        try_map(sizes, |size| {
            let step =
                self.step(test, MOST_TESTED_RESIDUALS / 4, path, size, &path.scores[&size])?;
            Ok(Step { rejected: true, ..step })
        })
    }

    /// Compares the held-out residuals of `scores` with those of all columns, row by row.
    fn step(
        &self,
        test: &dyn TwoSampleTest,
        most_rows: usize,
        path: &Path<'_>,
        size: usize,
        scores: &[Score],
    ) -> Result<Step> {
        let (rules, targets) = (self.rule.rules, scores.len());
        // Vectors cost the square of their number.
        let (most, seed) = (most_rows / targets.min(3), self.context.named("rows").seed());
        let rows = rows_to_test(&self.tested, most, |rows| memory(path, rows), seed);
        let [all, own] = [path.full(), scores].map(|scores| {
            let errors = Vec::from_iter(scores.iter().map(|own| &own.errors));
            residual_vectors(&errors, &rows, |at, row| {
                path.scorers[at].places.binary_search(&row).ok()
            })
        });
        // So few pairs have too few permutations to reject.
        let p_value = if all == own || all.nrows() < FEWEST_GROUPS {
            1.0
        } else {
            let samples = Samples::new(all.view(), own.view())?.paired()?;
            p_value(test, &samples.with_alpha(rules.alpha)?, &self.context.derive(size))?
        };
        let scored = Vec::from_iter(path.scorers.iter().zip(path.full()).zip(&path.scores[&size]));
        let of_loss = scored.iter().map(|((scorer, all), own)| {
            let gap = scorer.judge.gap(&all.errors, &own.errors);
            gap.less(rules.tolerance).inflated(self.rule.inflation).p_value() * targets as f64
        });
        Ok(Step {
            phase: Phase::Forward,
            features: self.order[..self.rule.counts[size]].to_vec(),
            score: mean(&scored, |((scorer, _), own)| scorer.judge.score(&own.errors)),
            p_value,
            two_sample_p_value: p_value,
            test: test.name().into(),
            loss_p_value: Some(of_loss.fold(1.0, f64::min)),
            rejected: false,
        })
    }
}

/// The strongest correlation of successive `rows`, in any target's residuals with all columns.
fn memory(path: &Path<'_>, rows: &[usize]) -> f64 {
    let of_target = |(scorer, all): (&Scorer, &Score)| {
        let places = rows.iter().filter_map(|row| scorer.places.binary_search(row).ok());
        serial_correlation(&Vec::from_iter(places.map(|place| all.errors.residuals[place])))
    };
    path.scorers.iter().zip(path.full()).map(of_target).fold(0.0, f64::max)
}
