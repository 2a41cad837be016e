//! A scikit-learn scorer as a loss.
//!
//! It judges all rows at once, so their parts come from a jackknife over blocks of them.

use std::fmt;
use std::panic::AssertUnwindSafe;

use ndarray::{Array2, ArrayView2};
use nfsrd::loss::{LogLoss, Objective, SquaredError};
use nfsrd::{Dataset, Loss, Result, Target, Task};
use nfsrd_core::internal::{independent_units, relative_weights};
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::parts::Function;

const BLOCKS: usize = 10;

pub(crate) struct Scorer {
    name: String,
    /// Gives the shortfall on all rows, and then without each block.
    shortfalls: AssertUnwindSafe<Function>,
    /// What the learners fit.
    fitted: Box<dyn Loss>,
}

impl Scorer {
    pub fn new(name: String, shortfalls: Function, task: Task) -> Self {
        let fitted: Box<dyn Loss> =
            if task == Task::Regression { Box::new(SquaredError) } else { Box::new(LogLoss) };
        Self { name, shortfalls: AssertUnwindSafe(shortfalls), fitted }
    }

    fn parts(&self, data: &Dataset, predictions: ArrayView2<'_, f64>) -> Result<Vec<f64>> {
        let (units, weights, mut blocks) =
            (independent_units(data), relative_weights(data), vec![0; data.row_count()]);
        let count = BLOCKS.min(units.len());
        for (number, unit) in units.iter().enumerate() {
            unit.iter().for_each(|&row| blocks[row] = number % count);
        }
        let (function, predictions, target) =
            (self.shortfalls.function.clone(), predictions.to_owned(), data.target().clone());
        let (given, numbers) = (data.weights().map(<[f64]>::to_vec), blocks.clone());
        let (whole, without): (f64, Vec<f64>) = self.shortfalls.caller.call(move |py| {
            let (values, levels) =
                (target.values().to_vec(), target.levels().map(<[String]>::to_vec));
            let arguments = (values, levels, predictions.into_pyarray(py), given, numbers);
            function.bind(py).call1(arguments)?.extract()
        })?;
        // Each unit bears its block's deviation so that their squares add up to the jackknife's variance.
        let mean = without.iter().sum::<f64>() / count as f64;
        let scale = ((count - 1) as f64 / units.len() as f64).sqrt() * data.row_count() as f64;
        let mut parts = vec![0.0; data.row_count()];
        for unit in &units {
            let weight = unit.iter().map(|&row| weights[row]).sum::<f64>().max(1e-100);
            unit.iter()
                .for_each(|&row| parts[row] = scale * (mean - without[blocks[row]]) / weight);
        }
        let shift = whole - nfsrd_core::internal::weighted_mean(&parts, data.weights());
        Ok(parts.into_iter().map(|part| part + shift).collect())
    }
}

impl fmt::Debug for Scorer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.name)
    }
}

impl Loss for Scorer {
    fn name(&self) -> &str {
        &self.name
    }

    fn check(&self, target: &Target) -> Result<()> {
        self.fitted.check(target)
    }

    fn constant_scores(&self, target: &Target, weights: Option<&[f64]>) -> Vec<f64> {
        self.fitted.constant_scores(target, weights)
    }

    fn objective(&self, target: &Target, scores: ArrayView2<'_, f64>) -> Objective {
        self.fitted.objective(target, scores)
    }

    fn is_quadratic(&self) -> bool {
        self.fitted.is_quadratic()
    }

    fn predictions(&self, scores: ArrayView2<'_, f64>) -> Array2<f64> {
        self.fitted.predictions(scores)
    }

    fn losses(&self, target: &Target, predictions: ArrayView2<'_, f64>) -> Vec<f64> {
        self.fitted.losses(target, predictions)
    }

    fn shortfalls(
        &self,
        data: &Dataset,
        predictions: ArrayView2<'_, f64>,
    ) -> Option<Result<Vec<f64>>> {
        Some(self.parts(data, predictions))
    }
}
