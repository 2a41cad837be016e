//! The tests' level and power, and the textbook tests against SciPy.

use mmd_deep::*;
use nfsrd_core::sampling::Rng;
use rayon::prelude::*;

fn rejection_rate(
    test: &dyn TwoSampleTest,
    cases: usize,
    draw: impl Fn(&mut Rng) -> [Vec<f64>; 2] + Sync,
    paired: bool,
) -> f64 {
    let rejects = |&case: &usize| {
        let context = Context::new(1).derive(case);
        let [first, second] = draw(&mut Rng::new(context.named("samples").seed()));
        let samples = Samples::from_slices(&first, &second).unwrap();
        test.test(&if paired { samples.paired().unwrap() } else { samples }, &context)
            .unwrap()
            .p_value
            <= 0.05
    };
    (0..cases).into_par_iter().filter(rejects).count() as f64 / cases as f64
}

fn normal(rows: usize, rng: &mut Rng) -> Vec<f64> {
    (0..rows).map(|_| rng.normal()).collect()
}

#[test]
fn both_mmd_tests_hold_their_level() {
    let independent = |rng: &mut Rng| [normal(80, rng), normal(60, rng)];
    let paired = |rng: &mut Rng| {
        let shared = normal(60, rng);
        [(); 2].map(|()| shared.iter().map(|shared| shared.powi(3) + rng.normal()).collect())
    };
    for test in
        [&MmdDeep::new().epochs(5).learning_rate(0.1) as &dyn TwoSampleTest, &MmdGaussian::new()]
    {
        for rate in [
            rejection_rate(test, 1_000, independent, false),
            rejection_rate(test, 1_000, paired, true),
        ] {
            println!("{} rejects {rate}", test.name());
            assert!((0.03..=0.07).contains(&rate), "{} rejects {rate}", test.name());
        }
    }
}

#[test]
fn training_raises_power_on_held_out_samples() {
    // Two narrow modes with the mean and the variance of the first sample.
    let draw = |rng: &mut Rng| {
        [
            normal(100, rng),
            normal(100, rng)
                .iter()
                .map(|value| 0.9 * value.signum() + 0.436 * rng.normal())
                .collect(),
        ]
    };
    let context = Context::new(1);
    let rng = &mut Rng::new(context.seed());
    let parts: Vec<[Vec<f64>; 2]> = (0..5).map(|_| draw(rng)).collect();
    let [first, second] =
        [0, 1].map(|side| parts.iter().flat_map(|part| part[side].clone()).collect::<Vec<f64>>());
    let power = |epochs| {
        let kernel = MmdDeep::new()
            .epochs(epochs)
            .learning_rate(0.02)
            .train(&Samples::from_slices(&first, &second).unwrap(), &context);
        rejection_rate(&kernel.unwrap(), 200, draw, false)
    };
    let (untrained, trained) = (power(0), power(200));
    println!("power {untrained} untrained and {trained} trained");
    assert!(trained > untrained + 0.15);
}

#[test]
fn a_change_in_two_of_ten_dimensions_is_found() {
    let draw = |correlation: f64, rows, rng: &mut Rng| {
        let mut sample = ndarray::Array2::from_shape_simple_fn((rows, 10), || rng.normal());
        for mut row in sample.rows_mut() {
            row[1] = correlation * row[0] + (1.0 - correlation * correlation).sqrt() * row[1];
        }
        sample
    };
    let context = Context::new(1);
    let rng = &mut Rng::new(context.named("samples").seed());
    let (first, second) = (draw(0.0, 600, rng), draw(0.6, 600, rng));
    let settings = MmdDeep::new().epochs(10);
    let kernel = settings.train(&Samples::new(first.view(), second.view()).unwrap(), &context);
    let kernel = kernel.unwrap();
    let mut rate = |test: &dyn TwoSampleTest, correlation, cases| {
        let rejects = |&case: &usize| {
            let (first, second) = (draw(0.0, 120, rng), draw(correlation, 100, rng));
            let samples = Samples::new(first.view(), second.view()).unwrap();
            test.test(&samples, &context.derive(case)).unwrap().p_value <= 0.05
        };
        (0..cases).filter(rejects).count() as f64 / cases as f64
    };
    let (deep, gaussian) = (rate(&kernel, 0.6, 50), rate(&MmdGaussian::new(), 0.6, 50));
    assert!(deep > 0.7 && deep > gaussian + 0.4, "{deep} against {gaussian}");
    // Three standard errors around 0.05.
    let level = rate(&kernel, 0.0, 400);
    assert!((0.017..=0.083).contains(&level), "the level is {level}");
}

#[test]
fn textbook_tests_equal_scipy() {
    // ks_2samp and ttest_ind(equal_var=False) of SciPy.
    let cases = [
        (40, 95, 1.3, 0.3, 0.000_776_566_538_504_279_9, 0.000_959_729_949_297_947_2),
        (700, 1_200, 1.0, 0.05, 0.005_435_553_670_098_413_5, 0.286_270_496_624_074_06),
    ];
    for (middle, end, scale, shift, ks, welch) in cases {
        let wave = |row: i32| f64::from(row * row).sin();
        let first: Vec<f64> = (0..middle).map(wave).collect();
        let second: Vec<f64> = (middle..end).map(|row| scale * wave(row) + shift).collect();
        let samples = Samples::from_slices(&first, &second).unwrap();
        for (test, expected) in
            [(&KolmogorovSmirnov::new() as &dyn TwoSampleTest, ks), (&Welch::new(), welch)]
        {
            let p_value = test.test(&samples, &Context::default()).unwrap().p_value;
            assert!((p_value / expected - 1.0).abs() < 1e-8, "{}: {p_value}", test.name());
        }
    }
}

#[test]
#[cfg(not(feature = "cuda"))]
fn a_missing_feature_is_named() {
    assert!(Device::Cuda.check().unwrap_err().to_string().contains("--features cuda"));
}

/// As the paper's method uses it: trained on other rows, which both samples share.
struct OnResiduals(fn(&mut Rng) -> f64);

impl TwoSampleTest for OnResiduals {
    fn test(&self, samples: &Samples<'_>, context: &Context<'_>) -> Result<TestOutcome> {
        let rng = &mut Rng::new(context.named("noise").seed());
        let shared = Vec::from_iter((0..100).map(|_| self.0(rng)));
        let [first, second] =
            [(); 2].map(|()| Vec::from_iter(shared.iter().map(|own| own + 0.3 * rng.normal())));
        let training = Samples::from_slices(&first, &second)?;
        MmdDeep::for_residuals().train(&training, context)?.test(samples, context)
    }
}

#[test]
fn the_test_for_residuals_holds_its_level_and_sees_spread_either_way() {
    let skewed = |rng: &mut Rng| rng.normal().exp();
    let rate = |test: &dyn TwoSampleTest, noise: fn(&mut Rng) -> f64, scale: f64, cases| {
        let draw =
            |rng: &mut Rng| [1.0, scale].map(|own| (0..160).map(|_| own * noise(rng)).collect());
        rejection_rate(test, cases, draw, false)
    };
    // Three standard errors around 0.05.
    let level = rate(&OnResiduals(skewed), skewed, 1.0, 400);
    assert!((0.017..=0.083).contains(&level), "the level is {level}");
    // The F test's power here is 0.80.
    for scale in [0.8, 1.25] {
        let deep = rate(&OnResiduals(Rng::normal), Rng::normal, scale, 80);
        let gaussian = rate(&MmdGaussian::new(), Rng::normal, scale, 80);
        assert!(deep > 0.55 && deep > gaussian + 0.15, "{deep} against {gaussian}");
    }
}
