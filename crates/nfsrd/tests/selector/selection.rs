//! Selections on tables with known answers.

use std::sync::Arc;

use crate::common::{clear, selected, table, with_column};
use nfsrd::*;
use proptest::prelude::*;

#[test]
fn every_part_works_with_both_methods() {
    let (data, has_xgboost) =
        (clear(), Selector::new().ranker(RankerKind::XgBoost).check().is_ok());
    let usable = |names: &'static [&str]| {
        names.iter().filter(move |&&name| has_xgboost || name != "xgboost")
    };
    for method in [Method::Paired, Method::Paper] {
        let base = || Selector::new().method(method).test(TestKind::MmdGaussian).max_features(4);
        let selectors = (usable(RankerKind::NAMES)
            .map(|name| base().ranker(name.parse().unwrap())))
        .chain(usable(TestKind::NAMES).map(|name| base().test(name.parse().unwrap())))
        .chain(usable(LearnerKind::NAMES).map(|name| base().learner(name.parse().unwrap())));
        for selection in selectors.map(|selector| selector.select(&data).unwrap()) {
            let settings = &selection.settings;
            // Welch's test is blind to a wider spread, so only the paired method's loss test saves it.
            let found = if method == Method::Paper && settings.test == "welch" { 1 } else { 2 };
            assert!(
                selection.selected.starts_with(&["x3", "x7"].map(String::from)[..found]),
                "{settings:?}"
            );
        }
    }
}

#[test]
fn order_and_units_change_nothing() {
    let data = clear();
    let rescaled = |column: &Column, unit: f64| {
        Column::numbers(column.name(), column.values().iter().map(|value| unit * (value + 50.0)))
    };
    let features = data.features().iter().rev().map(|column| rescaled(column, 1e-9)).collect();
    let other = Dataset::new(features, rescaled(data.target(), 1e12)).unwrap();
    assert_eq!(selected(Selector::new(), &data), ["x3", "x7"]);
    assert_eq!(selected(Selector::new(), &other), ["x3", "x7"]);
}

#[test]
fn of_two_copies_one_is_kept_and_the_other_names_it() {
    let data = clear();
    let selection = Selector::new()
        .select(&with_column(&data, Column::numbers("twin", data.features()[2].values().to_vec())))
        .unwrap();
    let copy = selection.ranking.iter().find_map(|entry| entry.near_copy_of.as_ref()).unwrap();
    assert!(selection.selected.len() == 2 && selection.selected.contains(copy));
}

#[test]
fn each_ending_has_its_reason() {
    let reason = |selector: Selector, data: &Dataset| selector.select(data).unwrap().stop.reason;
    assert_eq!(reason(Selector::new(), &table(1_200, |_| 0.0)), "no-signal");
    assert_eq!(reason(Selector::new(), &clear().take_features(&[2, 6])), "all-columns");
    assert_eq!(reason(Selector::new().max_features(1), &clear()), "max-features");
    assert_eq!(reason(Selector::new().min_features(3), &clear()), "min-features");
    assert_eq!(selected(Selector::new().keep(["x1"]), &clear()), ["x1", "x3", "x7"]);
    assert_eq!(selected(Selector::new().tolerance(0.9), &clear()), ["x3"]);
}

#[test]
fn each_selected_column_loses_its_share_of_the_variance() {
    let data = table(1_200, |x| 2.0 * x[0] - x[1]);
    let variance = |column: &Column| nfsrd::ndarray::aview1(column.values()).var(0.0);
    let selection = Selector::new().select(&data).unwrap();
    for (entry, (slope, trend)) in
        selection.ranking.iter().zip([(2.0, nfsrd::Trend::Rises), (1.0, nfsrd::Trend::Falls)])
    {
        let share =
            slope * slope * variance(&data.features()[entry.position]) / variance(data.target());
        let without = entry.without.unwrap();
        assert!(without.refitted && (without.lost - share).abs() < 0.05, "{without:?} {share}");
        assert_eq!(entry.effect.as_ref().unwrap().trend, trend);
    }
    assert!(selection.ranking[2..].iter().all(|own| own.without.is_none() && own.effect.is_none()));
}

#[test]
fn the_papers_method_finds_a_second_column_in_a_wide_table() {
    // With an even draw of columns and a kernel that starts anywhere, it does so in half of the runs.
    let sizes = (0..12).map(|seed| {
        let (x, y) = nfsrd::Simulation::new(1, 2_000, 100).unwrap().arrays(seed);
        let selector = Selector::new().method(Method::Paper).max_features(6);
        selector.select_arrays(x.view(), y.view()).unwrap().selected.len()
    });
    assert!(sizes.filter(|&size| size == 2).count() >= 9);
}

#[test]
fn columns_that_matter_only_together_are_found() {
    assert_eq!(selected(Selector::new(), &table(1_200, |x| (x[0] * x[1]).signum())), ["x1", "x2"]);
}

#[test]
fn a_signal_that_ends_fails_the_test_on_later_rows() {
    let data = clear();
    let fading = (0..1_200).map(|row| {
        data.target().values()[row] - if row < 600 { 0.0 } else { data.features()[6].values()[row] }
    });
    let timed = data
        .clone()
        .with_target(Column::numbers("y", fading))
        .unwrap()
        .with_times(&Vec::from_iter((0..1_200).map(f64::from)))
        .unwrap();
    assert_eq!(selected(Selector::new(), &timed), ["x3"]);
}

#[test]
fn troubles_are_warned_of() {
    let mut data = table(60, |x| x[0]);
    let classes = || {
        data.target().values().iter().enumerate().map(|(row, &y)| {
            Some(if row == 0 {
                "lone"
            } else if y > 0.0 {
                "up"
            } else {
                "down"
            })
        })
    };
    let (target, leak) = (Column::labels("y", classes()), Column::labels("leak", classes()));
    for column in [leak, Column::numbers("flat", [1.0; 60]), Column::categories("id", 0..60)] {
        data = with_column(&data, column);
    }
    let warnings =
        Selector::new().select(&data.with_target(target).unwrap()).unwrap().warnings.join("\n");
    for expected in [
        "\"leak\" gives the target away",
        "\"flat\" is constant",
        "\"id\" looks like an identifier",
        "one class of \"y\" has a single row",
        "power is low",
    ] {
        assert!(warnings.contains(expected), "{expected} is not in {warnings}");
    }
}

#[test]
fn a_label_for_each_row_is_passed_over() {
    let names = Column::labels("name", (0..1_200).map(|row| Some(row.to_string())));
    let selection = Selector::new().select(&with_column(&clear(), names)).unwrap();
    assert_eq!((selection.selected.len(), &*selection.ranking[10].feature), (2, "name"));
}

#[test]
fn an_observer_can_cancel() {
    struct Impatient;
    impl Observer for Impatient {
        fn is_cancelled(&self) -> bool {
            true
        }
    }
    assert!(matches!(
        Selector::new().observer(Arc::new(Impatient)).select(&clear()),
        Err(Error::Cancelled)
    ));
}

#[test]
fn format_1_opens_whole() {
    let latest = include_str!("../fixtures/result-2.json");
    assert_eq!(Selection::from_json(latest).unwrap().to_json(), latest.trim_end());
    let newer = latest.replacen("\"format_version\": 2", "\"format_version\": 3", 1);
    assert!(Selection::from_json(&newer).unwrap_err().to_string().contains("upgrade nfsrd"));

    let json = |text: &str| serde_json::from_str::<serde_json::Value>(text).unwrap();
    for stored in [
        include_str!("../fixtures/result-1.json"),
        include_str!("../fixtures/result-1-with-path.json"),
    ] {
        // Writing the three old fields back must give the stored result.
        let (selection, stored) = (Selection::from_json(stored).unwrap(), json(stored));
        let (mut written, held_out) =
            (json(&selection.to_json()), selection.held_out.as_ref().unwrap());
        let scores = written["held_out"].as_object_mut().unwrap();
        scores.insert("reference".into(), held_out.all_columns.into());
        let columns = scores.remove("compared_with");
        assert_eq!(columns.is_some(), stored["held_out"].get("all_columns").is_none());
        if columns.is_some() {
            scores.remove("all_columns");
        }
        let all = stored["held_out"]["reference_features"].clone();
        scores.insert("reference_features".into(), columns.unwrap_or(all));
        for step in written["steps"].as_array_mut().unwrap() {
            let of_test = step.as_object_mut().unwrap().remove("test_p_value");
            step["two_sample_p_value"] = of_test.unwrap_or(step["p_value"].clone());
        }
        written["format_version"] = 1.into();
        assert_eq!(written, stored);
    }
}

fn awkward_column(rows: usize) -> impl Strategy<Value = Column> {
    let value = prop_oneof![
        Just(f64::NAN),
        Just(0.0),
        Just(1.0),
        Just(f64::MAX),
        Just(f64::MIN),
        Just(5e-324),
        -9.0..9.0
    ];
    (prop::collection::vec(value, 1..=rows), any::<bool>()).prop_map(move |(values, labels)| {
        let column = Column::numbers("c", values.into_iter().cycle().take(rows));
        if labels { column.to_labels() } else { column }
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, max_global_rejects: 120, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_table_gives_a_readable_result_or_blames_the_data(
        columns in (20..130usize).prop_flat_map(|rows| prop::collection::vec(awkward_column(rows), 3..7)),
        method in prop::sample::select(Method::NAMES),
        role in 0..5,
    ) {
        let filled = |column: &Column| Vec::from_iter(column.values().iter().map(|&value| if value.is_nan() { 2.0 } else { value }));
        let target = Column::numbers("y", filled(&columns[0]));
        let data = Dataset::new(columns[2..].to_vec(), if columns[0].levels().is_some() { target.to_labels() } else { target }).unwrap();
        let data = match role {
            0 => data.with_weights(&Vec::from_iter(filled(&columns[1]).into_iter().map(f64::abs))),
            1 => data.with_groups(&columns[1]),
            2 => data.with_times(&filled(&columns[1])),
            _ => Ok(data),
        };
        let test = if method == "paper" { TestKind::MmdGaussian } else { TestKind::MmdDeep };
        match data.and_then(|data| Selector::new().method(method.parse()?).test(test).repeats(1).select(&data)) {
            Ok(selection) => prop_assert_eq!(Selection::from_json(&selection.to_json()).unwrap(), selection),
            // Refused tables do not count, so the test fails if nearly all are.
            Err(Error::InvalidData(why)) => return Err(TestCaseError::reject(why)),
            Err(error) => prop_assert!(false, "{error}"),
        }
    }
}
