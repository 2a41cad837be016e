//! Fits the learners to one target on one number of columns in every fold, and scores them on the held-out rows.

use std::collections::BTreeMap;

use ndarray::{Array2, ArrayView2};
use nfsrd_core::{Context, Dataset, Learner, Result, Task, ensure};
use rayon::prelude::*;

use super::blend;
use super::folds::Folds;
use super::items::Items;
use crate::assessment::{Errors, Judge, check_prediction, constant_prediction};
use crate::target::Scored;

/// Every prediction moves this far towards the constant one. A forest may give the true class no
/// chance at all, and one such row would otherwise decide a logarithmic loss.
const CAUTION: f64 = 0.002;
/// A step towards a prediction that is small enough to measure the loss's slope.
const SMALL_STEP: f64 = 0.01;

/// How one number of items did.
#[derive(Clone)]
pub(super) struct Rung {
    pub size: usize,
    /// The learner that did best, unless there is no column.
    pub learner: Option<usize>,
    /// That learner's errors.
    pub errors: Errors,
    /// For survival, the best errors by the likelihood.
    pub likelihood: Option<Errors>,
    /// Each learner's say, or `None` if it was not fitted.
    pub weights: Vec<Option<f64>>,
    /// The p-value of the learners' weighted mean going with the target.
    pub agreement: f64,
}

/// What one learner made of one fold's fitting rows.
pub(super) struct Fit {
    pub importances: Option<Vec<f64>>,
    pub out_of_bag: Option<Array2<f64>>,
}

pub(super) struct Contest<'a> {
    pub learners: Vec<&'a dyn Learner>,
    pub target: Scored,
    pub folds: Folds,
    pub items: &'a Items,
    pub judge: Judge,
    /// One seed for all sizes, so that they differ by their columns and little by chance.
    context: Context<'a>,
    constant: Array2<f64>,
}

impl<'a> Contest<'a> {
    pub fn new(
        learners: Vec<&'a dyn Learner>,
        target: Scored,
        shared: &Folds,
        items: &'a Items,
        context: Context<'a>,
    ) -> Result<Self> {
        let folds = shared.for_target(&target.data)?;
        let constants: Vec<Array2<f64>> = (folds.folds.iter())
            .map(|fold| constant_prediction(&fold.fitting, fold.testing.row_count()))
            .collect();
        let (constant, judge) =
            (folds.stacked(constants.iter().map(|part| part.view())), Judge::new(&folds.tested));
        Ok(Self { learners, target, folds, items, judge, context, constant })
    }

    /// The predictions that are judged, from those for each fold's test rows.
    pub fn pooled<'v>(&self, parts: impl Iterator<Item = ArrayView2<'v, f64>>) -> Array2<f64> {
        self.folds.stacked(parts) * (1.0 - CAUTION) + CAUTION * &self.constant
    }

    /// The name of the learner that stands for `rung`.
    pub fn name(&self, rung: &Rung) -> &str {
        rung.learner.map_or("constant", |learner| self.learners[learner].name())
    }

    /// The rung of the model that predicts the fitting rows' mean.
    pub fn without_columns(&self) -> Result<Rung> {
        // The folds' constants differ a little, which a metric of order would take for ratings.
        let (tested, own) = (&self.folds.tested, &self.constant);
        let overall = constant_prediction(tested, own.nrows());
        let errors =
            Errors::new(tested, if self.judge.scores_skill { own } else { &overall }.view())?;
        let weights = vec![None; self.learners.len()];
        Ok(Rung {
            size: 0,
            learner: None,
            errors,
            likelihood: self.likelihood(std::slice::from_ref(own))?,
            weights,
            agreement: 1.0,
        })
    }

    /// Fits the `entrants` on each fold's own items. Their fits come back fold by fold.
    pub fn run(&self, items: &[&[usize]], entrants: &[usize]) -> Result<(Rung, Vec<Vec<Fit>>)> {
        let columns = Vec::from_iter(items.iter().map(|items| self.items.columns(items)));
        let attempt = |task: usize| {
            let (position, learner) = (task / entrants.len(), entrants[task % entrants.len()]);
            let fold = &self.folds.folds[position];
            let columns = ascending(&columns[position]);
            let (fitting, testing) =
                (fold.fitting.take_features(&columns.0), fold.testing.take_features(&columns.0));
            let (model, fit) = self.fit(learner, &fitting, &columns.1, position)?;
            let predicted = model.predict(testing.features())?;
            check_prediction(&testing, predicted.view())?;
            Ok((predicted, fit))
        };
        // The last learners tend to run on one thread, so they start first and the others fill in.
        let by_fold =
            |entrant: usize| (entrant..columns.len() * entrants.len()).step_by(entrants.len());
        let tasks = (0..entrants.len()).rev().flat_map(by_fold).par_bridge();
        let finished: BTreeMap<usize, Result<_>> =
            tasks.map(|task| (task, attempt(task))).collect();
        let (predicted, fits): (Vec<_>, Vec<_>) = finished.into_values().collect::<Result<_>>()?;
        let pooled = |entrant: usize| {
            let own = predicted.iter().skip(entrant).step_by(entrants.len());
            self.pooled(own.map(|part| part.view()))
        };
        let pooled: Vec<Array2<f64>> = (0..entrants.len()).map(pooled).collect();
        let mut fits = fits.into_iter();
        let by_fold =
            columns.iter().map(|_| fits.by_ref().take(entrants.len()).collect()).collect();
        Ok((self.score(items[0].len(), entrants, &pooled)?, by_fold))
    }

    /// One learner's importances of `columns` on all rows, if it gives any.
    pub fn importances(&self, learner: usize, columns: &[usize]) -> Result<Fit> {
        let ((columns, places), data) = (ascending(columns), &self.target.data);
        Ok(self.fit(learner, &data.take_features(&columns), &places, self.folds.folds.len())?.1)
    }

    fn fit(
        &self,
        learner: usize,
        data: &Dataset,
        places: &[usize],
        fold: usize,
    ) -> Result<(Box<dyn nfsrd_core::Model>, Fit)> {
        self.context.check()?;
        let learner = self.learners[learner];
        let model = learner.fit(data, &self.context.derive(fold))?;
        let is_sound = |values: &[f64]| {
            values.len() == places.len() && values.iter().all(|value| value.is_finite())
        };
        ensure!(
            model.importances().is_none_or(is_sound),
            InvalidSetting,
            "the learner {:?} must give one finite importance for each of its {} columns",
            learner.name(),
            places.len()
        );
        let fit = Fit {
            importances: model.importances().map(|all| places.iter().map(|&at| all[at]).collect()),
            out_of_bag: model.out_of_bag().map(|values| values.to_owned()),
        };
        Ok((model, fit))
    }

    /// Concordance counts early events most, and would give up a column that acts late.
    fn likelihood(&self, predicted: &[Array2<f64>]) -> Result<Option<Errors>> {
        let tested = &self.folds.tested;
        let all = predicted.iter().filter(|_| tested.task() == Task::Survival);
        let errors: Vec<_> =
            all.map(|own| Errors::by_row(tested, own.view())).collect::<Result<_>>()?;
        Ok(errors.into_iter().min_by(|a, b| a.mean_loss.total_cmp(&b.mean_loss)))
    }

    fn score(&self, size: usize, entrants: &[usize], predicted: &[Array2<f64>]) -> Result<Rung> {
        let errors_of = |predicted: &Array2<f64>| Errors::new(&self.folds.tested, predicted.view());
        let errors: Vec<Errors> = predicted.iter().map(errors_of).collect::<Result<_>>()?;
        let parts: Vec<&Array2<f64>> = predicted.iter().collect();
        let says = blend::weights(&self.folds.tested, &parts, self.judge.unit_count());
        let blended = blend::mix(&parts, &says);
        let by_row = |predicted: &Array2<f64>| Errors::by_row(&self.folds.tested, predicted.view());
        let leaning = by_row(&(SMALL_STEP * &blended + (1.0 - SMALL_STEP) * &self.constant))?;
        let mut weights = vec![None; self.learners.len()];
        entrants.iter().zip(says).for_each(|(&learner, say)| weights[learner] = Some(say));
        let best =
            entrants.iter().zip(errors).min_by(|a, b| a.1.mean_loss.total_cmp(&b.1.mean_loss));
        let (&learner, errors) = best.expect("a contest has an entrant");
        Ok(Rung {
            size,
            learner: Some(learner),
            errors,
            likelihood: self.likelihood(predicted)?,
            weights,
            agreement: self.judge.gap(&leaning, &by_row(&self.constant)?).p_value(),
        })
    }
}

/// The first error is then the same on any number of threads.
pub(super) fn in_order<T: Send>(
    results: impl IndexedParallelIterator<Item = Result<T>>,
) -> Result<Vec<T>> {
    results.collect::<Vec<_>>().into_iter().collect()
}

/// The columns in the table's order, and the place there of each as it was given.
fn ascending(columns: &[usize]) -> (Vec<usize>, Vec<usize>) {
    let mut sorted = columns.to_vec();
    sorted.sort_unstable();
    let places = columns.iter().map(|column| sorted.partition_point(|at| at < column)).collect();
    (sorted, places)
}

/// What `work` makes of each target, side by side.
pub(super) fn for_each_target<T: Send>(
    contests: &[Contest<'_>],
    work: impl Fn(usize, &Contest<'_>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    in_order(contests.par_iter().enumerate().with_max_len(1).map(|(at, contest)| work(at, contest)))
}

/// The first target keeps the seed that it would have alone.
pub(super) fn context_of<'a>(context: &Context<'a>, target: usize) -> Context<'a> {
    if target == 0 { *context } else { context.named("target").derive(target) }
}
