//! One fold: it fits sets of columns on its own rows, and predicts the held-out ones.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use ndarray::Array2;
use nfsrd_core::{Dataset, Learner, Model, Result};

use super::folds::Sides;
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
        let testing = self.testing[target].take_features(columns);
        let predicted = model.predict(testing.features())?;
        check_prediction(&testing, predicted.view())?;
        let predicted = Arc::new(
            self.whole.targets[target].converted(predicted, &self.training.targets[target]),
        );
        if predicted.len() <= MOST_KEPT_CELLS {
            self.known().insert((target, learner, columns.to_vec()), predicted.clone());
        }
        Ok(predicted)
    }

    pub fn predict(
        &self,
        target: usize,
        (at, learner): (usize, &dyn Learner),
        columns: &[usize],
    ) -> Result<Arc<Array2<f64>>> {
        let known = self.known().get(&(target, at, columns.to_vec())).cloned();
        known.map_or_else(
            || self.record(target, at, columns, &*self.training.fit(learner, target, columns)?),
            Ok,
        )
    }

    fn known(&self) -> std::sync::MutexGuard<'_, HashMap<Fit, Arc<Array2<f64>>>> {
        self.predictions.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
