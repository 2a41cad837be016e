//! Boosting against scikit-learn 1.9 and LightGBM 4.7, and on effects that are known.

use boost::loss::{LogLoss, Poisson};
use boost::ndarray::{Array2, s};
use boost::{BoostedTrees, Column, Context, Dataset, GradientBoosting, Model};
use proptest::prelude::*;

/// Values that look random and are easily made in another language. The last column is noise.
fn table(rows: usize, columns: usize) -> Dataset {
    let x = Array2::from_shape_fn((rows, columns + 1), |(row, column)| {
        (((row + 1) * (row + 1)) as f64 * (column as f64 + 1.3).sqrt()).sin()
    });
    let y = &x.column(0) * &x.column(1) + x.column(2).abs() + 0.3 * &x.column(columns);
    Dataset::from_arrays(x.slice(s![.., ..columns]), y.view()).unwrap()
}

/// Eight values in each column, of which a node of any size tries every threshold.
fn stepped_table() -> Dataset {
    let data = table(200, 3);
    let stepped =
        |own: &Column| Column::numbers(own.name(), own.values().iter().map(|x| (4.0 * x).floor()));
    Dataset::new(data.features().iter().map(stepped).collect(), data.target().clone()).unwrap()
}

fn in_classes(data: &Dataset, cuts: &[f64]) -> Dataset {
    let classes =
        data.target().values().iter().map(|y| cuts.partition_point(|cut| cut <= y) as f64);
    data.clone().with_target(Column::numbers("y", classes).to_labels()).unwrap()
}

fn grow(settings: GradientBoosting, data: &Dataset) -> BoostedTrees {
    settings.grow(data, &Context::new(1)).unwrap()
}

/// Nothing is drawn at random.
fn exact(data: &Dataset) -> BoostedTrees {
    let settings = GradientBoosting::new().rounds(8).learning_rate(0.3).max_depth(2).min_leaf(10);
    grow(settings.row_share(1.0).penalty(0.0).patience(None), data)
}

fn assert_close<'a>(found: impl IntoIterator<Item = &'a f64>, expected: [f64; 3]) {
    for (found, expected) in found.into_iter().zip(expected) {
        assert!((found - expected).abs() < 1e-6, "{found} is not {expected}");
    }
}

fn mean_loss(model: &BoostedTrees, data: &Dataset) -> f64 {
    let (target, predicted) = (data.response(), model.predict(data.features()).unwrap());
    target.loss().losses(target, predicted.view()).iter().sum::<f64>() / data.row_count() as f64
}

#[test]
fn predictions_and_gains_equal_lightgbms() {
    let (data, model) = (stepped_table(), exact(&stepped_table()));
    assert_close(&model.predict(data.features()).unwrap(), [0.99749603, 1.14813766, 0.74036253]);
    // Its gains are the sums of squares that whole steps would save. Ours are for each row, and for the steps taken.
    let gains = [0.02748918, 0.16592400, 0.19715190];
    assert_close(model.importances().unwrap(), gains.map(|gain| 0.3 * gain));
}

#[test]
fn probabilities_equal_those_of_hist_gradient_boosting_classifier() {
    let data = in_classes(&stepped_table(), &[0.6]);
    let model = exact(&data);
    let class = model.classes().unwrap().iter().position(|class| class == "1").unwrap();
    assert_close(
        model.predict(data.features()).unwrap().column(class),
        [0.72455707, 0.84088968, 0.47535098],
    );
}

#[test]
fn weighted_predictions_equal_those_of_gradient_boosting_regressor() {
    let weights = Vec::from_iter((0..200).map(|row| f64::from(1 + row % 3)));
    let data = stepped_table().with_weights(&weights).unwrap();
    assert_close(
        &exact(&data).predict(data.features()).unwrap(),
        [1.23069368, 0.80135222, 0.39558229],
    );
}

#[test]
fn the_defaults_predict_about_as_well_as_hist_gradient_boostings() {
    let numbers = table(4_000, 8);
    let classes = in_classes(&numbers, &[0.3, 0.9]).with_loss(LogLoss).unwrap();
    for (data, theirs) in [(numbers, 0.0693), (classes, 0.5733)] {
        let [seen, unseen] =
            [0..2_000, 2_000..4_000].map(|rows| data.take_rows(&Vec::from_iter(rows)));
        let ours = mean_loss(&grow(GradientBoosting::new(), &seen), &unseen);
        assert!(ours < 1.1 * theirs, "{ours} against {theirs}");
    }
}

#[test]
fn noise_stops_early_and_does_no_harm() {
    let data = table(6_000, 9).take_features(&[3, 4, 5, 6, 7, 8]);
    let [seen, unseen] = [0..1_000, 1_000..6_000].map(|rows| data.take_rows(&Vec::from_iter(rows)));
    let loss = |seed| {
        mean_loss(&GradientBoosting::new().grow(&seen, &Context::new(seed)).unwrap(), &unseen)
    };
    let ratio = (0..20).map(loss).sum::<f64>() / 20.0 / unseen.target_matrix().var(0.0);
    assert!(ratio < 1.01, "{ratio}");
    assert!(grow(GradientBoosting::new(), &table(1_000, 9)).tree_count() > 40);
}

#[test]
fn categories_and_missing_values_predict_counts() {
    let features = vec![
        Column::labels("kind", (0..600).map(|row| Some(["a", "b", "c", "d"][row % 4]))),
        Column::numbers(
            "gaps",
            (0..600).map(|row| if row % 5 == 0 { f64::NAN } else { f64::from(row % 7) }),
        ),
    ];
    let counts =
        (0..600).map(|row| f64::from((1 + 2 * (row % 2)) * if row % 5 == 0 { 4 } else { 1 }));
    let data =
        Dataset::new(features, Column::numbers("y", counts)).unwrap().with_loss(Poisson).unwrap();
    assert!(mean_loss(&grow(GradientBoosting::new(), &data), &data) < 0.01);
}

#[test]
fn settings_out_of_range_are_refused() {
    let new = GradientBoosting::new;
    for settings in
        [new().rounds(0), new().learning_rate(0.0), new().row_share(2.0), new().penalty(-1.0)]
    {
        assert!(matches!(
            settings.grow(&table(20, 3), &Context::new(1)),
            Err(boost::Error::InvalidSetting(_))
        ));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_round_on_all_rows_raises_their_squared_error(rows in 2..300usize, columns in 3..40usize, rounds in 1..9usize) {
        let (data, settings) = (table(rows, columns), GradientBoosting::new().row_share(1.0).patience(None));
        let [before, after] = [rounds, rounds + 1].map(|rounds| mean_loss(&grow(settings.clone().rounds(rounds), &data), &data));
        prop_assert!(after <= before + 1e-12);
    }

    #[test]
    fn only_the_order_of_a_columns_values_matters(rows in 2..300usize, columns in 3..9usize) {
        let data = table(rows, columns);
        let stretch = |column: &Column| Column::numbers(column.name(), column.values().iter().map(|x| (9.0 * x).exp()));
        let stretched = Dataset::new(data.features().iter().map(stretch).collect(), data.target().clone()).unwrap();
        let [plain, stretched] = [data, stretched].map(|data| grow(GradientBoosting::new(), &data).predict(data.features()).unwrap());
        prop_assert_eq!(plain, stretched);
    }
}

#[test]
fn with_times_a_rows_neighbours_do_not_keep_the_fit_going() {
    // The target changes with each block of ten rows, and slow waves tell the block.
    let wave =
        |step: f64| Column::numbers("", (0..600).map(move |row| (f64::from(row) * step).sin()));
    let y = Column::numbers("y", (0..600).map(|row| f64::from((row / 10) * (row / 10)).sin()));
    let spread = |data: &Dataset| {
        grow(GradientBoosting::new(), data).predict(data.features()).unwrap().std(0.0)
    };
    let unrelated = Dataset::new(vec![wave(0.002), wave(0.0031)], y).unwrap();
    let in_time = unrelated.clone().with_times(&Vec::from_iter((0..600).map(f64::from))).unwrap();
    let [plain, in_time] = [unrelated, in_time].map(|data| spread(&data));
    assert!(in_time < 0.2 && plain > 2.0 * in_time, "{in_time} against {plain}");
}

#[test]
fn a_column_that_harms_the_latest_rows_has_a_negative_importance() {
    let data = table(1_200, 4);
    let [steady, stale, noise] = [0, 1, 2].map(|at| data.features()[at].values());
    let y = (0..1_200)
        .map(|row| 0.3 * steady[row] + f64::from(row < 800) * stale[row] + 0.5 * noise[row]);
    let data = Dataset::new(data.features()[..2].to_vec(), Column::numbers("y", y)).unwrap();
    let signs = |data: &Dataset| {
        Vec::from_iter(
            grow(GradientBoosting::new(), data)
                .importances()
                .unwrap()
                .iter()
                .map(|own| own.signum()),
        )
    };
    assert_eq!(signs(&data), [1.0, 1.0]);
    assert_eq!(
        signs(&data.with_times(&Vec::from_iter((0..1_200).map(f64::from))).unwrap()),
        [1.0, -1.0]
    );
}

#[test]
fn out_of_bag_a_noise_column_gains_about_nothing_however_many_values_it_has() {
    let data = table(2_000, 6);
    let coin = Column::numbers("coin", data.features()[3].values().iter().map(|x| x.signum()));
    let code =
        Column::categories("code", data.features()[4].values().iter().map(|x| format!("{x:.2}")));
    let y = &data.target_matrix().column(0) + 0.1 * &boost::ndarray::aview1(coin.values());
    let features = [&data.features()[..3], &[coin, code], &data.features()[5..]].concat();
    let model =
        grow(GradientBoosting::new(), &Dataset::new(features, Column::numbers("y", y)).unwrap());
    let &[.., coin, code, noise] = model.importances().unwrap() else { unreachable!() };
    // The coin's effect has the variance 0.01, and the objective is half of the squared error.
    assert!(
        (0.003..0.007).contains(&coin) && code.max(noise) < coin / 4.0,
        "{coin} {code} {noise}"
    );
}
