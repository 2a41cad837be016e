//! A scikit-learn scorer as a loss.
//!
//! It judges all rows at once, so their parts come from a jackknife over blocks of them.

use std::fmt;
use std::panic::AssertUnwindSafe;

use ndarray::{Array2, ArrayView2};
use nfsrd::loss::{LogLoss, Objective, Rows, SquaredError};
use nfsrd::{Column, Loss, Result, Task, Truth};
use nfsrd_core::folds::independent_units_of;
use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::columns::as_tuple;
use crate::parts::Function;
use crate::worker::{self, Thread};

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

    fn parts(
        &self,
        target: &Column,
        predictions: ArrayView2<'_, f64>,
        rows: Rows<'_>,
    ) -> Result<Vec<f64>> {
        let length = predictions.nrows();
        let (units, mut blocks) = (independent_units_of(length, rows), vec![0; length]);
        let weights = rows.weights.map_or_else(|| vec![1.0; length], <[f64]>::to_vec);
        let count = BLOCKS.min(units.len());
        for (number, unit) in units.iter().enumerate() {
            unit.iter().for_each(|&row| blocks[row] = number % count);
        }
        let (function, predictions, target) =
            (self.shortfalls.clone(), predictions.to_owned(), target.clone());
        let (given, numbers) = (rows.weights.map(<[f64]>::to_vec), blocks.clone());
        let (whole, without): (f64, Vec<f64>) = worker::call(Thread::Calling, move |py| {
            let weights = given.map(|own| own.into_pyarray(py));
            let arguments =
                (as_tuple(py, &target)?, predictions.into_pyarray(py), weights, numbers);
            function.bind(py).call1(arguments)?.extract()
        })?;
        // Each unit bears its block's deviation so that their squares add up to the jackknife's variance.
        let mean = without.iter().sum::<f64>() / count as f64;
        let scale = ((count - 1) as f64 / units.len() as f64).sqrt() * weights.iter().sum::<f64>();
        let mut parts = vec![0.0; length];
        for unit in &units {
            let weight = unit.iter().map(|&row| weights[row]).sum::<f64>().max(1e-100);
            unit.iter()
                .for_each(|&row| parts[row] = scale * (mean - without[blocks[row]]) / weight);
        }
        let shift = whole - nfsrd_core::statistics::weighted_mean(&parts, rows.weights);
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

    fn check(&self, target: &Truth) -> Result<()> {
        self.fitted.check(target)
    }

    fn constant_scores(&self, target: &Truth, weights: Option<&[f64]>) -> Vec<f64> {
        self.fitted.constant_scores(target, weights)
    }

    fn objective(&self, target: &Truth, scores: ArrayView2<'_, f64>) -> Objective {
        self.fitted.objective(target, scores)
    }

    fn is_quadratic(&self) -> bool {
        self.fitted.is_quadratic()
    }

    fn predictions(&self, scores: ArrayView2<'_, f64>) -> Array2<f64> {
        self.fitted.predictions(scores)
    }

    fn losses(&self, target: &Truth, predictions: ArrayView2<'_, f64>) -> Vec<f64> {
        self.fitted.losses(target, predictions)
    }

    fn shortfalls(
        &self,
        target: &Truth,
        predictions: ArrayView2<'_, f64>,
        rows: Rows<'_>,
    ) -> Option<Result<Vec<f64>>> {
        Some(self.parts(target.column(), predictions, rows))
    }
}
