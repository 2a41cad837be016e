use std::sync::Arc;

use ndarray::Array2;

use crate::internal::RiskSets;
use crate::loss::{Brier, Concordance, SquaredError};
use crate::{Column, Loss, Result, Task};

/// What is predicted, and the [`Loss`] by which predictions of it are fitted and judged.
///
/// Cloning shares the values.
#[derive(Debug, Clone)]
pub struct Target {
    column: Column,
    risk_sets: Option<Arc<RiskSets>>,
    loss: Arc<dyn Loss>,
    loss_was_given: bool,
}

impl Target {
    /// Numbers get the squared error, and classes the Brier score.
    pub(crate) fn new(column: Column) -> Self {
        let loss: Arc<dyn Loss> =
            if column.levels().is_some() { Arc::new(Brier) } else { Arc::new(SquaredError) };
        Self { column, risk_sets: None, loss, loss_was_given: false }
    }

    pub(crate) fn censored(times: Column, events: Column, weights: Option<&[f64]>) -> Self {
        let risk_sets = Some(Arc::new(RiskSets::new(times.values(), events, weights)));
        Self { risk_sets, loss: Arc::new(Concordance), ..Self::new(times) }
    }

    pub(crate) fn with_loss(self, loss: Arc<dyn Loss>) -> Result<Self> {
        loss.check(&self)?;
        Ok(Self { loss, loss_was_given: true, ..self })
    }

    /// `weights` are those of the changed rows.
    pub(crate) fn map(&self, change: impl Fn(&Column) -> Column, weights: Option<&[f64]>) -> Self {
        let column = change(&self.column);
        let sets = |events| Arc::new(RiskSets::new(column.values(), change(events), weights));
        Self { risk_sets: self.events().map(sets), column, ..self.clone() }
    }

    /// The numbers, classes or survival times.
    pub fn column(&self) -> &Column {
        &self.column
    }

    /// For survival times: 1 where the event came at that time, and 0 where it had not come yet.
    pub fn events(&self) -> Option<&Column> {
        self.risk_sets().map(|sets| &sets.events)
    }

    #[doc(hidden)]
    pub fn risk_sets(&self) -> Option<&RiskSets> {
        self.risk_sets.as_deref()
    }

    /// What kind of target this is.
    pub fn task(&self) -> Task {
        match self.column.levels() {
            Some(_) => Task::Classification,
            None if self.risk_sets.is_some() => Task::Survival,
            None => Task::Regression,
        }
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
