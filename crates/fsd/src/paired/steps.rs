//! Tests sets of columns against all of them.

use nfsrd_core::folds::{FEWEST_GROUPS, serial_correlation};
use nfsrd_core::parallel::try_map;
use nfsrd_core::{Result, Samples, TwoSampleTest};

use super::search::Found;
use crate::assessment::{MOST_TESTED_RESIDUALS, residual_vectors, rows_to_test};
use crate::outcome::mean;
use crate::scorer::{Score, Scorer};
use crate::selection::p_value;
use crate::{Phase, Step};

impl Found<'_> {
    /// The chosen test of the very set that has this size, and whether that set may lose more than the tolerance.
    /// Its errors may also differ because they are smaller.
    pub fn test_returned(&self, size: usize) -> Result<(Step, bool)> {
        let (validation, path, returned) = (self.validation, &self.path, &self.returned[&size]);
        let loses = path.gaps(path.full(), returned).map(|gap| gap.estimate).sum::<f64>() > 0.0;
        let step = self.step(validation.rules.test, MOST_TESTED_RESIDUALS, size, returned)?;
        Ok((step, loses && !validation.rule.is_bounded(path, returned)))
    }

    /// For the record, a quick test of the folds' own sets of these sizes.
    pub fn test_passed_over(&self, sizes: Vec<usize>) -> Result<Vec<Step>> {
        let test = self.validation.rules.quick_test.unwrap_or(self.validation.rules.test);
        try_map(sizes, |size| {
            self.step(test, MOST_TESTED_RESIDUALS / 4, size, &self.path.scores[&size])
        })
    }

    /// Compares the held-out residuals of `scores` with those of all columns, row by row.
    fn step(
        &self,
        test: &dyn TwoSampleTest,
        most_rows: usize,
        size: usize,
        scores: &[Score],
    ) -> Result<Step> {
        let (path, rule, context) =
            (&self.path, &self.validation.rule, self.validation.whole.context.named("test"));
        // Vectors cost the square of their number.
        let most_rows = most_rows / scores.len().min(3);
        let rows = rows_to_test(
            &self.validation.tested,
            most_rows,
            |rows| self.memory(rows),
            context.named("rows").seed(),
        );
        let [all, selected] = [path.full(), scores].map(|scores| {
            let errors = Vec::from_iter(scores.iter().map(|score| &score.errors));
            residual_vectors(&errors, &rows, |target, row| {
                path.scorers[target].places.binary_search(&row).ok()
            })
        });
        // So few pairs have too few permutations to reject.
        let p_value = if all == selected || all.nrows() < FEWEST_GROUPS {
            1.0
        } else {
            let samples = Samples::new(all.view(), selected.view())?.paired()?;
            p_value(test, &samples.with_alpha(rule.alpha)?, &context.derive(size))?
        };
        let gaps = path.gaps(path.full(), &path.scores[&size]);
        let of_loss = gaps.map(|gap| {
            gap.less(rule.tolerance).inflated(rule.inflation).p_value() * scores.len() as f64
        });
        let targets = Vec::from_iter(path.scorers.iter().zip(&path.scores[&size]));
        Ok(Step {
            phase: Phase::Forward,
            features: self.items.columns(&self.answer()[..size]),
            score: mean(&targets, |(scorer, score)| scorer.judge.score(&score.errors)),
            p_value,
            test_p_value: None,
            test: Some(test.name().into()),
            loss_p_value: Some(of_loss.fold(1.0, f64::min)),
            rejected: true,
        })
    }

    /// The strongest correlation of successive `rows`, in any target's residuals with all columns.
    fn memory(&self, rows: &[usize]) -> f64 {
        let of_target = |(scorer, all): (&Scorer, &Score)| {
            let places = rows.iter().filter_map(|row| scorer.places.binary_search(row).ok());
            serial_correlation(&Vec::from_iter(places.map(|place| all.errors.residuals[place])))
        };
        self.path.scorers.iter().zip(self.path.full()).map(of_target).fold(0.0, f64::max)
    }
}
