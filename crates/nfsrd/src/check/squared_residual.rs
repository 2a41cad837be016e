//! The loss by which a model is checked if its own is not at hand.

use ndarray::ArrayView2;
use nfsrd_core::loss::{Objective, SquaredError};
use nfsrd_core::{Loss, Result, Truth};

/// Stands in for a metric whose code is not at hand. The model keeps held-out residuals, which give its claim.
#[derive(Debug)]
pub(super) struct SquaredResidual;

impl Loss for SquaredResidual {
    fn name(&self) -> &str {
        "squared-error"
    }

    fn check(&self, _: &Truth) -> Result<()> {
        Ok(())
    }

    fn constant_scores(&self, target: &Truth, weights: Option<&[f64]>) -> Vec<f64> {
        match target.column().levels() {
            Some(_) => nfsrd_core::statistics::class_shares(target.column(), weights),
            None => SquaredError.constant_scores(target, weights),
        }
    }

    fn objective(&self, target: &Truth, scores: ArrayView2<'_, f64>) -> Objective {
        SquaredError.objective(target, scores)
    }

    fn losses(&self, target: &Truth, predictions: ArrayView2<'_, f64>) -> Vec<f64> {
        self.residuals(target, predictions)
            .into_iter()
            .map(|residual| residual * residual)
            .collect()
    }
}
