//! NFSRD as published.

use ndarray::{Array2, Axis};
use nfsrd_core::fitting::{checked_ranking, counted_rows, ranking_for_all};
use nfsrd_core::sampling::Rng;
use nfsrd_core::{Context, Dataset, Learner, Model, Result, Samples, Task, ensure};

use crate::assessment::{Errors, Judge, constant_prediction, independent_rows, residual_vectors};
use crate::outcome::mean;
use crate::selection::{attempt_until, p_value};
use crate::split::split;
use crate::target::Scored;
use crate::{Evidence, ForwardSelection, KernelRidge, Outcome, Phase, Step, Stop};

const FEWEST_ROWS: usize = 100;
/// Each test draws this share of the residuals afresh. With all of them, two testing sets that differ
/// by chance would reject one size after another, up to all columns.
const TESTED_SHARE: f64 = 0.8;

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

fn most_rows(residuals: &Array2<f64>, rng: &mut Rng) -> Array2<f64> {
    let mut rows = rng.permutation(residuals.nrows());
    rows.truncate((TESTED_SHARE * rows.len() as f64).ceil() as usize);
    residuals.select(Axis(0), &rows)
}

impl ForwardSelection<'_> {
    /// The published procedure, on five disjoint fifths of the rows.
    ///
    /// One fifth ranks. The full model is fitted on the second and takes residuals on the third.
    /// For K = 1, 2, ... the top K columns are fitted on the fourth (by [`KernelRidge`] for K = 1)
    /// and take residuals on the fifth, until the test does not reject. With several targets the
    /// residuals are vectors. The learner is given the columns best first, and the test may train on
    /// both models' residuals in the first fifth.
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
        context.report("fitting the full model", 0, 1);
        let fit_full = |own: &Fifths| {
            self.learners[0]
                .fit(&own.sets[FULL_FITTING].take_features(&order), &context.named("full"))
        };
        let full: Vec<_> = targets.iter().map(fit_full).collect::<Result<_>>()?;
        let errors_on = |models: &[Box<dyn Model>], features: &[usize], set: usize| {
            let errors =
                |at: usize| Errors::of_model(&*models[at], features, &targets[at].sets[set]);
            (0..targets.len()).map(errors).collect::<Result<Vec<_>>>()
        };
        let vectors = |errors: &[Errors], set: usize| -> Array2<f64> {
            let whole = data.take_features(&[]).take_rows(&rows[set]);
            let rows = independent_rows(&whole, context.named("rows").seed());
            residual_vectors(&Vec::from_iter(errors), &rows, |at, row| {
                targets[at].places[set].binary_search(&row).ok()
            })
        };
        let of_full = |set: usize| errors_on(&full, &order, set).map(|own| vectors(&own, set));
        let (full_testing, full_training) = (of_full(FULL_TESTING)?, of_full(RANKING)?);
        let ridge = KernelRidge::new();

        let sizes: Vec<usize> = (self.keep.len().max(self.min_features).max(1)
            ..=order.len().min(self.max_features))
            .collect();
        let learner_of = |size: usize| {
            if size == 1 && data.task() != Task::Survival {
                &ridge as &dyn Learner
            } else {
                self.learners[0]
            }
        };
        let attempt = |size: usize| {
            context.report("testing", size - 1, order.len());
            let (context, features) = (context.derive(size), &order[..size]);
            let fit = |own: &Fifths| {
                let fitting = own.sets[REDUCED_FITTING].take_features(features);
                learner_of(size).fit(&fitting, &context.named("fit"))
            };
            let models: Vec<_> = targets.iter().map(fit).collect::<Result<_>>()?;
            let errors = errors_on(&models, features, REDUCED_TESTING)?;
            // Neither model was fitted on the ranking's rows, and none of them is tested.
            let training = vectors(&errors_on(&models, features, RANKING)?, RANKING);
            let training = Samples::new(full_training.view(), training.view())?;
            let rng = &mut Rng::new(context.named("tested").seed());
            let [first, second] =
                [&full_testing, &vectors(&errors, REDUCED_TESTING)].map(|own| most_rows(own, rng));
            let samples = Samples::new(first.view(), second.view())?.with_alpha(self.alpha)?;
            let samples = samples.with_training(&training)?;
            let p_value = p_value(self.test, &samples, &context.named("test"))?;
            let step = Step {
                phase: Phase::Forward,
                features: features.to_vec(),
                score: mean(&Vec::from_iter(targets.iter().zip(&errors)), |(own, errors)| {
                    own.judge.score(errors)
                }),
                p_value,
                test_p_value: None,
                test: Some(self.test.name().into()),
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
        // The test compares different rows, but a gap is measured far better on the same ones.
        let references = errors_on(&full, &order, REDUCED_TESTING)?;
        let evidence = |(at, own): (usize, &Fifths)| {
            let (learner, selected) =
                (learner_of(last.features.len()).name(), &errors[errors.len() - 1][at]);
            let fitting_rows = own.sets[REDUCED_FITTING].row_count();
            let tested = &own.sets[REDUCED_TESTING];
            let constant =
                Errors::new(tested, constant_prediction(tested, tested.row_count()).view())?;
            Ok(Evidence {
                learner: learner.into(),
                reference_learner: self.learners[0].name().into(),
                fitting_rows,
                ..own.judge.evidence(&references[at], selected, &constant, &own.target, 1.0)
            })
        };
        let targets = targets.iter().enumerate().map(evidence).collect::<Result<Vec<_>>>()?;
        Ok(Outcome {
            selected: last.features.clone(),
            order,
            path: Vec::new(),
            frequencies: Vec::new(),
            has_signal: true,
            replaced_folds: false,
            afresh: None,
            ranking,
            stop,
            evidence: Evidence::mean(&targets),
            targets,
            steps,
        })
    }
}
