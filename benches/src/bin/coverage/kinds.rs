//! The simulated tables.

use std::f64::consts::FRAC_1_SQRT_2;

use ndarray::{Array1, ArrayViewMut2, Axis};
use nfsrd::loss::{Auc, LogLoss};
use nfsrd::{Column, Dataset};
use nfsrd_core::sampling::Rng;

/// How the target is made from the signal, and scored.
#[derive(Clone, Copy)]
enum Outcome {
    Numbers,
    Classes,
    RareClass,
    Auc,
    Survival,
}

/// How the rows of the columns and of the noise depend on each other.
#[derive(Clone, Copy)]
pub enum Dependence {
    None,
    /// So many rows share half of their variance.
    Groups(usize),
    /// Each row keeps this share of the one before.
    Time(f64),
}

impl Dependence {
    /// Turns independent standard normal rows into dependent ones.
    fn impose(self, mut values: ArrayViewMut2<'_, f64>, rng: &mut Rng) {
        match self {
            Self::None => {}
            Self::Groups(size) => {
                values.axis_chunks_iter_mut(Axis(0), size).for_each(|mut group| {
                    group += &Array1::from_shape_simple_fn(group.ncols(), || rng.normal());
                    group *= FRAC_1_SQRT_2;
                })
            }
            Self::Time(memory) => values.accumulate_axis_inplace(Axis(0), |before, value| {
                *value = memory * before + (1.0 - memory * memory).sqrt() * *value
            }),
        }
    }

    /// The column that says so.
    pub fn column(self, rows: usize) -> Option<Column> {
        let steps =
            |name, size: usize| Column::numbers(name, (0..rows).map(|row| (row / size) as f64));
        match self {
            Self::None => None,
            Self::Groups(size) => Some(steps("group", size)),
            Self::Time(_) => Some(steps("time", 1)),
        }
    }

    fn named(self, data: Dataset) -> nfsrd::Result<Dataset> {
        match (self, self.column(data.row_count())) {
            (Self::Groups(_), Some(groups)) => data.with_groups(&groups),
            (_, Some(times)) => data.with_time_column(&times),
            _ => Ok(data),
        }
    }
}

pub struct Kind {
    pub name: &'static str,
    pub rows: usize,
    pub columns: usize,
    pub fresh_rows: usize,
    outcome: Outcome,
    pub dependence: Dependence,
    signal: fn(&[f64]) -> f64,
}

/// Of each column with the one before it.
const CORRELATION: f64 = 0.5;

fn fading(x: &[f64]) -> f64 {
    x.iter().zip(1..).map(|(x, rank)| 2.0 * x / f64::from(rank * rank)).sum()
}

fn three_terms(x: &[f64]) -> f64 {
    x[0] + 0.7 * x[4] + 0.4 * x[8]
}

fn curved(x: &[f64]) -> f64 {
    fading(x) + x[3].abs() + f64::from(x[4] * x[5] > 0.0)
}

const fn kind(
    name: &'static str,
    [rows, columns, fresh_rows]: [usize; 3],
    outcome: Outcome,
    signal: fn(&[f64]) -> f64,
) -> Kind {
    Kind { name, rows, columns, fresh_rows, outcome, dependence: Dependence::None, signal }
}

const fn dependent(
    name: &'static str,
    rows: usize,
    outcome: Outcome,
    dependence: Dependence,
) -> Kind {
    Kind { dependence, ..kind(name, [rows, 10, 60_000], outcome, three_terms) }
}

pub const KINDS: [Kind; 11] = [
    kind("Small", [150, 20, 10_000], Outcome::Numbers, three_terms),
    kind("Wide, two classes", [100, 300, 3_000], Outcome::Classes, |x| 2.0 * three_terms(x)),
    kind("Long, with a curve and an interaction", [21_000, 8, 100_000], Outcome::Numbers, curved),
    kind("A class of 3%, by log loss", [3_000, 15, 60_000], Outcome::RareClass, three_terms),
    kind("Survival, half censored", [500, 15, 10_000], Outcome::Survival, three_terms),
    kind("Two classes, by AUC", [600, 15, 10_000], Outcome::Auc, three_terms),
    dependent("New groups, from 60", 600, Outcome::Numbers, Dependence::Groups(10)),
    dependent("New groups, from 15", 750, Outcome::Numbers, Dependence::Groups(50)),
    dependent("New groups, from 40, two classes", 800, Outcome::Classes, Dependence::Groups(20)),
    dependent(
        "Later rows, memory 0.5, two classes",
        1_000,
        Outcome::Classes,
        Dependence::Time(0.5),
    ),
    dependent("Later rows, memory 0.95", 2_000, Outcome::Numbers, Dependence::Time(0.95)),
];

impl Kind {
    /// The first column keeps this `share` of its effect.
    pub fn table(&self, rows: usize, share: f64, rng: &mut Rng) -> nfsrd::Result<Dataset> {
        let own = (1.0 - CORRELATION.powi(2)).sqrt();
        let mut x = ndarray::Array2::from_shape_simple_fn((rows, self.columns), || rng.normal());
        x.accumulate_axis_inplace(Axis(1), |left, value| {
            *value = CORRELATION * left + own * *value
        });
        self.dependence.impose(x.view_mut(), rng);
        let signal = |mut row: Vec<f64>| {
            row[0] *= share;
            (self.signal)(&row)
        };
        let signals = Vec::from_iter(x.rows().into_iter().map(|row| signal(row.to_vec())));
        let features = Column::from_matrix(x.view());
        let mut noise = ndarray::Array2::from_shape_simple_fn((rows, 1), || rng.normal());
        self.dependence.impose(noise.view_mut(), rng);
        let noisy = Vec::from_iter(signals.iter().zip(noise).map(|(signal, noise)| signal + noise));
        let above =
            |bar: f64| Column::numbers("y", noisy.iter().map(|&y| f64::from(y > bar))).to_labels();
        let data = match self.outcome {
            Outcome::Numbers => Dataset::new(features, Column::numbers("y", noisy)),
            Outcome::Classes => Dataset::new(features, above(0.0)),
            Outcome::RareClass => Dataset::new(features, above(3.15))?.with_loss(LogLoss),
            Outcome::Auc => Dataset::new(features, above(0.5))?.with_loss(Auc),
            Outcome::Survival => {
                let observe = |signal: &f64| {
                    let [time, end] =
                        [signal.exp(), 1.0].map(|rate| -(1.0 - rng.uniform()).ln() / rate);
                    (time.min(end), f64::from(time <= end))
                };
                let (times, events): (Vec<f64>, Vec<f64>) = signals.iter().map(observe).unzip();
                Dataset::new(features, Column::numbers("y", times))?
                    .with_events(&Column::numbers("event", events))
            }
        };
        self.dependence.named(data?)
    }
}
