//! What the writers take: some columns, and rows that can be gone through more than once.

use std::path::PathBuf;

use nfsrd_core::Column;

use crate::cells::{Cell, Cells, Stored};
use crate::error::Result;
use crate::layout::{Layout, Row};
use crate::values::{Decimal, Kind, Missing, Reading, Value};

/// The type of a column that was computed, and not read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Computed {
    Integers,
    Numbers,
    Text,
}

pub(super) struct Kept {
    pub column: usize,
    pub name: String,
    pub reading: Reading,
    /// Whether the user said that it holds labels.
    pub is_categorical: bool,
    /// Whether it is only copied, so that no spelling may change.
    pub is_key: bool,
    pub missing: Missing,
    pub computed: Option<Computed>,
}

impl Kept {
    /// Labels that all spell whole numbers are written as such.
    pub fn computed(column: usize, like: &Column) -> Self {
        let is_whole =
            |label: &String| label.parse::<i32>().is_ok_and(|own| own.to_string() == *label);
        let computed = match like.levels() {
            Some(levels) if !levels.is_empty() && levels.iter().all(is_whole) => Computed::Integers,
            Some(_) => Computed::Text,
            None => Computed::Numbers,
        };
        let kind =
            if computed == Computed::Text { Kind::Labels } else { Kind::Numbers(Decimal::Point) };
        Self {
            column,
            name: like.name().into(),
            reading: Reading::new(kind),
            is_categorical: false,
            is_key: false,
            missing: Missing::default(),
            computed: Some(computed),
        }
    }

    pub fn read<'a>(&self, row: &'a Row) -> (Cell<'a>, Value) {
        let cell = row.cells.get(self.column);
        let meant = if self.reading.kind == Kind::Labels { cell } else { cell.unlabelled() };
        (cell, self.reading.value(meant.trimmed(), &self.missing))
    }
}

/// Adds one row of some columns.
pub(super) fn push_row(columns: &[Column], row: usize, cells: &mut Cells) {
    for column in columns {
        cells.push(match (column.values()[row], column.levels()) {
            (value, _) if value.is_nan() => Cell::GAP,
            (code, Some(levels)) => Cell::new(Stored::Label, &levels[code as usize]),
            (number, None) => Cell::double(number),
        });
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pass {
    /// Only the types are sought, so nothing need be computed.
    Survey,
    Write,
}

pub(super) type Visit<'a> = dyn FnMut(&Row) -> Result<()> + 'a;
type Scan<'a> = dyn FnMut(Pass, &mut Visit<'_>) -> Result<()> + 'a;

pub(super) struct Rows<'a> {
    pub scan: Box<Scan<'a>>,
    pub layout: Layout,
    pub kept: Vec<Kept>,
    /// The file, if the rows are just what it holds.
    pub file: Option<PathBuf>,
}

impl Rows<'_> {
    pub fn each(
        &mut self,
        pass: Pass,
        mut visit: impl FnMut(&[Kept], &Row) -> Result<()>,
    ) -> Result<()> {
        if pass == Pass::Survey && self.kept.iter().all(|kept| kept.computed.is_some()) {
            return Ok(());
        }
        (self.scan)(pass, &mut |row| visit(&self.kept, row))
    }
}
