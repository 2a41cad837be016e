//! Survival times in the learners and in selections.

use nfsrd::{
    Column, Context, Dataset, LearnerKind, Method, Metric, Model, Seed, Selection, Selector,
};
use nfsrd_core::sampling::Rng;
use nfsrd_core::statistics::weighted_mean;

/// The references are scikit-survival 0.28's, on the same formulas.
fn small_table() -> Dataset {
    let column = |name, of: &dyn Fn(f64) -> f64| {
        Column::numbers(name, (0..60).map(|row| of(f64::from(row))))
    };
    let time = |row: f64| {
        (6.0 * (0.5 * (2.3 * row).cos() - row.sin()).exp() * (1.2 + (5.1 * row).sin())).ceil()
    };
    let features = vec![column("a", &f64::sin), column("b", &|row| (2.3 * row).cos())];
    let events = column("event", &|row| f64::from(row % 3.0 > 0.0));
    Dataset::new(features, column("time", &time)).unwrap().with_events(&events).unwrap()
}

#[test]
fn the_linear_model_is_coxs() {
    let (data, ridge) = (small_table(), linear::Ridge::new().curves(false).penalty(1e-9));
    let model = ridge.solve(&data, &Context::new(1)).unwrap();
    let corners = [Column::numbers("a", [0.0, 1.0, 0.0]), Column::numbers("b", [0.0, 0.0, 1.0])];
    let risks = model.predict(&corners).unwrap();
    for (corner, coefficient) in [(1, 1.4007714), (2, -0.7555722)] {
        assert!((risks[[corner, 0]] - risks[[0, 0]] - coefficient).abs() < 1e-5);
    }
    let risks = model.predict(data.features()).unwrap();
    let parts = data.shortfalls(risks.view()).unwrap().unwrap();
    assert!((1.0 - weighted_mean(&parts, None) - 0.749785775).abs() < 1e-8);
}

#[test]
fn a_tree_without_splits_has_the_curves_of_all_rows() {
    let (data, stump) =
        (small_table(), forest::RandomForest::new().trees(1).bootstrap(false).min_leaf(60));
    let fitted = stump.grow_survival(&data, &Context::new(1)).unwrap();
    assert!((fitted.survival(data.features()).unwrap()[[0, 8]] - 0.502225122).abs() < 1e-8);
    assert!(
        (fitted.cumulative_hazards(data.features()).unwrap()[[0, 8]] - 0.658486961).abs() < 1e-8
    );
}

/// x0 and x1 drive the hazard by `effect`, and x2 the censoring.
fn simulated(seed: u64, rows: usize, effect: f64) -> Dataset {
    let rng = &mut Rng::new(Seed::new(seed));
    let x = Vec::from_iter(
        (0..12).map(|at| Column::numbers(format!("x{at}"), (0..rows).map(|_| rng.normal()))),
    );
    let (times, events): (Vec<f64>, Vec<f64>) = (0..rows)
        .map(|row| {
            let [a, b, c] = [0, 1, 2].map(|at| x[at].values()[row]);
            let [time, end] = [effect * (a - b), c].map(|risk| -rng.uniform().ln() / risk.exp());
            (time.min(end), f64::from(time <= end))
        })
        .unzip();
    let data = Dataset::new(x, Column::numbers("time", times)).unwrap();
    data.with_events(&Column::numbers("died", events)).unwrap()
}

fn names(selection: &Selection) -> Vec<&str> {
    let mut names = Vec::from_iter(selection.selected.iter().map(String::as_str));
    names.sort_unstable();
    names
}

#[test]
fn every_learner_and_discovery_pass_over_what_drives_only_the_censoring() {
    let groups = Column::numbers("ward", (0..800).map(|row| f64::from(row / 4)));
    let weights = Vec::from_iter((0..800).map(|row| f64::from(1 + row % 2)));
    let data = simulated(1, 800, 1.0).with_groups(&groups).unwrap().with_weights(&weights).unwrap();
    for learner in
        [LearnerKind::Auto, LearnerKind::Forest, LearnerKind::Boosting, LearnerKind::Linear]
    {
        let selection = Selector::new().learner(learner).select(&data).unwrap();
        assert_eq!(names(&selection), ["x0", "x1"], "{learner:?}");
        assert!(selection.held_out.unwrap().selected > 0.75);
        let early = |curve: &nfsrd::SurvivalCurve| {
            curve.steps.iter().rfind(|step| step[0] < 0.3).unwrap()[1]
        };
        let shares = Vec::from_iter(selection.survival.unwrap().curves.iter().map(early));
        assert!(shares[0] > shares[1] && shares[1] > shares[2] + 0.2, "{shares:?}");
    }
    let found = Selector::new().method(Method::Discovery).select(&data).unwrap();
    assert_eq!(names(&found), ["x0", "x1"]);
}

#[test]
fn censoring_alone_is_no_signal() {
    for method in [Method::Paired, Method::Discovery] {
        let select =
            |seed| Selector::new().method(method).select(&simulated(seed, 200, 0.0)).unwrap();
        let false_alarms = (0..30).filter(|&seed| !select(seed).selected.is_empty()).count();
        assert!(false_alarms <= 5, "{method:?}: {false_alarms}");
    }
}

#[test]
fn another_metric_is_refused() {
    let error = Selector::new().metric(Metric::R2).select(&small_table()).unwrap_err().to_string();
    assert!(error.ends_with("choose one of auto, concordance"), "{error}");
}
