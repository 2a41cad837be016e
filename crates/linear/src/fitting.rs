//! The steps of a fit. The terms and their products are made once, and serve any subset of the columns.

use std::sync::{Mutex, PoisonError};

use ndarray::{Array1, Array2, aview1};
use nfsrd_core::fitting::{counted_rows, predictions_like, relative_weights};
use nfsrd_core::folds::{independent_units, units};
use nfsrd_core::schema::Names;
use nfsrd_core::{Context, Dataset, Model, Result, ensure};

use crate::algebra::plus_row;
use crate::bends::add_curves;
use crate::descent::{Descent, Effort};
use crate::design::{Design, Problem};
use crate::importance::{importances, ranges};
use crate::least_squares::{Choice, Components};
use crate::products::{Product, find_products, with_products};
use crate::terms::{Terms, design};
use crate::{AdditiveModel, Ridge};

/// Curves are looked for only beside this many terms at most.
const MOST_TERMS_WITH_CURVES: usize = 128;
/// With fewer rows than this for each term, the likelihood's own optimum is overconfident, and
/// calibrated least squares predicts better.
const ROWS_PER_TERM: usize = 4;

pub(crate) struct Fitting<'a> {
    ridge: Ridge,
    /// The rows that have weight.
    data: Dataset,
    /// If some have none, all rows.
    whole: Option<Dataset>,
    descent: Descent<'a>,
    problem: Problem,
    /// The columns' terms, then those of the products.
    terms: Vec<Terms>,
    products: Vec<Product>,
    design: Design,
    /// The solution for all columns, until a fit takes it.
    solved: Mutex<Option<(Components, Choice)>>,
}

impl<'a> Fitting<'a> {
    /// Takes straight lines, and then curves and products too if those predict left-out rows better.
    pub fn new(ridge: &Ridge, given: &Dataset, context: &Context<'a>) -> Result<Self> {
        given.check_one_target("the linear model")?;
        let counted = counted_rows(given);
        ensure!(!counted.is_empty(), InvalidData, "no row has weight; give some a positive weight");
        let whole = (counted.len() < given.row_count()).then(|| given.clone());
        let data = whole.as_ref().map_or(given.clone(), |whole| whole.take_rows(&counted));
        let (descent, problem) = first_step(&data, context)?;
        let (features, weights) = (data.features(), &problem.weights);

        let (mut terms, mut products) = (Terms::learn_all(features, weights, ridge), Vec::new());
        let mut shared = Design::new(design(&terms, features), &problem);
        let mut solved = solve(ridge, shared.clone(), &descent, &problem)?;
        if ridge.curves && shared.centres.len() <= MOST_TERMS_WITH_CURVES {
            let (mut bent, residuals) = (terms.clone(), &problem.responses - &solved.1.left_out);
            let mut clusters = independent_units(&data);
            clusters.retain(|rows| rows.len() > 1);
            let found = if ridge.is_rival {
                find_products(&terms, features, residuals.view(), weights, &clusters)
            } else {
                Vec::new()
            };
            if add_curves(&mut bent, features, residuals.view(), weights, &clusters)
                || !found.is_empty()
            {
                let all = with_products(features, &found);
                bent.extend(Terms::learn_all(&all[features.len()..], weights, ridge));
                let wider = Design::new(design(&bent, &all), &problem);
                let curved = solve(ridge, wider.clone(), &descent, &problem)?;
                if curved.1.error < solved.1.error {
                    (terms, products, shared, solved) = (bent, found, wider, curved);
                }
            }
        }
        let (ridge, solved) = (ridge.clone(), Some(solved).into());
        Ok(Self { ridge, data, whole, descent, problem, terms, products, design: shared, solved })
    }

    /// The model of the columns at these ascending positions.
    pub fn fit(&self, columns: &[usize]) -> Result<AdditiveModel> {
        let (width, descent) = (self.data.features().len(), &self.descent);
        let within = |(at, product): (usize, &Product)| Some((at, product.among(columns)?));
        let (places, products): (Vec<usize>, Vec<_>) =
            (width..).zip(&self.products).filter_map(within).unzip();
        let (places, ranges) = ([columns, &places].concat(), ranges(&self.terms));
        let terms = Vec::from_iter(places.iter().map(|&at| self.terms[at].clone()));
        let known = (columns.len() == width)
            .then(|| self.solved.lock().unwrap_or_else(PoisonError::into_inner).take());
        let (components, Choice { penalty, mut left_out, .. }) = match known.flatten() {
            Some(solved) => solved,
            None => {
                let used = Vec::from_iter(places.iter().flat_map(|&at| ranges[at].clone()));
                solve(&self.ridge, self.design.narrowed(&used), descent, &self.problem)?
            }
        };

        let (loss, classes) = (self.data.response().loss(), self.data.target().levels());
        let mut solution = (components.solve(penalty), Array1::zeros(descent.start.len()));
        if !loss.is_quadratic() {
            let (factor, intercepts) = descent.calibrate(&left_out)?;
            left_out = plus_row(left_out * factor, intercepts.view());
            solution = (solution.0 * factor, intercepts);
            if let Some(penalty) = self.ridge.penalty {
                solution = descent.refine(&components, solution, penalty, Effort::EXACT)?;
            } else if self.ridge.refines
                && factor > 0.0
                && self.data.row_count() >= ROWS_PER_TERM * components.centres.len()
            {
                // MacKay's rule: the penalty under which coefficients of this size are expected.
                let freedom = components.freedom(penalty) * descent.start.len() as f64;
                let penalty = freedom / solution.0.pow2().sum().max(f64::MIN_POSITIVE);
                solution =
                    descent.refine(&components, solution, penalty, Effort::ENOUGH_TO_PREDICT)?;
            }
        }

        let coefficients = components.of_terms(solution.0.view());
        let mut importances = importances(&terms, &components, &coefficients, penalty);
        for (product, worth) in products.iter().zip(importances.split_off(columns.len())) {
            product.columns.iter().for_each(|&column| importances[column] += worth);
        }
        let mut model = AdditiveModel {
            names: Names::of(self.data.take_features(columns).features()),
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
        };
        if let Some(whole) = &self.whole {
            let mut left_out = model.predict(whole.take_features(columns).features())?;
            for (row, predicted) in counted_rows(whole).into_iter().zip(model.left_out.rows()) {
                left_out.row_mut(row).assign(&predicted);
            }
            model.left_out = left_out;
        }
        Ok(model)
    }
}

fn solve(
    ridge: &Ridge,
    design: Design,
    descent: &Descent<'_>,
    problem: &Problem,
) -> Result<(Components, Choice)> {
    descent.context.check()?;
    let components = Components::new(design, problem)?;
    let choice =
        components.choose(problem, ridge.penalty.map(|penalty| penalty / descent.mean_curvature()));
    Ok((components, choice))
}

/// The least-squares problem whose solution is Newton's first step from the best constant.
fn first_step<'a>(data: &Dataset, context: &Context<'a>) -> Result<(Descent<'a>, Problem)> {
    let (target, rows, weights) = (data.response(), data.row_count(), relative_weights(data));
    let start = Array1::from(target.loss().constant_scores(target, data.weights()));
    let scores = Array2::from_shape_fn((rows, start.len()), |(_, output)| start[output]);
    let objective = target.loss().objective(target, scores.view());
    let mean = |values: &Array2<f64>| aview1(&weights).dot(values) / rows as f64;
    let (curvatures, shift) = (mean(&objective.curvatures), -mean(&objective.gradients));
    let descent = Descent {
        target: target.clone(),
        weights: weights.clone(),
        start,
        curvatures,
        context: *context,
    };
    let responses = plus_row(objective.gradients, shift.view()) / -descent.mean_curvature();
    let squares = responses
        .rows()
        .into_iter()
        .zip(&weights)
        .map(|(row, weight)| weight * row.dot(&row))
        .sum::<f64>();
    ensure!(
        squares.is_finite(),
        InvalidData,
        "the target {:?} is too large to fit; divide it by a constant",
        data.target().name()
    );
    let roots = weights.iter().map(|weight| weight.sqrt()).collect();
    Ok((descent, Problem { responses, squares, weights, roots, units: units(data) }))
}
