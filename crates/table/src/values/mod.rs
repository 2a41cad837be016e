//! Decides what a column of text holds.

mod dates;
mod missing;
mod numbers;

use nfsrd_core::internal::mid_ranks;
use nfsrd_core::{Column, Result, ensure};

pub(crate) use missing::Missing;
pub(crate) use numbers::{is_number, likely_decimal};

use crate::cells::quoted;
use crate::{DateOrder, Decimal, Reader};
use numbers::Mark;

/// A column is ordered if this share of its filled cells is. From half on, that is worth a warning.
const ORDERED_SHARE: f64 = 0.8;
const BOOLEANS: [[&str; 2]; 4] = [["false", "true"], ["no", "yes"], ["f", "t"], ["n", "y"]];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Number,
    Boolean,
    Date,
    Label,
}

/// The cells that are neither missing nor like the rest of their column.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Strays {
    pub first: usize,
    count: usize,
}

pub(crate) struct Typed {
    pub column: Column,
    pub kind: Kind,
    pub strays: Option<Strays>,
}

impl Typed {
    pub fn explain(&self, strays: &Strays, cells: &[&str]) -> String {
        let what = if self.kind == Kind::Date { "date" } else { "finite number" };
        let outcome = match (self.kind, strays.count - 1) {
            (Kind::Label, more) => {
                format!("nor are {more} more cells, so the column is read as labels")
            }
            (_, 0) => "so it is read as missing".into(),
            (_, more) => format!("so it and {more} more such cells are read as missing"),
        };
        format!("{} is not a {what}, {outcome}", quoted(cells[strays.first]))
    }
}

/// A column under one way of reading it. What did not parse is NaN.
struct Reading {
    values: Vec<f64>,
    parsed: usize,
    strays: Option<Strays>,
}

impl Reading {
    fn stray_count(&self) -> usize {
        self.strays.map_or(0, |strays| strays.count)
    }

    fn share(&self) -> f64 {
        self.parsed as f64 / (self.parsed + self.stray_count()).max(1) as f64
    }

    fn fits(&self) -> bool {
        self.share() >= ORDERED_SHARE
            || self.strays.is_none()
            || (self.stray_count() == 1 && self.parsed > 1)
    }
}

fn first_difference(one: &[f64], other: &[f64]) -> Option<usize> {
    one.iter().zip(other).position(|(one, other)| one.to_bits() != other.to_bits())
}

pub(crate) struct Rules<'a> {
    pub missing: &'a Missing,
    pub decimal: Mark,
    pub date_order: Option<DateOrder>,
}

impl Rules<'_> {
    pub fn labels(&self, name: &str, cells: &[&str]) -> Typed {
        let labels = cells.iter().map(|cell| (!self.missing.surely(cell)).then_some(cell));
        Typed { column: Column::labels(name, labels), kind: Kind::Label, strays: None }
    }

    pub fn infer(&self, name: &str, cells: &[&str]) -> Result<Typed> {
        let ordered = |kind, reading: Reading| {
            Ok(Typed {
                column: Column::numbers(name, reading.values),
                kind,
                strays: reading.strays,
            })
        };
        let numbers = self.numbers(name, cells)?;
        let only_words = numbers.parsed == 0 && cells.iter().any(|cell| !self.missing.surely(cell));
        if numbers.fits() && !only_words {
            return ordered(Kind::Number, numbers);
        }
        for pair in BOOLEANS {
            let truth = |cell: &str| pair.iter().position(|word| word.eq_ignore_ascii_case(cell));
            if cells.iter().all(|cell| truth(cell).is_some() || self.missing.surely(cell)) {
                return ordered(
                    Kind::Boolean,
                    self.read(cells, |cell| truth(cell).map(|truth| truth as f64)),
                );
            }
        }
        let dates = self.dates(name, cells)?;
        if dates.parsed > 0 && dates.fits() {
            return ordered(Kind::Date, dates);
        }
        let wrong_mark = || cells.iter().all(|cell| is_number(cell) || self.missing.perhaps(cell));
        Ok(Typed {
            strays: numbers.strays.filter(|_| numbers.share() >= 0.5 || wrong_mark()),
            ..self.labels(name, cells)
        })
    }

    fn read(&self, cells: &[&str], parse: impl Fn(&str) -> Option<f64>) -> Reading {
        let mut reading = Reading { values: vec![f64::NAN; cells.len()], parsed: 0, strays: None };
        for (row, cell) in cells.iter().enumerate().filter(|(_, cell)| !self.missing.named(cell)) {
            match parse(cell).filter(|value| value.is_finite()) {
                Some(value) => (reading.values[row], reading.parsed) = (value, reading.parsed + 1),
                None if self.missing.perhaps(cell) => {}
                None => reading.strays.get_or_insert(Strays { first: row, count: 0 }).count += 1,
            }
        }
        reading
    }

    fn numbers(&self, name: &str, cells: &[&str]) -> Result<Reading> {
        let read = |decimal| {
            let mut reading = self.read(cells, |cell| numbers::parse(cell, decimal));
            // A code spelt as -999,00 can be told only once the mark is known.
            let codes = reading.values.iter_mut().filter(|value| self.missing.is_code(**value));
            codes.for_each(|value| *value = f64::NAN);
            reading
        };
        let likely = match self.decimal {
            Mark::Given(decimal) => return Ok(read(decimal)),
            Mark::Likely(decimal) => decimal,
            Mark::Unknown => Decimal::Point,
        };
        let (first, unknown) = (read(likely), matches!(self.decimal, Mark::Unknown));
        if first.strays.is_none() && !unknown {
            return Ok(first);
        }
        let second = read(if likely == Decimal::Point { Decimal::Comma } else { Decimal::Point });
        if let Some(row) = first_difference(&first.values, &second.values) {
            ensure!(
                !(unknown && first.fits() && first.parsed == second.parsed),
                InvalidData,
                "in column {}, {} may hold a decimal mark or a thousands separator; say which with --decimal point or --decimal comma",
                quoted(name),
                quoted(cells[row])
            );
        }
        Ok(if second.parsed > first.parsed { second } else { first })
    }

    fn dates(&self, name: &str, cells: &[&str]) -> Result<Reading> {
        let read = |order| self.read(cells, |cell| dates::parse(cell, order));
        if let Some(order) = self.date_order {
            return Ok(read(order));
        }
        let (day_first, month_first) = (read(DateOrder::DayFirst), read(DateOrder::MonthFirst));
        if day_first.fits() && day_first.parsed == month_first.parsed {
            // Only the order of a column's values matters, so readings that share it are alike.
            let reordered =
                first_difference(&mid_ranks(&day_first.values), &mid_ranks(&month_first.values));
            ensure!(
                reordered.is_none(),
                InvalidData,
                "in column {}, dates such as {} may begin with the day or the month; say which with --date-order day-first or --date-order month-first",
                quoted(name),
                quoted(
                    cells[first_difference(&day_first.values, &month_first.values).unwrap_or(0)]
                )
            );
        }
        Ok(if month_first.parsed > day_first.parsed { month_first } else { day_first })
    }
}

/// Reads a column of text as `reader` would read a file's, and perhaps warns.
pub fn column_from_text(reader: &Reader, name: &str, cells: &[&str]) -> (Column, Option<String>) {
    let decimal = reader.decimal.map_or(Mark::Likely(Decimal::Point), Mark::Given);
    let rules = Rules { missing: &reader.missing, decimal, date_order: reader.date_order };
    let cells: Vec<&str> = cells.iter().map(|cell| cell.trim()).collect();
    let (column, remark) = match rules.infer(name, &cells) {
        Ok(typed) => {
            let cause = typed.strays.map(|strays| typed.explain(&strays, &cells));
            (typed.column, cause.map(|cause| cause + "; convert the column to the type you mean"))
        }
        Err(_) => (
            rules.labels(name, &cells).column,
            Some("its dates are ambiguous, so they are read as labels; set date_order".into()),
        ),
    };
    (column, remark.map(|remark| format!("column {}: {remark}", quoted(name))))
}
