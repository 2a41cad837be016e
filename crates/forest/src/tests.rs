//! Tests that need the inside of a tree.

use nfsrd_core::sampling::Rng;
use nfsrd_core::{Column, Context, Dataset, Seed};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::binned::Binned;
use crate::coding::Coding;
use crate::grower::{Grower, Plan};
use crate::kernel::Kernel;
use crate::tree::{Node, Tree};
use crate::{Forest, MaxFeatures, RandomForest};

/// Columns with ties, some with gaps, and a weighted target with `classes` classes (0: regression).
fn table(seed: u64, rows: usize, columns: usize, classes: usize) -> Dataset {
    table_of([250, 3, 40], seed, rows, columns, classes)
}

fn table_of(kinds: [usize; 3], seed: u64, rows: usize, columns: usize, classes: usize) -> Dataset {
    let mut rng = Rng::new(Seed::new(seed));
    let features: Vec<Column> = (0..columns)
        .map(|column| {
            let (values, gaps) = (kinds[column % 3], [0.0, 0.2][column % 2]);
            let mut draw =
                |_| if rng.uniform() < gaps { f64::NAN } else { rng.below(values) as f64 };
            Column::numbers(format!("x{column}"), (0..rows).map(&mut draw))
        })
        .collect();
    let signal: Vec<f64> = features[0]
        .values()
        .iter()
        .map(|value| 2.5 * value / kinds[0] as f64 + rng.normal())
        .collect();
    let target = match classes {
        0 => Column::numbers("y", signal),
        _ => Column::numbers(
            "y",
            signal.iter().map(|value| value.floor().rem_euclid(classes as f64)),
        )
        .to_labels(),
    };
    let weights: Vec<f64> = (0..rows).map(|_| 0.5 + rng.uniform()).collect();
    Dataset::new(features, target).unwrap().with_weights(&weights).unwrap()
}

fn sum_of_squares(data: &Dataset, rows: &[usize]) -> f64 {
    let (targets, weights) = (data.target().values(), data.weights().unwrap());
    let spread = |value: &dyn Fn(usize) -> f64| {
        let total: f64 = rows.iter().map(|&row| weights[row]).sum();
        let mean = rows.iter().map(|&row| weights[row] * value(row)).sum::<f64>() / total;
        rows.iter().map(|&row| weights[row] * (value(row) - mean).powi(2)).sum::<f64>()
    };
    match data.target().levels() {
        None => spread(&|row| targets[row]),
        Some(levels) => (0..levels.len())
            .map(|class| spread(&|row| f64::from(targets[row] as usize == class)))
            .sum(),
    }
}

/// The least sum of squares over every threshold of every column, with gaps on either side.
fn exhaustive_best(data: &Dataset, rows: &[usize], min_leaf: usize) -> Option<f64> {
    let mut best = None::<f64>;
    for values in data.features().iter().map(Column::values) {
        for (threshold, gaps_left) in
            rows.iter().flat_map(|&row| [(values[row], false), (values[row], true)])
        {
            let goes_left = |&&row: &&usize| {
                if values[row].is_nan() { gaps_left } else { values[row] <= threshold }
            };
            let (left, right): (Vec<usize>, Vec<usize>) = rows.iter().partition(goes_left);
            if left.len().min(right.len()) >= min_leaf {
                let left_over = sum_of_squares(data, &left) + sum_of_squares(data, &right);
                best = Some(best.map_or(left_over, |best| best.min(left_over)));
            }
        }
    }
    best
}

fn assert_optimal(
    data: &Dataset,
    binned: &Binned,
    tree: &Tree,
    node: usize,
    rows: &[usize],
    min_leaf: usize,
) {
    let (best, before) = (exhaustive_best(data, rows, min_leaf), sum_of_squares(data, rows));
    let Node::Split { column, left, rule } = tree.nodes[node] else {
        assert!(best.is_none() || before < 1e-20, "a leaf could have been split");
        return;
    };
    let byte = binned.column(column as usize);
    let (lefts, rights): (Vec<usize>, Vec<usize>) =
        rows.iter().partition(|&&row| tree.goes_left(rule, byte(row as u32)));
    let after = sum_of_squares(data, &lefts) + sum_of_squares(data, &rights);
    assert!(lefts.len().min(rights.len()) >= min_leaf);
    assert!((after - best.unwrap()).abs() <= 1e-4 * before, "{after} against {best:?}");
    assert_optimal(data, binned, tree, left as usize, &lefts, min_leaf);
    assert_optimal(data, binned, tree, left as usize + 1, &rights, min_leaf);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn on_few_values_every_split_equals_an_exhaustive_search(
        seed: u64, rows in 2..240usize, columns in 1..6usize, min_leaf in 1..7usize,
        classes in prop::sample::select(vec![0, 2, 4]),
    ) {
        let data = table_of([7, 3, 5], seed, rows, columns, classes);
        let binned = Binned::new(&data, &Context::default()).unwrap();
        let settings = RandomForest::new().bootstrap(false).min_leaf(min_leaf).max_features(MaxFeatures::Fraction(1.0));
        let mut grower = Grower::new(&binned, settings.plan(&binned).unwrap());
        grower.grow(&Context::new(seed)).unwrap();
        assert_optimal(&data, &binned, &grower.tree, 0, &(0..rows).collect::<Vec<_>>(), min_leaf);
    }

    #[test]
    fn coding_at_prediction_equals_coding_at_fit(values in prop::collection::vec(prop::num::f64::ANY, 1..900)) {
        let column = Column::numbers("x", values.into_iter().filter(|value| !value.is_infinite()));
        let (coding, learnt) = Coding::learn(&column);
        prop_assert_eq!(coding.encode(&column), learnt);
    }
}

#[test]
fn on_many_values_a_split_gains_nearly_the_most() {
    let (mut found, mut most) = (0.0, 0.0);
    for (seed, rows) in (0..60).zip([12, 40, 200].into_iter().cycle()) {
        let (data, all) = (table(seed, rows, 3, 0), Vec::from_iter(0..rows));
        let stump = RandomForest::new().trees(1).bootstrap(false).min_leaf(1).max_depth(1);
        let fitted =
            stump.max_features(MaxFeatures::Count(3)).grow(&data, &Context::new(1)).unwrap();
        let (before, weight) =
            (sum_of_squares(&data, &all), data.weights().unwrap().iter().sum::<f64>());
        found += fitted.importance().iter().sum::<f64>() * weight / before;
        most += 1.0 - exhaustive_best(&data, &all, 1).unwrap() / before;
    }
    assert!((0.94..1.001).contains(&(found / most)), "{}", found / most);
}

#[test]
fn a_full_tree_tells_all_rows_apart_and_finds_an_exact_step() {
    let x = Column::numbers("x", (0..250).map(f64::from));
    let tree = RandomForest::new().trees(1).bootstrap(false).min_leaf(1);
    let predicted = |tree: RandomForest, y: &Column| {
        let data = Dataset::new(vec![x.clone(), x.clone()], y.clone()).unwrap();
        tree.grow(&data, &Context::new(1))
            .unwrap()
            .predict(data.features())
            .unwrap()
            .column(0)
            .to_vec()
    };
    let scrambled = Column::numbers("y", (0..250).map(|row| f64::from(row * 97 % 250)));
    assert_eq!(predicted(tree.clone(), &scrambled), scrambled.values());
    let step = Column::numbers("y", (0..250).map(|row| f64::from(row > 101)));
    assert_eq!(predicted(tree.max_depth(1), &step), step.values());
}

#[test]
fn every_instruction_set_grows_the_same_trees() {
    for (columns, classes) in [(1, 0), (7, 2), (37, 5), (150, 0), (900, 3)] {
        let data = table(3, 333, columns, classes);
        let (binned, learnt) = Binned::with_codings(&data, &Context::default()).unwrap();
        let codings = Vec::from_iter(learnt.iter().map(|column| column.coding.clone()));
        let plan = RandomForest::new()
            .trees(4)
            .max_features(MaxFeatures::Fraction(0.7))
            .plan(&binned)
            .unwrap();
        let grow = |kernel| {
            Forest::grow(
                &data,
                &binned,
                codings.clone(),
                Plan { kernel, ..plan },
                &Context::new(1),
                |_| (),
            )
            .unwrap()
            .0
        };
        let expected = grow(Kernel::PORTABLE);
        assert!(expected.trees[0].nodes.len() > 20);
        assert!(grow(Kernel::fastest()) == expected, "they differ with {columns} columns");
    }
}

#[test]
fn ties_and_outliers_waste_no_bins() {
    let spread = (0..2_000).map(|row| f64::from(row - 1_000));
    let column = Column::numbers("x", spread.chain([0.0; 8_000]).chain([1e300, -1e300]));
    let (coding, bytes) = Coding::learn(&column);
    assert!(coding.bin_count() >= 254);
    let rows_in = |bin: u8| bytes.iter().filter(|&&byte| byte == bin).count();
    assert_eq!(rows_in(bytes[1_000]), 8_001);
    assert!((0..=254).filter(|&bin| bin != bytes[1_000]).all(|bin| rows_in(bin) <= 9));
}

#[test]
fn few_distinct_values_each_get_a_bin() {
    let column = Column::numbers("x", (0..255).chain([7; 5_000]).map(f64::from));
    assert_eq!(Coding::learn(&column).1[..255], (0..255).collect::<Vec<u8>>());
}

#[test]
fn honest_leaves_hold_only_filling_rows() {
    let data = table(5, 300, 3, 0);
    let binned = Binned::new(&data, &Context::default()).unwrap();
    let mut grower = Grower::new(&binned, RandomForest::new().honest(true).plan(&binned).unwrap());
    grower.grow(&Context::new(1)).unwrap();
    let Grower { bag, tree, .. } = &grower;
    assert_eq!((bag.splitting.len(), bag.filling.len(), bag.out_of_bag.len()), (100, 100, 100));
    let leaf_of = |row| tree.descend(0, |_, column| binned.column(column)(row));
    for member in &bag.filling {
        assert!(bag.splitting.iter().all(|other| other.row != member.row));
        let together =
            || bag.filling.iter().filter(|other| leaf_of(other.row) == leaf_of(member.row));
        let sum: f64 = together().map(|other| f64::from(other.weight) * other.target).sum();
        let weight: f64 = together().map(|other| f64::from(other.weight)).sum();
        assert!((tree.prediction(leaf_of(member.row))[0].1 - sum / weight).abs() < 1e-12);
    }
}

#[test]
fn labels_are_divided_as_a_search_of_all_subsets_divides_them() {
    for (seed, rows, classes) in [(1, 50, 0), (3, 1_201, 0), (4, 1_200, 2)] {
        let (data, context) = (table_of([6; 3], seed, rows, 1, classes), Context::new(seed));
        let with_gaps =
            data.features()[0].values().iter().map(|&own| if own == 2.0 { f64::NAN } else { own });
        let data = data.clone().with_features(vec![Column::numbers("", with_gaps).to_labels()]);
        let binned = Binned::new(&data, &context).unwrap();
        let left_over = |goes_left: &dyn Fn(u8) -> bool| {
            let sides: (Vec<_>, Vec<_>) =
                (0..rows).partition(|&row| goes_left(binned.column(0)(row as u32)));
            sum_of_squares(&data, &sides.0) + sum_of_squares(&data, &sides.1)
        };
        let of_subset = |subset: u32| left_over(&|byte| subset >> byte.min(7) & 1 == 1);
        let best = (0..256).map(of_subset).fold(f64::MAX, f64::min);

        let forest = RandomForest::new()
            .trees(1)
            .bootstrap(false)
            .min_leaf(1)
            .grow(&data, &context)
            .unwrap();
        let tree = &forest.trees[0];
        let Node::Split { rule, .. } = tree.nodes[0] else { panic!("table {seed} has no split") };
        assert!(left_over(&|byte| tree.goes_left(rule, byte)) < best * (1.0 + 1e-5), "{seed}");
    }
}

#[test]
fn a_view_has_its_own_values_and_the_bins_of_its_whole() {
    let (data, rows) = (table(8, 300, 4, 0).remembering(), Vec::from_iter((0..300).step_by(3)));
    let (view, copy) = (data.view_rows(&rows), data.take_rows(&rows));
    let forest = RandomForest::new()
        .trees(5)
        .grow(&data.view_rows(&Vec::from_iter(50..250)), &Context::new(1))
        .unwrap();
    assert_eq!(forest.predict(view.features()).unwrap(), forest.predict(copy.features()).unwrap());
    assert_eq!(view.features()[0].values(), copy.features()[0].values());
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn sweeping_and_walking_end_where_a_plain_descent_does(
        seed in 0..1_000u64,
        rows in 2..2_600usize,
        depth in 1..14usize,
    ) {
        let (data, context) = (table(seed, rows, 5, 0), Context::new(seed));
        let labels = data.features()[1..3].iter().map(Column::to_labels).filter(|_| seed % 2 == 0);
        let data = data.clone().with_features(data.features().iter().cloned().chain(labels).collect());
        let forest = RandomForest::new().trees(3).min_leaf(1).max_depth(depth);
        let (Ok(forest), binned) = (forest.grow(&data, &context), Binned::new(&data, &context)?) else {
            return Err(TestCaseError::reject("no tree drew a row with weight"));
        };
        let predicted = forest.predict(data.features())?;
        for (row, found) in predicted.iter().enumerate() {
            let byte = |_, column| binned.column(column)(row as u32);
            let votes = forest.trees.iter().map(|tree| tree.prediction(tree.descend(0, byte))[0].1);
            let mean = votes.sum::<f64>() / forest.trees.len() as f64;
            prop_assert_eq!(*found, forest.centre + forest.scale * mean);
        }
    }
}
