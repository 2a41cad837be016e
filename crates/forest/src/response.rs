//! The target as trees see it.

use nfsrd_core::Dataset;
use nfsrd_core::folds::units;
use nfsrd_core::statistics::{RiskSets, quantile, sorted, weighted_mean};

/// Every row counts as if it had this share of the mean exposure more, at the overall rate. A few
/// very early events would otherwise have a huge rate, and win a split by luck.
const PRIOR_EXPOSURE: f64 = 0.1;

/// The target, and how rows are weighted and drawn.
#[derive(Debug, Clone)]
pub(crate) struct Response {
    /// Class numbers, or values less `centre` and over `scale`, which keeps squares in range.
    pub values: Vec<f64>,
    pub centre: f64,
    pub scale: f64,
    pub classes: Option<usize>,
    /// Whether the values are relative rates of events.
    pub has_rates: bool,
    pub weights: Vec<f32>,
    pub units: Vec<Vec<usize>>,
    pub unit_of_row: Vec<u32>,
    /// The rows, class by class. Nodes keep this order, so each class is one run of rows.
    pub row_order: Vec<u32>,
}

impl Response {
    pub fn new(data: &Dataset) -> Self {
        let (target, rows) = (data.target().values(), data.row_count());
        let classes = data.target().levels().map(<[String]>::len);
        let sets = data.response().risk_sets();
        let mut row_order: Vec<u32> = (0..rows as u32).collect();
        let (mut centre, mut scale) = (0.0, 1.0);
        if classes.is_some() {
            row_order.sort_by_key(|&row| target[row as usize] as usize);
        } else if sets.is_none() {
            let ascending = sorted(target.iter().copied());
            centre = quantile(&ascending, 0.5);
            // A power of two scales without rounding.
            let reach = (ascending[rows - 1] / 2.0 - ascending[0] / 2.0).max(f64::MIN_POSITIVE);
            scale = f64::from_bits(reach.to_bits() & f64::INFINITY.to_bits());
        }
        let units = units(data);
        let mut unit_of_row = vec![0; rows];
        for (unit, number) in units.iter().zip(0..) {
            for &row in unit {
                unit_of_row[row] = number;
            }
        }
        let weight = |row| data.weights().map_or(1.0, |weights: &[f64]| weights[row] as f32);
        let plain = |row: usize| (target[row] / scale - centre / scale, weight(row));
        let (values, weights) =
            sets.map_or_else(|| (0..rows).map(plain).unzip(), |sets| rates(data, sets));
        Self {
            values,
            weights,
            has_rates: sets.is_some(),
            centre,
            scale,
            classes,
            units,
            unit_of_row,
            row_order,
        }
    }

    /// The number of columns in a prediction.
    pub fn outputs(&self) -> usize {
        self.classes.unwrap_or(1)
    }

    /// The output that a row's target sets, and its value there. The other outputs are zero.
    pub fn truth(&self, row: usize) -> (usize, f64) {
        match self.classes {
            Some(_) => (self.values[row] as usize, 1.0),
            None => (0, self.values[row]),
        }
    }
}

/// Each row's events over those expected in its time, weighted by the expected ones. A least-squares
/// split of these is the log-rank test's, in the form (observed - expected)² / expected.
fn rates(data: &Dataset, sets: &RiskSets) -> (Vec<f64>, Vec<f32>) {
    let (events, expected) = (sets.events.values(), sets.baseline(|_| 1.0).cumulative);
    let prior = (PRIOR_EXPOSURE * weighted_mean(events, data.weights())).max(1e-6);
    let rate = |row: usize| {
        let exposure = expected[row] + prior;
        ((events[row] + prior) / exposure, (sets.weight(row) * exposure) as f32)
    };
    (0..events.len()).map(rate).unzip()
}
