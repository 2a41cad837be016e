//! The default method: what misleads other selectors, what its result says, and who steers it.

use crate::common::{clear, selected, simulate, table, with_column};
use nfsrd::*;

fn in_classes(data: Dataset) -> Dataset {
    let classes = data.target().to_labels();
    data.with_target(classes).unwrap()
}

/// Thirty columns, each less useful than the one before.
fn fading(rows: usize) -> Dataset {
    simulate(rows, 30, 2, |x, noise| {
        x.iter().zip(1..).map(|(x, rank)| 2.0 * x / f64::from(rank)).sum::<f64>() + noise
    })
}

#[test]
fn many_small_effects_are_all_kept() {
    let data = simulate(1_000, 50, 1, |x, noise| x[..15].iter().sum::<f64>() + 2.0 * noise);
    let mut positions = Selector::new().select(&data).unwrap().selected_positions();
    positions.sort_unstable();
    assert_eq!(positions, Vec::from_iter(0..15));
}

#[test]
fn near_copies_that_matter_by_their_difference_are_both_kept() {
    let data = table(800, |x| x[9] + x[2]);
    let [first, last] = [0, 9].map(|column| data.features()[column].values());
    let twin = Column::numbers("twin", first.iter().zip(last).map(|(x, own)| x + 0.1 * own));
    let data = with_column(&data.take_features(&Vec::from_iter(0..9)), twin);
    assert_eq!(selected(Selector::new(), &data), ["twin", "x1", "x3"]);
}

#[test]
fn copies_of_a_row_do_not_make_noise_look_useful() {
    let thrice = Vec::from_iter((0..900).map(|row| row % 300));
    assert_eq!(
        selected(Selector::new(), &table(300, |x| x[0] + x[1]).take_rows(&thrice)),
        ["x1", "x2"]
    );
    assert!(selected(Selector::new(), &table(300, |_| 0.0).take_rows(&thrice)).is_empty());
}

#[test]
fn a_rare_class_survives_sampling() {
    let data = in_classes(simulate(60_000, 6, 1, |x, noise| f64::from(x[0] + x[1] + noise > 5.0)));
    let selection = Selector::new().subsample(200).select(&data).unwrap();
    assert_eq!((selection.rows.used, selection.selected.len()), (1_000, 2));
    assert!(selection.selected_positions().iter().all(|&position| position < 2));
    assert_eq!(selection.held_out.unwrap().metric, "log-loss");
}

#[test]
fn effects_that_multiply_are_judged_on_a_log_scale_unless_a_loss_is_given() {
    let data = simulate(800, 10, 1, |x, noise| (1.5 * x[0] + 0.4 * x[1] + 0.5 * noise).exp());
    let selection = Selector::new().select(&data).unwrap();
    assert_eq!(selection.selected, ["x1", "x2"]);
    assert_eq!(selection.held_out.unwrap().metric, "log-r2");
    let given = Selector::new().select(&data.with_loss(loss::Tweedie).unwrap()).unwrap();
    assert_eq!(given.held_out.unwrap().metric, "tweedie");
}

#[test]
fn noise_is_rarely_selected_at_any_size() {
    let finds = |seed: u64| {
        let data = simulate([20, 40, 80, 250][seed as usize / 2 % 4], 12, seed, |_, noise| noise);
        let signs = Column::numbers("y", data.target().values().iter().map(|y| y.signum()));
        let data = if seed.is_multiple_of(2) {
            data
        } else {
            data.with_target(signs.to_labels()).unwrap()
        };
        !selected(Selector::new().test(TestKind::Welch), &data).is_empty()
    };
    // At a rate of 5%, more than 6 of 48 has a chance of 1 in 100.
    assert!((0..48).filter(|&seed| finds(seed)).count() <= 6);
}

#[test]
fn twenty_rows_get_an_answer_and_a_warning() {
    let selection = Selector::new().select(&table(20, |x| 3.0 * x[4])).unwrap();
    assert!(selection.selected.contains(&"x5".into()));
    assert!(selection.warnings.iter().any(|warning| warning.contains("too small to tell")));
    let error = Selector::new().select(&table(19, |x| x[4])).unwrap_err();
    assert!(error.to_string().contains("at least 20"));
}

#[test]
fn the_path_runs_from_no_column_to_all_and_agrees_with_the_scores() {
    let data =
        with_column(&clear(), Column::numbers("copy", clear().features()[0].values().to_vec()));
    let selection = Selector::new().select(&data).unwrap();
    let (path, held_out) = (&selection.path, selection.held_out.as_ref().unwrap());
    assert!(path.is_sorted_by(|a, b| a.size < b.size));
    let [none, one, chosen, all] = [0, 1, 2, path.len() - 1].map(|at| &path[at]);
    assert_eq!([none.size, one.size, chosen.size, all.size], [0, 1, 2, 11]);
    assert_eq!((held_out.selected, held_out.all_columns), (chosen.score, all.score));
    assert_eq!(held_out.learner.as_deref(), Some("linear"));
    // The variances are 4, 1 and a quarter.
    for (point, truth) in [(one, 4.0 / 5.25), (chosen, 5.0 / 5.25)] {
        assert!(
            (point.score - truth).abs() < 3.0 * point.standard_error && point.standard_error < 0.02
        );
    }
    assert!(held_out.gap_interval[0] <= held_out.gap && held_out.gap <= held_out.gap_interval[1]);
}

#[test]
fn equal_limits_select_exactly_the_columns_that_enter_first() {
    let data = fading(300);
    for size in [1, 7, 23, 30] {
        let selection =
            Selector::new().min_features(size).max_features(size).select(&data).unwrap();
        let first = selection.ranking.iter().filter(|entry| entry.enters_at <= Some(size));
        assert_eq!(selection.selected, Vec::from_iter(first.map(|entry| entry.feature.clone())));
        assert!(
            selection.selected.len() == size
                && selection.path.iter().any(|point| point.size == size)
        );
    }
    assert!(
        Selector::new()
            .min_features(31)
            .select(&data)
            .unwrap_err()
            .to_string()
            .contains("has 30 features")
    );
}

#[test]
fn every_method_honours_the_fewest_columns() {
    for name in Method::NAMES {
        let selector = Selector::new().method(name.parse().unwrap());
        assert!(selected(selector.min_features(6), &table(300, |x| x[0])).len() >= 6, "{name}");
    }
}

#[test]
fn the_order_of_the_columns_changes_no_score() {
    let data = fading(300);
    let shuffled = data.take_features(&Vec::from_iter((0..30).map(|column| column * 7 % 30)));
    let [first, second] = [data, shuffled].map(|data| Selector::new().select(&data).unwrap());
    assert_eq!(
        (first.selected, first.path, first.steps),
        (second.selected, second.path, second.steps)
    );
}

#[test]
fn a_custom_ranker_decides_the_order() {
    struct LastFirst;
    impl FeatureRanker for LastFirst {
        fn rank(&self, data: &Dataset, _: &Context<'_>) -> Result<Ranking> {
            Ok(Ranking::new((0..data.features().len()).map(|position| position as f64).collect()))
        }
    }
    let found = selected(Selector::new().custom_ranker(LastFirst), &table(600, |x| x[7]));
    assert_eq!(found, ["x10", "x8", "x9"]);
}

#[test]
fn a_learner_gets_the_columns_that_it_can_use() {
    let data = table(800, |x| x[0] + (x[1] * x[2]).signum());
    assert_eq!(selected(Selector::new().custom_learner(linear::Ridge::new()), &data), ["x1"]);
    assert_eq!(selected(Selector::new(), &data), ["x1", "x2", "x3"]);
}

/// Gives this p-value, whatever the samples.
struct Always(f64);

impl TwoSampleTest for Always {
    fn test(&self, _: &Samples<'_>, _: &Context<'_>) -> Result<TestOutcome> {
        Ok(TestOutcome::new(0.0, self.0))
    }
}

#[test]
fn a_custom_test_can_veto_a_size() {
    let [strict, lenient] = [0.0, 1.0].map(|p_value| {
        let size = |seed| {
            selected(Selector::new().custom_test(Always(p_value)).seed(seed), &fading(300)).len()
        };
        (0..4).map(size).sum::<usize>()
    });
    assert!(strict > lenient, "{strict} against {lenient}");
}

#[test]
fn with_costs_the_size_below_the_answer_is_always_tried() {
    for (seed, p_value) in (0..3).flat_map(|seed| [(seed, 0.0), (seed, 1.0)]) {
        let selector = Selector::new().costs([("*", 1.0)]).custom_test(Always(p_value));
        let selection = selector.seed(seed).select(&fading(300)).unwrap();
        let below = selection.selected.len() - 1;
        assert!(selection.path.iter().any(|point| point.size == below), "{seed}, {p_value}");
    }
}
