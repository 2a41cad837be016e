//! Where a selection cannot tell, it says why; and it raises no such alarm on an ordinary table.

use crate::common::{simulate, table, with_sum};
use nfsrd::{Column, Dataset, LearnerKind, Selector, StopReason, TestKind};

fn warnings(data: &Dataset) -> String {
    let quick = Selector::new().learner(LearnerKind::Linear).test(TestKind::Welch);
    let selection = quick.select(data).unwrap();
    [selection.screening.sentences(), selection.warnings].concat().join("\n")
}

fn with_targets(data: &Dataset, change: impl Fn(usize, f64) -> f64) -> Dataset {
    let values = data.target().values().iter().enumerate().map(|(row, &y)| change(row, y));
    data.clone().with_target(Column::numbers("y", values).into_target(None).unwrap()).unwrap()
}

#[test]
fn columns_that_were_asked_for_do_not_hide_that_there_is_no_signal() {
    let noise = table(600, |_| 0.0);
    let kept = Selector::new().keep(["x9"]).select(&noise).unwrap();
    assert_eq!((kept.stop.kind(), kept.selected.len()), (StopReason::NoSignal, 1));
    assert!(kept.summary().starts_with("None of 10 columns"));
    for selection in [kept, Selector::new().min_features(2).select(&noise).unwrap()] {
        assert!(selection.warnings.iter().any(|warning| warning.starts_with("no signal")));
    }
}

#[test]
fn a_class_of_a_few_rows_is_counted() {
    let of_rows =
        |count| warnings(&with_targets(&table(1_000, |x| x[0]), |row, _| f64::from(row < count)));
    assert!(of_rows(8).contains("one class of \"y\" has at most 8 rows"));
    assert!(!of_rows(40).contains("class"));
}

#[test]
fn a_code_in_the_target_is_named() {
    let data = table(600, |x| x[0]);
    for code in [999_999.0, -99.0] {
        let coded = with_targets(&data, |row, y| if row < 16 { code } else { y });
        assert!(warnings(&coded).contains(&format!("is {code} in 16 of the rows")));
    }
    let capped = with_targets(&data, |_, y| y.min(2.0));
    let often_zero = with_targets(&data, |row, y| if row < 200 { 0.0 } else { 100.0 + y });
    let long_tailed = with_targets(&data, |_, y| (3.0 * y).exp().round());
    assert!(
        [capped, often_zero, long_tailed]
            .iter()
            .all(|own| !warnings(own).contains("missing value"))
    );
}

#[test]
fn rows_between_two_others_are_noticed_and_related_columns_are_not() {
    let data = simulate(300, 8, 1, |x, noise| x[0] + noise);
    let extended = |column: &Column| {
        let values = column.values();
        let between = |row: usize| {
            values[row % 30]
                + (values[row % 7 + 30] - values[row % 30]) * (0.1 + row as f64 / 200.0)
        };
        let rounded =
            values.iter().copied().chain((0..150).map(between)).map(|value| (value * 1e4).round());
        Column::numbers(column.name(), rounded)
    };
    let made =
        Dataset::new(data.features().iter().map(extended).collect(), extended(data.target()));
    assert!(warnings(&made.unwrap()).contains("SMOTE"));

    let multiples = (2..6).fold(data.take_features(&[0]), |own, by| {
        with_sum(&own, &by.to_string(), &[(0, by.into())])
    });
    let copied = data.take_rows(&Vec::from_iter((0..450).map(|row| row % 300)));
    let x = data.features()[0].values();
    let powers = (1..6)
        .map(|power| Column::numbers(power.to_string(), x.iter().map(|x| (x + 5.0).powi(power))));
    let powers = Dataset::new(powers.collect(), data.target().clone()).unwrap();
    assert!([data, multiples, powers, copied].iter().all(|own| !warnings(own).contains("SMOTE")));
}
