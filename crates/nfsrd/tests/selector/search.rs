//! The default method's search: what it may see, which sets it finds, and how its result agrees with itself.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use crate::common::{selected, simulate, table, with_column, with_sum};
use nfsrd::*;

/// The values of a fit's first feature, which tell its rows, and its targets.
type Fit = (Vec<u64>, Vec<f64>);

/// The linear model, which notes each of its fits and their targets.
#[derive(Clone, Default)]
struct Spy(Arc<Mutex<Vec<Fit>>>);

impl Learner for Spy {
    fn fit(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>> {
        let rows = data.features()[0].values().iter().map(|value| value.to_bits()).collect();
        self.0.lock().unwrap().push((rows, data.target().values().to_vec()));
        linear::Ridge::new().fit(data, context)
    }
}

/// The fits of the method alone, without those that describe its columns afterwards.
fn fits_of(data: &Dataset, folds: Option<&[[Vec<usize>; 2]]>) -> Vec<Fit> {
    let (ranker, spy, test) =
        (importance::Bcfi::new().repetitions(2), Spy::default(), mmd_deep::Welch::new());
    let rules = fsd::ForwardSelection::new(&ranker, &spy, &test).folds(folds);
    rules.paired(data, &Context::new(0)).unwrap();
    spy.0.lock().unwrap().clone()
}

#[test]
fn a_fold_scales_its_targets_without_the_held_out_ones() {
    let data = table(600, |x| x[0] + 0.5 * x[1] + 0.2 * x[2]);
    let fits_of_the_fold = |shift: f64| {
        // The held-out targets get another scale, outliers, and another cause.
        let target = (0..600).map(|row| match row {
            ..400 => data.target().values()[row],
            _ => data.target().values()[row] + shift * data.features()[7].values()[row].powi(3),
        });
        let data = data.clone().with_target(Column::numbers("y", target)).unwrap();
        let mut fits = fits_of(&data, Some(&[[0..400, 400..600].map(Vec::from_iter)]));
        fits.retain(|fit| fit.1.len() == 400);
        fits
    };
    let (before, after) = (fits_of_the_fold(0.0), fits_of_the_fold(3.0));
    assert!(before.iter().chain(&after).all(|fit| fit.1 == before[0].1));
    assert!(before.len() >= 6, "one for each size");
}

#[test]
fn a_small_set_is_chosen_for_how_its_columns_work_together() {
    // Three noisy readings of the strongest cause each say more alone than the second cause does.
    let mut data = simulate(1_500, 6, 1, |x, noise| 2.0 * x[0] + x[1] + 0.5 * noise);
    for (name, noise) in [("a", 3), ("b", 4), ("c", 5)] {
        data = with_sum(&data, name, &[(0, 1.0), (noise, 0.2)]);
    }
    let selector = Selector::new().learner(LearnerKind::Forest).max_features(2);
    let found = selected(selector, &data.take_features(&[1, 2, 6, 7, 8]));
    assert_eq!((found.len(), found[1].as_str()), (2, "x2"));
}

#[test]
fn the_ranking_is_the_order_of_entry_and_the_path_names_its_columns() {
    let data = table(1_500, |x| 3.0 * x[0] + x[1] + 0.7 * x[2]);
    let data = with_sum(&data, "copy", &[(0, 1.0), (9, 0.05)]);
    let selection = Selector::new().max_features(2).select(&data).unwrap();
    let order = Vec::from_iter(selection.ranking.iter().map(|entry| entry.feature.clone()));
    assert_eq!(
        (&selection.selected[..], &order[1..3]),
        (&order[..2], &["x2", "x3"].map(String::from)[..])
    );
    assert!(selection.ranking.iter().zip(1..).all(|(entry, rank)| entry.enters_at == Some(rank)));
    assert!(
        selection.path.iter().all(|point| point.features.as_deref() == Some(&order[..point.size]))
    );
    let step = selection.steps.last().unwrap();
    assert_eq!((&step.features, step.test.as_deref()), (&selection.selected, Some("mmd-deep")));
}

#[test]
fn frequencies_tell_a_sure_column_from_one_that_chance_chose() {
    let selection = Selector::new()
        .min_features(6)
        .select(&simulate(300, 40, 1, |x, noise| x[0] + noise))
        .unwrap();
    let shares = Vec::from_iter(selection.ranking.iter().map(|entry| entry.frequency.unwrap()));
    assert!(shares[0] == 1.0 && shares[1..6].iter().any(|&share| share < 0.8), "{shares:?}");
    assert!((shares.iter().sum::<f64>() - 6.0).abs() < 1e-9);
}

#[test]
fn each_repeat_draws_its_own_rows_of_a_long_table() {
    let spy = Spy::default();
    let selector = Selector::new().custom_learner(spy.clone()).rows(200).repeats(3);
    let selection = selector.select(&simulate(3_000, 1, 1, |x, noise| x[0] + noise)).unwrap();
    let fits = spy.0.lock().unwrap();
    let rows =
        BTreeSet::from_iter(fits.iter().filter(|fit| fit.1.len() <= 200).flat_map(|fit| &fit.0));
    assert!(selection.rows.used == 200 && rows.len() > 350, "{}", rows.len());
}

#[test]
fn a_long_table_is_scored_on_untouched_rows_by_the_upper_bound() {
    let data = simulate(36_000, 12, 1, |x, noise| {
        x.iter().zip(1..).map(|(x, rank)| 2.0 * x / f64::from(rank * rank)).sum::<f64>() + noise
    });
    let selection = Selector::new().learner(LearnerKind::Linear).select(&data).unwrap();
    let (held_out, rows) = (selection.held_out.as_ref().unwrap(), &selection.rows);
    assert_eq!(held_out.basis, Some(Basis::UntouchedRows));
    assert_eq!((rows.used, rows.fitting, rows.testing), (36_000, 24_000, 12_000));
    assert!(selection.selected.len() < 12 && held_out.gap_interval[1] <= 0.01);
    assert!(selection.summary().contains("as well as all"));

    let fits = fits_of(&data, None);
    let row_of = |column: &Column| {
        Vec::from_iter(column.values().iter().map(|value| value.to_bits()).zip(0..))
    };
    let row_of =
        std::collections::HashMap::<u64, usize>::from_iter(data.features().iter().flat_map(row_of));
    let seen = BTreeSet::from_iter(fits.iter().flat_map(|fit| &fit.0).map(|value| row_of[value]));
    assert_eq!(seen.len(), 24_000);
}

#[test]
fn the_rows_to_use_depend_on_the_method_and_the_width() {
    let rows = |selector: Selector, features| selector.rows_to_read().of(features);
    assert_eq!(
        [50, 200, 5_000].map(|width| rows(Selector::new(), width)),
        [200_000, 50_000, 10_000]
    );
    assert_eq!(rows(Selector::new().method(Method::Discovery), 5), 10_000);
    assert_eq!(rows(Selector::new().rows(700), 5), rows(Selector::new().subsample(140), 5));
    assert!(
        Selector::new().rows(700).subsample(140).check().is_err()
            && Selector::new().rows(9).check().is_err()
    );
}

#[test]
fn the_headline_claims_no_more_than_the_interval() {
    let mut selection = Selector::new().select(&table(600, |x| x[0])).unwrap();
    let held_out = selection.held_out.as_mut().unwrap();
    let [low, high] = held_out.selected_interval.unwrap();
    // The signal has a variance of 1, and the noise of a quarter.
    assert!(low < 0.8 && 0.8 < high && high - low < 0.12, "{low} {high}");
    assert_eq!(held_out.basis, Some(Basis::CrossValidation));
    for (most, words) in [(0.01, "as well as all of them"), (0.0101, "up to 0.011 may be lost")] {
        selection.held_out.as_mut().unwrap().gap_interval[1] = most;
        assert!(selection.summary().contains(words), "{}", selection.summary());
    }
}

#[test]
fn a_category_of_mostly_single_rows_is_fitted() {
    let data = table(900, |x| x[0] + 4.0 * f64::from(x[9] > 0.2));
    let label = |(row, &value): (usize, &f64)| {
        Some(if value > 0.2 { "direct".into() } else { format!("page {row}") })
    };
    let referrer =
        Column::labels("referrer", data.features()[9].values().iter().enumerate().map(label));
    let data = with_column(&data.take_features(&[0, 1, 2]), referrer);
    assert_eq!(selected(Selector::new(), &data), ["referrer", "x1"]);
}
