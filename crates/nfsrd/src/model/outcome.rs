//! One target's model, and what is claimed of it.

use std::sync::Arc;

use fsd::{Evidence, Scaling};
use ndarray::{Array2, ArrayView1, ArrayView2};
use nfsrd_core::fitting::Link;
use nfsrd_core::formula::Formula;
use nfsrd_core::{Column, Dataset, Model, Result, ensure};
use serde::{Deserialize, Serialize};

use super::Baseline;
use crate::{Metric, Name};

/// How a model did on held-out rows.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Claim {
    pub metric: Name<Metric>,
    pub learner: String,
    pub score: f64,
    pub interval: [f64; 2],
    /// Those of independent rows, ascending, so that none can be traced to its row.
    pub residuals: Vec<f64>,
    #[serde(skip)]
    pub scale: Scale,
}

/// What the held-out rows tell of the target's scale. A model of format 1 has none of it.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Scale {
    /// See [`Scaling::lift`].
    pub lift: f64,
    /// The mean loss at which the claimed score would be 0, in the learner's unit.
    pub constant_loss: Option<f64>,
    /// The claim's interval on that scale.
    pub error_interval: [f64; 2],
    /// The share of the rows that had the target's most frequent value.
    pub usual_share: Option<f64>,
    /// How the [`summary`] of the predictions was distributed.
    pub predictions: Option<Baseline>,
}

/// One column for a matrix of predictions: the number, the chance of the second class, or the likeliest of more.
pub(crate) fn summary(predicted: ArrayView2<'_, f64>) -> Column {
    let likeliest = |row: ArrayView1<'_, f64>| {
        (0..row.len()).max_by(|&a, &b| row[a].total_cmp(&row[b])).unwrap_or(0)
    };
    match predicted.ncols() {
        width @ (1 | 2) => Column::numbers("", predicted.column(width - 1).to_vec()),
        _ => Column::categories("", predicted.rows().into_iter().map(likeliest)),
    }
}

impl Claim {
    pub fn new(evidence: &Evidence) -> Self {
        Self {
            metric: evidence.metric.clone(),
            learner: evidence.learner.clone(),
            score: evidence.selected_score,
            interval: evidence.selected_interval,
            residuals: nfsrd_core::statistics::sorted(
                evidence.independent_residuals.iter().copied(),
            ),
            scale: Scale {
                lift: evidence.lift,
                constant_loss: evidence.constant_loss,
                error_interval: evidence.error_interval,
                ..Scale::default()
            },
        }
    }

    /// With the score that more rows gave.
    pub fn restated(&self, score: f64, interval: [f64; 2]) -> Self {
        let error_interval = self.scale.error_interval.map(|end| end + score - self.score);
        Self {
            score,
            interval,
            scale: Scale { error_interval, ..self.scale.clone() },
            ..self.clone()
        }
    }

    /// For a model that is only to be fitted.
    pub fn unscored(metric: Name<Metric>, learner: String) -> Self {
        let (score, interval, residuals, scale) = Default::default();
        Self { metric, learner, score, interval, residuals, scale }
    }
}

/// What the fitting rows tell of a model's formula, for contributions to be measured from.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Background {
    /// For each split in depth-first order, the share of its rows that took the first side.
    pub shares: Vec<f32>,
    /// Of each term.
    pub means: Vec<f64>,
}

/// The cumulative hazard of a row whose prediction is 0.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Hazard {
    /// Ascending times, each with its value from then on.
    pub steps: Vec<[f64; 2]>,
    /// The last time at which a row was observed.
    pub end: f64,
    /// What predictions are multiplied by first. It is 1 if they were fitted by Cox's likelihood.
    pub slope: f64,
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
    /// A model of format 1 or 2 has neither of these.
    pub background: Option<Background>,
    pub hazard: Option<Hazard>,
}

impl Outcome {
    /// The one target of `data` as the learner saw it.
    pub fn prepared(&self, data: &Dataset) -> Result<Dataset> {
        let named = self.claim.metric.kind().filter(|_| !data.response().loss_was_given());
        Ok(Scaling::learn(named.unwrap_or_default(), data, None)?.1)
    }

    pub fn formula(&self) -> Result<Formula> {
        let constant = || Ok(Formula::constant(Link::Identity, self.constant.clone()));
        self.model.as_ref().map_or_else(constant, |model| model.formula())
    }

    /// In the learner's unit.
    pub fn constant_for(&self, rows: usize) -> Array2<f64> {
        Array2::from_shape_fn((rows, self.constant.len()), |(_, at)| self.constant[at])
    }

    /// In the target's own terms.
    pub fn predict(&self, features: &[Column], rows: usize) -> Result<Array2<f64>> {
        let shape = (rows, self.constant.len());
        let predicted = match self.model.as_ref().filter(|_| rows > 0) {
            Some(model) => model.predict(features)?,
            None => self.constant_for(rows),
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
