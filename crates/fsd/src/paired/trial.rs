//! Tests sets of columns against the reference, on the test rows.

use std::sync::Arc;

use nfsrd_core::{Context, Dataset, Result, Samples};

use super::averaged::averaged_errors;
use super::fits::{Fit, Fits};
use crate::assessment::{Errors, Judge, constant_prediction, independent_rows};
use crate::{ForwardSelection, Phase, Step};

/// A two-sample test sees any difference, also one in the reduced model's favour or a mere change
/// of shape. Its rejection counts only if the loss test leans the same way, at this many alphas.
const LEANING: f64 = 2.0;
/// A set that loses more R² than this lacks information, whatever its model.
const LARGEST_HANDICAP: f64 = 0.05;

pub(super) struct Trial<'a> {
    rules: &'a ForwardSelection<'a>,
    fits: &'a Fits<'a>,
    data: &'a Dataset,
    context: Context<'a>,
    pub judge: Judge<'a>,
    reference_fit: Arc<Fit>,
    pub reference: Errors,
}

fn test_errors(fit: &Fit, fitting: &Dataset, testing: &Dataset) -> Result<Errors> {
    match &fit.model {
        Some(model) => Errors::of_model(&**model, &fit.columns, testing),
        None => Errors::new(testing, constant_prediction(fitting, testing.row_count()).view()),
    }
}

impl<'a> Trial<'a> {
    pub fn new(
        rules: &'a ForwardSelection<'a>,
        fits: &'a Fits<'a>,
        reference_fit: Arc<Fit>,
        data: &'a Dataset,
        context: Context<'a>,
    ) -> Result<Self> {
        let reference = test_errors(&reference_fit, fits.data, data)?;
        Ok(Self { rules, fits, data, context, judge: Judge::new(data), reference_fit, reference })
    }

    /// The errors of a refit on `columns`, or where that loses narrowly and the averaged reference
    /// does better, of that.
    pub fn errors(&self, columns: &[usize]) -> Result<Errors> {
        let refit = test_errors(&*self.fits.get(columns)?, self.fits.data, self.data)?;
        let loss = self.judge.score(&self.reference) - self.judge.score(&refit);
        if columns.is_empty() || loss <= self.rules.allowance(1) || loss > LARGEST_HANDICAP {
            return Ok(refit);
        }
        let (halves, seed) = ([self.fits.data, self.data], self.context.named("donors").seed());
        let averaged =
            averaged_errors(&self.reference_fit, columns, halves, refit.mean_loss, seed)?;
        Ok(averaged.unwrap_or(refit))
    }

    pub fn score(&self, columns: &[usize]) -> Result<f64> {
        Ok(self.judge.score(&self.errors(columns)?))
    }

    /// The set is worse if it loses more than the tolerance and a test rejects at half of alpha.
    pub fn step(&self, phase: Phase, columns: &[usize]) -> Result<Step> {
        let (fit, errors, alpha) =
            (self.fits.get(columns)?, self.errors(columns)?, self.rules.alpha);
        let gap = self.judge.gap(&self.reference, &errors);
        let loss_p_value = gap.p_value();
        let is_reference = fit.columns == self.reference_fit.columns;
        let two_sample_p_value =
            if is_reference { 1.0 } else { self.compare_residuals(&fit, &errors)? };
        let p_value =
            (2.0 * loss_p_value).min((2.0 * two_sample_p_value).max(loss_p_value / LEANING));
        let p_value = if is_reference { 1.0 } else { p_value.min(1.0) };
        Ok(Step {
            phase,
            features: columns.to_vec(),
            score: self.judge.score(&errors),
            p_value,
            two_sample_p_value,
            loss_p_value: Some(loss_p_value),
            rejected: gap.estimate
                > self
                    .rules
                    .allowance(self.reference_fit.columns.len().saturating_sub(columns.len()))
                && p_value <= alpha,
        })
    }

    /// The test may learn from the fitting rows' out-of-bag residuals.
    fn compare_residuals(&self, fit: &Fit, errors: &Errors) -> Result<f64> {
        let seed = self.context.named("rows").seed();
        let (fitting_rows, test_rows) =
            (independent_rows(self.fits.data, seed), independent_rows(self.data, seed));
        let training = [&self.reference_fit.errors, &fit.errors]
            .map(|errors| errors.residuals_of(&fitting_rows));
        let testing = [&self.reference, errors].map(|errors| errors.residuals_of(&test_rows));
        let training = Samples::from_slices(&training[0], &training[1])?.paired()?;
        let samples =
            Samples::from_slices(&testing[0], &testing[1])?.paired()?.with_training(&training)?;
        self.rules.p_value(
            &samples.with_alpha(self.rules.alpha / 2.0)?,
            &self.context.derive(fit.columns.len()),
        )
    }
}
