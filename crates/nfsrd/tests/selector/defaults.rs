//! Tables on which a plain fit would give a wrong answer.

use nfsrd::{Column, Dataset, Method, Metric, Predictor, Seed, Selector};
use nfsrd_core::sampling::Rng;
use nfsrd_core::statistics::weighted_mean;

use crate::common::{selected, simulate, with_column, with_sum};

fn plain(rows: usize, seed: u64) -> Dataset {
    simulate(rows, 6, seed, |x, noise| 2.0 * x[0] + x[1] + noise)
}

fn with_target(data: &Dataset, target: impl Fn(usize, f64) -> f64) -> Dataset {
    let values = data.target().values().iter().enumerate().map(|(row, &y)| target(row, y));
    data.clone().with_target(Column::numbers("y", values)).unwrap()
}

fn predicted(model: &Predictor, data: &Dataset) -> Vec<f64> {
    let model = Predictor::from_bytes(&model.to_bytes().unwrap()).unwrap();
    model.predict(data.features()).unwrap().columns[0].values().to_vec()
}

fn r2(model: &Predictor, data: &Dataset) -> f64 {
    let (y, mean) = (data.target().values(), weighted_mean(data.target().values(), None));
    let errors = y.iter().zip(predicted(model, data)).map(|(y, predicted)| (y - predicted).powi(2));
    1.0 - errors.sum::<f64>() / y.iter().map(|y| (y - mean).powi(2)).sum::<f64>()
}

fn walks(rows: usize, count: usize, seed: u64) -> Vec<Column> {
    let rng = &mut Rng::new(Seed::new(seed));
    let walk = |at| {
        let steps = Vec::from_iter((0..rows).map(|_| rng.normal()));
        let sums = steps.into_iter().scan(0.0, |sum, step| {
            *sum += step;
            Some(*sum)
        });
        Column::numbers(format!("w{at}"), sums)
    };
    (0..count).map(walk).collect()
}

#[test]
fn a_rare_segment_is_predicted_at_its_level_and_r2_is_that_of_the_predictions() {
    let [old, new] = [1, 2].map(|seed| {
        simulate(4_000, 6, seed, |x, noise| {
            x[0] + noise + 100.0 * f64::from(x[1] > 1.4 && x[2] > 1.3)
        })
    });
    let flagged = |data: &Dataset| {
        let flag = |at: usize, above: f64| {
            Column::numbers(
                format!("flag{at}"),
                data.features()[at].values().iter().map(|&x| f64::from(x > above)),
            )
        };
        with_column(&with_column(data, flag(1, 1.4)), flag(2, 1.3))
    };
    let model = Selector::new().fit(&flagged(&old)).unwrap();
    let held_out = model.selection().held_out.clone().unwrap();
    assert_eq!(held_out.metric, "r2");
    assert!(
        r2(&model, &flagged(&new)) > 0.85
            && (r2(&model, &flagged(&new)) - held_out.selected).abs() < 0.1
    );
}

#[test]
fn predictions_on_a_robust_scale_are_means_unless_that_scale_was_asked_for() {
    let amounts = |seed| simulate(4_000, 4, seed, |x, noise| 100.0 * (0.6 * x[0] + noise).exp());
    let spikes = |seed| {
        with_target(&plain(4_000, seed), |row, y| y + 5.0 + 200.0 * f64::from(row % 125 == 0))
    };
    let share = |model: &Predictor, new: &Dataset| {
        predicted(model, new).iter().sum::<f64>() / new.target().values().iter().sum::<f64>()
    };
    for (table, metric) in [(&amounts as &dyn Fn(u64) -> Dataset, "log-r2"), (&spikes, "robust-r2")]
    {
        let (model, new) = (Selector::new().fit(&table(1)).unwrap(), table(2));
        let held_out = model.selection().held_out.clone().unwrap();
        assert_eq!(held_out.metric, metric);
        assert!(
            (share(&model, &new) - 1.0).abs() < 0.1
                && (held_out.r2.unwrap() - r2(&model, &new)).abs() < 0.08
        );
        let rows = [new.features(), std::slice::from_ref(new.target())].concat();
        assert_eq!(model.check(&rows).unwrap().holds, Some(true));
    }
    assert!(
        share(&Selector::new().metric(Metric::LogR2).fit(&amounts(1)).unwrap(), &amounts(2)) < 0.7
    );
    let typo = with_target(&plain(1_000, 1), |row, y| if row == 7 { 123_456.0 } else { y });
    assert!(r2(&Selector::new().fit(&typo).unwrap(), &plain(1_000, 2)) > 0.78);
}

#[test]
fn rows_without_a_record_are_no_copies() {
    let data = plain(1_500, 1);
    let blank = |column: &Column| {
        Column::numbers(
            column.name(),
            column.values().iter().zip(0..).map(|(&x, row)| if row % 10 == 0 { -9.0 } else { x }),
        )
    };
    for classes_of_blanks in [1, 2] {
        let class = |(row, &y): (usize, &f64)| {
            if row % 10 == 0 { row / 10 % classes_of_blanks == 0 } else { y > 0.0 }
        };
        let classes = Column::categories("y", data.target().values().iter().enumerate().map(class));
        let selection = Selector::new()
            .select(&Dataset::new(data.features().iter().map(blank).collect(), classes).unwrap())
            .unwrap();
        assert!(
            selection.selected.contains(&"x2".into())
                && selection.held_out.unwrap().selected > 0.45
        );
    }
}

#[test]
fn codes_in_a_target_are_left_out_and_an_unclear_value_stops_the_run() {
    let coded = |code: f64| {
        with_target(&plain(600, 1), |row, y| if row % 30 == 0 { code } else { y + 50.0 })
    };
    let classes =
        with_target(
            &plain(600, 1),
            |row, y| if row % 30 == 0 { -999.0 } else { f64::from(y > 0.0) },
        );
    let several = Dataset::of_targets(
        classes.features().to_vec(),
        vec![
            coded(9_998.0).target().clone(),
            Column::numbers("z", classes.features()[1].values().to_vec()),
        ],
    );
    for (data, used) in [
        (coded(999_999.0), 580),
        (classes.clone().with_target(classes.target().to_labels()).unwrap(), 580),
        (several.unwrap(), 600),
    ] {
        let selection = Selector::new().select(&data).unwrap();
        assert_eq!((selection.screening.coded_targets, selection.rows.used), (20, used));
        assert_eq!(
            selection.selected.iter().filter(|name| ["x1", "x2"].contains(&name.as_str())).count(),
            2
        );
    }
    assert!(
        Selector::new().select(&coded(5_000.0)).unwrap_err().to_string().contains("--not-missing")
    );
    assert_eq!(Selector::new().metric(Metric::Mae).select(&coded(5_000.0)).unwrap().rows.used, 600);
}

#[test]
fn exactly_the_rows_that_smote_made_are_left_out() {
    for (seed, columns, made) in [(1, 8, 800), (2, 4, 300), (3, 30, 3_000)] {
        let (noise, rng) =
            (simulate(1_000, columns, seed, |_, noise| noise), &mut Rng::new(Seed::new(seed)));
        let distance = |a: usize, b: usize| {
            noise.features().iter().map(|x| (x.values()[a] - x.values()[b]).powi(2)).sum::<f64>()
        };
        let parents = Vec::from_iter((0..made).map(|_| {
            let (one, mut others) = (rng.below(80), Vec::from_iter(0..80));
            others.sort_by(|&a, &b| distance(one, a).total_cmp(&distance(one, b)));
            (one, others[1 + rng.below(5)], rng.uniform())
        }));
        let filled = |column: &Column| {
            let x = column.values();
            Column::numbers(
                column.name(),
                x.iter()
                    .copied()
                    .chain(parents.iter().map(|&(a, b, share)| x[a] + share * (x[b] - x[a]))),
            )
        };
        let classes =
            Column::categories("y", (0..1_000 + made).map(|row| !(80..1_000).contains(&row)));
        let selection = Selector::new()
            .select(&Dataset::new(noise.features().iter().map(filled).collect(), classes).unwrap())
            .unwrap();
        assert!(
            selection.screening.synthetic_rows.abs_diff(made) <= made / 50,
            "{:?}",
            selection.screening
        );
        assert!(
            selection.held_out.as_ref().unwrap().selected < 0.05,
            "{selection:?} {:?}",
            selection.screening
        );
    }
}

#[test]
fn unrelated_walks_predict_nothing_also_under_noise() {
    for (seed, noise) in [(1, 0.0), (2, 0.0), (3, 3.0), (4, 3.0)] {
        let (mut columns, rng) = (walks(800, 7, seed), &mut Rng::new(Seed::new(99)));
        let y = Column::numbers(
            "y",
            columns.pop().unwrap().values().iter().map(|y| y + noise * rng.normal()),
        );
        let data = Dataset::new(columns, y).unwrap();
        let selection = Selector::new().select(&data).unwrap();
        assert_eq!(selection.screening.order.map(|order| order.name()), Some("row-order"));
        assert!(selection.held_out.unwrap().selected_interval.unwrap()[0] < 0.1);
        assert!(selected(Selector::new().method(Method::Discovery), &data).len() <= 1);
    }
}

#[test]
fn a_sorted_table_is_tested_as_any_other_and_its_row_number_only_if_kept() {
    let data = plain(600, 1);
    for key in [data.target(), &data.features()[0]] {
        let sorted = data.take_rows(&nfsrd_core::folds::in_time_order(key.values()));
        let numbered = with_column(&sorted, Column::numbers("id", (1..=600).map(f64::from)));
        let selection = Selector::new().select(&numbered).unwrap();
        assert_eq!(
            (&selection.screening.row_numbers[..], &selection.screening.order),
            (&["id".to_owned()][..], &None)
        );
        assert_eq!(selected(Selector::new(), &numbered), ["x1", "x2"]);
        assert!(selected(Selector::new().keep(["id"]), &numbered).contains(&"id".into()));
    }
}

#[test]
fn a_number_of_folds_keeps_groups_apart() {
    let (of_groups, group) = (simulate(50, 4, 1, |_, noise| 3.0 * noise), |row: usize| row % 50);
    let data = of_groups.take_rows(&Vec::from_iter((0..600).map(group)));
    let data = with_target(&data, |row, y| y + (row as f64).powi(2).sin());
    let data = data.with_groups(&Column::categories("site", (0..600).map(group))).unwrap();
    let held_out = Selector::new().fold_count(4).select(&data).unwrap().held_out.unwrap();
    assert!(
        held_out.selected < 0.2
            && held_out.split.is_some_and(|split| split.folds == 4 && split.kind == "groups")
    );
}

#[test]
fn the_time_is_added_for_its_weekday_and_otherwise_not() {
    let days = Column::dates("day", (0..900).map(|day| f64::from(day) * 86_400.0));
    for (effect, expected) in [(4.0, &["day", "x1", "x2"][..]), (0.0, &["x1", "x2"])] {
        let data = with_target(&plain(900, 1), |row, y| y + effect * f64::from(row % 7 < 2));
        let data = with_column(&data, days.clone()).with_time_column(&days).unwrap();
        assert_eq!(selected(Selector::new(), &data), expected);
        assert_eq!(
            selected(Selector::new().costs((1..=6).map(|at| (format!("x{at}"), 1.0))), &data),
            expected
        );
        assert_eq!(selected(Selector::new().max_features(2), &data).len(), 2);
    }
}

#[test]
fn labels_in_another_case_are_one_in_the_fit_and_after() {
    let data = plain(600, 1);
    let ward = |row: usize| ["North", "north", "North", "south", "south", "SOUTH"][row % 6];
    let class = |(row, y): (usize, &f64)| {
        if y + 4.0 * f64::from(row % 6 < 3) < 2.0 {
            "well"
        } else {
            ["Sick", "sick", "Sick"][row % 3]
        }
    };
    let data = with_column(&data, Column::categories("ward", (0..600).map(ward)));
    let model = Selector::new()
        .fit(
            &data
                .clone()
                .with_target(Column::categories(
                    "y",
                    data.target().values().iter().enumerate().map(class),
                ))
                .unwrap(),
        )
        .unwrap();
    assert_eq!(model.selection().screening.respelt, ["ward", "y"]);
    let rows = [
        Column::numbers("x1", [0.0; 2]),
        Column::numbers("x2", [0.0; 2]),
        Column::categories("ward", ["North", "NORTH"]),
    ];
    let predictions = model.predict(&rows).unwrap();
    let chances = predictions.columns[1].values();
    assert!(
        predictions.columns.len() == 3
            && predictions.warnings.is_empty()
            && chances[0] == chances[1]
    );
}

#[test]
fn other_methods_claim_what_new_rows_give() {
    let twins = with_sum(&plain(800, 1), "twin", &[(0, 2.2), (5, 1e-4)]);
    let model = Selector::new().method(Method::Discovery).fit(&twins).unwrap();
    assert!(model.selection().one_of.len() == 1 && r2(&model, &twins) > 0.8);

    let noise = simulate(100, 300, 1, |_, noise| noise);
    let model = Selector::new().method(Method::MinDepth).fit(&noise).unwrap();
    assert!(
        !model.selection().selected.is_empty()
            && model.check(noise.features()).unwrap().claimed < 0.1
    );
}

#[test]
fn repeats_of_discovery_draw_other_rows_and_keep_the_answer_of_all() {
    let data = simulate(300, 20, 1, |x, noise| x[0] + 0.2 * x[1..7].iter().sum::<f64>() + noise);
    let discovery = Selector::new().method(Method::Discovery);
    let repeated = discovery.clone().repeats(8).select(&data).unwrap();
    assert_eq!(repeated.selected, discovery.select(&data).unwrap().selected);
    assert!(
        repeated.ranking.iter().filter(|entry| entry.frequency.unwrap().fract() > 0.0).count() >= 2
    );
}

#[test]
fn no_result_names_a_rare_label_and_no_model_one_that_was_seen_once() {
    let payer = |row: usize| match row {
        ..510 => ["a", "b", "c"][row % 3].to_owned(),
        510..540 => format!("Family_{}", row / 3),
        _ => format!("Person_{row}"),
    };
    let data = with_target(&plain(600, 1), |row, y| y + 6.0 * f64::from(payer(row) == "a"));
    let data = with_column(&data, Column::categories("payer", (0..600).map(payer)));
    for learner in ["auto", "linear", "forest"] {
        let model = Selector::new().learner(learner.parse().unwrap()).fit(&data).unwrap();
        let (result, bytes) = (model.selection().to_json(), model.to_bytes().unwrap());
        assert!(
            result.contains("(others)")
                && !result.contains("Family_")
                && !result.contains("Person_")
        );
        assert!(!String::from_utf8_lossy(&bytes).contains("Person_"));
    }
}
