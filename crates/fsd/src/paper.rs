//! NFSRD as published.

use nfsrd_core::internal::checked_ranking;
use nfsrd_core::{Context, Dataset, Learner, Result, Samples};

use crate::assessment::{Errors, Judge, independent_rows};
use crate::selection::attempt_until;
use crate::split::split;
use crate::target::Scored;
use crate::{ForwardSelection, KernelRidge, Outcome, Phase, Step, Stop};

const FEWEST_ROWS: usize = 100;

impl ForwardSelection<'_> {
    /// The published procedure, on five disjoint fifths of the rows.
    ///
    /// One fifth ranks. The full model is fitted on the second and takes residuals on the third.
    /// For K = 1, 2, ... the top K columns are fitted on the fourth (by [`KernelRidge`] for K = 1)
    /// and take residuals on the fifth, until the test does not reject.
    ///
    /// # Errors
    /// If there are fewer than 100 rows, a rule is out of range, a part fails, or the work is
    /// cancelled.
    pub fn paper(&self, data: &Dataset, context: &Context<'_>) -> Result<Outcome> {
        nfsrd_core::ensure!(
            self.together.is_empty() && self.costs.is_none(),
            InvalidSetting,
            "the paper's method knows neither costs nor columns that go together; use the paired method"
        );
        self.check_data(data, "paper", FEWEST_ROWS)?;
        let target = Scored::plain(data)?;
        let sets = split(&target.data, 3, 2, context.named("split").seed())?;
        // A0, A3, A4, A1 and A2 in the paper.
        let [ranking_rows, full_fitting, reduced_fitting, full_testing, reduced_testing] =
            [0, 1, 2, 3, 4].map(|set| &sets[set]);

        let ranking = checked_ranking(self.ranker, ranking_rows, &context.named("ranking"))?;
        let order = self.kept_first(ranking.order());
        let all: Vec<usize> = (0..order.len()).collect();
        context.report("fitting the full model", 0, 1);
        let full = self.learner.fit(full_fitting, &context.named("full"))?;
        let independent = |errors: &Errors, rows| {
            errors.residuals_of(&independent_rows(rows, context.named("rows").seed()))
        };
        let full_residuals =
            independent(&Errors::of_model(&*full, &all, full_testing)?, full_testing);

        let (judge, ridge) = (Judge::new(reduced_testing), KernelRidge::new());
        let sizes: Vec<usize> = (self.keep.len().max(self.min_features).max(1)
            ..=order.len().min(self.max_features))
            .collect();
        let learner_of =
            |size: usize| if size == 1 { &ridge as &dyn Learner } else { self.learner };
        let attempt = |size: usize| {
            context.report("testing", size - 1, order.len());
            let (context, features) = (context.derive(size), &order[..size]);
            let model = learner_of(size)
                .fit(&reduced_fitting.take_features(features), &context.named("fit"))?;
            let errors = Errors::of_model(&*model, features, reduced_testing)?;
            let residuals = independent(&errors, reduced_testing);
            let samples =
                Samples::from_slices(&full_residuals, &residuals)?.with_alpha(self.alpha)?;
            let p_value = self.p_value(&samples, &context.named("test"))?;
            let step = Step {
                phase: Phase::Forward,
                features: features.to_vec(),
                score: judge.score(&errors),
                p_value,
                two_sample_p_value: p_value,
                loss_p_value: None,
                rejected: p_value <= self.alpha,
            };
            Ok((step, errors))
        };
        let (steps, errors): (Vec<Step>, Vec<Errors>) =
            attempt_until(&sizes, attempt, |(step, _)| !step.rejected)?.into_iter().unzip();

        let last = &steps[steps.len() - 1];
        let stop = match last.rejected {
            _ if last.features.len() == order.len() => Stop::AllColumns,
            true => Stop::MaxFeatures,
            false if steps.len() == 1 && self.min_features > self.keep.len().max(1) => {
                Stop::MinFeatures
            }
            false => Stop::Sufficient,
        };
        // The test compares different rows, but a gap is measured far better on the same ones.
        let reference = Errors::of_model(&*full, &all, reduced_testing)?;
        let evidence = judge.evidence(
            &reference,
            &errors[errors.len() - 1],
            learner_of(last.features.len()).name(),
            &target,
            reduced_fitting.row_count(),
        );
        Ok(Outcome {
            selected: last.features.clone(),
            reference: order.clone(),
            order,
            path: Vec::new(),
            ranking,
            stop,
            evidence,
            steps,
        })
    }
}
