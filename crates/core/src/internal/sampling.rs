//! One rule for drawing rows, so that a file, an array and a cluster give the same sample.

use std::collections::BTreeMap;

use crate::{Dataset, Seed};

pub const DEFAULT_SAMPLE_ROWS: usize = 10_000;

/// The rows with the smallest keys form the sample. No two rows share a key.
pub fn sampling_key(seed: Seed, row: u64) -> u64 {
    seed.derive(u64::MAX).derive(row).value()
}

/// Holds a uniform sample of a stream of rows.
#[derive(Debug)]
pub struct Reservoir<T> {
    seed: Seed,
    capacity: usize,
    kept: BTreeMap<u64, (u64, T)>,
}

impl<T> Reservoir<T> {
    pub fn new(seed: Seed, capacity: usize) -> Self {
        Self { seed, capacity, kept: BTreeMap::new() }
    }

    /// Offers row number `row`, and builds its item only if it is kept. Returns the item evicted.
    pub fn offer(&mut self, row: u64, item: impl FnOnce() -> T) -> Option<T> {
        let key = sampling_key(self.seed, row);
        let mut evicted = None;
        if self.kept.len() >= self.capacity {
            evicted = Some(self.kept.last_entry().filter(|last| key < *last.key())?.remove().1);
        }
        self.kept.insert(key, (row, item()));
        evicted
    }

    /// The sample, in the order of the stream.
    pub fn into_items(self) -> Vec<T> {
        let mut kept: Vec<_> = self.kept.into_values().collect();
        kept.sort_by_key(|&(row, _)| row);
        kept.into_iter().map(|(_, item)| item).collect()
    }
}

/// At most `capacity` rows of `data`, without those of zero weight.
pub fn sample_dataset(data: &Dataset, capacity: usize, seed: Seed) -> Dataset {
    let mut reservoir = Reservoir::new(seed, capacity);
    for row in
        (0..data.row_count()).filter(|&row| data.weights().is_none_or(|weights| weights[row] > 0.0))
    {
        reservoir.offer(row as u64, || row);
    }
    let rows = reservoir.into_items();
    let sample = if rows.len() == data.row_count() { data.clone() } else { data.take_rows(&rows) };
    sample.renumber_levels()
}
