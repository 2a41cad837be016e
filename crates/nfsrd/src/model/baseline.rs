//! How a column was distributed in the fitting rows, to compare new rows with.

use std::collections::HashMap;

use nfsrd_core::fitting::{frequent_labels, labels_of_at_least};
use nfsrd_core::folds::FEWEST_NAMED;
use nfsrd_core::sampling::Rng;
use nfsrd_core::statistics::{quantile, sorted};
use nfsrd_core::{Column, Seed};
use serde::{Deserialize, Serialize};

const BINS: usize = 10;
const ROUNDING: f64 = 2.0 * f32::EPSILON as f64;
/// The other labels share a bin.
const LABELS_WITH_A_BIN: usize = 20;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Baseline {
    /// For numbers, where each bin but the last ends.
    edges: Vec<f64>,
    /// The labels that are too frequent to name a person, the most frequent first.
    pub labels: Vec<String>,
    /// The hashes of those that were seen twice or more, ascending.
    seen: Vec<u64>,
    /// Of each bin, and last of the missing values.
    pub shares: Vec<f64>,
    #[serde(skip)]
    pub extent: Extent,
}

/// A model of format 1 has none of this.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Extent {
    /// For numbers but dates, beyond which a value is far from all that were fitted.
    fences: Option<[f64; 2]>,
    /// The shares if the rows had weighed the same.
    pub unweighted: Option<Vec<f64>>,
}

pub(crate) fn shares(sums: &[f64]) -> Vec<f64> {
    let total = sums.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    sums.iter().map(|sum| sum / total).collect()
}

fn hash(label: &str) -> u64 {
    Seed::default().named(label).value()
}

impl Baseline {
    pub fn new(column: &Column, weights: Option<&[f64]>) -> Self {
        let ascending =
            sorted(column.values().iter().copied().filter(|_| column.levels().is_none()));
        // An edge keeps clear of its value by more than single precision moves that.
        let beside = |value: f64, side: f64| {
            let place =
                ascending.partition_point(|&other| other < value || side > 0.0 && other == value);
            let next = ascending.get(if side > 0.0 { place } else { place.wrapping_sub(1) });
            let room = next.map_or(f64::MAX, |next| (next / 2.0 - value / 2.0).abs());
            value + side * (ROUNDING * value.abs()).max(f64::MIN_POSITIVE).min(room)
        };
        let mut edges = Vec::new();
        for at in (1..BINS).filter(|_| !ascending.is_empty()) {
            // A value that fills a bin has it to itself, so that a change of it shows in either direction.
            let decile = quantile(&ascending, at as f64 / BINS as f64);
            let ties = ascending.partition_point(|&value| value <= decile)
                - ascending.partition_point(|&value| value < decile);
            edges.extend((ties * BINS >= ascending.len()).then(|| beside(decile, -1.0)));
            edges.push(beside(decile, 1.0));
        }
        let mut edges = sorted(edges);
        edges.dedup();
        let ends = ascending.first().zip(ascending.last()).filter(|_| !column.holds_dates());
        let fences = ends.map(|(low, high)| {
            [beside(*low, -1.0) - (high - low) / 2.0, beside(*high, 1.0) + (high - low) / 2.0]
        });
        let mut seen =
            Vec::from_iter(frequent_labels(column, usize::MAX).iter().map(|label| hash(label)));
        seen.sort_unstable();
        let own = Self {
            edges,
            labels: labels_of_at_least(FEWEST_NAMED, column, usize::MAX),
            seen,
            shares: Vec::new(),
            extent: Extent::default(),
        };
        let extent =
            Extent { fences, unweighted: weights.map(|_| shares(&own.sums(column, None))) };
        Self { shares: shares(&own.sums(column, weights)), extent, ..own }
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

    /// The weight of some rows in each bin.
    pub fn sums(&self, column: &Column, weights: Option<&[f64]>) -> Vec<f64> {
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
        sums
    }

    /// Made-up rows that are distributed over the bins as the fitted ones were.
    pub fn drawn(&self, holds_labels: bool, rows: usize, seed: Seed) -> Column {
        let ends = Vec::from_iter(self.shares.iter().scan(0.0, |sum, share| {
            *sum += share;
            Some(*sum)
        }));
        let bins = Rng::new(seed).permutation(rows).into_iter().map(|rank| {
            let share = (rank as f64 + 0.5) / rows as f64;
            let bin = ends.partition_point(|&end| end < share);
            (bin < self.bins()).then(|| (bin, (ends[bin] - share) / self.shares[bin]))
        });
        if holds_labels {
            // Labels without a bin are taken for ones that the model does not know.
            return Column::labels(
                "",
                bins.map(|bin| Some(self.labels.get(bin?.0).map_or("\0", String::as_str))),
            );
        }
        let value = |(bin, to_go): (usize, f64)| {
            let low = self.edges.get(bin.saturating_sub(1))?;
            let high = self.edges.get(bin).copied().unwrap_or(low.next_up());
            Some(high - to_go * (high - low))
        };
        Column::numbers("", bins.map(|bin| bin.and_then(value).unwrap_or(f64::NAN)))
    }

    /// How many values lie far outside the fitted range.
    pub fn outside(&self, column: &Column) -> usize {
        let is_far = |[low, high]: [f64; 2]| {
            column.values().iter().filter(|&&value| value < low || value > high).count()
        };
        self.extent.fences.map_or(0, is_far)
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
