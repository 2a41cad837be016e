//! Findings on tables whose useful columns are known.

use discovery::{Column, Context, Dataset, Discovery, Findings};
use nfsrd_core::sampling::Rng;
use proptest::prelude::*;

fn rng(seed: u64) -> Rng {
    Rng::new(Context::new(seed).seed())
}

fn normal(rng: &mut Rng, rows: usize, columns: usize) -> Vec<Vec<f64>> {
    (0..columns).map(|_| (0..rows).map(|_| rng.normal()).collect()).collect()
}

fn table(x: &[Vec<f64>], y: impl FnMut(usize) -> f64) -> Dataset {
    let features = x.iter().map(|values| Column::numbers("", values.iter().copied())).collect();
    Dataset::new(features, Column::numbers("y", (0..x[0].len()).map(y))).unwrap()
}

fn find(data: &Dataset) -> Findings {
    Discovery::new().find(data, &Context::new(1)).unwrap()
}

fn sure(findings: &Findings) -> Vec<usize> {
    (0..findings.q_values.len()).filter(|&column| findings.q_values[column] < 0.01).collect()
}

#[test]
fn curves_products_labels_and_gaps_are_found_for_numbers_and_classes() {
    let rng = &mut rng(1);
    let mut x = normal(rng, 800, 30);
    let y = |row: usize| {
        let marks = f64::from(x[3][row] > 0.5) + f64::from(x[4][row] > 0.5);
        x[0][row].abs() + 0.7 * x[1][row] * x[2][row] + 1.5 * marks + 0.5 * rng.normal()
    };
    let target = Column::numbers("y", (0..800).map(y));
    x[4] = x[4].iter().map(|&value| if value > 0.5 { f64::NAN } else { rng.normal() }).collect();
    let mut features = table(&x, |_| 0.0).features().to_vec();
    features[3] =
        Column::labels("", x[3].iter().map(|value| Some((2.0 * value).floor().to_string())));
    let classes =
        target.values().iter().map(|value| Some((value / 1.2).clamp(0.0, 2.0).floor().to_string()));
    for target in [Column::labels("y", classes), target.clone()] {
        assert_eq!(sure(&find(&Dataset::new(features.clone(), target).unwrap())), [0, 1, 2, 3, 4]);
    }
}

/// The share of so many seeds in which anything is found.
fn share_with_findings(runs: u64, data: impl Fn(&mut Rng) -> Dataset) -> f64 {
    let has_any = |findings: Findings| !findings.selected.is_empty() || !findings.one_of.is_empty();
    (0..runs).filter(|&seed| has_any(find(&data(&mut rng(seed))))).count() as f64 / runs as f64
}

#[test]
fn noise_gives_a_finding_no_more_often_than_the_rate() {
    let plain = |rng: &mut Rng| table(&normal(rng, 60, 15), |_| rng.normal());
    let odd_rows = |rng: &mut Rng| {
        let rare = |values: Vec<f64>| values.iter().map(|&value| f64::from(value > 2.0)).collect();
        table(&Vec::from_iter(normal(rng, 100, 15).into_iter().map(rare)), |_| {
            f64::from(rng.normal() > 1.5)
        })
    };
    assert!(share_with_findings(50, plain) <= 0.1);
    assert!(share_with_findings(50, odd_rows) <= 0.1);
}

#[test]
fn groups_and_copies_of_rows_count_once() {
    let clustered = |rng: &mut Rng, spread: f64| {
        let centres = normal(rng, 30, 11);
        let mut of_rows = |centre: &Vec<f64>| {
            Vec::from_iter((0..300).map(|row| centre[row / 10] + spread * rng.normal()))
        };
        let all = Vec::from_iter(centres.iter().map(&mut of_rows));
        table(&all[1..], |row| all[0][row])
    };
    let groups = Column::numbers("", (0..300).map(|row| f64::from(row / 10)));
    assert!(
        share_with_findings(10, |rng| clustered(rng, 0.5)) > 0.5,
        "unless they are named, they mislead"
    );
    assert!(
        share_with_findings(20, |rng| clustered(rng, 0.5).with_groups(&groups).unwrap()) <= 0.1
    );
    assert!(share_with_findings(20, |rng| clustered(rng, 0.0)) <= 0.1);
}

/// Each value of each column keeps `memory` of the one before, and the variance stays 1.
fn slow(rng: &mut Rng, rows: usize, columns: usize, memory: f64) -> Vec<Vec<f64>> {
    let mut all = normal(rng, rows, columns);
    for values in &mut all {
        (1..rows).for_each(|row| {
            values[row] = memory * values[row - 1] + (1.0 - memory * memory).sqrt() * values[row]
        });
    }
    all
}

fn in_groups(data: Dataset, group: impl Fn(usize) -> usize) -> Dataset {
    let groups = Column::numbers("", (0..data.row_count()).map(|row| group(row) as f64));
    data.with_groups(&groups).unwrap()
}

#[test]
fn slow_noise_gives_no_findings_in_time_or_within_groups() {
    let noise = |rng: &mut Rng| {
        let all = slow(rng, 400, 9, 0.95);
        table(&all[1..], |row| all[0][row])
    };
    let times = Vec::from_iter((0..400).map(f64::from));
    assert!(share_with_findings(4, noise) > 0.5, "unless they are named, they mislead");
    assert!(share_with_findings(20, |rng| noise(rng).with_times(&times).unwrap()) <= 0.1);
    assert!(share_with_findings(20, |rng| in_groups(noise(rng), |row| row / 20)) <= 0.1);
}

#[test]
fn columns_of_the_group_are_judged_by_groups_and_contrasts_within_them_by_rows() {
    let mut false_findings = 0;
    for seed in 0..10 {
        let rng = &mut rng(seed);
        let (mut x, sites) = (normal(rng, 400, 2), normal(rng, 8, 7));
        x.extend(sites[1..].iter().map(|own| Vec::from_iter((0..400).map(|row| own[row % 8]))));
        let data = table(&x, |row| x[0][row] + 3.0 * sites[0][row % 8] + rng.normal());
        let found = find(&in_groups(data, |row| row % 8)).selected;
        assert!(found.contains(&0), "{found:?}");
        false_findings += found.len() - 1;
    }
    assert!(false_findings <= 2, "{false_findings}");
}

#[test]
fn errors_of_subgroups_and_of_seasons_give_no_findings() {
    let nested = |rng: &mut Rng| {
        let (of_class, noise) = (normal(rng, 120, 7), normal(rng, 720, 1));
        let class = |row: usize| row % 120;
        let spread = |own: &Vec<f64>| Vec::from_iter((0..720).map(|row| own[class(row)]));
        let x = Vec::from_iter(of_class[1..].iter().map(spread));
        let data = table(&x, |row| of_class[0][class(row)] + 0.5 * noise[0][row]);
        in_groups(data, |row| class(row) / 4)
    };
    assert!(share_with_findings(20, nested) <= 0.1);
    let seasonal = |rng: &mut Rng| {
        let mut all = normal(rng, 480, 9);
        all.iter_mut().for_each(|own| (12..480).for_each(|row| own[row] += 0.8 * own[row - 12]));
        let times = Vec::from_iter((0..480).map(f64::from));
        table(&all[1..], |row| all[0][row]).with_times(&times).unwrap()
    };
    assert!(share_with_findings(20, seasonal) <= 0.1);
}

#[test]
fn a_case_is_compared_with_its_own_control() {
    let rng = &mut rng(7);
    let (mut x, pairs) = (normal(rng, 200, 10), normal(rng, 100, 10));
    for (at, values) in x.iter_mut().enumerate() {
        (0..200).for_each(|row| {
            values[row] += 10.0 * pairs[at][row / 2] + f64::from(at == 3 && row % 2 == 1) * 1.5
        });
    }
    assert_eq!(sure(&find(&in_groups(table(&x, |row| (row % 2) as f64), |row| row / 2))), [3]);
}

#[test]
fn one_large_group_does_not_silence_the_other_rows() {
    let rng = &mut rng(8);
    let x = normal(rng, 800, 6);
    let data = table(&x, |row| x[0][row] + x[1][row] + rng.normal());
    assert_eq!(sure(&find(&in_groups(data, |row| row.max(400)))), [0, 1]);
}

#[test]
fn rows_without_weight_have_no_say() {
    let rng = &mut rng(2);
    let x = normal(rng, 400, 6);
    let data = table(&x, |row| x[row % 2][row] + 0.5 * rng.normal());
    assert_eq!(sure(&find(&data)), [0, 1]);
    let weights = Vec::from_iter((0..400).map(|row| f64::from(row % 2)));
    assert_eq!(sure(&find(&data.with_weights(&weights).unwrap())), [1]);
}

#[test]
fn near_copies_are_one_finding_until_the_rows_tell_them_apart() {
    let findings = |difference: f64| {
        let rng = &mut rng(3);
        let mut x = normal(rng, 300, 10);
        x[1] = x[0].iter().zip(&x[1]).map(|(own, other)| own + difference * other).collect();
        find(&table(&x, |row| x[0][row] + rng.normal()))
    };
    let (alike, apart) = (findings(0.01), findings(0.5));
    assert_eq!((&alike.selected[..], &alike.one_of[0].columns[..]), (&[][..], &[0, 1][..]));
    assert!((alike.probabilities[0] - 0.5).abs() < 0.2 && alike.one_of[0].q_value < 0.01);
    assert_eq!((&apart.selected[..], apart.one_of.len()), (&[0][..], 0));
}

#[test]
fn a_column_is_never_preferred_to_its_own_recoding() {
    let rng = &mut rng(6);
    let mut x = normal(rng, 600, 5);
    (x[1], x[2]) =
        x[0].iter().zip(&x[2]).map(|(a, b)| (a.exp(), b.round().clamp(-1.0, 1.0))).unzip();
    let data = table(&x, |row| x[0][row] + x[2][row] + rng.normal());
    let features = [data.features(), &[data.features()[2].to_labels()]].concat();
    let findings = find(&Dataset::new(features, data.target().clone()).unwrap());
    let mut sets = Vec::from_iter(findings.one_of.into_iter().map(|set| set.columns));
    sets.sort();
    assert_eq!((findings.selected, sets), (vec![], vec![vec![0, 1], vec![2, 5]]));
}

#[test]
fn a_noisy_total_of_the_useful_columns_is_not_taken_for_them() {
    let rng = &mut rng(5);
    let mut x = normal(rng, 1_500, 10);
    let total = Vec::from_iter((0..1_500).map(|row| x[0][row] + x[1][row] + x[2][row]));
    x[3] = total.iter().zip(&x[3]).map(|(total, noise)| total + 0.5 * noise).collect();
    let findings = find(&table(&x, |row| f64::from(total[row] + 0.5 * rng.normal() > 1.0)));
    assert_eq!((sure(&findings), findings.selected.len()), (vec![0, 1, 2], 3));
}

#[test]
fn a_group_is_found_whole_and_its_size_gives_it_no_edge() {
    let search =
        Discovery::new().together(&Vec::from_iter(0..20)).together(&Vec::from_iter(20..40));
    let (mut useless_group, mut useless_column) = (0.0, 0.0);
    for seed in 0..10 {
        let rng = &mut rng(seed);
        let x = normal(rng, 400, 50);
        // No single item could be found.
        let data = table(&x, |row| {
            0.12 * x[..20].iter().map(|item| item[row]).sum::<f64>() + rng.normal()
        });
        let findings = search.find(&data, &Context::new(seed)).unwrap();
        assert_eq!(findings.selected[..20].iter().max(), Some(&19));
        useless_group += findings.probabilities[20] / 10.0;
        useless_column += findings.probabilities[40..].iter().sum::<f64>() / 100.0;
    }
    assert!(useless_group < useless_column + 0.05, "{useless_group} {useless_column}");
}

#[test]
fn bad_settings_and_tables_are_refused() {
    let (x, context) = (normal(&mut rng(4), 30, 3), Context::new(1));
    let refusal =
        |search: Discovery, data: &Dataset| search.find(data, &context).unwrap_err().to_string();
    let data = table(&x, |row| x[0][row]);
    assert!(refusal(Discovery::new().fdr(10.0), &data).contains("such as 0.1"));
    assert!(
        refusal(Discovery::new().together(&[0, 1]).together(&[1]), &data).contains("two groups")
    );
    assert!(refusal(Discovery::new(), &table(&x, |_| 2.0)).contains("constant"));
    assert!(refusal(Discovery::new(), &data.take_rows(&[0, 1, 2])).contains("at least 20 rows"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_table_gives_ordered_q_values(seed: u64, rows in 20..80usize, kinds in prop::collection::vec(0..6, 1..6), rate in 0.01..0.4) {
        let rng = &mut rng(seed);
        let mut x = normal(rng, rows, kinds.len());
        let y = x[0].clone();
        for (values, kind) in x.iter_mut().zip(kinds) {
            values.iter_mut().for_each(|value| *value = [*value, 1.0, f64::NAN, value.round(), 1e300 * *value, value.ln()][kind as usize]);
        }
        let findings = Discovery::new().fdr(rate).find(&table(&x, |row| y[row]), &Context::new(seed)).unwrap();
        let ordered = Vec::from_iter(findings.order.iter().map(|&column| findings.q_values[column]));
        prop_assert!(ordered.is_sorted() && ordered.iter().all(|q_value| *q_value > 0.0 && *q_value <= 1.0));
        prop_assert_eq!(&findings.selected[..], &findings.order[..ordered.partition_point(|&q_value| q_value <= rate)]);
    }
}
