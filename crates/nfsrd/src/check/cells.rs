//! Sums of errors by the values of one column, in bounded memory.

use std::collections::BTreeMap;

use nfsrd_core::schema::DAY;
use nfsrd_core::{Column, Seed};
use serde::{Deserialize, Serialize};

/// Beyond so many, neighbouring numbers share a cell, and new labels do.
const MOST_NUMBERS: usize = 4_096;
const MOST_LABELS: usize = 100_000;
/// The keys of the missing values, and of the labels that came too late. No value has them.
pub(super) const MISSING: u64 = u64::MAX;
pub(super) const OTHERS: u64 = u64::MAX - 1;

/// What gives a weighted mean of errors, and its variance if the rows are independent.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Sums {
    pub rows: usize,
    pub weight: f64,
    pub error: f64,
    /// Of the squared weight, times the error to the power of 0, 1 and 2.
    squares: [f64; 3],
}

impl Sums {
    pub fn of(weight: f64, error: f64) -> Self {
        let part = weight * error;
        Self {
            rows: 1,
            weight,
            error: part,
            squares: [weight * weight, weight * part, part * part],
        }
    }

    pub fn add(&mut self, other: &Self) {
        (self.rows, self.weight, self.error) =
            (self.rows + other.rows, self.weight + other.weight, self.error + other.error);
        self.squares = [0, 1, 2].map(|power| self.squares[power] + other.squares[power]);
    }

    pub fn mean(&self) -> f64 {
        self.error / self.weight
    }

    pub fn variance(&self) -> f64 {
        let ([zero, one, two], mean, rows) = (self.squares, self.mean(), self.rows as f64);
        (two - 2.0 * mean * one + mean * mean * zero).max(0.0) / self.weight.powi(2) * rows
            / (rows - 1.0).max(1.0)
    }

    /// Kish's effective number of rows.
    pub fn effective_rows(&self) -> f64 {
        self.weight.powi(2) / self.squares[0]
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Cell {
    pub rows: usize,
    pub label: Option<String>,
    pub range: [f64; 2],
    /// By target.
    pub errors: Vec<Sums>,
}

impl Cell {
    pub fn add(&mut self, other: &Self) {
        self.rows += other.rows;
        self.range = [self.range[0].min(other.range[0]), self.range[1].max(other.range[1])];
        self.errors.iter_mut().zip(&other.errors).for_each(|(sums, more)| sums.add(more));
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Cells {
    pub name: String,
    pub holds_labels: bool,
    pub holds_dates: bool,
    /// So many of a number's last bits do not count.
    pub coarseness: u32,
    /// Numbers ascend.
    pub by_key: BTreeMap<u64, Cell>,
}

/// A number for each row, which for a label is its hash.
pub(super) fn identities(column: &Column) -> Vec<f64> {
    let Some(levels) = column.levels() else { return column.values().to_vec() };
    let hashes = Vec::from_iter(
        levels.iter().map(|level| (Seed::default().named(level).value() >> 11) as f64),
    );
    column
        .values()
        .iter()
        .map(|&code| if code.is_nan() { code } else { hashes[code as usize] })
        .collect()
}

impl Cells {
    /// `errors` has each row's sums, by target.
    pub fn of(column: &Column, errors: &[Vec<Sums>]) -> Self {
        let (holds_labels, holds_dates) = (column.levels().is_some(), column.holds_dates());
        let mut cells =
            Self { name: column.name().into(), holds_labels, holds_dates, ..Self::default() };
        for (row, (identity, &value)) in
            identities(column).into_iter().zip(column.values()).enumerate()
        {
            let names =
                column.levels().or(column.meaning().truths.as_ref().map(|words| &words[..]));
            let cell = cells.by_key.entry(cells.key(identity)).or_insert_with(|| Cell {
                rows: 0,
                label: names
                    .filter(|_| !value.is_nan())
                    .and_then(|names| names.get(value as usize))
                    .cloned(),
                range: [value; 2],
                errors: vec![Sums::default(); errors.len()],
            });
            (cell.rows, cell.range) =
                (cell.rows + 1, [cell.range[0].min(value), cell.range[1].max(value)]);
            cell.errors.iter_mut().zip(errors).for_each(|(sums, by_row)| sums.add(&by_row[row]));
            cells.bound();
        }
        cells
    }

    /// The key of the cell that holds one of the [`identities`], unless that came too late.
    pub fn key(&self, identity: f64) -> u64 {
        let bits =
            if self.holds_dates { (identity / DAY).floor() } else { identity + 0.0 }.to_bits();
        match bits >> 63 {
            _ if identity.is_nan() => MISSING,
            0 => (bits | 1 << 63) >> self.coarseness,
            _ => !bits >> self.coarseness,
        }
    }

    pub fn add(&mut self, later: Self) {
        self.coarsen(later.coarseness.saturating_sub(self.coarseness));
        self.take_in(later.by_key, self.coarseness - later.coarseness);
        self.bound();
    }

    fn bound(&mut self) {
        while !self.holds_labels && !self.holds_dates && self.by_key.len() > MOST_NUMBERS {
            self.coarsen(1);
        }
    }

    fn coarsen(&mut self, bits: u32) {
        if bits > 0 {
            let cells = std::mem::take(&mut self.by_key);
            self.coarseness += bits;
            self.take_in(cells, bits);
        }
    }

    fn take_in(&mut self, cells: BTreeMap<u64, Cell>, bits: u32) {
        for (key, cell) in cells {
            let is_late = self.holds_labels
                && self.by_key.len() >= MOST_LABELS
                && !self.by_key.contains_key(&key);
            let key = if key >= OTHERS {
                key
            } else if is_late {
                OTHERS
            } else {
                key >> bits
            };
            self.by_key.entry(key).and_modify(|known| known.add(&cell)).or_insert(cell);
        }
    }
}
