//! One rule for drawing rows, so that a file, an array and a cluster give the same sample.
//!
//! Each row has a random key, and the smallest keys form the sample. But each *class*, which here is
//! a distinct value of the target or of its events, or a pattern of missing targets, first gets a quota of its own smallest keys. If that changes the
//! sample, weights give each class its true share again.

use std::collections::{BTreeMap, HashMap};

use crate::{Dataset, Seed};

/// What the methods use by default that gain little from more rows.
pub const DEFAULT_SAMPLE_ROWS: usize = 10_000;
/// The paired method uses up to so many by default, if they have no more than so many cells.
const MOST_DEFAULT_ROWS: usize = 200_000;
const MOST_DEFAULT_CELLS: usize = 10_000_000;
/// A target with so many values that each would get fewer rows than this is sampled uniformly.
const SMALLEST_QUOTA: usize = 10;

/// How many rows of a table with so many features are used by default.
fn default_rows(features: usize) -> usize {
    (MOST_DEFAULT_CELLS / features.max(1)).clamp(DEFAULT_SAMPLE_ROWS, MOST_DEFAULT_ROWS)
}

/// How many rows to draw, where that may depend on the table's width.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum RowLimit {
    /// The wider the table, the fewer rows.
    #[default]
    ByWidth,
    /// So many rows.
    Fixed(usize),
    /// Several samples of `rows` will be drawn from them, so more are held as far as the default allows.
    Pool {
        /// The rows of one sample.
        rows: usize,
        /// The number of samples.
        samples: usize,
    },
}

impl RowLimit {
    /// The limit for so many columns.
    pub fn of(self, features: usize) -> usize {
        match self {
            Self::ByWidth => default_rows(features),
            Self::Fixed(rows) => rows,
            Self::Pool { rows, samples } => {
                rows.saturating_mul(samples).min(default_rows(features)).max(rows)
            }
        }
    }
}

/// No two rows share a key.
pub fn sampling_key(seed: Seed, row: u64) -> u64 {
    seed.derive(u64::MAX).derive(row).value()
}

/// The class of a row that lacks these of several targets.
pub fn stratum_of_gaps(lacks: impl Iterator<Item = bool>) -> f64 {
    let places = (0..f64::MANTISSA_DIGITS).cycle();
    lacks.zip(places).fold(0u64, |code, (lacks, place)| code | u64::from(lacks) << place) as f64
}

/// How many rows each of `classes` is sure to get: together, a quarter of the sample.
pub fn class_quota(capacity: usize, classes: usize) -> usize {
    Some(capacity / 4 / classes.max(1)).filter(|&quota| quota >= SMALLEST_QUOTA).unwrap_or(0)
}

#[derive(Debug)]
struct Kept<T> {
    row: u64,
    class: usize,
    item: T,
}

#[derive(Debug)]
struct Class<T> {
    seen: u64,
    sure: BTreeMap<u64, Kept<T>>,
}

/// Holds a sample of a stream of rows.
#[derive(Debug)]
pub struct Reservoir<T> {
    seed: Seed,
    capacity: usize,
    /// Empty once there are too many classes, after which `quota` stays 0.
    positions: HashMap<u64, usize>,
    classes: Vec<Class<T>>,
    quota: usize,
    /// No class holds more.
    fullest: usize,
    /// The smallest keys beyond the quotas. A quota shrinks when a class appears, so there is room
    /// for a whole sample here.
    others: BTreeMap<u64, Kept<T>>,
}

impl<T> Reservoir<T> {
    /// An empty one, for a sample of `capacity` rows.
    pub fn new(seed: Seed, capacity: usize) -> Self {
        let (positions, others, quota) =
            (HashMap::new(), BTreeMap::new(), class_quota(capacity, 1));
        Self { seed, capacity, positions, classes: Vec::new(), quota, fullest: 0, others }
    }

    /// Offers row number `row`, and builds its item only if it is kept. Rows of one class have one
    /// `class_code`. Items that make way for it go to `evict`.
    pub fn offer(
        &mut self,
        row: u64,
        class_code: u64,
        item: impl FnOnce() -> T,
        evict: impl FnMut(T),
    ) {
        let (key, class) = (sampling_key(self.seed, row), self.count_in_class(class_code));
        let admits = |kept: &BTreeMap<u64, Kept<T>>, room: usize| {
            kept.len() < room || kept.last_key_value().is_some_and(|(&last, _)| key < last)
        };
        if self.quota > 0 && admits(&self.classes[class].sure, self.quota) {
            self.classes[class].sure.insert(key, Kept { row, class, item: item() });
            self.trim_to_quota(class);
            self.fullest = self.fullest.max(self.classes[class].sure.len());
        } else if admits(&self.others, self.capacity) {
            self.others.insert(key, Kept { row, class, item: item() });
        }
        self.trim_others(self.capacity, evict);
    }

    fn count_in_class(&mut self, code: u64) -> usize {
        if self.quota == 0 {
            return 0;
        }
        let class = *self.positions.entry(code).or_insert(self.classes.len());
        if class == self.classes.len() {
            self.classes.push(Class { seen: 0, sure: BTreeMap::new() });
            self.quota = class_quota(self.capacity, self.classes.len());
            if self.fullest > self.quota {
                (0..class).for_each(|class| self.trim_to_quota(class));
                self.fullest = self.quota;
            }
        }
        self.classes[class].seen += 1;
        class
    }

    fn trim_to_quota(&mut self, class: usize) {
        let sure = &mut self.classes[class].sure;
        while sure.len() > self.quota {
            self.others.extend(sure.pop_last());
        }
    }

    fn trim_others(&mut self, room: usize, mut evict: impl FnMut(T)) {
        while self.others.len() > room {
            self.others.pop_last().into_iter().for_each(|(_, kept)| evict(kept.item));
        }
    }

    /// The sample in the order of the stream, with weights unless it is uniform.
    pub fn finish(self) -> (Vec<T>, Option<Vec<f64>>) {
        self.finish_with(|_, seen| seen)
    }

    /// `total` maps a class's code and the rows offered of it to its rows in the whole table.
    fn finish_with(mut self, total: impl Fn(u64, u64) -> u64) -> (Vec<T>, Option<Vec<f64>>) {
        let sure = || self.classes.iter().flat_map(|class| class.sure.keys());
        let (room, last_sure) = (self.capacity - sure().count(), sure().max().copied());
        // The sample is uniform unless a row got in ahead of one with a smaller key.
        let first_left_out = self.others.keys().nth(room).copied();
        let is_uniform = first_left_out.is_none_or(|key| Some(key) > last_sure);
        self.trim_others(room, drop);

        let mut totals = vec![0; self.classes.len()];
        for (&code, &class) in &self.positions {
            totals[class] = total(code, self.classes[class].seen);
        }
        let sure = self.classes.into_iter().flat_map(|class| class.sure.into_values());
        let mut kept: Vec<Kept<T>> = sure.chain(self.others.into_values()).collect();
        kept.sort_by_key(|kept| kept.row);
        let weights = (!is_uniform).then(|| {
            let mut drawn = vec![0.0; totals.len()];
            kept.iter().for_each(|kept| drawn[kept.class] += 1.0);
            kept.iter().map(|kept| totals[kept.class] as f64 / drawn[kept.class]).collect()
        });
        (kept.into_iter().map(|kept| kept.item).collect(), weights)
    }
}

/// Samples rows that are given by number and target, and returns their positions and any weights.
///
/// They may be only a part of the table that holds all of its sample. `totals` then gives how many
/// rows each value of the target has in the whole.
pub fn sample_rows(
    rows: impl IntoIterator<Item = (u64, f64)>,
    totals: &[(f64, u64)],
    capacity: usize,
    seed: Seed,
) -> (Vec<usize>, Option<Vec<f64>>) {
    let code = |target: f64| (target + 0.0).to_bits();
    let mut reservoir = Reservoir::new(seed, capacity);
    for (position, (row, target)) in rows.into_iter().enumerate() {
        reservoir.offer(row, code(target), || position, drop);
    }
    let totals: HashMap<u64, u64> =
        totals.iter().map(|&(target, rows)| (code(target), rows)).collect();
    reservoir.finish_with(|code, seen| totals.get(&code).copied().unwrap_or(seen))
}

/// At most `capacity` rows of `data`, without those of zero weight or without any target. If rare classes
/// are favoured, the rows' new weights come too.
pub fn draw_rows(data: &Dataset, capacity: usize, seed: Seed) -> (Vec<usize>, Option<Vec<f64>>) {
    let weight = |row: usize| data.weights().map_or(1.0, |weights| weights[row]);
    let has_target =
        |row: usize| data.targets().iter().any(|own| !own.column().values()[row].is_nan());
    let usable =
        Vec::from_iter((0..data.row_count()).filter(|&row| weight(row) > 0.0 && has_target(row)));
    if usable.len() <= capacity {
        return (usable, None);
    }
    let strata = data.strata();
    let offered = usable.iter().map(|&row| (row as u64, strata[row]));
    let (positions, factors) = sample_rows(offered, &[], capacity, seed);
    let rows: Vec<usize> = positions.into_iter().map(|position| usable[position]).collect();
    let weights =
        factors.map(|own| rows.iter().zip(own).map(|(&row, by)| by * weight(row)).collect());
    (rows, weights)
}

/// The rows of [`draw_rows`], as a table of their own.
pub fn sample_dataset(data: &Dataset, capacity: usize, seed: Seed) -> crate::Result<Dataset> {
    let (rows, weights) = draw_rows(data, capacity, seed);
    let sample = if rows.len() == data.row_count() { data.clone() } else { data.take_rows(&rows) };
    weights.iter().try_fold(sample.renumber_levels(), |sample, own| sample.with_weights(own))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rule as it is stated, on all rows at once.
    fn naive(targets: &[f64], capacity: usize, seed: Seed) -> Vec<usize> {
        let mut rows = Vec::from_iter(0..targets.len());
        rows.sort_by_key(|&row| sampling_key(seed, row as u64));
        let classes: std::collections::HashSet<u64> = targets.iter().map(|y| y.to_bits()).collect();
        let (quota, mut drawn) = (class_quota(capacity, classes.len()), HashMap::new());
        let (sure, others): (Vec<usize>, Vec<usize>) = rows.into_iter().partition(|&row| {
            let drawn = drawn.entry(targets[row].to_bits()).or_insert(0);
            *drawn += 1;
            *drawn <= quota
        });
        let mut sample = Vec::from_iter(sure.into_iter().chain(others).take(capacity));
        sample.sort_unstable();
        sample
    }

    #[test]
    fn one_pass_draws_the_stated_sample_and_weights_restore_the_shares() {
        for (number, classes) in (0..40).zip([1, 2, 3, 9, 500].into_iter().cycle()) {
            let seed = Seed::new(number);
            let rng = &mut super::super::Rng::new(seed);
            let mut targets = Vec::from_iter(
                (0..5_000).map(|_| (rng.uniform().powi(30) * classes as f64).floor()),
            );
            if number % 2 == 0 {
                targets.sort_by(f64::total_cmp);
            }
            let (sample, weights) = sample_rows((0..).zip(targets.iter().copied()), &[], 400, seed);
            assert_eq!(sample, naive(&targets, 400, seed));
            assert_eq!(weights.is_some(), (2..10).contains(&classes));
            let Some(weights) = weights else { continue };
            let drawn: f64 = sample.iter().zip(weights).map(|(&row, by)| by * targets[row]).sum();
            assert!((drawn - targets.iter().sum::<f64>()).abs() < 1e-6);
        }
    }
}
