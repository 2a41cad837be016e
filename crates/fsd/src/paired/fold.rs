//! One fold: it fits sets of columns on its own rows, and predicts the held-out ones.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use ndarray::Array2;
use nfsrd_core::internal::Matrices;
use nfsrd_core::{Dataset, Learner, Model, Result};

use super::folds::Sides;
use super::tasks::{self, positions, row};
use super::training::Training;
use crate::assessment::check_prediction;

/// Larger predictions, as those of hundreds of classes, are made again rather than kept for every size.
const MOST_KEPT_CELLS: usize = 500_000;

/// A target, a learner, and columns in ascending order.
type Fit = (usize, usize, Vec<usize>);

pub(super) struct Fold<'a> {
    pub training: Training<'a>,
    whole: &'a Training<'a>,
    /// The held-out rows, for each target.
    testing: Vec<Dataset>,
    /// In the unit of the whole table's target.
    predictions: Mutex<HashMap<Fit, Arc<Array2<f64>>>>,
}

impl<'a> Fold<'a> {
    pub fn new(whole: &'a Training<'a>, [fitting, testing]: &Sides, number: usize) -> Result<Self> {
        let context = whole.context.named("fold").derive(number);
        Ok(Self {
            training: Training::new(whole.data.view_rows(fitting), &whole.targets, context)?,
            testing: whole.data.view_rows(testing).by_target(),
            predictions: Mutex::default(),
            whole,
        })
    }

    /// Keeps what a model of the training rows predicts, so that it need not be fitted again.
    pub fn record(
        &self,
        target: usize,
        learner: usize,
        columns: &[usize],
        model: &dyn Model,
    ) -> Result<Arc<Array2<f64>>> {
        Ok(self.keep((target, learner, columns.to_vec()), self.apply(target, columns, model)?))
    }

    pub fn predict(
        &self,
        target: usize,
        (at, learner): (usize, &dyn Learner),
        columns: &[usize],
    ) -> Result<Arc<Array2<f64>>> {
        let fit = (target, at, columns.to_vec());
        if let Some(known) = self.known().get(&fit) {
            return Ok(known.clone());
        }
        let mut predicted =
            tasks::fit(&self.whole.data, &self.training.context, numbers(&fit), || {
                Ok(vec![self.apply(
                    target,
                    columns,
                    &*self.training.fit(learner, target, columns)?,
                )?])
            })?;
        Ok(self.keep(fit, predicted.remove(0)))
    }

    pub fn has_fitted(&self, target: usize, learner: usize, columns: &[usize]) -> bool {
        self.known().contains_key(&(target, learner, columns.to_vec()))
    }

    /// What is kept, as a task's result.
    pub fn recorded(&self) -> Matrices {
        let pair = |(fit, predicted): (&Fit, &Arc<Array2<f64>>)| {
            [row(numbers(fit).map(|own| own as f64)), Array2::clone(predicted)]
        };
        self.known().iter().flat_map(pair).collect()
    }

    /// Keeps what another worker [`recorded`](Self::recorded).
    pub fn adopt(&self, recorded: &[Array2<f64>]) {
        for [fit, predicted] in recorded.as_chunks().0 {
            let fit = positions(fit.row(0));
            self.keep((fit[0], fit[1], fit[2..].to_vec()), predicted.clone());
        }
    }

    fn apply(&self, target: usize, columns: &[usize], model: &dyn Model) -> Result<Array2<f64>> {
        let testing = self.testing[target].take_features(columns);
        let predicted = model.predict(testing.features())?;
        check_prediction(&testing, predicted.view())?;
        Ok(self.whole.targets[target].converted(predicted, &self.training.targets[target]))
    }

    fn keep(&self, fit: Fit, predicted: Array2<f64>) -> Arc<Array2<f64>> {
        let predicted = Arc::new(predicted);
        if predicted.len() <= MOST_KEPT_CELLS {
            self.known().insert(fit, predicted.clone());
        }
        predicted
    }

    fn known(&self) -> std::sync::MutexGuard<'_, HashMap<Fit, Arc<Array2<f64>>>> {
        self.predictions.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn numbers((target, learner, columns): &Fit) -> impl Iterator<Item = usize> + '_ {
    [*target, *learner].into_iter().chain(columns.iter().copied())
}
