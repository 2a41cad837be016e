use std::sync::Arc;

use ndarray::{Array2, ArrayView2};

use crate::statistics::RiskSets;
use crate::{Column, Task};

/// The values that predictions are compared with.
///
/// ```
/// use nfsrd_core::{Column, Dataset, Truth};
///
/// let data = Dataset::new(vec![Column::numbers("age", [31.0, 58.0])], Column::numbers("visits", [0.0, 3.0]))?;
/// let truth: &Truth = data.response();
/// assert_eq!(truth.column().values(), [0.0, 3.0]);
/// # Ok::<(), nfsrd_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Truth {
    column: Column,
    risk_sets: Option<Arc<RiskSets>>,
}

crate::debug_briefly!(Truth, |own| {
    column: own.column,
    events: own.events(),
});

impl Truth {
    /// `weights` matter only to survival times, which have `events`.
    pub(crate) fn new(column: Column, events: Option<Column>, weights: Option<&[f64]>) -> Self {
        let sets = |events| Arc::new(RiskSets::new(column.values(), events, weights));
        Self { risk_sets: events.map(sets), column }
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

/// Each row's squared error, which for classes is the Brier score.
pub fn squared_errors(target: &Truth, predictions: ArrayView2<'_, f64>) -> Vec<f64> {
    if target.column().levels().is_none() {
        let pairs = target.column().values().iter().zip(predictions.column(0));
        return pairs.map(|(truth, predicted)| (truth - predicted).powi(2)).collect();
    }
    let errors = target.matrix() - predictions;
    errors.rows().into_iter().map(|row| row.iter().map(|error| error * error).sum()).collect()
}
