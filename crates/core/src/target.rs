use std::sync::Arc;

use ndarray::Array2;

use crate::loss::{Brier, SquaredError};
use crate::{Column, Loss, Result};

/// What is predicted, and the [`Loss`] by which predictions of it are fitted and judged.
///
/// Cloning shares the values.
#[derive(Debug, Clone)]
pub struct Target {
    column: Column,
    loss: Arc<dyn Loss>,
    loss_was_given: bool,
}

impl Target {
    /// Numbers get the squared error, and classes the Brier score.
    pub(crate) fn new(column: Column) -> Self {
        let loss: Arc<dyn Loss> =
            if column.levels().is_some() { Arc::new(Brier) } else { Arc::new(SquaredError) };
        Self { column, loss, loss_was_given: false }
    }

    pub(crate) fn with_loss(self, loss: Arc<dyn Loss>) -> Result<Self> {
        loss.check(&self)?;
        Ok(Self { loss, loss_was_given: true, ..self })
    }

    pub(crate) fn map_column(&self, change: impl FnOnce(&Column) -> Column) -> Self {
        Self { column: change(&self.column), ..self.clone() }
    }

    /// The numbers or classes.
    pub fn column(&self) -> &Column {
        &self.column
    }

    /// The loss.
    pub fn loss(&self) -> &Arc<dyn Loss> {
        &self.loss
    }

    /// Whether the loss was asked for, and is not merely the default.
    #[doc(hidden)]
    pub fn loss_was_given(&self) -> bool {
        self.loss_was_given
    }

    /// The prediction that makes no error.
    pub(crate) fn matrix(&self) -> Array2<f64> {
        let values = self.column.values();
        match self.column.levels() {
            None => Array2::from_shape_fn((values.len(), 1), |(row, _)| values[row]),
            Some(levels) => Array2::from_shape_fn((values.len(), levels.len()), |(row, class)| {
                f64::from(values[row] as usize == class)
            }),
        }
    }
}
