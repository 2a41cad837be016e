//! The fast forms of the statistic against their definitions.

use ndarray::Array2;
use nfsrd_core::sampling::Rng;
use nfsrd_core::{Context, Samples, Seed};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::embedding::Embedding;
use crate::mixture::Mixture;
use crate::network::{download, download_matrix, upload, upload_parameters};
use crate::objective::{Objective, VARIANCE_FLOOR};
use crate::scaling::Pair;
use crate::{Device, MmdDeep, TrainedKernel, permutation};

fn trained(rows: usize, columns: usize, draw: impl Fn(&mut Rng) -> f64) -> (TrainedKernel, Pair) {
    let mut rng = Rng::new(Seed::new(7));
    let [first, second] = [1.0, 2.0]
        .map(|scale| Array2::from_shape_simple_fn((rows, columns), || scale * draw(&mut rng)));
    let samples = Samples::new(first.view(), second.view()).unwrap();
    let kernel = MmdDeep::new().epochs(30).train(&samples, &Context::new(1)).unwrap();
    let pair = kernel.scaling.apply(&samples);
    (kernel, pair)
}

fn estimate(kernel: &TrainedKernel, pair: &Pair, on_grid: bool) -> [f64; 2] {
    let device = Device::Cpu.open().unwrap();
    let parameters = upload_parameters(&kernel.parameters, &device);
    let estimates = Objective::new(pair, on_grid, &device).estimate(kernel.network, &parameters);
    estimates.map(|value| f64::from(download(value).unwrap()[0]))
}

fn assert_close(found: f64, expected: f64, share: f64) {
    assert!(
        (found - expected).abs() <= share * expected.abs() + 1e-12,
        "{found} against {expected}"
    );
}

#[test]
fn statistic_and_variance_equal_a_double_loop() {
    for columns in [1, 3] {
        let (kernel, pair) = trained(37, columns, Rng::normal);
        let (device, points) = (Device::Cpu.open().unwrap(), Embedding::exact(&pair).points);
        let features = kernel.network.features(
            &upload_parameters(&kernel.parameters, &device),
            upload(points.view(), &device),
        );
        let features = download_matrix(features).unwrap();
        let [logit, on_features, on_inputs] =
            [0, 1, 2].map(|position| f64::from(kernel.parameters[position]));
        let gauss = |x: &Array2<f64>, i, j, log_width: f64| {
            (-(&x.row(i) - &x.row(j)).pow2().sum() / log_width.exp()).exp()
        };
        let e = 1.0 / (1.0 + (-logit).exp());
        let k = |i, j| {
            ((1.0 - e) * gauss(&features, i, j, on_features) + e) * gauss(&points, i, j, on_inputs)
        };
        let h = Array2::from_shape_fn((37, 37), |(i, j)| {
            k(i, j) + k(37 + i, 37 + j) - k(i, 37 + j) - k(37 + i, j)
        });

        let m = 37.0_f64;
        let squared_rows: f64 = h.rows().into_iter().map(|row| row.sum().powi(2)).sum();
        let [mmd, variance] = estimate(&kernel, &pair, false);
        assert_close(mmd, (h.sum() - h.diag().sum()) / (m * (m - 1.0)), 1e-4);
        let paired = Pair { paired: true, ..pair.draw(37, &mut Rng::new(Seed::new(0))) };
        let tested = TrainedKernel { grid: false, ..kernel.clone() }.test_scaled(
            &paired,
            0.05,
            &Context::new(1),
        );
        assert_close(tested.unwrap().statistic, estimate(&kernel, &paired, false)[0], 1e-4);
        assert_close(
            variance,
            4.0 / m.powi(3) * squared_rows - 4.0 / m.powi(4) * h.sum().powi(2) + VARIANCE_FLOOR,
            1e-4,
        );
    }
}

#[test]
fn grid_agrees_with_exact_path() {
    type Draw = fn(&mut Rng) -> f64;
    let cases: [(Draw, f64); 5] = [
        (Rng::normal, 0.03),
        (|rng| rng.normal() / rng.normal(), 0.05),
        (|rng| rng.normal().round(), 1e-4),
        (|rng| rng.normal().max(0.0), 0.03),
        (|rng| if rng.below(100) == 0 { 1e200 } else { rng.normal() }, 0.03),
    ];
    for (draw, share) in cases {
        let (kernel, pair) = trained(400, 1, draw);
        for (grid, exact) in
            estimate(&kernel, &pair, true).into_iter().zip(estimate(&kernel, &pair, false))
        {
            assert_close(grid, exact, share);
        }
        let [grid, exact] = [true, false].map(|grid| {
            TrainedKernel { grid, ..kernel.clone() }
                .test_scaled(&pair, 0.05, &Context::new(1))
                .unwrap()
                .statistic
        });
        assert_close(grid, exact, share / 2.0);
    }
}

#[test]
fn gradient_equals_finite_differences() {
    let (mut kernel, pair) = trained(60, 1, Rng::normal);
    let device = Device::Cpu.open().unwrap();
    let objective = Objective::new(&pair, true, &device.clone().autodiff());
    let gradient = download(
        objective.gradient(kernel.network, &upload_parameters(&kernel.parameters, &device)),
    )
    .unwrap();
    let length = gradient.iter().map(|slope| slope * slope).sum::<f32>().sqrt();
    let mut move_along = |distance: f32| {
        kernel
            .parameters
            .iter_mut()
            .zip(&gradient)
            .for_each(|(value, slope)| *value += distance * slope / length);
        let [mmd, variance] = estimate(&kernel, &pair, true);
        mmd / variance.sqrt()
    };
    let (ahead, behind) = (move_along(0.01), move_along(-0.02));
    assert_close((ahead - behind) / 0.02, f64::from(length), 0.02);
}

#[test]
fn the_tiles_of_a_gpu_give_the_processors_sums() {
    let (kernel, pair) = trained(350, 3, Rng::normal);
    let (device, points) = (Device::Cpu.open().unwrap(), Embedding::exact(&pair).points);
    let terms = kernel.network.terms(&kernel.parameters, &points, &device).unwrap();
    let (mixture, context) = (Mixture::new(terms, Device::Cpu), Context::new(1));
    let mut rng = Rng::new(Seed::new(1));
    let weights = Array2::from_shape_simple_fn((5, 700), || rng.normal());
    let expected = mixture.forms(weights.view(), &context).unwrap();
    for side in [99, 700, 701] {
        let found = crate::gpu::forms(&mixture, weights.view(), side, &device, &context).unwrap();
        found
            .iter()
            .zip(&expected)
            .for_each(|(found, expected)| assert_close(*found, *expected, 1e-4));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn permutation_statistic_equals_a_double_loop(seed: u64, m in 2..300usize, n in 2..300usize, paired: bool) {
        let (mut rng, n) = (Rng::new(Seed::new(seed)), if paired { m } else { n });
        let [first, second] = [m, n].map(|rows| Array2::from_shape_simple_fn((rows, 2), || rng.normal()));
        let pair = Pair { first, second, paired };
        let points = Embedding::exact(&pair).points;
        let kernel = Array2::from_shape_fn((m + n, m + n), |(i, j)| (-(&points.row(i) - &points.row(j)).pow2().sum() / 2.0).exp());
        let embedding = Embedding::for_testing(&pair, false, &mut rng);
        let mean = |keep: &dyn Fn(usize, usize) -> bool| {
            let kept: Vec<f64> = kernel.indexed_iter().filter(|((i, j), _)| keep(*i, *j)).map(|(_, &k)| k).collect();
            kept.iter().sum::<f64>() / kept.len() as f64
        };
        let expected = mean(&|i, j| i < j && j < m) + mean(&|i, j| m <= i && i < j)
            - 2.0 * mean(&|i, j| i < m && m <= j && !(paired && j == m + i));
        assert_close(permutation::statistics(&Mixture::gaussian(&embedding.points, 2.0), &embedding, 1, &Context::new(1)).unwrap()[0], expected, 1e-9);
    }
}
