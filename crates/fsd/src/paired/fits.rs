//! Fits sets of columns, each at most once.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use ndarray::Array2;
use nfsrd_core::internal::partition;
use nfsrd_core::{Context, Dataset, Learner, Model, Result};
use rayon::prelude::*;

use crate::assessment::{Errors, Judge, constant_prediction};

/// For learners that have no out-of-bag predictions.
const FOLDS: usize = 3;

/// A model of some columns, and how it does on fitting rows that it did not see.
pub(super) struct Fit {
    /// The columns, ascending.
    pub columns: Vec<usize>,
    /// `None` for the model with no column.
    pub model: Option<Box<dyn Model>>,
    pub predictions: Array2<f64>,
    pub errors: Errors,
    pub score: f64,
}

/// Knows the fitting rows alone, so nothing chosen through it can depend on the test rows.
pub(super) struct Fits<'a> {
    pub data: &'a Dataset,
    pub judge: Judge<'a>,
    learner: &'a dyn Learner,
    /// One seed for all sets, so that they differ by their columns and little by chance.
    context: Context<'a>,
    cache: Mutex<HashMap<Vec<usize>, Arc<Fit>>>,
}

impl<'a> Fits<'a> {
    pub fn new(data: &'a Dataset, learner: &'a dyn Learner, context: Context<'a>) -> Self {
        Self { data, judge: Judge::new(data), learner, context, cache: Mutex::default() }
    }

    pub fn get(&self, columns: &[usize]) -> Result<Arc<Fit>> {
        let mut columns = columns.to_vec();
        columns.sort_unstable();
        let cache = || self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(fit) = cache().get(&columns) {
            return Ok(fit.clone());
        }
        let fit = Arc::new(self.fit(&columns, |data| self.learner.fit(data, &self.context))?);
        cache().insert(columns, fit.clone());
        Ok(fit)
    }

    /// A rough score, comparable only between sets of one size.
    pub fn draft_score(&self, columns: &[usize]) -> Result<f64> {
        Ok(self.fit(columns, |data| self.learner.fit_draft(data, &self.context))?.score)
    }

    fn fit(
        &self,
        columns: &[usize],
        learn: impl Fn(&Dataset) -> Result<Box<dyn Model>> + Sync,
    ) -> Result<Fit> {
        let data = self.data.take_features(columns);
        let model = (!columns.is_empty()).then(|| learn(&data)).transpose()?;
        let predictions = match model.as_ref().map(|model| model.out_of_bag()) {
            None => constant_prediction(&data, data.row_count()),
            Some(Some(out_of_bag)) => out_of_bag.to_owned(),
            Some(None) => self.cross_validate(&data, learn)?,
        };
        let errors = Errors::new(&data, predictions.view())?;
        Ok(Fit {
            columns: columns.to_vec(),
            model,
            predictions,
            score: self.judge.score(&errors),
            errors,
        })
    }

    fn cross_validate(
        &self,
        data: &Dataset,
        learn: impl Fn(&Dataset) -> Result<Box<dyn Model>> + Sync,
    ) -> Result<Array2<f64>> {
        let folds = partition(data, FOLDS, self.context.seed());
        let predict = |fold: &Vec<usize>| {
            let others: Vec<usize> =
                (0..data.row_count()).filter(|row| fold.binary_search(row).is_err()).collect();
            let held_out = data.take_rows(fold);
            let predicted = learn(&data.take_rows(&others))?.predict(held_out.features())?;
            Errors::new(&held_out, predicted.view()).map(|_| predicted)
        };
        let mut predictions = data.target_matrix();
        for (fold, predicted) in
            folds.iter().zip(folds.par_iter().map(predict).collect::<Result<Vec<_>>>()?)
        {
            for (&row, values) in fold.iter().zip(predicted.rows()) {
                predictions.row_mut(row).assign(&values);
            }
        }
        Ok(predictions)
    }
}
