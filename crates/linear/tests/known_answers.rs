//! The model against scikit-learn 1.9, and on effects that are known.

use linear::loss::{Poisson, Tweedie};
use linear::ndarray::{Array2, s};
use linear::{Column, Context, Dataset, Model, Ridge};
use proptest::prelude::*;

/// Values that look random, and are easily made in another language.
fn waves(rows: usize, columns: usize) -> Array2<f64> {
    Array2::from_shape_fn((rows, columns), |(row, column)| {
        (((row + 1) * (row + 1)) as f64 * (column as f64 + 1.3).sqrt()).sin()
    })
}

fn solve(ridge: Ridge, data: &Dataset) -> linear::AdditiveModel {
    ridge.solve(data, &Context::new(1)).unwrap()
}

/// `expected` comes from `Ridge`, `LogisticRegression` with two and three classes,
/// `PoissonRegressor` and `TweedieRegressor`, on standardised columns with the same penalty.
fn assert_equals_scikit_learn(rows: usize, columns: usize, expected: [[f64; 2]; 5]) {
    let x = waves(rows, columns + 1);
    let y = (0..rows)
        .map(|row| 2.0 * x[[row, 0]] - x[[row, 1]] + 0.5 * x[[row, 2]] + x[[row, columns]]);
    let table = |target: &dyn Fn(f64) -> f64, classes: bool| {
        let target = Column::numbers("y", y.clone().map(target));
        let target = if classes { target.to_labels() } else { target };
        let weights = Vec::from_iter((0..rows).map(|row| (1 + row % 3) as f64));
        let features = Column::from_matrix(x.slice(s![.., ..columns]));
        Dataset::new(features, target).unwrap().with_weights(&weights).unwrap()
    };
    let counts = table(&|y| (y / 2.0).exp().floor(), false);
    let tables = [
        table(&|y| y, false),
        table(&|y| f64::from(y > 0.0), true),
        table(&|y| f64::from(y >= -0.7) + f64::from(y >= 0.7), true),
        counts.clone().with_loss(Poisson).unwrap(),
        counts.with_loss(Tweedie).unwrap(),
    ];
    let fresh = Column::from_matrix((0.5 * &x.slice(s![..2, ..columns])).view());
    for (data, expected) in tables.iter().zip(expected) {
        let model = solve(Ridge::new().penalty(3.0).curves(false), data);
        let output =
            model.classes().map_or(0, |all| all.iter().position(|class| class == "1").unwrap());
        let predicted = model.predict(&fresh).unwrap();
        for (found, expected) in predicted.column(output).iter().zip(expected) {
            assert!((found - expected).abs() < 1e-5, "{found} is not {expected}");
        }
    }
}

#[test]
fn a_long_table_gives_scikit_learns_predictions() {
    assert_equals_scikit_learn(
        60,
        4,
        [
            [0.88510539, -0.54144940],
            [0.72260297, 0.29357588],
            [0.45322861, 0.35376394],
            [0.89876014, 0.24437700],
            [0.76792455, 0.13765503],
        ],
    );
}

#[test]
fn a_table_both_long_and_broad_gives_scikit_learns_predictions() {
    assert_equals_scikit_learn(
        400,
        130,
        [
            [0.45541256, -0.64828089],
            [0.96520199, 0.24650560],
            [0.75753640, 0.67163664],
            [0.61718695, 0.13035074],
            [0.52999684, 0.07000542],
        ],
    );
}

#[test]
fn the_kernel_form_gives_scikit_learns_predictions() {
    assert_equals_scikit_learn(
        12,
        30,
        [
            [0.47001376, -0.68151057],
            [0.78338867, 0.33908806],
            [0.43215142, 0.13860028],
            [0.78026374, 0.24940191],
            [0.63170057, 0.10692752],
        ],
    );
}

#[test]
fn curves_categories_and_missing_values_have_their_effects() {
    let x = waves(600, 4);
    let is_missing = |row: usize| x[[row, 1]] > 0.5;
    let features = vec![
        Column::numbers("bent", x.column(0).to_vec()),
        Column::numbers(
            "gaps",
            (0..600).map(|row| if is_missing(row) { f64::NAN } else { x[[row, 2]] }),
        ),
        Column::labels("kind", (0..600).map(|row| Some(["a", "b", "c"][row % 3]))),
        Column::numbers("noise", x.column(3).to_vec()),
    ];
    let y = (0..600).map(|row| {
        3.0 * x[[row, 0]].powi(2) + f64::from(is_missing(row)) + f64::from(row % 3 == 1)
    });
    let data = Dataset::new(features, Column::numbers("y", y)).unwrap();
    let error = |model: &dyn Model| {
        (&model.out_of_bag().unwrap() - data.target_matrix()).pow2().mean().unwrap()
    };
    let model = solve(Ridge::new(), &data);
    assert!(error(&model) < 0.02 && error(&solve(Ridge::new().curves(false), &data)) > 1.0);
    let importances = model.importances().unwrap();
    assert!(importances[..3].iter().all(|&own| own > 100.0 * importances[3]), "{importances:?}");
}

#[test]
fn two_near_copies_that_matter_by_their_difference_both_rank_first() {
    let mut x = waves(300, 6);
    let y = Column::numbers("y", (&x.column(1) + 0.3 * &x.column(2)).to_vec());
    let twin = &x.column(0) + 0.05 * &x.column(1);
    x.column_mut(1).assign(&twin);
    let model = solve(Ridge::new(), &Dataset::new(Column::from_matrix(x.view()), y).unwrap());
    let importances = model.importances().unwrap();
    assert!(importances[2..].iter().all(|&other| other < importances[0].min(importances[1])));
}

#[test]
fn a_column_of_categories_is_worth_its_variance_and_lifts_no_other() {
    let x = waves(900, 4);
    let ward = Column::labels("ward", (0..900).map(|row| Some(["a", "b", "c"][row % 3])));
    let y = (0..900).map(|row| (row % 3) as f64 + 0.3 * x[[row, 0]] + 0.2 * x[[row, 3]]);
    let features = [vec![ward], Column::from_matrix(x.slice(s![.., ..3]))].concat();
    let model = solve(Ridge::new(), &Dataset::new(features, Column::numbers("y", y)).unwrap());
    // 0, 1 and 2 have the variance 2/3, and a wave has 1/2.
    for (found, expected) in model.importances().unwrap().iter().zip([2.0 / 3.0, 0.045, 0.0, 0.0]) {
        assert!((found - expected).abs() < 0.05 * expected + 0.002, "{found} against {expected}");
    }
}

#[test]
fn one_stray_cell_hides_no_column() {
    let x = waves(500, 3);
    let y = Column::numbers("y", (&x.column(0) + 0.2 * &x.column(2)).to_vec());
    let mut dirty = x.slice(s![.., ..2]).to_owned();
    dirty[[5, 0]] = 666.0;
    let model = solve(
        Ridge::new().curves(false),
        &Dataset::new(Column::from_matrix(dirty.view()), y).unwrap(),
    );
    let predicted = model.predict(&Column::from_matrix(x.slice(s![.., ..2]))).unwrap();
    assert!((&predicted.column(0) - &x.column(0)).pow2().mean().unwrap() < 0.005);
}

#[test]
fn the_ratio_of_two_skewed_amounts_is_found() {
    let x = waves(600, 5);
    let income = (1.5 * (&x.column(0) + &x.column(1) + x.column(2))).exp();
    let share = 0.4 + 0.1 * &x.column(3);
    let features =
        vec![Column::numbers("debt", &income * &share), Column::numbers("income", income)];
    let data = Dataset::new(features, Column::numbers("y", share.clone())).unwrap();
    let errors = &solve(Ridge::new(), &data).out_of_bag().unwrap() - data.target_matrix();
    assert!(errors.pow2().mean().unwrap() < 0.05 * share.var(0.0));
}

#[test]
fn a_fit_that_shares_its_terms_equals_one_of_those_columns_alone() {
    let x = waves(200, 7);
    let y = Column::numbers("y", (&x.column(1) - &x.column(4) + x.column(6)).to_vec());
    let data = Dataset::new(Column::from_matrix(x.slice(s![.., ..6])), y).unwrap();
    let ridge = Ridge::new().curves(false);
    let shared = linear::Learner::on_subsets(&ridge, &data, &Context::new(1)).unwrap().unwrap();
    for columns in [&[1, 3, 4][..], &[4], &[0, 1, 2, 3, 4, 5]] {
        let own = data.take_features(columns);
        let [shared, alone] = [shared(columns).unwrap(), Box::new(solve(ridge.clone(), &own))]
            .map(|model| model.predict(own.features()).unwrap());
        assert!((shared - alone).abs().sum() < 1e-8);
    }
}

#[test]
fn a_penalty_of_zero_is_refused() {
    let x = waves(9, 2);
    let data = Dataset::from_arrays(x.view(), x.column(0)).unwrap();
    let error = Ridge::new().penalty(0.0).solve(&data, &Context::new(1)).unwrap_err();
    assert!(error.to_string().contains("above 0"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    /// Under a penalty that shrinks nothing, the columns' scales do not depend on the row left out.
    #[test]
    fn left_out_predictions_equal_refits(rows in 12..40usize, columns in 1..5usize, left_out in 0..12usize) {
        let x = waves(rows, columns + 1);
        let data = Dataset::from_arrays(x.slice(s![.., 1..]), x.column(0)).unwrap();
        let ridge = || Ridge::new().penalty(1e-9).curves(false);
        let rest = Vec::from_iter((0..rows).filter(|&row| row != left_out));
        let refit = solve(ridge(), &data.take_rows(&rest)).predict(data.take_rows(&[left_out]).features()).unwrap();
        prop_assert!((solve(ridge(), &data).out_of_bag().unwrap()[[left_out, 0]] - refit[[0, 0]]).abs() < 1e-6);
    }

    #[test]
    fn units_change_no_prediction(rows in 10..60usize, columns in 1..80usize, power in -200..200i32) {
        let x = waves(rows, columns + 1);
        let y = &x.column(0) + &x.column(1);
        let [plain, scaled] = [1.0, 10f64.powi(power)].map(|unit| {
            let data = Dataset::from_arrays((unit * &x.slice(s![.., 1..])).view(), y.view()).unwrap();
            solve(Ridge::new(), &data).predict(data.features()).unwrap()
        });
        prop_assert!((plain - scaled).abs().sum() < 1e-6);
    }
}
