//! The built-in losses against scikit-learn 1.9, and against finite differences.

use nfsrd_core::loss::{Brier, LogLoss, Poisson, SquaredError, Tweedie};
use nfsrd_core::ndarray::{Array1, Array2, array};
use nfsrd_core::{Column, Dataset, Loss, Result, Target};

fn target(values: [f64; 3], classes: bool, loss: impl Loss + 'static) -> Result<Target> {
    let column = Column::numbers("y", values);
    let target = if classes { column.to_labels() } else { column };
    let data = Dataset::new(vec![Column::numbers("x", values)], target)?;
    Ok(data.with_loss(loss)?.response().clone())
}

fn targets() -> [Target; 6] {
    let values = [0.0, 1.0, 4.0];
    [
        target(values, false, SquaredError),
        target(values, false, Poisson),
        target(values, false, Tweedie),
        target(values, true, LogLoss),
        target(values, true, Brier),
        target([0.0, 1.0, 1.0], true, Brier),
    ]
    .map(Result::unwrap)
}

#[test]
fn mean_losses_equal_scikit_learns_metrics() {
    let amounts = array![[0.5], [2.0], [3.0]];
    let chances = array![[0.7, 0.2, 0.1], [0.1, 0.3, 0.6], [0.25, 0.25, 0.5]];
    let expected = [0.75, 0.638387406165, 1.159838678765, 0.751264976275, 0.458333333333];
    for (target, expected) in targets().iter().zip(expected) {
        let predicted = if target.column().levels().is_some() { &chances } else { &amounts };
        let mean = target.loss().losses(target, predicted.view()).iter().sum::<f64>() / 3.0;
        assert!((mean - expected).abs() < 1e-9, "{}: {mean}", target.loss().name());
    }
}

#[test]
fn derivatives_equal_finite_differences() {
    const STEP: f64 = 1e-4;
    for target in targets() {
        let outputs = target.loss().constant_scores(&target, None).len();
        let scores =
            Array2::from_shape_fn((3, outputs), |(row, output)| ((row + 5 * output) as f64).cos());
        for output in 0..outputs {
            let [low, middle, high] = [-STEP, 0.0, STEP].map(|step| {
                let mut scores = scores.clone();
                scores.column_mut(output).mapv_inplace(|score| score + step);
                target.loss().objective(&target, scores.view())
            });
            for row in 0..3 {
                let slope = (high.values[row] - low.values[row]) / (2.0 * STEP);
                let bend =
                    (high.values[row] + low.values[row] - 2.0 * middle.values[row]) / (STEP * STEP);
                assert!((slope - middle.gradients[[row, output]]).abs() < 1e-6);
                assert!((bend - middle.curvatures[[row, output]]).abs() < 1e-5);
            }
        }
    }
}

#[test]
fn the_best_constant_has_no_weighted_gradient() {
    let weights = [1.0, 2.0, 0.5];
    for target in targets() {
        let constant = target.loss().constant_scores(&target, Some(&weights));
        let scores = Array2::from_shape_fn((3, constant.len()), |(_, output)| constant[output]);
        let gradients = target.loss().objective(&target, scores.view()).gradients;
        assert!(Array1::from(weights.to_vec()).dot(&gradients).abs().sum() < 1e-9);
    }
}

#[test]
fn a_loss_that_cannot_judge_the_target_is_refused() {
    let message = |target: Result<Target>| target.unwrap_err().to_string();
    assert!(message(target([1.0, -1.0, 2.0], false, Poisson)).contains("negative in row 2"));
    assert!(message(target([1.0, 0.0, 2.0], false, LogLoss)).contains("needs classes"));
    assert!(message(target([1.0, 0.0, 2.0], true, Tweedie)).contains("needs numbers"));
}
