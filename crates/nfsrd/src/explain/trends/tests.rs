//! The named shapes, against planted ones.

use nfsrd_core::Seed;
use nfsrd_core::sampling::Rng;

use super::*;
use crate::Trend;

fn of(data: &Dataset) -> Effect {
    effect(&data.features()[0], &measures(data), &Clusters::all(data), None).unwrap()
}

/// In how many of 200 tables each of the `trends` is named.
fn named<const N: usize>(trends: [Trend; N], table: impl Fn(&mut Rng) -> Dataset) -> [usize; N] {
    let found =
        Vec::from_iter((0..200).map(|seed| of(&table(&mut Rng::new(Seed::new(seed)))).trend));
    trends.map(|trend| found.iter().filter(|&&own| own == trend).count())
}

fn planted(rng: &mut Rng, rows: usize, target: impl Fn(f64, &mut Rng) -> f64) -> Dataset {
    let x = Column::numbers("x", (0..rows).map(|_| 4.0 * rng.uniform() - 2.0));
    let y = Column::numbers("y", x.values().iter().map(|&x| target(x, rng)));
    Dataset::new(vec![x], y.into_target(None).unwrap()).unwrap()
}

#[test]
fn each_planted_shape_is_named() {
    type Signal = fn(f64) -> f64;
    let shapes: [(Signal, Trend); 7] = [
        (f64::exp, Trend::Rises),
        (|x| -x, Trend::Falls),
        (|x| f64::from(x > 1.5), Trend::Rises),
        (f64::abs, Trend::Valley),
        (f64::cos, Trend::Peak),
        (|x| (3.0 * x).sin(), Trend::Varies),
        (|_| 0.0, Trend::Flat),
    ];
    for (signal, trend) in shapes {
        let [right] =
            named([trend], |rng| planted(rng, 400, |x, rng| signal(x) + 0.3 * rng.normal()));
        assert!(right >= 186, "{trend:?} in {right} of 200");
    }
}

#[test]
fn a_weak_fall_in_a_share_is_mostly_seen_and_never_reversed() {
    let table =
        |rng: &mut Rng| planted(rng, 333, |x, rng| f64::from(rng.uniform() < 0.275 - 0.06 * x));
    let [falls, flat, rises] = named([Trend::Falls, Trend::Flat, Trend::Rises], table);
    assert!(falls >= 120 && falls + flat >= 194 && rises == 0, "{falls}, {flat}, {rises}");
}

#[test]
fn a_level_of_each_group_is_no_trend() {
    let table = |rng: &mut Rng| {
        let by_group = |values: &[f64]| Vec::from_iter((0..600).map(|row| values[row / 20]));
        let [x, y] = [0, 1].map(|_| by_group(&Vec::from_iter((0..30).map(|_| rng.normal()))));
        let data = Dataset::new(vec![Column::numbers("x", x)], Column::numbers("y", y)).unwrap();
        data.with_groups(&Column::numbers("", (0..600).map(|row| f64::from(row / 20)))).unwrap()
    };
    let [flat] = named([Trend::Flat], table);
    assert!(flat >= 186, "{flat} of 200");
}

#[test]
fn a_date_that_matters_by_weekday_is_shown_by_weekday() {
    // The fifth of January 1970 was a Monday.
    let days = Column::dates("day", (4..704).map(|day| f64::from(day) * 86_400.0));
    let sundays =
        Column::numbers("y", (0..700).map(|day| f64::from(day % 7 == 6) + f64::from(day % 2)));
    let effect = of(&Dataset::new(vec![days], sundays).unwrap());
    let last = &effect.groups[6];
    assert_eq!(
        (effect.cycle.as_deref(), last.category.as_deref()),
        (Some("weekday"), Some("Sunday"))
    );
    assert!((last.mean - 1.5).abs() < 1e-9);
}

#[test]
fn categories_and_missing_values_get_the_share_of_the_rarer_class() {
    let wards = [Some("b"), Some("a"), Some("a"), Some("a"), Some("a"), None];
    let outcomes = ["no", "no", "no", "no", "yes", "yes"].map(Some);
    let effect = of(&Dataset::new(
        vec![Column::labels("ward", wards.repeat(10))],
        Column::labels("ill", outcomes.repeat(10)),
    )
    .unwrap());
    let groups =
        effect.groups.iter().map(|own| (own.category.as_deref(), (100.0 * own.mean).round()));
    assert!(groups.eq([(Some("a"), 25.0), (Some("b"), 0.0), (None, 100.0)]));
    assert_eq!((&*effect.measure, effect.overall), ("the share of ill = yes", 1.0 / 3.0));
}
