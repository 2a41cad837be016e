//! Rows in groups and in time, named or not.

use std::sync::{Arc, Mutex};

use crate::common::{selected, simulate, table, with_column};
use nfsrd::*;

const DAY: f64 = 86_400.0;

fn quick() -> Selector {
    Selector::new().learner(LearnerKind::Linear).test(TestKind::Welch)
}

fn in_time(data: Dataset) -> Dataset {
    let days = Column::dates("day", (0..data.row_count()).map(|day| day as f64 * DAY));
    data.with_time_column(&days).unwrap()
}

fn in_groups(data: Dataset, size: usize) -> Dataset {
    let groups = Column::numbers("", (0..data.row_count()).map(|row| (row / size) as f64));
    data.with_groups(&groups).unwrap()
}

/// `change` gets each row's number and its target.
fn changed(data: &Dataset, change: impl Fn(usize, f64) -> f64) -> Dataset {
    let values = data.target().values().iter().enumerate().map(|(row, &y)| change(row, y));
    data.clone().with_target(Column::numbers("y", values).into_target(None).unwrap()).unwrap()
}

/// Standard normal values that have nothing to do with the tables.
fn levels(count: usize) -> Vec<f64> {
    simulate(count, 1, 99, |_, noise| noise).target().values().to_vec()
}

fn warns(selection: &Selection, words: &str) -> bool {
    selection.warnings.iter().any(|warning| warning.contains(words))
}

#[test]
fn useless_columns_go_with_classes_in_time_and_with_few_groups() {
    let numbers = table(900, |x| 2.0 * x[0] + x[1]);
    let classes = changed(&numbers, |_, y| f64::from(y > 0.0));
    assert_eq!(selected(Selector::new(), &in_time(classes)), ["x1", "x2"]);
    let levels = levels(15);
    let stations = in_groups(changed(&numbers, |row, y| y + levels[row / 60]), 60);
    assert_eq!(selected(Selector::new(), &stations), ["x1", "x2"]);
}

#[test]
fn columns_that_match_few_groups_by_chance_do_not_hide_the_useful_ones() {
    let levels = levels(12 * 13);
    let data = changed(&table(720, |x| x[0] + 0.7 * x[1]), |row, y| y + 1.5 * levels[row / 60]);
    let of_site = |at: usize| (0..720).map(|row| levels[12 * at + row / 60]).collect::<Vec<_>>();
    let data = (1..13).fold(data, |data, at| {
        with_column(&data, Column::numbers(format!("site{at}"), of_site(at)))
    });
    let selection = quick().max_features(2).select(&in_groups(data, 60)).unwrap();
    assert_eq!(selection.selected, ["x1", "x2"]);
    assert!(selection.ranking[..2].iter().all(|own| own.frequency == Some(1.0)));
}

#[test]
fn given_folds_may_have_as_few_as_two_groups() {
    let data = in_groups(table(300, |x| 2.0 * x[0] + x[1]), 150);
    let [first, second] = [0..150, 150..300].map(Vec::from_iter);
    let folds = vec![[first.clone(), second.clone()], [second, first]];
    assert_eq!(selected(Selector::new().folds(folds), &data), ["x1", "x2"]);
    assert!(quick().select(&data).unwrap_err().to_string().contains("at least 5"));
}

#[test]
fn a_column_that_has_stopped_mattering_goes_and_weaker_ones_stay() {
    let data = simulate(2_400, 16, 1, |x, noise| x[0] + 0.3 * x[2] + 0.5 * noise);
    let stale = data.features()[1].values();
    let data = changed(&data, |row, y| if row < 1_000 { y + 2.0 * stale[row] } else { y });
    assert_eq!(selected(Selector::new(), &in_time(data)), ["x1", "x3"]);
}

#[test]
fn a_signal_that_lies_mostly_in_one_episode_is_found() {
    let data = table(600, |_| 0.0);
    let episode = |row: usize| if (420..460).contains(&row) { -6.0 } else { 0.0 };
    let cause =
        Vec::from_iter(levels(600).iter().enumerate().map(|(row, own)| 0.5 * own + episode(row)));
    let data = changed(&data, |row, y| 0.5 * y + cause[row]);
    let data = with_column(&data, Column::numbers("cause", cause));
    assert_eq!(selected(quick(), &in_time(data)), ["cause"]);
}

/// Records the latest time that each model is fitted on, and the earliest that it predicts. Those are the values of
/// its first column.
struct Recorder(Arc<Mutex<Vec<f64>>>, f64);

impl Learner for Recorder {
    fn fit(&self, data: &Dataset, _: &Context<'_>) -> Result<Box<dyn Model>> {
        let latest = data.times().unwrap().iter().copied().fold(0.0, f64::max);
        Ok(Box::new(Self(self.0.clone(), latest)))
    }
}

impl Model for Recorder {
    fn predict(&self, features: &[Column]) -> Result<ndarray::Array2<f64>> {
        let times = features[0].values();
        self.0.lock().unwrap().push(times.iter().copied().fold(f64::MAX, f64::min) - self.1);
        Ok(ndarray::Array2::zeros((times.len(), 1)))
    }
}

#[test]
fn a_gap_of_distinct_times_lies_before_every_tested_row() {
    let times = Column::numbers("t", (0..600).map(|row| f64::from(row / 3)));
    let data = Dataset::new(vec![times.clone()], Column::numbers("y", levels(600))).unwrap();
    let timed = data.clone().with_time_column(&times).unwrap();
    for gap in [0, 7] {
        let distances = Arc::new(Mutex::new(Vec::new()));
        let selector = quick().custom_learner(Recorder(distances.clone(), 0.0)).gap(gap);
        assert_eq!(selector.select(&timed).unwrap().settings.gap, Some(gap));
        let least = distances.lock().unwrap().iter().copied().fold(f64::MAX, f64::min);
        assert_eq!(least, (gap + 1) as f64);
    }
    let refusal = |selector: Selector, data| selector.select(data).unwrap_err().to_string();
    assert!(refusal(quick().gap(1), &data).contains("name the time column"));
    assert!(refusal(quick().gap(150), &timed).contains("150 of the 200 distinct times"));
    assert!(refusal(quick().gap(1).method(Method::Discovery), &timed).contains("takes no gap"));
}

#[test]
fn the_periods_have_their_dates_and_average_to_the_score() {
    let data = table(600, |x| 2.0 * x[0]);
    let noisier = levels(600);
    let data = in_time(changed(&data, |row, y| if row < 500 { y } else { y + noisier[row] }));
    let held_out = quick().select(&data).unwrap().held_out.unwrap();
    let labels = Vec::from_iter(held_out.periods.iter().map(Period::label));
    assert!(
        labels[0].starts_with("1970-10-2") && labels[2].ends_with("to 1971-08-23"),
        "{labels:?}"
    );
    let sum = |of: fn(&Period) -> f64| {
        held_out.periods.iter().map(|own| own.rows as f64 * of(own)).sum::<f64>()
    };
    assert!((sum(|own| own.score) / sum(|_| 1.0) - held_out.selected).abs() < 1e-9);
    assert!(held_out.periods[2].score < held_out.periods[1].score - 0.1);
}

#[test]
fn a_model_below_a_constant_is_not_said_to_predict_and_the_cause_is_named() {
    let data = table(600, |x| 2.0 * x[0]);
    let rising = in_time(changed(&data, |row, y| y + row as f64 / 20.0));
    let wandering =
        in_time(changed(&data, |row, y| y + [0.0, 9.0, 0.0, 12.0, 15.0, 12.0][row / 100]));
    for (data, cause) in [(rising, "has a trend"), (wandering, "drifts")] {
        let selection = quick().min_features(1).select(&data).unwrap();
        assert!(selection.held_out.as_ref().unwrap().selected < 0.0);
        assert!(selection.summary().contains("no better than a constant"));
        assert!(
            warns(&selection, cause) && !warns(&selection, "power"),
            "{:?}",
            selection.warnings
        );
    }
    assert_eq!(quick().select(&in_time(data)).unwrap().warnings, [""; 0]);
}

#[test]
fn a_class_that_ends_before_the_tested_rows_is_named() {
    let data = changed(&table(600, |x| x[0]), |row, y| f64::from(row < 200 && y > 0.0));
    let selection = quick().select(&in_time(data)).unwrap();
    assert_eq!(selection.stop.kind(), StopReason::NoSignal);
    assert!(selection.held_out.as_ref().unwrap().selected.abs() < 1e-9);
    assert!(
        warns(&selection, "the class \"1\" of \"y\" ends at 1970-07"),
        "{:?}",
        selection.warnings
    );
}

#[test]
fn a_date_is_found_by_its_hour_weekday_or_month() {
    let noise = simulate(700, 3, 1, |x, noise| x[0] + 0.5 * noise);
    let moments =
        Vec::from_iter((0..700).map(|row| 1e9 + f64::from(row * row % 9_973) * 0.37 * DAY));
    let data = with_column(&noise, Column::dates("at", moments.iter().copied()));
    let cycles =
        [(DAY, Method::Paired), (7.0 * DAY, Method::Boruta), (365.25 * DAY, Method::Paired)];
    for (length, method) in cycles {
        let data =
            changed(&data, |row, y| y + 2.0 * f64::from(moments[row] % length < 0.4 * length));
        for method in [method, Method::Discovery] {
            assert_eq!(
                selected(Selector::new().method(method), &data),
                ["at", "x1"],
                "{length} {method:?}"
            );
        }
    }
}

#[test]
fn a_subjects_number_gets_a_score_for_new_ones_and_a_count_does_not() {
    let (data, levels) = (table(600, |x| x[0]), levels(60));
    let data = with_column(&data, Column::numbers("n", (0..600).map(|row| f64::from(row % 60))));
    let of_subjects = changed(&data, |row, y| y + levels[row % 60]);
    let for_new =
        |data: &Dataset| Selector::new().select(data).unwrap().held_out.unwrap().new_labels;
    assert!(for_new(&of_subjects).is_some_and(|new| new.column == "n"));
    assert!(warns(
        &Selector::new().method(Method::Discovery).select(&of_subjects).unwrap(),
        "\"n\" has 60 values"
    ));
    let of_count = changed(&data, |row, y| y + (row % 60) as f64 / 15.0);
    assert_eq!(for_new(&of_count), None);
}

#[test]
fn errors_that_follow_each_other_are_tested_in_blocks_unless_the_target_is_sorted() {
    let data = table(600, |x| x[0]);
    let slow = changed(&data, |row, y| y + (row as f64 / 15.0).sin());
    let mut by_target = Vec::from_iter(0..600);
    by_target.sort_by(|&a, &b| data.target().values()[a].total_cmp(&data.target().values()[b]));
    for selector in [quick(), Selector::new().method(Method::Discovery)] {
        let is_blocked = |data: &Dataset| selector.select(data).unwrap().screening.order.is_some();
        assert!(is_blocked(&slow));
        assert!(
            !is_blocked(&in_time(slow.clone()))
                && !is_blocked(&data)
                && !is_blocked(&data.take_rows(&by_target))
        );
    }
}

#[test]
fn columns_that_were_asked_for_are_no_findings() {
    let (data, discovery) =
        (table(400, |x| x[0] + x[1]), Selector::new().method(Method::Discovery));
    for selector in [discovery.clone().keep(["x9"]), discovery.clone().min_features(3)] {
        let selection = selector.select(&data).unwrap();
        assert!(selection.summary().contains("2 of 10 columns carry"));
        assert!(selection.summary().ends_with("1 other is selected as asked, and is no finding."));
        assert!(selection.ranking.iter().all(|entry| entry.q_value > Some(0.0)));
    }
    assert!(
        discovery
            .max_features(1)
            .select(&data)
            .unwrap()
            .summary()
            .ends_with("The limit leaves 1 of them.")
    );
}
