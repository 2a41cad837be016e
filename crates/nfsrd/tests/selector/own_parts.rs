//! Parts and types, as another crate uses them.

use std::sync::Arc;

use importance::{Bcfi, PermutationImportance};
use mmd_deep::Welch;
use nfsrd::{
    Column, Context, Dataset, Error, FeatureRanker, Learner, Method, Metric, Model, RankerKind,
    Ranking, Reason, Selector, TestKind, TwoSampleTest, ndarray,
};

use crate::common::{clear, selected, table, with_column, with_sum};

#[test]
fn a_ranker_that_ranks_subsets_gets_the_whole_search() {
    // The copies of the strong column outrank the weak one.
    let mut data = table(1_000, |x| 3.0 * x[0] + 0.6 * x[1]);
    for at in 2..8 {
        data = with_sum(&data, &format!("copy{at}"), &[(0, 1.0), (at, 0.2)]);
    }
    let boxed: Box<dyn FeatureRanker> = Box::new(Bcfi::new().repetitions(20));
    for selector in [
        Selector::new().custom_ranker(boxed),
        Selector::new().custom_ranker(Arc::new(PermutationImportance::new())),
        Selector::new().ranker(RankerKind::OutOfBag),
    ] {
        assert_eq!(selected(selector, &data), ["x1", "x2"]);
    }
}

#[test]
fn a_part_that_a_method_never_calls_is_refused() {
    let test: &'static dyn TwoSampleTest = Box::leak(Box::new(Welch::new()));
    for method in [Method::Boruta, Method::Discovery, Method::MinDepth] {
        let own = Selector::new().method(method);
        for selector in [
            own.clone().custom_test(test),
            own.clone().test(TestKind::Welch),
            own.clone().custom_learner(linear::Ridge::new()),
            own.clone().custom_ranker(Bcfi::new()),
            own.method(Method::Paper).rival(linear::Ridge::new()),
        ] {
            assert!(matches!(selector.select(&clear()), Err(Error::InvalidSetting(_))));
        }
    }
}

#[test]
fn a_rival_competes_under_a_name_of_its_own() {
    let data = table(600, |x| 3.0 * (x[0] * x[1]).signum());
    let selector = Selector::new().learner(nfsrd::LearnerKind::Linear).rival(linear::Ridge::new());
    let model = selector.rival(forest::RandomForest::new().trees(30)).fit(&data).unwrap();
    let selection = model.selection();
    assert_eq!(selection.settings.learner, "linear+linear-2+forest");
    assert_eq!(selection.held_out.as_ref().unwrap().learner.as_deref(), Some("forest"));
    assert_eq!(selection.selected[..2], ["x1", "x2"]);
}

#[test]
fn each_model_matches_a_permutation_of_its_names_and_takes_arrays() {
    let data = clear().take_features(&[2, 6]);
    let learners: [Box<dyn Learner>; 4] = [
        Box::new(forest::RandomForest::new().trees(5)),
        Box::new(boost::GradientBoosting::new()),
        Box::new(linear::Ridge::new()),
        Box::new(fsd::KernelRidge::new()),
    ];
    for learner in learners {
        let model = learner.fit(&data, &Context::new(1)).unwrap();
        let expected = model.predict(data.features()).unwrap();
        assert_eq!(model.predict(data.take_features(&[1, 0]).features()).unwrap(), expected);
        let matrix = ndarray::Array2::from_shape_fn((1_200, 2), |(row, at)| {
            data.features()[at].values()[row]
        });
        assert_eq!(model.predict_array(matrix.view()).unwrap(), expected);
    }
}

#[test]
fn too_little_data_can_be_matched() {
    let reason = |data: Dataset| Selector::new().select(&data).unwrap_err().reason();
    let (data, zeros) = (clear(), Column::numbers("z", vec![0.0; 1_200]));
    assert_eq!(reason(data.take_rows(&[0, 1, 2])), Some(Reason::TooFewRows));
    assert_eq!(reason(data.clone().with_groups(&zeros).unwrap()), Some(Reason::TooFewGroups));
    assert_eq!(reason(data.clone().with_target(zeros).unwrap()), Some(Reason::ConstantTarget));
    let few = data.take_rows(&Vec::from_iter(0..50));
    assert_eq!(
        reason(few.clone().with_target(Column::categories("y", 0..50)).unwrap()),
        Some(Reason::TooManyClasses)
    );
    let times = few.with_target(Column::numbers("t", (0..50).map(f64::from))).unwrap();
    let events = Column::numbers("e", (0..50).map(|row| f64::from(row == 0)));
    assert_eq!(reason(times.with_events(&events).unwrap()), Some(Reason::TooFewEvents));
}

#[test]
fn repeated_names_are_noticed() {
    let data = clear();
    let data = with_column(
        &data,
        Column::numbers("x3", data.features()[0].values().iter().map(|own| own.sin())),
    );
    assert!(
        Selector::new().select(&data).unwrap().warnings[0]
            .starts_with("\"x3\" names several columns")
    );
    assert!(
        Selector::new().fit(&data).unwrap_err().to_string().contains("several are named \"x3\"")
    );
}

#[test]
fn types_print_briefly_and_settings_read_back() {
    let (data, context) = (clear(), Context::new(1));
    let model = Selector::new().fit(&data).unwrap();
    for printed in [
        format!("{data:?} {:?} {:?}", data.features()[0], data.response()),
        format!("{model:?} {:?}", model.selection()),
        format!("{:?}", model.predict(data.features()).unwrap()),
        format!("{:?}", forest::RandomForest::new().grow(&data, &context).unwrap()),
        format!("{:?}", boost::GradientBoosting::new().grow(&data, &context).unwrap()),
        format!("{:?}", linear::Ridge::new().solve(&data, &context).unwrap()),
    ] {
        assert!(printed.len() < 1_000, "{printed}");
    }
    let settings = (Method::MinDepth, Metric::Quantile(0.9), forest::RandomForest::new().trees(7));
    let json = serde_json::to_string(&settings).unwrap();
    assert!(json.starts_with("[\"min-depth\",\"quantile:0.9\""));
    assert_eq!(serde_json::from_str::<(_, _, _)>(&json).ok(), Some(settings));
    assert!(Ranking::from_order([0, 0]).is_err() && Ranking::from_order([2, 0]).is_err());
}
