//! What is said of each column's effect, against tables whose effects are known.

use nfsrd::{
    Column, Contrast, Dataset, LearnerKind, Method, RankedFeature, Seed, Selection, Selector,
    TestKind,
};
use nfsrd_core::sampling::Rng;

fn normal(rng: &mut Rng, rows: usize) -> Vec<f64> {
    (0..rows).map(|_| rng.normal()).collect()
}

fn uniform(rng: &mut Rng) -> f64 {
    // The sum of two squared normals is exponential.
    (-(rng.normal().powi(2) + rng.normal().powi(2)) / 2.0).exp()
}

fn features(columns: &[&[f64]]) -> Vec<Column> {
    ["a", "b"]
        .into_iter()
        .zip(columns)
        .map(|(name, values)| Column::numbers(name, values.to_vec()))
        .collect()
}

fn classes(rng: &mut Rng, log_odds: impl Iterator<Item = f64>) -> Column {
    let mut cases =
        Vec::from_iter(log_odds.map(|score| uniform(rng) < 1.0 / (1.0 + (-score).exp())));
    cases[0] = false;
    Column::categories("y", cases)
}

/// The hazard is 1 at a risk of 0, and rows are censored at random.
fn survival(rng: &mut Rng, features: Vec<Column>, risks: &[f64]) -> Dataset {
    let ends = Vec::from_iter(
        risks.iter().map(|risk| [-uniform(rng).ln() / risk.exp(), 3.0 * uniform(rng)]),
    );
    let times = Column::numbers("time", ends.iter().map(|[event, end]| event.min(*end)));
    let events = Column::numbers("event", ends.iter().map(|[event, end]| f64::from(event < end)));
    Dataset::new(features, times).unwrap().with_events(&events).unwrap()
}

fn quick(learner: LearnerKind) -> Selector {
    Selector::new().learner(learner).test(TestKind::Welch).keep(["a", "b"]).fold_count(2)
}

fn entry<'a>(selection: &'a Selection, name: &str) -> &'a RankedFeature {
    selection.ranking.iter().find(|entry| entry.feature == name).unwrap()
}

#[test]
fn the_intervals_of_odds_and_hazard_ratios_cover_the_truth() {
    const RUNS: u64 = 60;
    for (kind, group) in
        [(Contrast::OddsRatio, 1), (Contrast::HazardRatio, 1), (Contrast::Difference, 10)]
    {
        let (mut covered, mut widths) = (0, 0.0);
        for seed in 0..RUNS {
            let (rng, rows) = (&mut Rng::new(Seed::new(seed)), 400);
            let [a, b, shared] = [(); 3].map(|()| normal(rng, rows));
            let a = Vec::from_iter((0..rows).map(|row| f64::from(a[row / group] > 0.0)));
            let scores = Vec::from_iter((0..rows).map(|row| 0.7 * a[row] + b[row] - 1.0));
            let data = match kind {
                Contrast::OddsRatio => {
                    Dataset::new(features(&[&a, &b]), classes(rng, scores.into_iter())).unwrap()
                }
                Contrast::HazardRatio => survival(rng, features(&[&a, &b]), &scores),
                _ => {
                    let y = Column::numbers(
                        "y",
                        (0..rows).map(|row| {
                            scores[row] + 0.5 * shared[row / group] + 0.5 * rng.normal()
                        }),
                    );
                    let groups = Column::categories("group", (0..rows).map(|row| row / group));
                    Dataset::new(features(&[&a, &b]), y).unwrap().with_groups(&groups).unwrap()
                }
            };
            let selection = quick(LearnerKind::Linear).select(&data).unwrap();
            let [found] = &entry(&selection, "a").coefficients[..] else {
                panic!("not one coefficient")
            };
            let [low, high] = found
                .interval
                .unwrap()
                .map(|end| if kind == Contrast::Difference { end } else { end.ln() });
            assert_eq!((found.kind, &*found.change), (kind, "+1"));
            covered += u64::from((low..high).contains(&0.7));
            widths += (high - low) / RUNS as f64;
        }
        // At 95%, fewer than 52 of 60 have a chance of 0.3%.
        assert!(covered >= 52 && widths < 1.1, "{kind}: {covered} covered, {widths} wide");
    }
}

#[test]
fn an_effect_that_turns_has_a_ratio_for_each_stretch() {
    let rng = &mut Rng::new(Seed::new(1));
    let [a, b] = [(); 2].map(|()| normal(rng, 4_000));
    let scores =
        a.iter().zip(&b).map(|(a, b)| (a + 0.7) * if *a < -0.7 { -3.0 } else { 0.4 } + b - 2.0);
    let data = Dataset::new(features(&[&a, &b]), classes(rng, scores)).unwrap();
    let selection = quick(LearnerKind::Linear).select(&data).unwrap();
    let [falling, rising] = &entry(&selection, "a").coefficients[..] else {
        panic!("not two stretches")
    };
    assert!(
        falling.change.starts_with("from -")
            && falling.interval.unwrap()[1] < 1.0
            && rising.value > 1.0
    );
    assert_eq!(entry(&selection, "b").coefficients.len(), 1);
}

/// Given `a`, the target falls with `b`. In the rows as they are, it does not move with it.
fn confounded() -> Dataset {
    let rng = &mut Rng::new(Seed::new(2));
    let b = normal(rng, 2_000);
    let a = Vec::from_iter(b.iter().map(|b| b + rng.normal()));
    let y = Column::numbers("y", a.iter().zip(&b).map(|(a, b)| a - b + 0.3 * rng.normal()));
    Dataset::new(features(&[&a, &b]), y).unwrap()
}

#[test]
fn the_models_curve_holds_the_other_columns_fixed() {
    for learner in [LearnerKind::Linear, LearnerKind::Boosting] {
        let selection = quick(learner).select(&confounded()).unwrap();
        for group in &entry(&selection, "b").effect.as_ref().unwrap().groups[1..7] {
            assert!(
                group.mean.abs() < 0.25
                    && (group.model.unwrap() + group.value.unwrap()).abs() < 0.3,
                "{group:?}"
            );
        }
    }
}

#[test]
fn a_finding_has_its_adjusted_direction_and_size() {
    let selection = Selector::new().method(Method::Discovery).select(&confounded()).unwrap();
    let found = &entry(&selection, "b").coefficients[0];
    assert!(
        found.change == "+1"
            && (found.value + 1.0).abs() < 0.03
            && found.interval.unwrap()[1] < -0.9
    );
}

#[test]
fn the_chance_of_no_event_is_calibrated_on_new_rows() {
    for learner in [LearnerKind::Linear, LearnerKind::Boosting, LearnerKind::Forest] {
        let rng = &mut Rng::new(Seed::new(3));
        let [(fitted, _), (new, risks)] = [(); 2].map(|()| {
            let [a, b] = [(); 2].map(|()| normal(rng, 2_000));
            let risks = Vec::from_iter(a.iter().zip(&b).map(|(a, b)| a + 0.5 * b - 0.5));
            (survival(rng, features(&[&a, &b]), &risks), risks)
        });
        let model = quick(learner).fit(&fitted).unwrap();
        let stored = nfsrd::Predictor::from_bytes(&model.to_bytes().unwrap()).unwrap();
        let times = [0.3, 1.0, 2.0];
        for (chances, time) in
            stored.survival(new.features(), &times).unwrap().columns.iter().zip(times)
        {
            let truths = risks.iter().map(|risk| (-time * risk.exp()).exp());
            let mut pairs = Vec::from_iter(chances.values().iter().copied().zip(truths));
            pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
            for fifth in pairs.chunks(400) {
                let bias = fifth.iter().map(|(chance, truth)| chance - truth).sum::<f64>() / 400.0;
                assert!(bias.abs() < 0.05, "{learner} at {time}: {bias}");
            }
        }
        assert!(
            model
                .survival(new.features(), &[3.5])
                .unwrap_err()
                .to_string()
                .contains("give one from 0 to 2.9")
        );
    }
}
