//! Checks of a model on rows that have changed.

use nfsrd::{Check, Column, Dataset, Mean, Predictor, Selector, Totals};

use crate::common::simulate;

/// Columns x1 and x2 and the target y, after a `change` of the three in each row.
fn rows(count: usize, seed: u64, change: impl Fn(usize, [f64; 2], f64) -> [f64; 3]) -> Vec<Column> {
    let data = simulate(count, 2, seed, |_, noise| noise);
    let [x1, x2] = [0, 1].map(|at| data.features()[at].values());
    let all = Vec::from_iter(
        (0..count).map(|row| change(row, [x1[row], x2[row]], data.target().values()[row])),
    );
    ["x1", "x2", "y"]
        .iter()
        .enumerate()
        .map(|(at, name)| Column::numbers(name, all.iter().map(|row| row[at])))
        .collect()
}

fn usual(_: usize, [a, b]: [f64; 2], noise: f64) -> [f64; 3] {
    [a, b, 2.0 * a + b + noise]
}

fn fit(columns: Vec<Column>) -> Predictor {
    let data = Dataset::new(columns[..2].to_vec(), columns[2].clone().into_target(None).unwrap());
    Selector::new().fit(&data.unwrap()).unwrap()
}

#[test]
fn the_verdict_is_about_the_errors_and_not_the_range() {
    let model = fit(rows(1_000, 1, usual));
    let scaled = |range: f64, errors: f64| {
        model
            .check(&rows(1_000, 2, |row, x, noise| {
                usual(row, x.map(|x| range * x), errors * noise)
            }))
            .unwrap()
    };
    let (narrow, wide) = (scaled(0.2, 1.0), scaled(2.0, 2.0));
    assert!(
        narrow.holds == Some(true)
            && narrow.score < Some(0.3)
            && (narrow.findings.error_ratio.unwrap() - 1.0).abs() < 0.2
    );
    assert!(
        wide.holds == Some(false)
            && wide.score > Some(0.75)
            && wide.findings.error_ratio > Some(3.0)
    );
}

#[test]
fn a_weakened_effect_is_seen_though_the_errors_hardly_grow() {
    let model = fit(rows(1_000, 1, usual));
    let with_effect = |effect: f64, seed| {
        model.check(&rows(1_000, seed, |_, [a, b], noise| [a, b, effect * a + b + noise])).unwrap()
    };
    let alarms = |effect| {
        let checks = (2..22).map(|seed| with_effect(effect, seed));
        Vec::from_iter(checks.filter(|check| check.holds == Some(false)))
    };
    assert!(alarms(2.0).len() <= 2);
    // The errors grow by a sixteenth, which their mean alone would seldom show.
    let weakened = alarms(1.75);
    assert!(weakened.len() >= 10 && weakened[0].summary().contains("swing further"));
}

#[test]
fn a_large_break_is_an_alarm_in_few_groups_in_time_and_in_few_rows() {
    let model = fit(rows(1_000, 1, usual));
    let beside = |name, of: fn(usize) -> usize, columns: Vec<Column>| {
        [columns, vec![Column::numbers(name, (0..1_000).map(|row| of(row) as f64))]].concat()
    };
    let reversed = rows(1_000, 2, |_, [a, b], noise| [a, b, noise - 2.0 * a - b]);
    for sites in [(|_| 0) as fn(usize) -> usize, |row| row % 2, |row| row % 8] {
        let check = |columns| {
            model.checker().groups("site").check(&beside("site", sites, columns)).unwrap()
        };
        assert_eq!(
            (check(reversed.clone()).holds, check(rows(1_000, 2, usual)).holds),
            (Some(false), None)
        );
    }
    for jump in [3.0, 30.0, 1e9] {
        let later =
            rows(1_000, 2, |row, x, noise| usual(row, x, noise + jump * f64::from(row >= 500)));
        assert_eq!(
            model.checker().time("day").check(&beside("day", |row| row, later)).unwrap().holds,
            Some(false)
        );
    }
    let coded = model
        .check(&rows(200, 2, |row, [a, b], noise| {
            [if row < 3 { -999.0 } else { a }, b, 2.0 * a + b + noise]
        }))
        .unwrap();
    assert!(
        coded.holds != Some(true)
            && coded.columns.iter().any(|column| column.shifted && column.outside == 0.015)
    );
    assert!(coded.findings.worst_rows[..3].iter().all(|worst| worst.row <= 3 && worst.share > 0.1));
}

#[test]
fn a_vanished_class_a_stuck_target_and_impossible_amounts_are_alarms() {
    let converts = |above: f64| {
        move |_, [a, b]: [f64; 2], noise: f64| [a, b, f64::from(0.5 * a + noise > above)]
    };
    let model = fit(rows(3_000, 1, converts(1.8)));
    let check = |above| model.check(&rows(3_000, 2, converts(above))).unwrap();
    let (same, gone, doubled) = (check(1.8), check(99.0), check(1.35));
    assert!(
        same.holds == Some(true)
            && same.findings.bias.is_none()
            && !same.findings.classes[0].calibration.is_empty()
    );
    assert!(gone.holds == Some(false) && gone.findings.error_ratio < Some(1.0));
    let Some(Mean::ByClass(shares)) = &doubled.findings.observed_mean else {
        panic!("these are classes")
    };
    assert!(
        doubled.holds == Some(false)
            && doubled
                .summary()
                .contains(&format!("y is 1 in {:.1}% of the rows", 100.0 * shares["1"]))
    );

    let weak = fit(rows(1_000, 1, |_, [a, b], noise| [a, b, 0.5 * a + noise]));
    let stuck = weak.check(&rows(100, 2, |_, [a, b], _| [a, b, 0.0])).unwrap();
    assert!(stuck.holds == Some(false) && stuck.findings.is_stuck);

    let spent = |zeros: usize| {
        move |row: usize, [a, b]: [f64; 2], noise: f64| {
            [a, b, f64::from(row % 10 >= zeros) * (a + noise / 2.0).exp()]
        }
    };
    let fell = fit(rows(2_000, 1, spent(0))).check(&rows(500, 2, spent(2))).unwrap();
    assert_eq!(fell.holds, Some(false));
}

#[test]
fn a_sample_and_partitions_change_no_sum() {
    let model = fit(rows(600, 1, usual));
    let site = Column::categories("site", (0..5_000).map(|row| if row < 15 { row / 5 } else { 9 }));
    let columns = [
        rows(5_000, 2, |row, x, noise| usual(row, x, if row == 4_321 { 50.0 } else { noise })),
        vec![site],
    ]
    .concat();
    for by in ["site", "x2"] {
        let (whole, checker) =
            (model.checker().by(by).check(&columns).unwrap(), model.checker().by(by).rows(300));
        let mut totals = Totals::default();
        for rows in [0..10, 10..4_000, 4_000..5_000].map(Vec::from_iter) {
            let mut part = Totals::default();
            checker
                .count(
                    &Vec::from_iter(columns.iter().map(|column| column.take_rows(&rows))),
                    rows[0],
                    &mut part,
                )
                .unwrap();
            totals.add(Totals::from_bytes(&part.to_bytes()).unwrap());
        }
        let in_parts = checker.conclude(totals).unwrap();
        let sizes = |check: &Check| {
            Vec::from_iter(check.by.iter().map(|part| (part.value.clone(), part.rows)))
        };
        assert_eq!((sizes(&in_parts), in_parts.findings.worst_rows[0].row), (sizes(&whole), 4_322));
        assert!(
            (in_parts.findings.error_ratio.unwrap() - whole.findings.error_ratio.unwrap()).abs()
                < 1e-9
        );
        assert!((in_parts.score.unwrap() - whole.score.unwrap()).abs() < 0.005);

        let predicted = model.predict(&columns).unwrap().columns.remove(0);
        let (y, mean) = (columns[2].values(), columns[2].values().iter().sum::<f64>() / 5_000.0);
        let errors: f64 =
            y.iter().zip(predicted.values()).map(|(y, predicted)| (y - predicted).powi(2)).sum();
        assert!(
            (whole.score.unwrap() - 1.0
                + errors / y.iter().map(|y| (y - mean).powi(2)).sum::<f64>())
            .abs()
                < 1e-9
        );
    }
}

#[test]
fn the_fits_weights_are_no_shift_and_the_predictions_shift_without_a_target() {
    let columns = rows(2_000, 1, usual);
    let weights = Vec::from_iter(columns[0].values().iter().map(|x| x.exp()));
    let data = Dataset::new(columns[..2].to_vec(), columns[2].clone())
        .unwrap()
        .with_weights(&weights)
        .unwrap();
    let model = Selector::new().fit(&data).unwrap();
    let [same, moved] = [0.0, -2.0]
        .map(|by| model.check(&rows(2_000, 2, |_, [a, b], _| [a + by, b, 0.0])[..2]).unwrap());
    assert!(
        same.columns.iter().all(|column| !column.shifted)
            && same.findings.prediction_psi < Some(0.05)
            && !same.has_target
    );
    assert!(moved.columns[0].shifted && moved.findings.prediction_psi > Some(0.25));
}

#[test]
fn the_test_of_the_residuals_holds_its_level_on_few_values_and_few_rows() {
    let flags = |_, x: [f64; 2], noise: f64| {
        let [a, b] = x.map(|x| f64::from(x > 0.0));
        [a, b, f64::from(a + b + noise > 1.0)]
    };
    for (count, table) in [(1_000, flags as fn(usize, [f64; 2], f64) -> [f64; 3]), (60, usual)] {
        let p_value = |seed| {
            fit(rows(count, seed, table))
                .check(&rows(count, 1_000 + seed, table))
                .unwrap()
                .residuals_p_value
        };
        // At a level of 5%, more than 8 of 60 has a chance of 1 in 350.
        assert!((0..60).filter(|&seed| p_value(seed).unwrap() <= 0.05).count() <= 8);
    }
}
