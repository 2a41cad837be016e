//! Gathers a sheet's cells into rows, and spreads merged cells.

use std::collections::BTreeMap;

use crate::cells::{Cell, Stored};
use crate::error::{Result, Spot};
use crate::formats::stream::Damage;
use crate::layout::Row;
use crate::limits::{check_cell, check_columns, check_expansion};

pub(super) const DAMAGE: Damage = Damage("workbook");

/// A cell's value, and how many rows and columns it covers.
#[derive(Clone)]
pub(super) struct Entry {
    pub stored: Stored,
    pub text: String,
    pub span: (u64, usize),
}

impl Entry {
    pub fn new(stored: Stored, text: impl ToString) -> Self {
        Self { stored, text: text.to_string(), span: (1, 1) }
    }
}

/// The formulas of a sheet that some program wrote, and no spreadsheet calculated.
#[derive(Default)]
pub(super) struct Formulas {
    all: usize,
    empty: usize,
    zeros: usize,
    first: Option<(u64, usize)>,
    first_empty: Option<(u64, usize)>,
}

impl Formulas {
    pub fn note(&mut self, line: u64, column: usize, value: Option<&Entry>) {
        self.all += 1;
        self.empty += usize::from(value.is_none());
        self.zeros += usize::from(value.is_some_and(|value| value.text == "0"));
        self.first.get_or_insert((line, column));
        self.first_empty = self.first_empty.or(value.is_none().then_some((line, column)));
    }

    pub fn warning(&self) -> Option<String> {
        let ((line, column), cause) = match self.first_empty {
            Some(first) => (
                first,
                format!(
                    "{} cells hold a formula without a stored value, and are read as missing",
                    self.empty
                ),
            ),
            None if self.zeros == self.all && self.all > 2 => (
                self.first?,
                format!(
                    "all {} formulas have the stored value 0, as if never calculated",
                    self.all
                ),
            ),
            None => return None,
        };
        Some(format!(
            "from row {line}, column {} on, {cause}; open the workbook in a spreadsheet program, and save it",
            column + 1
        ))
    }
}

pub(super) struct Grid<'a> {
    visit: &'a mut dyn FnMut(&mut Row) -> Result<()>,
    rows_left: usize,
    file_bytes: u64,
    unpacked: u64,
    row: Row,
    entries: BTreeMap<usize, Entry>,
    /// Merged cells by their column, each with its last row.
    merged: BTreeMap<usize, (Entry, u64)>,
    pub formulas: Formulas,
}

impl<'a> Grid<'a> {
    pub fn new(
        file_bytes: u64,
        most_rows: usize,
        visit: &'a mut dyn FnMut(&mut Row) -> Result<()>,
    ) -> Self {
        let (row, entries, merged, formulas) = Default::default();
        Self {
            visit,
            rows_left: most_rows,
            file_bytes,
            unpacked: 0,
            row,
            entries,
            merged,
            formulas,
        }
    }

    pub fn is_full(&self) -> bool {
        self.rows_left == 0
    }

    /// Rows count from 1, and columns from 0.
    pub fn put(&mut self, line: u64, column: usize, entry: Entry) -> Result<()> {
        if line != self.row.place.line {
            self.end_row()?;
            self.row.place.line = line;
        }
        check_columns(column.saturating_add(entry.span.1))?;
        check_cell(entry.text.len(), || Spot::cell("row", line, column + 1))?;
        self.count(entry.text.len() + 16)?;
        self.entries.insert(column, entry);
        Ok(())
    }

    /// Repeats, merges and shared texts make a table far larger than its file.
    fn count(&mut self, bytes: usize) -> Result<()> {
        self.unpacked += bytes as u64;
        check_expansion(self.file_bytes, self.unpacked)
    }

    pub fn end_row(&mut self) -> Result<()> {
        let (line, mut entries) = (self.row.place.line, std::mem::take(&mut self.entries));
        if entries.is_empty() || self.is_full() {
            return Ok(());
        }
        self.merged.retain(|_, (_, last)| *last >= line);
        for (&column, entry) in entries.iter().filter(|(_, entry)| entry.span.0 > 1) {
            self.merged
                .entry(column)
                .or_insert((entry.clone(), line.saturating_add(entry.span.0 - 1)));
        }
        entries.extend(self.merged.iter().map(|(&column, (entry, _))| (column, entry.clone())));
        // A title or a heading that is merged sideways names no column but its first.
        let is_data = entries.len() > 1
            && entries.values().any(|entry| entry.stored == Stored::Number && entry.span.1 == 1);
        self.row.cells.clear();
        for (column, entry) in entries {
            let (start, end) =
                (self.row.cells.len(), column + if is_data { entry.span.1 } else { 1 });
            self.count(
                end.saturating_sub(start)
                    + (end - column - 1 + usize::from(entry.span.0 > 1)) * entry.text.len(),
            )?;
            let cell =
                |at| if at < column { Cell::GAP } else { Cell::new(entry.stored, &entry.text) };
            (start..end).for_each(|at| self.row.cells.push(cell(at)));
        }
        self.rows_left -= 1;
        (self.visit)(&mut self.row)
    }
}
