//! NFSRD as published.

use ndarray::Array2;
use nfsrd_core::internal::{checked_ranking, counted_rows, ranking_for_all};
use nfsrd_core::{Context, Dataset, Learner, Result, Samples, Task, ensure};

use crate::assessment::{Errors, Judge, independent_rows, residual_vectors};
use crate::outcome::mean;
use crate::selection::{attempt_until, p_value};
use crate::split::split;
use crate::target::Scored;
use crate::{Evidence, ForwardSelection, KernelRidge, Outcome, Phase, Step, Stop};

const FEWEST_ROWS: usize = 100;

// The five sets, which are A0, A3, A4, A1 and A2 in the paper.
const RANKING: usize = 0;
const FULL_FITTING: usize = 1;
const REDUCED_FITTING: usize = 2;
const FULL_TESTING: usize = 3;
const REDUCED_TESTING: usize = 4;

/// One target on the five sets, each cut to the rows that have it.
struct Fifths {
    target: Scored,
    sets: Vec<Dataset>,
    /// Where those rows stand in each whole set.
    places: Vec<Vec<usize>>,
    judge: Judge,
}

impl Fifths {
    fn new(data: &Dataset, rows: &[Vec<usize>]) -> Result<Self> {
        let target = Scored::plain(data)?;
        let whole = Vec::from_iter(rows.iter().map(|rows| target.data.take_rows(rows)));
        let places = Vec::from_iter(whole.iter().map(counted_rows));
        ensure!(
            places.iter().all(|places| places.len() >= 3),
            InvalidData,
            "a fifth of the rows has almost none with the target {:?}; give more such rows, or use the paired method",
            data.target().name()
        );
        let sets = Vec::from_iter(
            whole.iter().zip(&places).map(|(set, places)| set.take_rows(places).remembering()),
        );
        Ok(Self { judge: Judge::new(&sets[REDUCED_TESTING]), target, sets, places })
    }
}

impl ForwardSelection<'_> {
    /// The published procedure, on five disjoint fifths of the rows.
    ///
    /// One fifth ranks. The full model is fitted on the second and takes residuals on the third.
    /// For K = 1, 2, ... the top K columns are fitted on the fourth (by [`KernelRidge`] for K = 1)
    /// and take residuals on the fifth, until the test does not reject. With several targets the
    /// residuals are vectors.
    ///
    /// # Errors
    /// If there are fewer than 100 rows, a rule is out of range, a part fails, or the work is
    /// cancelled.
    pub fn paper(&self, data: &Dataset, context: &Context<'_>) -> Result<Outcome> {
        ensure!(
            self.together.is_empty() && self.costs.is_none(),
            InvalidSetting,
            "the paper's method knows neither costs nor columns that go together; use the paired method"
        );
        self.check_data(data, "paper", FEWEST_ROWS)?;
        let rows = split(data, 3, 2, context.named("split").seed())?;
        let targets: Vec<Fifths> =
            data.by_target().iter().map(|own| Fifths::new(own, &rows)).collect::<Result<_>>()?;

        let rank = |own: &Fifths| {
            checked_ranking(self.ranker, &own.sets[RANKING], &context.named("ranking"))
        };
        let ranking = ranking_for_all(&targets.iter().map(rank).collect::<Result<Vec<_>>>()?);
        let order = self.kept_first(ranking.order());
        let all: Vec<usize> = (0..order.len()).collect();
        context.report("fitting the full model", 0, 1);
        // The test compares different rows, but a gap is measured far better on the same ones.
        let fit_full = |own: &Fifths| {
            let model = self.learner.fit(&own.sets[FULL_FITTING], &context.named("full"))?;
            let errors = |set: usize| Errors::of_model(&*model, &all, &own.sets[set]);
            Ok((errors(FULL_TESTING)?, errors(REDUCED_TESTING)?))
        };
        let (full, references): (Vec<Errors>, Vec<Errors>) =
            targets.iter().map(fit_full).collect::<Result<_>>()?;
        let vectors = |errors: &[Errors], set: usize| -> Array2<f64> {
            let whole = data.take_features(&[]).take_rows(&rows[set]);
            let rows = independent_rows(&whole, context.named("rows").seed());
            residual_vectors(&Vec::from_iter(errors), &rows, |at, row| {
                targets[at].places[set].binary_search(&row).ok()
            })
        };
        let (full_residuals, ridge) = (vectors(&full, FULL_TESTING), KernelRidge::new());

        let sizes: Vec<usize> = (self.keep.len().max(self.min_features).max(1)
            ..=order.len().min(self.max_features))
            .collect();
        let learner_of = |size: usize| {
            if size == 1 && data.task() != Task::Survival {
                &ridge as &dyn Learner
            } else {
                self.learner
            }
        };
        let attempt = |size: usize| {
            context.report("testing", size - 1, order.len());
            let (context, features) = (context.derive(size), &order[..size]);
            let fit = |own: &Fifths| {
                let fitting = own.sets[REDUCED_FITTING].take_features(features);
                let model = learner_of(size).fit(&fitting, &context.named("fit"))?;
                Errors::of_model(&*model, features, &own.sets[REDUCED_TESTING])
            };
            let errors: Vec<Errors> = targets.iter().map(fit).collect::<Result<_>>()?;
            let residuals = vectors(&errors, REDUCED_TESTING);
            let samples =
                Samples::new(full_residuals.view(), residuals.view())?.with_alpha(self.alpha)?;
            let p_value = p_value(self.test, &samples, &context.named("test"))?;
            let step = Step {
                phase: Phase::Forward,
                features: features.to_vec(),
                score: mean(&Vec::from_iter(targets.iter().zip(&errors)), |(own, errors)| {
                    own.judge.score(errors)
                }),
                p_value,
                two_sample_p_value: p_value,
                loss_p_value: None,
                rejected: p_value <= self.alpha,
            };
            Ok((step, errors))
        };
        let (steps, errors): (Vec<Step>, Vec<Vec<Errors>>) =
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
        let evidence = |(at, own): (usize, &Fifths)| {
            let (learner, selected) =
                (learner_of(last.features.len()).name(), &errors[errors.len() - 1][at]);
            let fitting_rows = own.sets[REDUCED_FITTING].row_count();
            own.judge.evidence(&references[at], selected, learner, &own.target, fitting_rows)
        };
        let targets = Vec::from_iter(targets.iter().enumerate().map(evidence));
        Ok(Outcome {
            selected: last.features.clone(),
            reference: order.clone(),
            order,
            path: Vec::new(),
            ranking,
            stop,
            evidence: Evidence::mean(&targets),
            targets,
            steps,
        })
    }
}
