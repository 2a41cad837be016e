//! The settings, and the steps of a fit.

use ndarray::{Array1, Array2, aview1};
use nfsrd_core::internal::{Names, counted_rows, predictions_like, relative_weights, units};
use nfsrd_core::{Context, Dataset, Learner, Model, Result, ensure};

use crate::AdditiveModel;
use crate::algebra::{Decompose, eigen_of_square, plus_row};
use crate::bends::add_curves;
use crate::descent::{Descent, Effort};
use crate::importance::importances;
use crate::least_squares::{Choice, Components, Problem};
use crate::products::{Product, find_products, with_products};
use crate::terms::{Terms, design};

/// Curves are looked for only beside this many terms at most.
const MOST_TERMS_WITH_CURVES: usize = 128;
/// With fewer rows than this for each term, the likelihood's own optimum is overconfident, and
/// calibrated least squares predicts better.
const ROWS_PER_TERM: usize = 4;

/// The settings of a linear and additive model. [`solve`](Self::solve) fits one.
///
/// Numbers are standardised. A missing value counts as the mean, and has an effect of its own.
/// Categories that occur once have no effect, nor have the rarest of several hundred.
///
/// ```
/// use linear::{Context, Model, Ridge};
/// # use linear::{Column, Dataset};
/// # let wave = |name, step: f64| Column::numbers(name, (0..200).map(|row| (f64::from(row) * step).sin()));
/// # let data = Dataset::new(vec![wave("noise", 1.7), wave("signal", 0.3)], wave("y", 0.3))?;
///
/// // The target of `data` equals the second of its two columns.
/// let shrunk = Ridge::new().penalty(200.0).curves(false).solve(&data, &Context::new(1))?;
/// let predicted = shrunk.predict(data.features())?;
/// assert!(predicted.iter().all(|value| value.abs() < 0.6));
/// # Ok::<(), linear::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
#[must_use]
pub struct Ridge {
    penalty: Option<f64>,
    curves: bool,
    products: bool,
    /// Whether calibrated least squares is taken on to the loss's own optimum.
    refines: bool,
}

impl Default for Ridge {
    fn default() -> Self {
        Self { penalty: None, curves: true, products: false, refines: true }
    }
}

impl Ridge {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Fixes the penalty. The fit lowers the sum of the rows' objectives, with weights that average
    /// 1, plus half of `penalty` times the squared coefficients.
    pub fn penalty(self, penalty: f64) -> Self {
        Self { penalty: Some(penalty), ..self }
    }

    /// Whether effects may bend, as they do by default on tables of up to about 128 columns.
    pub fn curves(self, curves: bool) -> Self {
        Self { curves, ..self }
    }

    /// Whether the model may hold a few products of two columns, and so is not quite additive.
    #[doc(hidden)]
    pub fn products(self, products: bool) -> Self {
        Self { products, ..self }
    }

    /// Fits a model under the loss of `data`.
    ///
    /// # Errors
    /// If the penalty is not positive, the target is too large to square, or the work is cancelled.
    pub fn solve(&self, data: &Dataset, context: &Context<'_>) -> Result<AdditiveModel> {
        self.solve_by(&eigen_of_square, data, context)
    }

    pub(crate) fn solve_by(
        &self,
        decompose: Decompose<'_>,
        data: &Dataset,
        context: &Context<'_>,
    ) -> Result<AdditiveModel> {
        data.check_one_target("the linear model")?;
        let penalty = self.penalty.unwrap_or(1.0);
        ensure!(
            penalty > 0.0 && penalty.is_finite(),
            InvalidSetting,
            "the penalty is {penalty}; give a finite number above 0"
        );
        let weights = relative_weights(data);
        let counted = counted_rows(data);
        ensure!(!counted.is_empty(), InvalidData, "no row has weight; give some a positive weight");
        if counted.len() < weights.len() {
            let model = self.solve_by(decompose, &data.take_rows(&counted), context)?;
            let mut left_out = model.predict(data.features())?;
            for (&row, own) in counted.iter().zip(model.left_out.rows()) {
                left_out.row_mut(row).assign(&own);
            }
            return Ok(AdditiveModel { left_out, ..model });
        }

        let (descent, problem) = first_step(data, &weights, context)?;
        let Fit { terms, products, components, choice } =
            self.least_squares(decompose, data, &descent, &problem)?;
        drop(problem);
        let mut solution = (components.solve(choice.penalty), Array1::zeros(descent.start.len()));
        let mut left_out = choice.left_out;
        if !data.response().loss().is_quadratic() {
            let (factor, intercepts) = descent.calibrate(&left_out)?;
            left_out = plus_row(left_out * factor, intercepts.view());
            solution = (solution.0 * factor, intercepts);
            if let Some(penalty) = self.penalty {
                solution = descent.refine(&components, solution, penalty, Effort::EXACT)?;
            } else if self.refines
                && factor > 0.0
                && weights.len() >= ROWS_PER_TERM * components.centres.len()
            {
                // MacKay's rule: the penalty under which coefficients of this size are expected.
                let freedom = components.freedom(choice.penalty) * descent.start.len() as f64;
                let penalty = freedom / solution.0.pow2().sum().max(f64::MIN_POSITIVE);
                solution =
                    descent.refine(&components, solution, penalty, Effort::ENOUGH_TO_PREDICT)?;
            }
        }

        let coefficients = components.of_terms(solution.0.view());
        let (loss, classes) = (data.response().loss(), data.target().levels());
        let mut importances = importances(&terms, &components, &coefficients, choice.penalty);
        for (product, own) in products.iter().zip(importances.split_off(data.features().len())) {
            product.columns.iter().for_each(|&column| importances[column] += own);
        }
        Ok(AdditiveModel {
            names: Names::of(data.features()),
            importances,
            intercepts: solution.1 + &descent.start - components.centres.dot(&coefficients),
            left_out: predictions_like(
                classes,
                &**loss,
                plus_row(left_out, descent.start.view()).view(),
            ),
            products,
            loss: loss.clone(),
            classes: classes.map(<[String]>::to_vec),
            terms,
            coefficients,
        })
    }

    /// Fits straight lines, and then curves and products too if those predict left-out rows better.
    fn least_squares(
        &self,
        decompose: Decompose<'_>,
        data: &Dataset,
        descent: &Descent<'_>,
        problem: &Problem,
    ) -> Result<Fit> {
        let (features, weights) = (data.features(), &problem.weights);
        let fixed = self.penalty.map(|penalty| penalty / descent.mean_curvature());
        let fit = |mut terms: Vec<Terms>, products: Vec<Product>, decompose: Decompose<'_>| {
            descent.context.check()?;
            let all = with_products(features, &products);
            terms.extend(Terms::learn_all(&all[terms.len()..], weights));
            let components = Components::new(design(&terms, &all), problem, decompose)?;
            let choice = components.choose(problem, fixed);
            Result::<_>::Ok(Fit { terms, products, components, choice })
        };
        let straight = fit(Vec::new(), Vec::new(), decompose)?;
        if !self.curves || straight.components.centres.len() > MOST_TERMS_WITH_CURVES {
            return Ok(straight);
        }
        let (mut terms, residuals) =
            (straight.terms.clone(), &problem.responses - &straight.choice.left_out);
        let products = if self.products {
            find_products(&terms, features, residuals.view(), weights)
        } else {
            Vec::new()
        };
        if !add_curves(&mut terms, features, residuals.view(), weights) && products.is_empty() {
            return Ok(straight);
        }
        let curved = fit(terms, products, &eigen_of_square)?;
        Ok(if curved.choice.error < straight.choice.error { curved } else { straight })
    }
}

struct Fit {
    /// The columns' terms, then those of the products.
    terms: Vec<Terms>,
    products: Vec<Product>,
    components: Components,
    choice: Choice,
}

/// The least-squares problem whose solution is Newton's first step from the best constant.
fn first_step<'a>(
    data: &'a Dataset,
    weights: &'a [f64],
    context: &'a Context<'a>,
) -> Result<(Descent<'a>, Problem)> {
    let (target, rows) = (data.response(), data.row_count());
    let start = Array1::from(target.loss().constant_scores(target, data.weights()));
    let scores = Array2::from_shape_fn((rows, start.len()), |(_, output)| start[output]);
    let objective = target.loss().objective(target, scores.view());
    let mean = |values: &Array2<f64>| aview1(weights).dot(values) / rows as f64;
    let descent =
        Descent { target, weights, start, curvatures: mean(&objective.curvatures), context };
    let shift = -mean(&objective.gradients);
    let centred = plus_row(objective.gradients, shift.view());
    let responses = centred / -descent.mean_curvature();
    let squares = responses
        .rows()
        .into_iter()
        .zip(weights)
        .map(|(own, weight)| weight * own.dot(&own))
        .sum::<f64>();
    ensure!(
        squares.is_finite(),
        InvalidData,
        "the target {:?} is too large to fit; divide it by a constant",
        data.target().name()
    );
    Ok((descent, Problem { responses, squares, weights: weights.to_vec(), units: units(data) }))
}

impl Learner for Ridge {
    fn fit(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>> {
        Ok(Box::new(self.solve(data, context)?))
    }

    /// Calibrated least squares, for any loss.
    fn fit_draft(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>> {
        Self { refines: false, ..*self }.fit(data, context)
    }

    fn name(&self) -> &str {
        "linear"
    }
}
