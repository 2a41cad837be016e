//! The folds of one table, and the scores of what they predict.

use ndarray::Array2;
use nfsrd_core::fitting::counted_rows;
use nfsrd_core::folds::units;
use nfsrd_core::parallel::try_map;
use nfsrd_core::{Context, Dataset, Result};

use super::fold::{Fits, Fold, predictions};
use super::stopping::StoppingRule;
use crate::folds::{Sides, counted, inflation, plan};
use crate::scorer::{Score, Scorer, tested_rows};
use crate::target::Scored;
use crate::{Basis, Evidence, ForwardSelection};

pub(super) struct Validation<'a> {
    pub rules: &'a ForwardSelection<'a>,
    pub rule: StoppingRule,
    /// All rows, none of which is held out.
    pub whole: Fold<'a>,
    pub folds: Vec<Fold<'a>>,
    /// The held-out rows of one fold after another.
    pub tested: Dataset,
    /// By target.
    pub scorers: Vec<Scorer>,
    pub context: Context<'a>,
}

/// The learners that every fold has fitted, each with its predictions for all held-out rows.
pub(super) type Pooled = Vec<(usize, Array2<f64>)>;

impl<'a> Validation<'a> {
    pub fn new(
        rules: &'a ForwardSelection<'a>,
        data: Dataset,
        given: Option<&[Sides]>,
        context: &Context<'a>,
    ) -> Result<Self> {
        let targets = try_map(&data.by_target(), |target| Scored::by(rules.metric, target))?;
        let seed = context.named("folds").seed();
        let (sides, basis) = match (given, rules.fold_count) {
            (None, Some(count)) => (counted(&data, count, seed)?, Basis::CrossValidation),
            _ => plan(&data, given, seed)?,
        };
        let fold = |(at, sides)| {
            Fold::new(&data, &targets, sides, context.quiet().named("fold").derive(at))
        };
        let (tolerance, alpha, rows) = (rules.tolerance, rules.alpha, data.row_count());
        Ok(Self {
            rules,
            rule: StoppingRule {
                tolerance,
                alpha,
                basis,
                inflation: inflation(&sides),
                rows,
                units: units(&data).len(),
            },
            scorers: try_map(&targets, |target| Scorer::new(target, &sides))?,
            folds: try_map(sides.iter().enumerate(), fold)?,
            tested: tested_rows(
                &data,
                &Vec::from_iter(sides.iter().flat_map(|[_, testing]| testing).copied()),
            )?,
            whole: Fold { data, targets, testing: Vec::new(), context: context.quiet() },
            context: *context,
        })
    }

    /// For each target, from the predictions of each fold.
    pub fn pool(&self, mut by_fold: Vec<Fits<Array2<f64>>>) -> Vec<Pooled> {
        let mut pool = |target: usize, learner: usize| {
            let in_one_unit = |(fold, predicted): (&Fold<'_>, &mut Fits<Array2<f64>>)| {
                Some(
                    self.whole.targets[target]
                        .converted(predicted[target][learner].take()?, &fold.targets[target]),
                )
            };
            let parts: Vec<_> =
                self.folds.iter().zip(&mut by_fold).map(in_one_unit).collect::<Option<_>>()?;
            Some((learner, self.scorers[target].pooled(parts.iter().map(|part| part.view()))))
        };
        let learners = 0..self.rules.learners.len();
        (0..self.scorers.len())
            .map(|target| learners.clone().filter_map(|at| pool(target, at)).collect())
            .collect()
    }

    pub fn scores(&self, pooled: &[Pooled]) -> Result<Vec<Score>> {
        try_map(self.scorers.iter().zip(pooled), |(scorer, pooled)| scorer.score(pooled))
    }

    pub fn learner_name(&self, score: &Score) -> &str {
        score.learner.map_or("constant", |learner| self.rules.learners[learner].name())
    }

    /// From one target's scores with no column, with the selected ones, and with all.
    pub fn evidence(&self, target: usize, [none, selected, all]: [&Score; 3]) -> Evidence {
        let (Self { folds, rule, .. }, Scorer { judge, tested_rows, .. }) =
            (self, &self.scorers[target]);
        let fitted = folds.iter().map(|fold| counted_rows(&fold.targets[target].data).len());
        let scored = &self.whole.targets[target];
        Evidence {
            basis: rule.basis,
            learner: self.learner_name(selected).into(),
            reference_learner: self.learner_name(all).into(),
            folds: folds.len(),
            fitting_rows: fitted.sum::<usize>() / folds.len(),
            tested_rows: *tested_rows,
            periods: judge.periods(&all.errors, &selected.errors, folds.len()),
            ..judge.evidence(&all.errors, &selected.errors, &none.errors, scored, rule.inflation)
        }
    }

    /// Each target's score when each fold fits its `columns`, with the learners that are `wanted` for that target.
    pub fn refit(
        &self,
        columns: impl Fn(usize) -> Vec<usize> + Sync,
        wanted: impl Fn(usize, usize) -> bool + Sync,
    ) -> Result<Vec<Score>> {
        let predicted = try_map(self.folds.iter().enumerate(), |(at, fold)| {
            let columns = columns(at);
            Ok(predictions(fold.prepare(&self.rules.learners, &columns, &wanted)?.fit(&columns)?))
        })?;
        self.scores(&self.pool(predicted))
    }
}
