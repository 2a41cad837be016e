//! How a model's scores become predictions. That is all of its loss that a saved model needs.

use std::sync::Arc;

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use crate::loss::{LogLoss, Poisson, SquaredError};
use crate::{Error, Loss, Result};

/// What a score is of its prediction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Link {
    /// The prediction itself.
    Identity,
    /// Its logarithm.
    Logarithm,
    /// The log-odds of a class.
    LogOdds,
}

impl Link {
    /// The link that predicts as `loss` does from so many scores a row.
    pub fn of(loss: &dyn Loss, scores: usize) -> Result<Self> {
        let probe = Array2::from_shape_fn((41, scores), |(row, at)| {
            (row as f64 / 2.0 - 10.0).powi(3) / (10 + at) as f64
        });
        let (predicted, all) =
            (loss.predictions(probe.view()), [Self::Identity, Self::Logarithm, Self::LogOdds]);
        let is_alike = |link: &Self| {
            let own = link.loss().predictions(probe.view());
            let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-9 * a.abs().max(1.0);
            own.dim() == predicted.dim() && own.iter().zip(&predicted).all(is_near)
        };
        all.into_iter().find(is_alike).ok_or_else(|| {
            Error::InvalidSetting(format!(
                "the loss {:?} turns scores into predictions in a way of its own, which cannot be saved; use a loss that predicts the scores, their exponential or their softmax",
                loss.name()
            ))
        })
    }

    /// A loss that predicts through this link.
    pub fn loss(self) -> Arc<dyn Loss> {
        match self {
            Self::Identity => Arc::new(SquaredError),
            Self::Logarithm => Arc::new(Poisson),
            Self::LogOdds => Arc::new(LogLoss),
        }
    }

    /// Whether so many scores a row give one number, or a probability for each of the `classes`.
    pub fn suits(self, scores: usize, classes: Option<&[String]>) -> bool {
        match (self, classes.map(<[String]>::len)) {
            (Self::LogOdds, Some(1 | 2)) | (Self::Identity | Self::Logarithm, None) => scores == 1,
            (_, Some(classes @ 1..)) => scores == classes,
            _ => false,
        }
    }
}
