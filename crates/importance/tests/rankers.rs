//! Every ranker on tables with known answers.

use importance::*;
use nfsrd_core::sampling::Rng;

const ROWS: usize = 600;

fn noise(name: &str, values: usize, rng: &mut Rng) -> Column {
    Column::numbers(name, (0..ROWS).map(|_| rng.below(values) as f64))
}

/// The first two columns matter: a number with gaps, and a label. The last two have many levels.
fn mixed(classes: Option<f64>) -> Dataset {
    let rng = &mut Rng::new(Context::new(1).seed());
    let (dose, ward) = (noise("dose", 100, rng), noise("ward", 4, rng));
    let signal = |row: usize| dose.values()[row] / 100.0 + ward.values()[row] % 2.0 * 0.6;
    let y = Column::numbers("y", (0..ROWS).map(|row| signal(row) + 0.1 * rng.normal()));
    let target = classes.map_or(y.clone(), |classes| {
        Column::numbers(
            "y",
            y.values().iter().map(|y| (y / 1.6 * classes).floor().clamp(0.0, classes - 1.0)),
        )
        .to_labels()
    });
    let gappy = Column::numbers(
        "dose",
        dose.values().iter().map(|&dose| if rng.below(10) == 0 { f64::NAN } else { dose }),
    );
    let mut features = vec![gappy, ward.to_labels()];
    features.extend((0..8).map(|_| noise("noise", 1_000, rng)));
    features.extend([
        noise("town", 150, rng).to_labels(),
        Column::numbers("id", (0..ROWS).map(|row| row as f64)).to_labels(),
    ]);
    Dataset::new(features, target).unwrap()
}

/// With `XGBOOST_LIB_DIR` set, the library must load.
fn xgboost() -> Option<XgBoost> {
    let Err(error) = XgBoost::check() else { return Some(XgBoost::new()) };
    assert!(
        std::env::var_os("XGBOOST_LIB_DIR").is_none() && error.to_string().contains("install"),
        "{error}"
    );
    None
}

#[test]
fn every_ranker_puts_the_signals_first() {
    let own: [&dyn FeatureRanker; 5] = [
        &Bcfi::new(),
        &BorutaScore::new(),
        &MinimalDepth::new(),
        &OutOfBagImpurity::new(),
        &PermutationImportance::new(),
    ];
    let xgboost = xgboost();
    for ranker in own.into_iter().chain(xgboost.iter().map(|ranker| ranker as _)) {
        for classes in [None, Some(2.0), Some(3.0)] {
            let order = ranker.rank(&mixed(classes), &Context::new(1)).unwrap().order();
            assert_eq!(
                order[0] + order[1],
                1,
                "{} with {classes:?} classes: {order:?}",
                ranker.name()
            );
        }
    }
}

#[test]
fn xgboost_learns_numbers_and_classes() {
    let Some(learner) = xgboost() else { return };
    for classes in [None, Some(2.0), Some(3.0)] {
        let data = mixed(classes).take_features(&[0, 1]);
        let predicted =
            learner.fit(&data, &Context::new(1)).unwrap().predict(data.features()).unwrap();
        let truth = data.target_matrix();
        assert!((&predicted - &truth).powi(2).mean().unwrap() < 0.4 * truth.var(0.0));
    }
}

#[test]
fn xgboost_depends_on_no_unit_and_keeps_the_order_of_timestamps() {
    let Some(xgboost) = xgboost() else { return };
    let fit = |epoch: f64, origin: f64, unit: f64| {
        let noise = Column::numbers("noise", (0..200).map(|row| f64::from(row * row).sin()));
        let seconds = Column::numbers("at", (0..200).map(|row| epoch + f64::from(row) / 4.0));
        let y = Column::numbers("y", (0..200).map(|row| origin + unit * f64::from(row / 50 % 2)));
        let (data, context) = (Dataset::new(vec![noise, seconds], y).unwrap(), Context::new(1));
        assert_eq!(xgboost.rank(&data, &context).unwrap().order(), [1, 0]);
        let predicted = xgboost.fit(&data, &context).unwrap().predict(data.features()).unwrap();
        ((predicted - data.target_matrix()) / unit).abs().fold(0.0, |worst, miss| miss.max(worst))
    };
    for (epoch, origin, unit) in
        [(0.0, 0.0, 1.0), (1.7e9, 0.0, 1e-200), (1.7e9, 1e10, 1.0), (0.0, 0.0, 1e200)]
    {
        assert!(fit(epoch, origin, unit) < 0.01, "{epoch} {origin} {unit}");
    }
}

#[test]
fn both_selectors_find_the_signals() {
    let (data, context) = (mixed(None), Context::new(1));
    let decisions = Boruta::new().max_rounds(25).select(&data, &context).unwrap().decisions;
    assert!(
        decisions
            .iter()
            .enumerate()
            .all(|(column, &decision)| (decision == Decision::Confirmed) == (column < 2)),
        "{decisions:?}"
    );
    let selected = MinimalDepth::new().select(&data, &context).unwrap().0;
    assert!(selected.contains(&0) && selected.contains(&1) && selected.len() < 6, "{selected:?}");
}

#[test]
fn bcfi_is_fair_to_columns_with_few_and_many_values() {
    const TABLES: usize = 30;
    let (mut plain, mut corrected) = ([0.0; 2], [0.0; 2]);
    for table in 0..TABLES {
        let context = Context::new(1).derive(table);
        let rng = &mut Rng::new(context.seed());
        let data = Dataset::new(
            vec![noise("few", 2, rng), noise("many", 1_000, rng)],
            Column::numbers("y", (0..ROWS).map(|_| rng.normal())),
        )
        .unwrap();
        let forest =
            RandomForest::new().max_features(MaxFeatures::Count(2)).grow(&data, &context).unwrap();
        let ranking = Bcfi::new().rank(&data, &context).unwrap();
        for column in 0..2 {
            plain[column] += forest.importance()[column] / TABLES as f64;
            corrected[column] += ranking.scores()[column] / TABLES as f64;
        }
    }
    assert!(plain[1] > 0.2 && plain[1] > 5.0 * plain[0], "{plain:?}");
    assert!(corrected.iter().all(|score| score.abs() < 0.015), "{corrected:?}");
}
