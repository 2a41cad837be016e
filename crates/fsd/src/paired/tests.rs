use importance::Bcfi;
use nfsrd_core::internal::Rng;
use nfsrd_core::{Column, Samples, Seed, TestOutcome, TwoSampleTest};

use super::folds::inflation;
use super::search::Found;
use super::*;
use crate::{Basis, KernelRidge, Metric};

struct NeverRejects;

impl TwoSampleTest for NeverRejects {
    fn test(&self, _: &Samples<'_>, _: &Context<'_>) -> Result<TestOutcome> {
        Ok(TestOutcome::new(0.0, 1.0))
    }
}

/// What each of three folds finds, and then the search on all rows. `shift` changes the targets of the
/// first fold's held-out rows: their scale, their outliers and their cause.
fn found(seed: u64, shift: f64, second_target: bool) -> Vec<Found> {
    let rng = &mut Rng::new(Seed::new(seed));
    let x = Vec::from_iter((0..14).map(|_| Column::numbers("", (0..150).map(|_| rng.normal()))));
    let value = |at: usize, row: usize| x[at].values()[row];
    let mut target = |name, cause, gaps: usize| {
        let of_row = |row: usize| match value(cause, row) + rng.normal() {
            _ if row % 5 < gaps => f64::NAN,
            own => own + f64::from(row < 50) * shift * value(9, row).powi(3),
        };
        Column::numbers(name, (0..150).map(of_row))
    };
    let mut targets = vec![target("y", 0, 0), target("z", 1, 1)];
    targets.truncate(1 + usize::from(second_target));
    let data = Dataset::of_targets(x, targets).unwrap().remembering();

    let (ranker, learner, context) =
        (Bcfi::new().repetitions(5), KernelRidge::new(), Context::new(seed));
    let rules = ForwardSelection::new(&ranker, &learner, &NeverRejects);
    let items = Items::new(&rules, data.features()).unwrap();
    let targets =
        data.by_target().iter().map(|own| Scored::by(Metric::Auto, own).unwrap()).collect();
    let whole = Training { data, targets, context };
    let sides = [0..50, 50..100, 100..150]
        .map(|rows| crate::split::against_the_rest(&whole.data, rows.collect()));
    let folds = try_map(sides.iter().enumerate(), |(at, own)| Fold::new(&whole, own, at)).unwrap();
    rules.searches(&items, &whole, &folds, Basis::CrossValidation, &context).unwrap()
}

#[test]
fn the_targets_of_a_folds_held_out_rows_change_nothing_that_it_chooses() {
    for seed in 0..4 {
        let [before, after] = [0.0, 2.0].map(|shift| found(seed, shift, seed % 2 == 1));
        assert_eq!(before[0], after[0]);
        assert!((1..4).all(|other| before[other].order != after[other].order));
    }
}

#[test]
fn the_inflation_is_nadeau_and_bengios() {
    // Their variance for J folds is (1 / J + tested / fitted) times that of one fold's mean.
    let fold = |first: usize| [vec![0; 80], Vec::from_iter(first..first + 20)];
    let factor = inflation(&[0, 20, 40, 60, 80].map(fold));
    assert!((factor.powi(2) / 5.0 - (1.0 / 5.0 + 20.0 / 80.0)).abs() < 1e-12);
}
