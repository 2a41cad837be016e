use std::ops::Deref;
use std::sync::Arc;

use crate::loss::{Brier, Concordance, SquaredError};
use crate::{Column, Loss, Result, Truth};

/// The [`Truth`] that is predicted, and the [`Loss`] by which predictions of it are fitted and judged.
///
/// Cloning shares the values.
///
/// ```
/// # use nfsrd_core::{Column, Dataset, loss::*, ndarray::array};
/// # let features = vec![Column::numbers("x", [1.0, 2.0])];
/// let data = Dataset::new(features, Column::numbers("y", [0.0, 3.0]))?;
/// let target = data.response();
/// assert_eq!((target.column().name(), target.loss().name()), ("y", "r2"));
/// # Ok::<(), nfsrd_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Target {
    truth: Truth,
    loss: Arc<dyn Loss>,
    loss_was_given: bool,
    pub(crate) original: Option<Original>,
}

/// A target as it was given. It, or its logarithm, is `centre` plus `unit` times what learners see.
#[derive(Debug, Clone)]
#[allow(missing_docs)]
pub struct Original {
    pub column: Column,
    pub centre: f64,
    pub unit: f64,
    pub is_logarithm: bool,
}

impl Target {
    /// Numbers get the squared error, and classes the Brier score.
    pub(crate) fn new(column: Column) -> Self {
        let loss: Arc<dyn Loss> =
            if column.levels().is_some() { Arc::new(Brier) } else { Arc::new(SquaredError) };
        Self { truth: Truth::new(column, None, None), loss, loss_was_given: false, original: None }
    }

    pub(crate) fn censored(times: Column, events: Column, weights: Option<&[f64]>) -> Self {
        let truth = Truth::new(times, Some(events), weights);
        Self { truth, loss: Arc::new(Concordance), loss_was_given: false, original: None }
    }

    pub(crate) fn with_loss(self, loss: Arc<dyn Loss>) -> Result<Self> {
        loss.check(&self)?;
        Ok(Self { loss, loss_was_given: true, ..self })
    }

    /// `weights` are those of the changed rows.
    pub(crate) fn map(&self, change: impl Fn(&Column) -> Column, weights: Option<&[f64]>) -> Self {
        let truth = Truth::new(change(self.column()), self.events().map(&change), weights);
        let original =
            self.original.clone().map(|own| Original { column: change(&own.column), ..own });
        Self { truth, original, ..self.clone() }
    }

    /// The loss.
    pub fn loss(&self) -> &Arc<dyn Loss> {
        &self.loss
    }

    /// If the values have been scaled, what they were.
    #[doc(hidden)]
    pub fn original(&self) -> Option<&Original> {
        self.original.as_ref()
    }

    /// Whether the loss was asked for, and is not merely the default.
    #[doc(hidden)]
    pub fn loss_was_given(&self) -> bool {
        self.loss_was_given
    }
}

impl Deref for Target {
    type Target = Truth;

    fn deref(&self) -> &Truth {
        &self.truth
    }
}
