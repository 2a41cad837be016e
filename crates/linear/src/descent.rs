//! Lowers any loss's objective by conjugate gradients, where least squares is only the first step.

use ndarray::{Array1, Array2, ArrayView2, Axis, Zip, aview1, concatenate, s};
use nfsrd_core::loss::Objective;
use nfsrd_core::{Context, Result, Target};

use crate::algebra::{plus_row, times_column};
use crate::least_squares::Components;

const MOST_SHORTENINGS: usize = 12;
/// The best step on a parabola gains half of what the slope promises.
const ENOUGH_OF_THE_SLOPE: f64 = 0.4;
/// Where the classes are separable, the scores' spread is held near this.
const USUAL_SPREAD: f64 = 4.0;

/// When to stop.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    steps: usize,
    /// The least gain for an average row, as a share of the curvature, that is worth another step.
    gain: f64,
}

impl Effort {
    pub const ENOUGH_TO_PREDICT: Self = Self { steps: 40, gain: 1e-3 };
    pub const EXACT: Self = Self { steps: 2_000, gain: 1e-14 };
}

/// The objective of a target, from the best constant scores on.
pub(crate) struct Descent<'a> {
    pub target: Target,
    pub weights: Vec<f64>,
    pub start: Array1<f64>,
    /// The mean curvature of each score at the start.
    pub curvatures: Array1<f64>,
    pub context: Context<'a>,
}

/// Parameters that add to the scores in proportion. Their last row is the intercepts.
struct Parameters<'a> {
    first: Array2<f64>,
    penalties: Array2<f64>,
    /// A guess at the second derivative by each.
    curvatures: Array2<f64>,
    to_scores: &'a dyn Fn(ArrayView2<'_, f64>) -> Array2<f64>,
    /// The transpose of `to_scores`.
    from_scores: &'a dyn Fn(ArrayView2<'_, f64>) -> Array2<f64>,
}

fn with_last_row(rows: ArrayView2<'_, f64>, last: &Array1<f64>) -> Array2<f64> {
    concatenate![Axis(0), rows, last.view().insert_axis(Axis(0))].as_standard_layout().into_owned()
}

impl Descent<'_> {
    pub fn mean_curvature(&self) -> f64 {
        self.curvatures.mean().unwrap_or(1.0).max(f64::MIN_POSITIVE)
    }

    /// The factor and the intercepts that best turn `guesses` into scores.
    pub fn calibrate(&self, guesses: &Array2<f64>) -> Result<(f64, Array1<f64>)> {
        let (outputs, rows) = (self.start.len(), self.weights.len() as f64);
        let mut squares = Array1::<f64>::zeros(outputs);
        for (row, weight) in guesses.rows().into_iter().zip(&self.weights) {
            squares.zip_mut_with(&row, |sum, own| *sum += weight * own * own);
        }
        // Every score has a copy of the factor, and the copies move as one.
        let copies = |value: f64| Array2::from_elem((1, outputs), value / outputs as f64);
        let penalty = squares.sum() / rows / outputs as f64 / USUAL_SPREAD.powi(2);
        let parameters = Parameters {
            first: Array2::zeros((2, outputs)),
            penalties: with_last_row(copies(penalty).view(), &Array1::zeros(outputs)),
            curvatures: with_last_row(
                copies(squares.dot(&self.curvatures) + penalty).view(),
                &(&self.curvatures * rows),
            ),
            to_scores: &|factor| guesses * factor[[0, 0]],
            from_scores: &|gradients| {
                copies(
                    Zip::from(guesses)
                        .and(gradients)
                        .fold(0.0, |sum, guess, own| sum + guess * own),
                )
            },
        };
        let found = self.descend(&parameters, Effort::ENOUGH_TO_PREDICT)?;
        // In noise, a row that is left out is predicted the wrong way round.
        let useful = found[[0, 0]] > 0.0;
        Ok(if useful {
            (found[[0, 0]], found.row(1).to_owned())
        } else {
            (0.0, Array1::zeros(outputs))
        })
    }

    /// The components' coefficients and the intercepts that are best under `penalty`.
    pub fn refine(
        &self,
        components: &Components,
        (coefficients, intercepts): (Array2<f64>, Array1<f64>),
        penalty: f64,
        effort: Effort,
    ) -> Result<(Array2<f64>, Array1<f64>)> {
        let shape = coefficients.dim();
        let curvatures = Array2::from_shape_fn(shape, |(component, output)| {
            components.sizes[component] * self.curvatures[output] + penalty
        });
        let parameters = Parameters {
            first: with_last_row(coefficients.view(), &intercepts),
            penalties: with_last_row(
                Array2::from_elem(shape, penalty).view(),
                &Array1::zeros(shape.1),
            ),
            curvatures: with_last_row(
                curvatures.view(),
                &(&self.curvatures * self.weights.len() as f64),
            ),
            to_scores: &|coefficients| components.combine(coefficients),
            from_scores: &|gradients| components.project(gradients),
        };
        let found = self.descend(&parameters, effort)?;
        Ok((found.slice(s![..-1, ..]).to_owned(), found.row(shape.0).to_owned()))
    }

    fn descend(&self, parameters: &Parameters<'_>, effort: Effort) -> Result<Array2<f64>> {
        let Parameters { penalties, curvatures, .. } = parameters;
        let weights = aview1(&self.weights);
        let change_of_scores = |step: &Array2<f64>| {
            plus_row((parameters.to_scores)(step.slice(s![..-1, ..])), step.row(step.nrows() - 1))
        };
        let evaluate = |point: &Array2<f64>, scores: &Array2<f64>| -> (f64, Objective) {
            let objective = self.target.loss().objective(&self.target, scores.view());
            let penalty = 0.5 * (point.pow2() * penalties).sum();
            (weights.dot(&aview1(&objective.values)) + penalty, objective)
        };
        let smallest_gain = effort.gain * self.weights.len() as f64 * self.curvatures.sum();

        let mut point = parameters.first.clone();
        let mut scores = plus_row(change_of_scores(&point), self.start.view());
        let (mut value, mut objective) = evaluate(&point, &scores);
        let mut last: Option<(Array2<f64>, Array2<f64>, f64)> = None;
        for _ in 0..effort.steps {
            self.context.check()?;
            // With many classes these matrices are large, so each goes as soon as it can.
            let Objective { gradients, curvatures: bends, .. } = objective;
            let weighted = times_column(gradients, &self.weights);
            let by_slopes = (parameters.from_scores)(weighted.view());
            let gradient =
                with_last_row(by_slopes.view(), &weighted.sum_axis(Axis(0))) + penalties * &point;
            drop(weighted);
            let downhill = -(&gradient / &(curvatures + f64::MIN_POSITIVE));
            let steepness = -(&gradient * &downhill).sum();
            let mut direction = downhill.clone();
            // Polak and Ribière's rule.
            if let Some((old_gradient, old_direction, old_steepness)) = &last {
                let carried = (steepness + (old_gradient * &downhill).sum()) / old_steepness;
                direction.scaled_add(carried.max(0.0), old_direction);
            }
            let change: Array2<f64> = change_of_scores(&direction);
            let bend = Zip::from(&times_column(bends, &self.weights))
                .and(&change)
                .fold(0.0, |sum, bend, own| sum + bend * own * own)
                + (direction.pow2() * penalties).sum();
            let fall = -(&gradient * &direction).sum();
            // The curvatures leave out how a row's scores interact, so Newton's step may be too long.
            let (mut length, mut better) = (fall / bend, None);
            for _ in 0..MOST_SHORTENINGS {
                let (point, scores) = (
                    &point + length * &direction,
                    Zip::from(&scores).and(&change).map_collect(|own, step| own + length * step),
                );
                let (lower, objective) = evaluate(&point, &scores);
                let share = (value - lower) / (length * fall);
                if share >= ENOUGH_OF_THE_SLOPE {
                    better = Some((point, scores, lower, objective));
                    break;
                }
                // To the lowest point of the parabola through what is known.
                length *= (0.5 / (1.0 - share)).max(0.1);
            }
            let Some(better) = better else { break };
            let gain = value - better.2;
            (point, scores, value, objective) = better;
            last = Some((gradient, direction, steepness));
            if gain < smallest_gain {
                break;
            }
        }
        Ok(point)
    }
}
