//! Columns that go together, columns that cost, and columns that stand in for others.

use crate::common::{selected, simulate, table, with_sum};
use nfsrd::{LearnerKind, Method, RankedFeature, Selection, Selector};

fn entry<'a>(selection: &'a Selection, name: &str) -> &'a RankedFeature {
    selection.ranking.iter().find(|entry| entry.feature == name).unwrap()
}

#[test]
fn a_group_is_kept_or_dropped_whole() {
    let data = table(600, |x| 2.0 * x[2] + x[6]);
    for method in [Method::Paired, Method::Discovery, Method::Boruta] {
        let selector = Selector::new()
            .method(method)
            .together("useful", ["x3", "x4"])
            .together("useless", ["x1*"]);
        let selection = selector.select(&data).unwrap();
        assert_eq!(selected(selector, &data), ["x3", "x4", "x7"], "{method:?}");
        let [one, other] = ["x3", "x4"].map(|name| entry(&selection, name));
        assert_eq!(
            (one.score, one.enters_at, one.group.as_deref()),
            (other.score, other.enters_at, Some("useful"))
        );
        assert!(selection.path.iter().all(|point| point.size != 1));
    }
}

#[test]
fn limits_count_columns_and_never_cut_a_group() {
    let data = table(400, |x| 2.0 * x[2] + x[6]);
    let selector = || Selector::new().learner(LearnerKind::Linear).together("pair", ["x7", "x8"]);
    assert_eq!(selected(selector().max_features(2), &data), ["x3"]);
    assert_eq!(selected(selector().min_features(2).max_features(2), &data).len(), 2);
    assert_eq!(selected(selector().keep(["x8"]).max_features(2), &data), ["x7", "x8"]);
    let exactly_two = selector().min_features(2).max_features(2);
    let refused = exactly_two.select(&data.take_features(&[2, 6, 7])).unwrap_err();
    assert!(refused.to_string().contains("sets of 1 or 3"), "{refused}");
}

#[test]
fn a_limit_passes_over_a_group_that_does_not_fit() {
    let data = table(600, |x| 2.0 * x[0] + 1.5 * x[1] + x[2]);
    let selector = Selector::new().together("large", ["x1", "x6", "x7", "x8"]).max_features(3);
    let selection = selector.select(&data).unwrap();
    assert_eq!(
        (&selection.selected[..2], selection.stop.reason.name()),
        (&["x2", "x3"].map(String::from)[..], "max-features")
    );
}

#[test]
fn a_limit_takes_the_cheap_copy_and_still_the_strongest_columns() {
    let data = table(800, |x| 2.0 * x[0] + 1.5 * x[1] + x[2]);
    let selector = || Selector::new().costs([("x1", 100.0), ("*", 1.0)]).max_features(2);
    assert_eq!(
        selected(selector(), &with_sum(&data, "cheap", &[(0, 1.0), (9, 0.02)])),
        ["cheap", "x2"]
    );
    assert_eq!(selected(selector(), &data), ["x1", "x2"]);
}

#[test]
fn a_large_useless_group_does_not_outrank_a_weak_column() {
    let useless = Vec::from_iter((11..=70).map(|number| format!("x{number}")));
    for seed in 0..3 {
        let data = simulate(600, 70, seed, |x, noise| x[0] + 0.3 * x[1] + noise);
        let selection = Selector::new().together("many", &useless).select(&data).unwrap();
        assert_eq!(selection.selected, ["x1", "x2"]);
        assert!(entry(&selection, "x11").score < entry(&selection, "x2").score);
    }
}

#[test]
fn the_cheapest_sufficient_set_is_found_either_way() {
    let data = with_sum(&table(600, |x| x[0] + x[1] + x[2]), "both", &[(0, 1.0), (1, 1.0)]);
    for (cost, expected, total) in
        [(9.0, &["x1", "x2", "x3"][..], 6.0), (3.0, &["both", "x3"], 5.0)]
    {
        let selector = Selector::new().costs([("*", 2.0), ("both", cost)]);
        let selection = selector.select(&data).unwrap();
        assert_eq!(selected(selector, &data), expected);
        let costs = Vec::from_iter(selection.path.iter().map(|point| point.cost.unwrap()));
        assert!(
            costs.is_sorted() && costs.contains(&total) && costs.last() == Some(&(20.0 + cost))
        );
        assert_eq!(selection.cost.unwrap().selected, total);
    }
}

#[test]
fn a_dear_column_gives_way_to_cheap_ones_that_are_weak_alone() {
    let data = with_sum(&table(600, |x| 2.0 * x[0]), "mixed", &[(0, 1.0), (1, 2.5)]);
    let selector = Selector::new().costs([("x1", 4.0), ("*", 1.0)]);
    assert_eq!(selected(selector, &data), ["mixed", "x2"]);
}

#[test]
fn a_group_is_paid_for_once() {
    let data = with_sum(&table(400, |x| x[0] + x[1]), "both", &[(0, 1.0), (1, 1.0)]);
    let selector =
        Selector::new().together("panel", ["x1", "x2"]).costs([("panel", 5.0), ("*", 7.0)]);
    let selection = selector.select(&data).unwrap();
    assert_eq!((selection.selected.len(), selection.cost.unwrap().selected), (2, 5.0));
}

#[test]
fn bad_groups_costs_and_rates_name_their_cause() {
    let data = table(100, |x| x[0]);
    for (selector, expected) in [
        (Selector::new().costs([("*", -1.0)]), "is -1"),
        (Selector::new().costs([("*", f64::NAN)]), "is missing"),
        (Selector::new().costs([("x1", 1.0)]), "missing for 9 of the columns"),
        (Selector::new().costs([("*", 1.0), ("z", 1.0)]), "\"z\", which is no feature"),
        (Selector::new().costs([("*", 1.0)]).method(Method::Boruta), "does not weigh costs"),
        (Selector::new().together("a", ["z*"]), "matches no feature"),
        (
            Selector::new().together("a", ["x1"]).together("b", ["x*"]),
            "in the groups \"a\" and \"b\"",
        ),
        (
            Selector::new().together("a", ["x1", "x2"]).method(Method::Paper),
            "use the paired method",
        ),
        (Selector::new().fdr(0.1), "choose the discovery method"),
    ] {
        let message = selector.select(&data).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_stand_in_must_predict_as_well_and_not_only_look_alike() {
    let data = with_sum(&table(600, |x| 2.0 * x[0] + x[1]), "twin", &[(0, -3.0), (8, 0.05)]);
    let data = with_sum(&data, "cousin", &[(0, 1.0), (9, 0.4)]);
    for method in [Method::Paired, Method::Paper, Method::MinDepth] {
        let selection = Selector::new().method(method).keep(["x1", "x2"]).select(&data).unwrap();
        let stand_ins = |name| entry(&selection, name).interchangeable_with.clone().unwrap();
        assert_eq!((stand_ins("x1"), stand_ins("x2")), (vec!["twin".into()], vec![]), "{method:?}");
    }
}

#[test]
fn discovery_reports_twins_as_one_of_these_on_any_number_of_threads() {
    let data = with_sum(&table(400, |x| x[0] + x[1]), "twin", &[(0, 2.0)]);
    let on_threads = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| Selector::new().method(Method::Discovery).select(&data)).unwrap()
    };
    let selection = on_threads(1);
    assert_eq!(
        (&selection.selected[..], selection.one_of[0].columns.len()),
        (&["x2".into()][..], 2)
    );
    assert_eq!(entry(&selection, "twin").interchangeable_with, Some(vec!["x1".into()]));
    assert!(
        selection.ranking.iter().all(|entry| (entry.q_value.unwrap() <= 0.1) == entry.selected)
    );
    assert_eq!(Selection::from_json(&on_threads(3).to_json()).unwrap(), selection);
}
