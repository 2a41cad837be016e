//! How a column was distributed in the fitting rows, to compare new rows with.

use std::collections::HashMap;

use nfsrd_core::internal::{frequent_labels, quantile, sorted};
use nfsrd_core::{Column, Seed};
use serde::{Deserialize, Serialize};

const BINS: usize = 10;
/// The other labels share a bin.
const LABELS_WITH_A_BIN: usize = 20;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Baseline {
    /// For numbers, where each bin but the last ends.
    edges: Vec<f64>,
    /// The labels that were seen twice or more, the most frequent first.
    pub labels: Vec<String>,
    /// The hashes of all labels, ascending. One that was seen once may name a person.
    seen: Vec<u64>,
    /// Of each bin, and last of the missing values.
    pub shares: Vec<f64>,
}

fn hash(label: &str) -> u64 {
    Seed::default().named(label).value()
}

impl Baseline {
    pub fn new(column: &Column, weights: Option<&[f64]>) -> Self {
        let ascending =
            sorted(column.values().iter().copied().filter(|_| column.levels().is_none()));
        let deciles = (1..BINS)
            .filter(|_| !ascending.is_empty())
            .map(|at| quantile(&ascending, at as f64 / BINS as f64));
        let (mut edges, levels) = (Vec::from_iter(deciles), column.levels().unwrap_or_default());
        // A value that fills the highest bins is kept apart from those below it.
        if let Some(top) = ascending.last().filter(|&top| edges.last() == Some(top)) {
            edges.retain(|edge| edge < top);
            edges.push(top.next_down());
        }
        edges.dedup();
        let mut seen = Vec::from_iter(levels.iter().map(|level| hash(level)));
        seen.sort_unstable();
        let own =
            Self { edges, labels: frequent_labels(column, usize::MAX), seen, shares: Vec::new() };
        Self { shares: own.shares_of(column, weights), ..own }
    }

    pub fn knows(&self, label: &str) -> bool {
        self.seen.binary_search(&hash(label)).is_ok()
    }

    pub fn is_sound(&self) -> bool {
        self.shares.len() == self.bins() + 1
            && self.shares.iter().all(|own| (0.0..=1.001).contains(own))
    }

    fn bins(&self) -> usize {
        self.edges.len() + self.labels.len().min(LABELS_WITH_A_BIN) + 1
    }

    /// The [`shares`](Self::shares) of other rows.
    pub fn shares_of(&self, column: &Column, weights: Option<&[f64]>) -> Vec<f64> {
        let (count, mut sums) = (self.bins(), vec![0.0; self.bins() + 1]);
        let binned: HashMap<_, _> = self.labels.iter().take(LABELS_WITH_A_BIN).zip(0..).collect();
        let of_level = |level: &String| binned.get(level).copied().unwrap_or(count - 1);
        let bins = column.levels().map(|levels| Vec::from_iter(levels.iter().map(of_level)));
        for (row, &value) in column.values().iter().enumerate() {
            let bin = match &bins {
                _ if value.is_nan() => count,
                Some(bins) => bins[value as usize],
                None => self.edges.partition_point(|&edge| edge < value),
            };
            sums[bin] += weights.map_or(1.0, |own| own[row]);
        }
        let total = sums.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        sums.into_iter().map(|sum| sum / total).collect()
    }

    /// The rows whose labels the fitting rows did not have.
    pub fn unseen_rows(&self, column: &Column) -> Vec<usize> {
        let are_new =
            Vec::from_iter(column.levels().unwrap_or_default().iter().map(|own| !self.knows(own)));
        let (codes, has_any) = (column.values(), are_new.contains(&true));
        (0..if has_any { codes.len() } else { 0 })
            .filter(|&row| !codes[row].is_nan() && are_new[codes[row] as usize])
            .collect()
    }
}
