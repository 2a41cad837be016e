//! Scores the folds' predictions for one target, on all their held-out rows together.

use std::collections::BTreeSet;

use ndarray::{Array2, ArrayView2, Axis};
use nfsrd_core::{Column, Dataset, Result, Task, ensure};

use crate::assessment::{Errors, Judge, constant_prediction};
use crate::folds::Sides;
use crate::target::Scored;

/// Every prediction moves this far towards the constant one. A forest may give the true class no
/// chance at all, and one such row would otherwise decide a logarithmic loss.
pub(crate) const SHRINKAGE: f64 = 0.002;

pub(crate) struct Scorer {
    /// The test rows of one fold after another.
    pub tested: Dataset,
    /// The places of `tested` among all folds' test rows, of which some may lack this target.
    pub places: Vec<usize>,
    /// How many different rows are tested.
    pub tested_rows: usize,
    pub judge: Judge,
    /// What the folds predict without any column.
    pub constant: Array2<f64>,
}

/// How one set of columns in each fold did.
#[derive(Clone)]
pub(crate) struct Score {
    /// The learner that did best, unless there is no column.
    pub learner: Option<usize>,
    /// That learner's errors.
    pub errors: Errors,
    /// For survival, the best errors by the likelihood.
    pub likelihood: Option<Errors>,
}

impl Scorer {
    pub fn new(target: &Scored, folds: &[Sides]) -> Result<Self> {
        let data = target.data.take_features(&[]);
        let all = Vec::from_iter(folds.iter().flat_map(|[_, testing]| testing).copied());
        let counts =
            |&place: &usize| data.weights().is_none_or(|weights| weights[all[place]] > 0.0);
        let places = Vec::from_iter((0..all.len()).filter(counts));
        let rows = Vec::from_iter(places.iter().map(|&place| all[place]));
        let (tested, tested_rows) = (tested_rows(&data, &rows)?, BTreeSet::from_iter(&rows).len());
        ensure!(
            tested_rows >= 3,
            InvalidData,
            "the folds have almost no row with the target {:?} to test; give more such rows, or leave that target out",
            data.target().name()
        );
        let constant = |[fitting, testing]: &Sides| {
            constant_prediction(&data.take_rows(fitting), testing.len())
        };
        let constants = Vec::from_iter(folds.iter().map(constant));
        let constant = joined(constants.iter().map(|own| own.view()), &places);
        let judge =
            Judge::new(&tested).or_scaled_by(Errors::by_row(&tested, constant.view())?.mean_loss);
        Ok(Self { judge, tested, places, tested_rows, constant })
    }

    /// The predictions that are scored, from those for each fold's test rows.
    pub fn pooled<'v>(&self, parts: impl Iterator<Item = ArrayView2<'v, f64>>) -> Array2<f64> {
        let mut pooled = joined(parts, &self.places) * (1.0 - SHRINKAGE);
        pooled.scaled_add(SHRINKAGE, &self.constant);
        pooled
    }

    /// The score of the model that predicts the fitting rows' mean.
    pub fn without_columns(&self) -> Result<Score> {
        // The folds' constants differ a little, which a metric of order would take for ratings.
        let overall = constant_prediction(&self.tested, self.constant.nrows());
        let predicted = if self.judge.scores_skill { &self.constant } else { &overall };
        Ok(Score {
            learner: None,
            errors: Errors::new(&self.tested, predicted.view())?,
            likelihood: self.likelihood([&self.constant])?,
        })
    }

    /// `predicted` has some learners, each with its [`pooled`](Self::pooled) predictions.
    pub fn score(&self, predicted: &[(usize, Array2<f64>)]) -> Result<Score> {
        let errors = predicted.iter().map(|(learner, predicted)| {
            Ok((*learner, Errors::new(&self.tested, predicted.view())?))
        });
        let errors = errors.collect::<Result<Vec<_>>>()?.into_iter();
        let (learner, errors) = errors
            .min_by(|a, b| a.1.mean_loss.total_cmp(&b.1.mean_loss))
            .expect("there is a learner");
        Ok(Score {
            learner: Some(learner),
            errors,
            likelihood: self.likelihood(predicted.iter().map(|(_, predicted)| predicted))?,
        })
    }

    /// Concordance counts early events most, and would give up a column that acts late.
    fn likelihood<'p>(
        &self,
        predicted: impl IntoIterator<Item = &'p Array2<f64>>,
    ) -> Result<Option<Errors>> {
        let all = predicted.into_iter().filter(|_| self.tested.task() == Task::Survival);
        let errors: Vec<_> =
            all.map(|own| Errors::by_row(&self.tested, own.view())).collect::<Result<_>>()?;
        Ok(errors.into_iter().min_by(|a, b| a.mean_loss.total_cmp(&b.mean_loss)))
    }
}

/// These rows without features. One that is tested more than once is one group.
pub(crate) fn tested_rows(data: &Dataset, rows: &[usize]) -> Result<Dataset> {
    let tested = data.take_features(&[]).take_rows(rows);
    if data.groups().is_some() || BTreeSet::from_iter(rows).len() == rows.len() {
        return Ok(tested);
    }
    tested.with_groups(&Column::numbers("", rows.iter().map(|&row| row as f64)))
}

fn joined<'v>(parts: impl Iterator<Item = ArrayView2<'v, f64>>, places: &[usize]) -> Array2<f64> {
    let all =
        ndarray::concatenate(Axis(0), &Vec::from_iter(parts)).expect("the widths were checked");
    if all.nrows() == places.len() { all } else { all.select(Axis(0), places) }
}
