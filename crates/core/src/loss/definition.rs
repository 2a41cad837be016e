//! What a loss is.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;

use ndarray::{Array2, ArrayView2};

use crate::statistics::weighted_mean;
use crate::vectors::vectorised;
use crate::{Result, Truth, ensure};

/// How learners fit a target, and how their predictions are compared.
///
/// Boosting and the linear model add up *scores*, which may be any numbers, such as log odds. They
/// lower the *objective*, a smooth function of the scores. A *prediction* is in the target's own
/// terms, as [`Model`](crate::Model) describes, and a selection compares the *losses* of
/// predictions. Every matrix has one row per observation.
///
/// ```
/// # use nfsrd_core::{Column, Dataset, loss::*, ndarray::array};
/// # let features = vec![Column::numbers("x", [1.0, 2.0])];
/// let data = Dataset::new(features, Column::numbers("y", [0.0, 3.0]))?;
/// let (target, scores) = (data.response(), array![[1.0], [1.0]]);
/// let loss: &dyn Loss = &SquaredError;
/// assert_eq!(loss.constant_scores(target, None), [1.5]);
/// assert_eq!(loss.losses(target, loss.predictions(scores.view()).view()), [1.0, 4.0]);
/// # Ok::<(), nfsrd_core::Error>(())
/// ```
pub trait Loss: Debug + Send + Sync + RefUnwindSafe {
    /// The name under which results record this loss.
    fn name(&self) -> &str;

    /// Checks that the loss can judge `target`. By default it must hold numbers.
    ///
    /// # Errors
    /// If it cannot.
    fn check(&self, target: &Truth) -> Result<()> {
        check_numbers(self.name(), target)
    }

    /// The best scores that are the same for every row. Their number is that of a row's scores.
    /// By default there is one, which Newton's method finds from the target's mean.
    fn constant_scores(&self, target: &Truth, weights: Option<&[f64]>) -> Vec<f64> {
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
    fn objective(&self, target: &Truth, scores: ArrayView2<'_, f64>) -> Objective;

    /// Whether the objective is a parabola, so that one step of Newton's method reaches its lowest
    /// point.
    fn is_quadratic(&self) -> bool {
        false
    }

    /// The objective, if it is one that boosting has faster code for.
    #[doc(hidden)]
    fn family(&self) -> Option<Family> {
        None
    }

    /// What `scores` predict: by default, themselves.
    fn predictions(&self, scores: ArrayView2<'_, f64>) -> Array2<f64> {
        scores.to_owned()
    }

    /// Each row's loss, which is 0 for a perfect prediction.
    fn losses(&self, target: &Truth, predictions: ArrayView2<'_, f64>) -> Vec<f64>;

    /// For a metric that judges all rows at once, such as the AUC: each row's part in what that
    /// metric falls short of 1. The parts' weighted mean is the shortfall, and their spread gives its
    /// standard error. A selection then compares these, and reports the metric itself and no skill.
    fn shortfalls(
        &self,
        _target: &Truth,
        _predictions: ArrayView2<'_, f64>,
        _rows: Rows<'_>,
    ) -> Option<Result<Vec<f64>>> {
        None
    }

    /// Each row's error, as a two-sample test sees it. By default that is the target less its
    /// prediction, and for three or more classes the length of that vector.
    fn residuals(&self, target: &Truth, predictions: ArrayView2<'_, f64>) -> Vec<f64> {
        let errors = target.matrix() - predictions;
        match errors.ncols() {
            outputs @ (1 | 2) => errors.column(outputs - 1).to_vec(),
            _ => errors.rows().into_iter().map(|row| row.dot(&row).sqrt()).collect(),
        }
    }
}

/// The commonest objectives.
#[doc(hidden)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Family {
    /// Half the squared error.
    Gaussian,
    /// The negative log likelihood of classes.
    Multinomial,
}

/// What is known of the rows beside their target, as in a [`Dataset`](crate::Dataset).
///
/// ```
/// fn total_weight(rows: nfsrd_core::loss::Rows<'_>, count: usize) -> f64 {
///     rows.weights.map_or(count as f64, |weights| weights.iter().sum())
/// }
/// assert_eq!(total_weight(Default::default(), 3), 3.0);
/// ```
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Rows<'a> {
    /// How much each counts.
    pub weights: Option<&'a [f64]>,
    /// Rows with one number belong together.
    pub groups: Option<&'a [usize]>,
    /// When each was observed.
    pub times: Option<&'a [f64]>,
}

/// What a learner lowers, row by row and without weights.
///
/// ```
/// # use nfsrd_core::{Column, Dataset, loss::*, ndarray::array};
/// # let features = vec![Column::numbers("x", [1.0, 2.0])];
/// let data = Dataset::new(features, Column::numbers("y", [0.0, 3.0]))?;
/// let objective: Objective = SquaredError.objective(data.response(), array![[1.0], [1.0]].view());
/// assert_eq!(objective.gradients, array![[1.0], [-2.0]]);
/// # Ok::<(), nfsrd_core::Error>(())
/// ```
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
    pub(super) fn of_single_scores(
        target: &Truth,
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

pub(super) fn check_numbers(name: &str, target: &Truth) -> Result<()> {
    ensure!(
        target.events().is_none(),
        InvalidSetting,
        "the loss {name} cannot judge censored times; use concordance"
    );
    ensure!(
        target.column().levels().is_none(),
        InvalidSetting,
        "the loss {name} needs numbers, and the target {:?} holds classes; choose a loss for classes",
        target.column().name()
    );
    Ok(())
}
