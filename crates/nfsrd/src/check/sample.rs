//! A uniform sample of the checked rows, for what is no sum over them.

use ndarray::Array2;
use nfsrd_core::Column;
use serde::{Deserialize, Serialize};

/// With many classes, fewer rows are kept than were asked for.
const MOST_PREDICTIONS: usize = 4_000_000;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Record {
    /// The smallest are kept.
    pub key: u64,
    pub row: usize,
    /// The event, the weight, the group, the time, and the value that divides the rows.
    pub roles: [f64; 5],
    /// Enough to tell copies.
    pub features: Vec<f64>,
    /// For each target that is scored, its value and then its prediction, in the learner's unit.
    pub targets: Vec<Vec<f64>>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Sample {
    pub capacity: usize,
    /// Which of the first four roles the rows have.
    pub has: [bool; 4],
    /// No larger key will be kept.
    pub bar: Option<u64>,
    pub records: Vec<Record>,
}

impl Sample {
    pub fn capacity(rows: usize, outputs: usize) -> usize {
        rows.min(MOST_PREDICTIONS / outputs).max(1)
    }

    pub fn add(&mut self, later: Self) {
        (self.capacity, self.has) = (later.capacity, later.has);
        self.records.extend(later.records);
        if self.records.len() / 3 > self.capacity / 2 {
            self.trim();
        }
    }

    /// Leaves the rows in the table's order.
    pub fn trim(&mut self) {
        if self.records.len() > self.capacity {
            self.bar = Some(
                self.records.select_nth_unstable_by_key(self.capacity, |record| record.key).1.key,
            );
            self.records.truncate(self.capacity);
        }
        self.records.sort_unstable_by_key(|record| record.row);
    }
}

/// The records that have one target.
pub(super) struct Scored<'a> {
    pub records: Vec<&'a Record>,
    pub truths: Vec<f64>,
    pub predicted: Array2<f64>,
}

impl<'a> Scored<'a> {
    pub fn new(sample: &'a Sample, target: usize) -> Option<Self> {
        let records = Vec::from_iter(
            sample.records.iter().filter(|record| !record.targets[target].is_empty()),
        );
        let shape = (records.len(), records.first()?.targets[target].len() - 1);
        let predicted =
            Array2::from_shape_fn(shape, |(row, at)| records[row].targets[target][1 + at]);
        Some(Self {
            truths: records.iter().map(|record| record.targets[target][0]).collect(),
            predicted,
            records,
        })
    }

    pub fn column(&self, value: impl Fn(&Record) -> f64) -> Column {
        Column::numbers("", self.records.iter().map(|record| value(record)))
    }
}
