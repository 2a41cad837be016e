//! One target's model, and what is claimed of it.

use std::sync::Arc;

use fsd::{Evidence, Scaling};
use ndarray::Array2;
use nfsrd_core::{Column, Model, Result, ensure};
use serde::{Deserialize, Serialize};

/// How a model did on held-out rows.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Claim {
    pub metric: String,
    pub learner: String,
    pub score: f64,
    pub interval: [f64; 2],
    /// Those of independent rows, ascending, so that none can be traced to its row.
    pub residuals: Vec<f64>,
}

impl Claim {
    pub fn new(evidence: &Evidence) -> Self {
        Self {
            metric: evidence.metric.clone(),
            learner: evidence.learner.clone(),
            score: evidence.selected_score,
            interval: evidence.selected_interval,
            residuals: nfsrd_core::internal::sorted(evidence.independent_residuals.iter().copied()),
        }
    }
}

#[derive(Clone)]
pub(crate) struct Outcome {
    pub claim: Claim,
    pub scaling: Scaling,
    /// In the order of the model's probabilities.
    pub classes: Option<Vec<String>>,
    /// `None` if no column was selected.
    pub model: Option<Arc<dyn Model>>,
    /// What is predicted without a model.
    pub constant: Vec<f64>,
}

impl Outcome {
    /// In the target's own terms.
    pub fn predict(&self, features: &[Column], rows: usize) -> Result<Array2<f64>> {
        let shape = (rows, self.constant.len());
        let predicted = match self.model.as_ref().filter(|_| rows > 0) {
            Some(model) => model.predict(features)?,
            None => Array2::from_shape_fn(shape, |(_, at)| self.constant[at]),
        };
        let predicted = self.scaling.restored(predicted);
        ensure!(
            predicted.dim() == shape && predicted.iter().all(|own| own.is_finite()),
            InvalidData,
            "the model gave no finite prediction for some row; look for extreme values there, or fit it again"
        );
        Ok(predicted)
    }
}
