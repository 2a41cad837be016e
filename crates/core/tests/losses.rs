//! The built-in losses against scikit-learn 1.9, and against finite differences.

use nfsrd_core::loss::{
    Auc, AveragePrecision, Brier, LogLoss, Poisson, Quantile, SquaredError, Tweedie,
};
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

const TRUTHS: [f64; 8] = [0.0, 1.0, 0.0, 0.0, 1.0, 0.0, 1.0, 0.0];
const WEIGHTS: [f64; 8] = [1.0, 2.0, 1.0, 3.0, 1.0, 2.0, 0.5, 1.0];

/// The metric, and each row's part in its shortfall.
fn of_order(loss: impl Loss + 'static, weights: &[f64]) -> (f64, Vec<f64>) {
    let chances = [0.1, 0.8, 0.4, 0.4, 0.4, 0.9, 0.2, 0.05];
    let column = Column::numbers("y", TRUTHS);
    let data = Dataset::new(vec![column.clone()], column.to_labels()).unwrap();
    let predicted = Array2::from(chances.map(|chance| [1.0 - chance, chance]).to_vec());
    let parts = data
        .with_weights(weights)
        .unwrap()
        .with_loss(loss)
        .unwrap()
        .shortfalls(predicted.view())
        .unwrap()
        .unwrap();
    (1.0 - nfsrd_core::statistics::weighted_mean(&parts, Some(weights)), parts)
}

#[test]
fn metrics_of_order_equal_scikit_learns_and_a_part_is_a_rows_influence() {
    fn check(loss: impl Loss + Copy + 'static, expected: f64) {
        let (metric, parts) = of_order(loss, &WEIGHTS);
        assert!((metric - expected).abs() < 1e-9, "{metric}");
        for row in 0..8 {
            let mut weights = WEIGHTS;
            weights[row] += 1e-6;
            let slope = (of_order(loss, &weights).0 - metric) / 1e-6 * WEIGHTS.iter().sum::<f64>();
            assert!((1.0 - metric - slope - parts[row]).abs() < 1e-4, "{loss:?} {row}");
        }
    }
    check(Auc, 0.607142857143);
    check(AveragePrecision, 0.433583959900);
}

#[test]
fn the_pinball_loss_equals_scikit_learns_and_its_constant_is_the_quantile() {
    let target = target([0.0, 1.0, 4.0], false, Quantile::new(0.9)).unwrap();
    let losses = target.loss().losses(&target, array![[0.5], [2.0], [3.0]].view());
    assert!((losses.iter().sum::<f64>() / 3.0 - 0.35).abs() < 1e-9);
    let constant = |weights| target.loss().constant_scores(&target, weights);
    assert_eq!([constant(None), constant(Some(&[1.0, 9.0, 1.0]))], [[4.0], [1.0]]);
}
