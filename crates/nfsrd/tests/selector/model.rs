//! The model of a selection, its check, and the previous columns.

use nfsrd::{Check, Column, Dataset, LearnerKind, Predictor, Reason, Selector};

use crate::common::{selected, simulate, with_sum};

fn rows(count: usize, seed: u64, slope: f64) -> Dataset {
    simulate(count, 5, seed, |x, noise| 100.0 + slope * x[3] + x[1] + noise)
}

fn columns(data: &Dataset) -> Vec<Column> {
    [data.features(), &[data.target().clone()]].concat()
}

#[test]
fn each_learners_model_is_saved_whole_and_scores_as_claimed() {
    let (seen, fresh) = (rows(600, 1, 2.0), rows(5_000, 2, 2.0));
    for learner in [LearnerKind::Forest, LearnerKind::Boosting, LearnerKind::Linear] {
        let model = Selector::new().learner(learner).fit(&seen).unwrap();
        let opened = Predictor::from_bytes(&model.to_bytes().unwrap()).unwrap();
        let predicted = model.predict(fresh.features()).unwrap().columns.remove(0);
        let reversed = opened.predict(fresh.take_features(&[3, 1]).features()).unwrap();
        assert_eq!(reversed.columns[0].values(), predicted.values());
        assert_eq!(opened.selection(), model.selection());

        let [truth, guess] =
            [fresh.target(), &predicted].map(|own| nfsrd::ndarray::aview1(own.values()));
        let r2 = 1.0 - (&truth - &guess).pow2().mean().unwrap() / truth.var(0.0);
        let check = opened.check(&columns(&fresh)).unwrap();
        assert!(
            (check.score.unwrap() - r2).abs() < 1e-4 && (check.claimed - r2).abs() < 0.04,
            "{check:?}"
        );
        let error = opened.predict(fresh.take_features(&[3]).features()).unwrap_err();
        assert!(
            error.reason() == Some(Reason::MissingColumn) && error.to_string().contains("\"x2\"")
        );
    }
}

#[test]
fn a_saved_model_holds_no_row_of_the_features() {
    let data = rows(600, 1, 2.0);
    for learner in [LearnerKind::Forest, LearnerKind::Boosting, LearnerKind::Linear] {
        let bytes = Selector::new().learner(learner).fit(&data).unwrap().to_bytes().unwrap();
        let held = std::collections::HashSet::<_>::from_iter(bytes.windows(8));
        let places = |at: usize| {
            let find = |value: &f64| bytes.windows(8).position(|own| own == value.to_le_bytes());
            Vec::from_iter(
                data.features()[at]
                    .values()
                    .iter()
                    .filter(|own| held.contains(&own.to_le_bytes()[..]))
                    .map(find),
            )
        };
        // A split or a quantile may be some row's value, but no column lies there in the order of its rows.
        assert!(places(3).len() < 300 && !(places(3).len() > 5 && places(3).is_sorted()));
    }
}

#[test]
fn a_check_seldom_alarms_on_like_rows_and_mostly_on_changed_ones() {
    let alarms = |seed| {
        let model = Selector::new()
            .learner(LearnerKind::Linear)
            .test(nfsrd::TestKind::Welch)
            .fit(&rows(200, seed, 2.0))
            .unwrap();
        let fails = |count, slope| {
            model.check(&columns(&rows(count, 1_000 + seed, slope))).unwrap().holds == Some(false)
        };
        [fails(40, 2.0), fails(2_000, 2.0), fails(200, 1.0)].map(usize::from)
    };
    let sums = (0..60).map(alarms).fold([0; 3], |sums, own| [0, 1, 2].map(|at| sums[at] + own[at]));
    assert!(sums[0] <= 5 && sums[1] <= 5 && sums[2] >= 57, "{sums:?}");
}

#[test]
fn format_1_of_a_model_and_of_a_check_opens_whole() {
    let models: [&[u8]; 3] = [
        include_bytes!("../fixtures/model-1-forest.bin"),
        include_bytes!("../fixtures/model-1-boosting.bin"),
        include_bytes!("../fixtures/model-1-linear.bin"),
    ];
    // The target is high with the dose, in the south, and in the afternoon.
    let rows = [
        Column::numbers("dose", [0.5, 8.5]),
        Column::categories("ward", ["north", "south"]),
        Column::dates("when", [3.0, 15.0].map(|hour| 1_704_499_200.0 + 3_600.0 * hour)),
    ];
    for bytes in models {
        let model = Predictor::from_bytes(bytes).unwrap();
        let predicted = model.predict(&rows).unwrap().columns;
        assert_eq!(
            Vec::from_iter(predicted.iter().map(Column::name)),
            ["prediction", "probability_high", "probability_low"]
        );
        assert_eq!(Vec::from_iter(predicted[1].values().iter().map(|own| own.round())), [0.0, 1.0]);
        assert_eq!(model.selection().selected.len(), 3);

        let mut newer = bytes.to_vec();
        newer["nfsrd-model".len()] = 99;
        assert!(Predictor::from_bytes(&newer).unwrap_err().to_string().contains("upgrade nfsrd"));
        assert!(Predictor::from_bytes(&bytes[..999]).unwrap_err().to_string().contains("damaged"));
    }
    let check = Check::from_json(include_str!("../fixtures/check-1.json")).unwrap();
    assert_eq!((check.holds, check.by.len(), check.columns.len()), (Some(true), 2, 3));
}

#[test]
fn previous_columns_stay_until_they_are_clearly_worse() {
    let data = with_sum(&rows(800, 1, 2.0), "twin", &[(3, 1.0), (4, 0.05)]);
    for (previous, expected) in [
        (&["twin", "x2"][..], &["twin", "x2"][..]),
        (&["x1", "x2", "x4"], &["x1", "x2", "x4"]),
        (&["gone", "twin"], &["twin", "x2"]),
    ] {
        assert_eq!(selected(Selector::new().previous(previous.iter().copied()), &data), expected);
    }
}

#[test]
fn what_a_column_is_worth_is_its_true_loss_within_the_error() {
    let selection = Selector::new().select(&rows(4_000, 1, 2.0)).unwrap();
    for (entry, truth) in selection.ranking.iter().zip([4.0 / 6.0, 1.0 / 6.0]) {
        let own = entry.without.unwrap();
        assert!(
            (own.lost - truth).abs() < 3.0 * own.standard_error && own.standard_error < 0.04,
            "{own:?}"
        );
    }
}

#[test]
fn a_linear_model_gives_its_slopes() {
    let selection =
        Selector::new().learner(LearnerKind::Linear).select(&rows(2_000, 1, 2.0)).unwrap();
    for (entry, slope) in selection.ranking.iter().zip([2.0, 1.0]) {
        let own = &entry.coefficients[0];
        assert!(own.change == "+1" && (own.value - slope).abs() < 0.1, "{own:?}");
    }
}

#[test]
fn a_code_in_a_feature_draws_a_warning() {
    let data = rows(300, 1, 2.0);
    let coded = data.features()[0]
        .values()
        .iter()
        .enumerate()
        .map(|(row, &own)| if row % 30 == 0 { 999.0 } else { own });
    let data = crate::common::with_column(&data, Column::numbers("age", coded));
    let warnings = Selector::new().select(&data).unwrap().warnings;
    assert!(warnings.iter().any(|own| own.contains("\"age\" is 999 in 10 rows")), "{warnings:?}");
}

#[test]
fn a_model_of_format_2_predicts_the_mean_and_knows_its_range() {
    let model = Predictor::from_bytes(include_bytes!("../fixtures/model-2.bin")).unwrap();
    // The target is log-normal, with a mean of exp(dose + 0.5), and the doses were from 0 to 2.
    let predictions = model.predict(&[Column::numbers("dose", [1.0, 9.0])]).unwrap();
    assert!((predictions.columns[0].values()[0] - 4.496114806397).abs() < 1e-9);
    assert!(predictions.warnings[0].contains("far outside"));
}

#[test]
fn a_model_of_format_3_keeps_its_hazard_and_its_fitting_rows_shares() {
    let model = Predictor::from_bytes(include_bytes!("../fixtures/model-3.bin")).unwrap();
    let row = [Column::numbers("dose", [7.0]), Column::categories("ward", ["north"])];
    let (chances, parts) =
        (model.survival(&row, &[30.0]).unwrap(), model.contributions(&row).unwrap());
    for (name, expected) in [
        ("raw_score", 1.239677924861),
        ("survival_30", 0.487933676107),
        ("baseline", 0.047757375242),
        ("contribution_dose", 0.720032200372),
        ("contribution_ward", 0.471888349247),
    ] {
        let mut columns = chances.columns.iter().chain(&parts.columns);
        let found = columns.find(|column| column.name() == name).unwrap().values()[0];
        assert!((found - expected).abs() < 1e-9, "{name}: {found}");
    }
}
