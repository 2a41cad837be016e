//! Divides the rows into those that fit and those that test.

use nfsrd_core::folds::{by_time, partition, units};
use nfsrd_core::{Dataset, Result, Seed, ensure};

const FEWEST_UNITS_OF_A_SET: usize = 3;

/// The rows of `fitting` sets, then of `testing` sets, all disjoint. With times, the test rows are the later ones.
pub(crate) fn split(
    data: &Dataset,
    fitting: usize,
    testing: usize,
    seed: Seed,
) -> Result<Vec<Vec<usize>>> {
    let data = data.take_features(&[]);
    let deal = |rows: Vec<usize>, parts| {
        let sets = partition(&data.take_rows(&rows), parts, seed).into_iter();
        Vec::from_iter(sets.map(|set| Vec::from_iter(set.into_iter().map(|at| rows[at]))))
    };
    let sets = match data.times() {
        None => partition(&data, fitting + testing, seed),
        Some(times) => {
            let [early, late] =
                by_time(&data, times, fitting as f64 / (fitting + testing) as f64, seed);
            [deal(early, fitting), deal(late, testing)].concat()
        }
    };
    check_sides(&Vec::from_iter(sets.iter().map(|rows| data.take_rows(rows)))).map(|()| sets)
}

/// The rows outside the ascending `testing`, and then those.
pub(crate) fn against_the_rest(data: &Dataset, testing: Vec<usize>) -> [Vec<usize>; 2] {
    [(0..data.row_count()).filter(|row| testing.binary_search(row).is_err()).collect(), testing]
}

/// The fitting and the testing rows of one split. With times, the last third is tested.
pub(crate) fn with_a_third_held_out(data: &Dataset, seed: Seed) -> [Vec<usize>; 2] {
    match data.times() {
        Some(times) => by_time(data, times, 2.0 / 3.0, seed),
        None => against_the_rest(data, partition(data, 3, seed).swap_remove(0)),
    }
}

pub(crate) fn check_sides(sets: &[Dataset]) -> Result<()> {
    ensure!(
        sets.iter().all(|set| units(set).len() >= FEWEST_UNITS_OF_A_SET),
        InvalidData,
        "a side of the split has fewer than {FEWEST_UNITS_OF_A_SET} rows or groups; give more distinct times, more groups, or a smaller gap"
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use nfsrd_core::Column;

    use super::*;

    fn table(target: Column) -> Dataset {
        Dataset::new(vec![Column::numbers("row", (0..200).map(f64::from))], target).unwrap()
    }

    #[test]
    fn groups_stay_whole_and_tests_come_later() {
        let data = table(Column::numbers("y", (0..200).map(f64::from)));
        let data = data
            .with_groups(&Column::numbers("patient", (0..200).map(|row| f64::from(row % 20))))
            .unwrap();
        let timed = data
            .clone()
            .with_times(&(0..200).map(|row| f64::from(row / 7)).collect::<Vec<_>>())
            .unwrap();
        for data in [data, timed] {
            let sets = split(&data, 1, 1, Seed::new(1)).unwrap();
            let sets = Vec::from_iter(sets.iter().map(|rows| data.take_rows(rows)));
            assert!(
                sets[0]
                    .groups()
                    .unwrap()
                    .iter()
                    .all(|group| !sets[1].groups().unwrap().contains(group))
            );
            if let Some((early, late)) = sets[0].times().zip(sets[1].times()) {
                assert!(early.iter().all(|early| late.iter().all(|late| early < late)));
            }
            assert!(sets.iter().all(|set| set.row_count() >= 40));
        }
    }

    #[test]
    fn a_rare_class_reaches_every_set() {
        let data = table(Column::numbers("y", (0..200).map(|row| f64::from(row < 5))).to_labels());
        for set in split(&data, 3, 2, Seed::new(1)).unwrap().iter().map(|rows| data.take_rows(rows))
        {
            assert_eq!(
                (
                    set.row_count(),
                    set.target().values().iter().filter(|&&class| class == 0.0).count()
                ),
                (40, 1)
            );
        }
    }
}
