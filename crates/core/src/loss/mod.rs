//! The [`Loss`] trait, and the built-in losses.
//!
//! ```
//! use nfsrd_core::loss::Poisson;
//! use nfsrd_core::ndarray::array;
//! use nfsrd_core::{Column, Dataset};
//!
//! let (age, visits) = (Column::numbers("age", [31.0, 58.0]), Column::numbers("visits", [0.0, 3.0]));
//! let data = Dataset::new(vec![age], visits)?.with_loss(Poisson)?;
//! let target = data.response();
//! assert_eq!(target.loss().losses(target, array![[0.5], [3.0]].view()), [1.0, 0.0]);
//! # Ok::<(), nfsrd_core::Error>(())
//! ```

mod classes;
mod numbers;
mod order;
mod quantile;
mod survival;

use std::fmt::Debug;
use std::panic::RefUnwindSafe;

use ndarray::{Array2, ArrayView2};

pub use classes::{Brier, LogLoss};
pub use numbers::{Poisson, SquaredError, Tweedie};
pub use order::{Auc, AveragePrecision};
pub use quantile::Quantile;
pub use survival::Concordance;

use crate::internal::{vectorised, weighted_mean};
use crate::{Dataset, Result, Target};

/// How learners fit a target, and how their predictions are compared.
///
/// Boosting and the linear model add up *scores*, which may be any numbers, such as log odds. They
/// lower the *objective*, a smooth function of the scores. A *prediction* is in the target's own
/// terms, as [`Model`](crate::Model) describes, and a selection compares the *losses* of
/// predictions. Every matrix has one row per observation.
pub trait Loss: Debug + Send + Sync + RefUnwindSafe {
    /// The name under which results record this loss.
    fn name(&self) -> &str;

    /// Checks that the loss can judge `target`. By default it must hold numbers.
    ///
    /// # Errors
    /// If it cannot.
    fn check(&self, target: &Target) -> Result<()> {
        numbers::check_numbers(self.name(), target)
    }

    /// The best scores that are the same for every row. Their number is that of a row's scores.
    /// By default there is one, which Newton's method finds from the target's mean.
    fn constant_scores(&self, target: &Target, weights: Option<&[f64]>) -> Vec<f64> {
        const STEPS: usize = 20;
        let values = target.column().values();
        let step = |score: f64, _| {
            let objective =
                self.objective(target, Array2::from_elem((values.len(), 1), score).view());
            let mean = |of: Array2<f64>| weighted_mean(&Vec::from_iter(of), weights);
            let next = score - mean(objective.gradients) / mean(objective.curvatures);
            if next.is_finite() { next } else { score }
        };
        vec![(0..STEPS).fold(weighted_mean(values, weights), step)]
    }

    /// The objective at `scores`, with its derivatives.
    fn objective(&self, target: &Target, scores: ArrayView2<'_, f64>) -> Objective;

    /// Whether the objective is a parabola, so that one step of Newton's method reaches its lowest
    /// point.
    fn is_quadratic(&self) -> bool {
        false
    }

    /// What `scores` predict: by default, themselves.
    fn predictions(&self, scores: ArrayView2<'_, f64>) -> Array2<f64> {
        scores.to_owned()
    }

    /// Each row's loss, which is 0 for a perfect prediction.
    fn losses(&self, target: &Target, predictions: ArrayView2<'_, f64>) -> Vec<f64>;

    /// For a metric that judges all rows at once, such as the AUC: each row's part in what that
    /// metric falls short of 1. The parts' weighted mean is the shortfall, and their spread gives its
    /// standard error. A selection then compares these, and reports the metric itself and no skill.
    fn shortfalls(
        &self,
        _data: &Dataset,
        _predictions: ArrayView2<'_, f64>,
    ) -> Option<Result<Vec<f64>>> {
        None
    }

    /// Each row's error, as a two-sample test sees it. By default that is the target less its
    /// prediction, and for three or more classes the length of that vector.
    fn residuals(&self, target: &Target, predictions: ArrayView2<'_, f64>) -> Vec<f64> {
        let errors = target.matrix() - predictions;
        match errors.ncols() {
            outputs @ (1 | 2) => errors.column(outputs - 1).to_vec(),
            _ => errors.rows().into_iter().map(|row| row.dot(&row).sqrt()).collect(),
        }
    }
}

/// What a learner lowers, row by row and without weights.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Objective {
    /// Each row's value.
    pub values: Vec<f64>,
    /// Its derivative by each of the row's scores.
    pub gradients: Array2<f64>,
    /// Its second derivative by each of them, which is not negative.
    pub curvatures: Array2<f64>,
}

impl Objective {
    /// An objective with these values and derivatives.
    pub fn new(values: Vec<f64>, gradients: Array2<f64>, curvatures: Array2<f64>) -> Self {
        Self { values, gradients, curvatures }
    }

    /// For one score a row. `at` maps a target and its score to the value and both derivatives.
    fn of_single_scores(
        target: &Target,
        scores: ArrayView2<'_, f64>,
        at: impl Fn(f64, f64) -> (f64, f64, f64),
    ) -> Self {
        let (truths, mut values) = (target.column().values(), scores.column(0).to_vec());
        let (mut gradients, mut curvatures) = (values.clone(), values.clone());
        vectorised(
            #[inline(always)]
            || {
                let cells = values.iter_mut().zip(&mut gradients).zip(&mut curvatures);
                for (((value, gradient), curvature), &truth) in cells.zip(truths) {
                    (*value, *gradient, *curvature) = at(truth, *value);
                }
            },
        );
        let column = |values| ndarray::Array1::from_vec(values).insert_axis(ndarray::Axis(1));
        Self::new(values, column(gradients), column(curvatures))
    }
}
