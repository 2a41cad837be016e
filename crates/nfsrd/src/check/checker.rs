//! The settings of a check.

use std::sync::Arc;

use nfsrd_core::Loss;

use super::squared_residual::SquaredResidual;
use crate::model::{Outcome, Predictor};

const SAMPLED_ROWS: usize = 200_000;
/// A batch has about so many cells, read and predicted.
const BATCH_CELLS: usize = 1 << 19;

/// The settings of a check. Each names a column, where the model's own name for it will not do.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// # let data = nfsrd::Dataset::from_arrays(x.view(), y.view())?;
/// # let model = nfsrd::Selector::new().fit(&data)?;
/// # let (x, y) = nfsrd::Simulation::new(1, 300, 4)?.arrays(2);
/// # let new_rows = [nfsrd::Column::from_matrix(x.view()), vec![nfsrd::Column::numbers("y", y)]].concat();
/// let check = model.checker().by("x3").check(&new_rows)?;
/// println!("{}", check.summary());
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct Checker<'a> {
    pub(super) model: &'a Predictor,
    pub(super) by: Option<String>,
    pub(super) weights: Option<String>,
    pub(super) groups: Option<String>,
    pub(super) time: Option<String>,
    pub(super) loss: Option<Arc<dyn Loss>>,
    pub(super) tests_residuals: bool,
    pub(super) rows: usize,
}

impl Predictor {
    /// A check with more settings.
    pub fn checker(&self) -> Checker<'_> {
        Checker {
            model: self,
            by: None,
            weights: None,
            groups: None,
            time: None,
            loss: None,
            tests_residuals: true,
            rows: SAMPLED_ROWS,
        }
    }
}

impl Checker<'_> {
    /// Also scores the rows of each value, range or period of this column. By default that is the time.
    pub fn by(self, name: impl Into<String>) -> Self {
        Self { by: Some(name.into()), ..self }
    }

    /// The rows' weights.
    pub fn weights(self, name: impl Into<String>) -> Self {
        Self { weights: Some(name.into()), ..self }
    }

    /// The rows' groups.
    pub fn groups(self, name: impl Into<String>) -> Self {
        Self { groups: Some(name.into()), ..self }
    }

    /// The rows' times.
    pub fn time(self, name: impl Into<String>) -> Self {
        Self { time: Some(name.into()), ..self }
    }

    /// The custom loss that the model was selected by. A saved model has only its name, and is otherwise checked
    /// by its squared errors.
    pub fn loss(self, loss: impl Loss + 'static) -> Self {
        Self { loss: Some(Arc::new(loss)), ..self }
    }

    /// The test takes most of a check's time, and a score alone does not need it.
    #[doc(hidden)]
    pub fn tests_residuals(self, tests_residuals: bool) -> Self {
        Self { tests_residuals, ..self }
    }

    /// The most rows from which to take what is no sum over rows.
    #[doc(hidden)]
    pub fn rows(self, rows: usize) -> Self {
        Self { rows, ..self }
    }

    #[doc(hidden)]
    pub fn batch_rows(&self) -> usize {
        (BATCH_CELLS / (self.outputs() + self.model.schema.features.len())).max(1)
    }

    pub(super) fn outputs(&self) -> usize {
        self.model.outcomes.iter().map(|outcome| outcome.constant.len()).sum()
    }

    pub(super) fn loss_of(&self, outcome: &Outcome) -> Arc<dyn Loss> {
        self.loss
            .clone()
            .or_else(|| outcome.scaling.loss())
            .unwrap_or_else(|| Arc::new(SquaredResidual))
    }
}
