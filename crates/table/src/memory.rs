//! Columns from a program's memory, read by the rules that a file's are.

use std::ops::Range;

use nfsrd_core::Column;
use nfsrd_core::schema::Field;

use crate::cells::{Cell, Cells, Stored, quoted};
use crate::error::Result;
use crate::new_rows::{Clues, Decoder};
use crate::options::Options;
use crate::values::{Decimal, Form, Mark, Moment, Rules, SECOND, Use, kept_apart, respelt_label};

/// Moments are printed to become cells, so many at a time.
const PRINTED_ROWS: usize = 1 << 16;

/// A column as a program holds it.
#[derive(Debug, Clone)]
pub struct Held {
    /// What the values are. NaN is a gap in each.
    pub kind: HeldKind,
    /// Numbers, whole seconds, or positions among the `texts`.
    pub values: Vec<f64>,
    /// For times, the fractions of a second.
    pub fractions: Vec<f64>,
    /// Each distinct cell.
    pub texts: Vec<String>,
}

/// The types that a program's columns come in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum HeldKind {
    /// Numbers.
    Double,
    /// Numbers that were held in single precision.
    Single,
    /// Numbers that a double cannot hold, as texts.
    Digits,
    /// Texts whose meaning is to be inferred.
    Text,
    /// Texts that are categories.
    Label,
    /// Seconds since 1970, in no zone.
    Local,
    /// The same in UTC.
    Utc,
    /// Seconds of a duration, or since midnight.
    Span,
}

/// A column that was read.
#[derive(Debug)]
pub struct ReadColumn {
    /// The values.
    pub column: Column,
    /// Whether cells of different kinds kept it from being read cleanly.
    pub is_mixed: bool,
    /// What may have been read otherwise than meant.
    pub warnings: Vec<String>,
}

impl Held {
    fn with_cells<T>(&self, rows: Range<usize>, visit: impl FnOnce(Vec<Cell<'_>>) -> T) -> T {
        let (values, mut printed) = (self.values[rows.clone()].iter(), Cells::default());
        let of_text = |stored| {
            move |code: &f64| match self.texts.get(*code as usize).filter(|_| *code >= 0.0) {
                Some(text) => Cell::new(stored, text).trimmed(),
                None => Cell::GAP,
            }
        };
        let form = match self.kind {
            HeldKind::Double => return visit(values.map(|&value| Cell::double(value)).collect()),
            HeldKind::Single => {
                return visit(values.map(|&value| Cell::single(value as f32)).collect());
            }
            HeldKind::Digits => return visit(values.map(of_text(Stored::Number)).collect()),
            HeldKind::Text => return visit(values.map(of_text(Stored::Text)).collect()),
            HeldKind::Label => return visit(values.map(of_text(Stored::Label)).collect()),
            HeldKind::Local => Form::Local,
            HeldKind::Utc => Form::Utc,
            HeldKind::Span => Form::Clock,
        };
        for (&seconds, fraction) in values.zip(&self.fractions[rows]) {
            let nanos = seconds as i128 * SECOND + (fraction * 1e9).round() as i128;
            match seconds.is_nan() {
                true => printed.push(Cell::GAP),
                false => printed.push_printed(Stored::Date, Moment { nanos, form }),
            }
        }
        visit(printed.iter().collect())
    }

    /// `keeps_apart` counts from the least value where a double could not tell some apart.
    pub(crate) fn read(
        &self,
        options: &Options,
        name: &str,
        purpose: Use,
        keeps_apart: bool,
    ) -> Result<ReadColumn> {
        let missing = &options.missing.in_column(name);
        let decimal = options.decimal.map_or(Mark::Likely(Decimal::Point), Mark::Given);
        let rules = Rules { missing, decimal, date_order: options.date_order, words: true };
        self.with_cells(0..self.values.len(), |mut cells| {
            let typed = rules.read_for(purpose, name, &mut cells)?;
            let strays = typed.strays.first().zip(typed.explain_strays());
            let remarks = [
                strays.map(|(row, cause)| {
                    format!("at position {row}, {cause}; correct it, or name it in missing")
                }),
                typed
                    .explain_words()
                    .map(|remark| remark + "; if it means missing, name it in missing"),
                respelt_label(&typed.column, "categories").filter(|_| purpose != Use::Labels),
            ];
            let exact =
                keeps_apart.then(|| kept_apart(&typed, || cells.clone(), missing)).flatten();
            Ok(ReadColumn {
                is_mixed: remarks[0].is_some(),
                warnings: remarks
                    .iter()
                    .flatten()
                    .map(|remark| format!("column {}: {remark}", quoted(name)))
                    .collect(),
                column: exact.unwrap_or(typed.column),
            })
        })
    }

    /// Whether each cell is one that the user called missing, or with `usual` any spelling of a gap.
    pub(crate) fn gaps(&self, options: &Options, name: &str, usual: bool) -> Vec<bool> {
        let missing = options.missing.in_column(name);
        let is_gap =
            |cell: Cell<'_>| if usual { missing.surely(cell) } else { missing.named(cell) };
        self.with_cells(0..self.values.len(), |cells| cells.into_iter().map(is_gap).collect())
    }

    /// The column as the model's `field` was read, and any warning.
    pub(crate) fn reread(
        &self,
        options: &Options,
        field: &Field,
    ) -> Result<(Column, Option<String>)> {
        let (mut decoder, rows) = (Decoder::new(field, options)?, self.values.len());
        for first in (0..rows).step_by(PRINTED_ROWS) {
            self.with_cells(first..rows.min(first + PRINTED_ROWS), |cells| {
                (first..)
                    .zip(cells)
                    .try_for_each(|(row, cell)| decoder.push(cell, || format!("position {row}")))
            })?;
        }
        Ok((decoder.take(&Clues::default())?, decoder.warning()))
    }
}
