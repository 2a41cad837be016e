//! Cox's likelihood and the concordance, on known answers.

use nfsrd_core::ndarray::{Array2, Axis, aview1};
use nfsrd_core::sampling::Rng;
use nfsrd_core::statistics::weighted_mean;
use nfsrd_core::{Column, Dataset, Seed};

/// Times with many ties, events, ratings with ties, and weights.
fn rows(seed: u64) -> [Vec<f64>; 4] {
    let rng = &mut Rng::new(Seed::new(seed));
    [(9, 0.0), (2, 0.0), (7, -3.0), (4, 1.0)]
        .map(|(kinds, least)| (0..40).map(|_| least + rng.below(kinds) as f64).collect())
}

fn table(times: &[f64], events: &[f64], weights: &[f64]) -> Dataset {
    let column = |values: &[f64]| Column::numbers("x", values.iter().copied());
    let data = Dataset::new(vec![column(times)], column(times)).unwrap();
    data.with_events(&column(events)).unwrap().with_weights(weights).unwrap()
}

fn as_scores(ratings: &[f64]) -> Array2<f64> {
    aview1(ratings).insert_axis(Axis(1)).to_owned()
}

fn naive_discordance([times, events, ratings, weights]: &[Vec<f64>; 4]) -> f64 {
    let (mut wrong, mut pairs) = (0.0, 0.0);
    for (a, b) in (0..40).flat_map(|a| (0..40).map(move |b| (a, b))) {
        if events[a] == 1.0 && (times[a] < times[b] || times[a] == times[b] && events[b] == 0.0) {
            pairs += weights[a] * weights[b];
            wrong += weights[a]
                * weights[b]
                * (f64::from(ratings[a] < ratings[b]) + f64::from(ratings[a] == ratings[b]) / 2.0);
        }
    }
    wrong / pairs
}

#[test]
fn the_concordance_counts_all_pairs_and_a_rows_part_is_its_influence() {
    for seed in 0..20 {
        let mut own = rows(seed);
        let data = table(&own[0], &own[1], &own[3]);
        let parts = data.shortfalls(as_scores(&own[2]).view()).unwrap().unwrap();
        let (whole, total) = (naive_discordance(&own), own[3].iter().sum::<f64>());
        assert!((weighted_mean(&parts, data.weights()) - whole).abs() < 1e-12);
        own[3][7] += 1e-6;
        let influence = (naive_discordance(&own) - whole) / 1e-6 * total;
        assert!((parts[7] - whole - influence).abs() < 1e-4, "{influence}");
    }
}

#[test]
fn the_gradient_is_that_of_the_partial_likelihood() {
    for seed in 0..20 {
        let [times, events, mut ratings, weights] = rows(seed);
        let data = table(&times, &events, &weights);
        let objective =
            data.response().loss().objective(data.response(), as_scores(&ratings).view());
        let naive = |ratings: &[f64]| {
            let at_risk = |a: usize| {
                (0..40)
                    .filter(|&b| times[b] >= times[a])
                    .map(|b| weights[b] * ratings[b].exp())
                    .sum::<f64>()
            };
            (0..40).map(|a| weights[a] * events[a] * (at_risk(a).ln() - ratings[a])).sum::<f64>()
        };
        let before = naive(&ratings);
        ratings[3] += 1e-7;
        let slope = (naive(&ratings) - before) / 1e-7 / weights[3];
        assert!((objective.gradients[[3, 0]] - slope).abs() < 1e-4, "{slope}");
    }
}

#[test]
fn bad_times_and_events_are_explained() {
    let error = |times: [f64; 2], events: [f64; 2]| {
        let data = Dataset::new(vec![Column::numbers("x", times)], Column::numbers("t", times));
        data.unwrap().with_events(&Column::numbers("e", events)).unwrap_err().to_string()
    };
    assert!(error([1.0, -2.0], [1.0, 0.0]).contains("negative in row 2"));
    assert!(error([1.0, 2.0], [1.0, 2.0]).contains("is 2 in row 2"));
    assert!(error([1.0, 2.0], [0.0, 0.0]).contains("no row has an event"));
}
