//! Saved forests.
#![cfg(feature = "serde")]

use forest::{Column, Context, Dataset, Forest, RandomForest};
use proptest::prelude::*;

const FORMAT_1: &[u8] = include_bytes!("fixtures/forest-1.bin");
const FORMAT_2: &[u8] = include_bytes!("fixtures/forest-2.bin");

/// The table that the fixture was fitted on: its class is a function of a number and a label.
fn table() -> Dataset {
    let number = |row: i32| if row % 7 == 0 { f64::NAN } else { f64::from(row % 10) };
    let label = |row: i32| ["a", "b", "c"][row as usize % 3];
    let class = |row| {
        if label(row) == "b" {
            "b"
        } else if number(row) > 4.0 {
            "high"
        } else {
            "low"
        }
    };
    let features = vec![
        Column::numbers("number", (0..210).map(number)),
        Column::labels("label", (0..210).map(|row| Some(label(row)))),
    ];
    Dataset::new(features, Column::labels("class", (0..210).map(|row| Some(class(row))))).unwrap()
}

#[test]
fn each_format_opens_whole() {
    for bytes in [FORMAT_1, FORMAT_2] {
        let (forest, data) = (Forest::from_bytes(bytes).unwrap(), table());
        assert_eq!(forest.classes().unwrap(), ["low", "b", "high"]);
        assert_eq!(forest.predict(data.features()).unwrap(), data.target_matrix());
        assert_eq!(forest.out_of_bag().unwrap().dim(), (210, 3));
        assert!(forest.importance().iter().all(|&decrease| decrease > 0.1));
    }
}

#[test]
fn the_fitted_names_are_matched_in_any_order() {
    let (forest, data) = (Forest::from_bytes(FORMAT_2).unwrap(), table());
    assert_eq!(
        forest.predict(data.take_features(&[1, 0]).features()).unwrap(),
        data.target_matrix()
    );
}

#[test]
fn a_forest_reads_back_equal() {
    let forest = RandomForest::new().trees(3).grow(&table(), &Context::new(1)).unwrap();
    assert_eq!(Forest::from_bytes(&forest.to_bytes()).unwrap(), forest);
}

#[test]
fn each_survival_format_opens_whole() {
    // The fixture was fitted on x = 0 to 59, with events at the times 60 - x.
    for bytes in [
        &include_bytes!("fixtures/survival-forest-1.bin")[..],
        include_bytes!("fixtures/survival-forest-2.bin"),
    ] {
        let fitted = forest::SurvivalForest::from_bytes(bytes).unwrap();
        let curves = fitted.survival(&[Column::numbers("x", [2.0, 57.0])]).unwrap();
        assert_eq!(
            (fitted.times().len(), curves.column(30).round().to_vec()),
            (60, vec![1.0, 0.0])
        );
        assert_eq!(forest::SurvivalForest::from_bytes(&fitted.to_bytes()).unwrap(), fitted);
        assert!(forest::SurvivalForest::from_bytes(&bytes[..bytes.len() - 1]).is_err());
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_damage_is_an_error(at in 0..FORMAT_1.len(), flip in 1..=u8::MAX) {
        let mut damaged = FORMAT_1.to_vec();
        damaged[at] ^= flip;
        prop_assert!(Forest::from_bytes(&damaged).is_err());
        prop_assert!(Forest::from_bytes(&FORMAT_1[..at]).is_err());
    }
}
