//! Fits [`Ridge`] to all columns, or to many subsets of them.

use nfsrd_core::fitting::Subsets;
use nfsrd_core::{Context, Dataset, Learner, Model, Result, ensure};

use crate::fitting::Fitting;
use crate::{AdditiveModel, Ridge};

/// A rival sits out while both the rows and the columns are more than this, or the rows times the classes more
/// than that. It would then be nearly all of the time.
const LARGEST_RIVAL: usize = 600;
const MOST_PROBABILITIES: usize = 2_000_000;
/// Beyond these rows times classes, a rival's many fits stop at calibrated least squares, for the same reason.
const MOST_REFINED: usize = 20_000;

impl Ridge {
    /// Fits a model under the loss of `data`.
    ///
    /// # Errors
    /// If the penalty is not positive, the target is too large to square, or the work is cancelled.
    pub fn solve(&self, data: &Dataset, context: &Context<'_>) -> Result<AdditiveModel> {
        self.fitting(data, context)?.fit(&Vec::from_iter(0..data.features().len()))
    }

    fn fitting<'a>(&self, data: &Dataset, context: &Context<'a>) -> Result<Fitting<'a>> {
        let penalty = self.penalty.unwrap_or(1.0);
        ensure!(
            penalty > 0.0 && penalty.is_finite(),
            InvalidSetting,
            "the penalty is {penalty}; give a finite number above 0"
        );
        Fitting::new(self, data, context)
    }
}

impl Learner for Ridge {
    fn fit(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>> {
        Ok(Box::new(self.solve(data, context)?))
    }

    /// Calibrated least squares, for any loss.
    fn fit_draft(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>> {
        Self { refines: false, ..*self }.fit(data, context)
    }

    fn on_subsets<'a>(
        &'a self,
        data: &Dataset,
        context: &Context<'a>,
    ) -> Result<Option<Subsets<'a>>> {
        let (rows, classes) = (data.row_count(), data.target().levels().map_or(1, <[String]>::len));
        let is_large =
            rows.min(data.features().len()) > LARGEST_RIVAL || rows * classes > MOST_PROBABILITIES;
        if self.is_rival && is_large {
            return Ok(None);
        }
        let refines = self.refines && !(self.is_rival && rows * classes > MOST_REFINED);
        let fitting = Self { refines, ..*self }.fitting(data, context)?;
        Ok(Some(Box::new(move |columns| Ok(Box::new(fitting.fit(columns)?)))))
    }

    fn name(&self) -> &str {
        "linear"
    }
}
