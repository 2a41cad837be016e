//! One selection for several targets.

use nfsrd::{Column, Dataset, Method, Seed, Selection, Selector};
use nfsrd_core::sampling::Rng;

/// A large easy target, a tiny hard one that half of the rows lack, classes, and noise.
fn table(seed: u64, rows: usize, effect: f64) -> Dataset {
    let rng = &mut Rng::new(Seed::new(seed));
    let x = Vec::from_iter(
        (0..15).map(|at| Column::numbers(format!("x{at}"), (0..rows).map(|_| rng.normal()))),
    );
    let mut target = |name, of: &dyn Fn([f64; 4], f64) -> f64| {
        let value =
            |row: usize| of([0, 1, 2, 3].map(|at| effect * x[at].values()[row]), rng.normal());
        Column::numbers(name, (0..rows).map(value))
    };
    let (easy, hard) = (
        target("easy", &|x, e| 1e3 * (3.0 * (x[0] + x[1]) + e)),
        target("hard", &|x, e| 1e-3 * (0.5 * x[2] + e)),
    );
    let hard =
        hard.values().iter().zip(0..).map(|(&own, row)| if row % 2 == 0 { own } else { f64::NAN });
    let kind = target("kind", &|x, e| f64::from(x[0] + x[3] > e)).to_labels();
    let targets = vec![easy, Column::numbers("hard", hard), kind, target("noise", &|_, e| e)];
    Dataset::of_targets(x, targets).unwrap()
}

fn needs(selection: &Selection) -> Vec<String> {
    let sorted = |own: &nfsrd::TargetResult| {
        let mut names = own.needs.clone();
        names.sort();
        names.join(" ")
    };
    selection.targets.iter().map(sorted).collect()
}

#[test]
fn a_hard_target_keeps_its_column_and_each_says_what_it_needs() {
    let data = table(1, 1_000, 1.0);
    for method in [Method::Paired, Method::Discovery] {
        let selection = Selector::new().method(method).select(&data).unwrap();
        assert_eq!(needs(&selection), ["x0 x1", "x2", "x0 x3", ""], "{method:?}");
        assert_eq!((selection.selected.len(), selection.targets[1].rows), (4, 500));
        assert_eq!(selection.task, "mixed");
        assert_eq!(Selection::from_json(&selection.to_json()).unwrap(), selection);
    }
}

#[test]
fn the_other_methods_serve_every_target() {
    for method in [Method::Boruta, Method::MinDepth] {
        let selection = Selector::new().method(method).select(&table(2, 1_000, 1.0)).unwrap();
        assert!(needs(&selection)[1].contains("x2") && needs(&selection)[2].contains("x3"));
    }
    let paper = Selector::new().method(Method::Paper).test(nfsrd::TestKind::MmdGaussian);
    let selection = paper.select(&table(2, 2_000, 1.0)).unwrap();
    assert!(needs(&selection)[0].starts_with("x0 x1"), "{:?}", needs(&selection));
}

#[test]
fn a_cheap_set_still_serves_every_target() {
    let selector = Selector::new().costs([("x2", 50.0), ("*", 1.0)]);
    let false_picks = |seed| {
        let selected = selector.select(&table(seed, 1_000, 1.0)).unwrap().selected;
        assert!((0..4).all(|at| selected.contains(&format!("x{at}"))), "{selected:?}");
        selected.len() - 4
    };
    assert!((0..5).map(false_picks).sum::<usize>() <= 2);
}

#[test]
fn targets_of_noise_share_the_level() {
    let is_empty =
        |seed| Selector::new().select(&table(seed, 200, 0.0)).unwrap().selected.is_empty();
    assert!((0..30).filter(|&seed| !is_empty(seed)).count() <= 4);
}

#[test]
fn a_learner_alone_refuses_several_targets() {
    let grown = forest::RandomForest::new().grow(&table(1, 50, 1.0), &nfsrd::Context::new(1));
    assert!(grown.unwrap_err().to_string().contains("one target, not 4"));
}
