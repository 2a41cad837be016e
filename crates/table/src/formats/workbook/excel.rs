//! Excel's workbooks, through calamine.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use calamine::{
    Data, Dimensions, ExcelDateTime, Reader, Sheet, SheetType, SheetVisible, Xls, XlsOptions, Xlsx,
};
use chrono::NaiveDate;

use super::grid::{DAMAGE, Entry, Grid};
use super::sheets::Book;
use crate::cells::{Stored, shortest};
use crate::error::{Result, fault};
use crate::formats::stream::unreadable;
use crate::values::{Form, Moment};

/// All that an xls sheet can hold.
const MOST_XLS_CELLS: usize = 65_536 * 256;

pub(super) struct XlsxBook(Xlsx<BufReader<File>>);
pub(super) struct XlsBook(Xls<BufReader<File>>);

impl XlsxBook {
    pub fn open(path: &Path) -> Result<Self> {
        DAMAGE.check(Xlsx::new(BufReader::new(File::open(path).map_err(unreadable)?))).map(Self)
    }
}

impl XlsBook {
    pub fn open(path: &Path) -> Result<Self> {
        let mut options = XlsOptions::default();
        options.max_cells = MOST_XLS_CELLS;
        let file = BufReader::new(File::open(path).map_err(unreadable)?);
        Xls::new_with_options(file, options).map(Self).map_err(|error| {
            fault!(Malformed, "the file is no readable xls workbook ({error}); remove its password if it has one, or save it again as xlsx")
        })
    }
}

fn worksheets(sheets: &[Sheet]) -> Vec<String> {
    let mut sheets =
        Vec::from_iter(sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet));
    sheets.sort_by_key(|sheet| sheet.visible != SheetVisible::Visible);
    sheets.into_iter().map(|sheet| sheet.name.clone()).collect()
}

impl Book for XlsxBook {
    const NAME: &'static str = "xlsx";

    fn sheets(&mut self) -> Result<Vec<String>> {
        Ok(worksheets(self.0.sheets_metadata()))
    }

    fn cells(&mut self, sheet: &str, grid: &mut Grid<'_>) -> Result<()> {
        let mut values = Values::new(DAMAGE.check(self.0.merge_cells_by_sheet_name(sheet))?);
        let mut cells = DAMAGE.check(self.0.worksheet_cells_reader(sheet))?;
        while let Some(cell) =
            DAMAGE.check(cells.next_cell_with_formula_metadata())?.filter(|_| !grid.is_full())
        {
            values.put(cell.pos, &cell.value.into(), cell.formula.is_some(), grid)?;
        }
        Ok(())
    }
}

impl Book for XlsBook {
    const NAME: &'static str = "xls";

    fn sheets(&mut self) -> Result<Vec<String>> {
        Ok(worksheets(self.0.sheets_metadata()))
    }

    fn cells(&mut self, sheet: &str, grid: &mut Grid<'_>) -> Result<()> {
        let mut values = Values::new(DAMAGE.check(self.0.merge_cells_by_sheet_name(sheet))?);
        let (cells, formulas) = (
            DAMAGE.check(self.0.worksheet_range(sheet))?,
            DAMAGE.check(self.0.worksheet_formula(sheet))?,
        );
        let (top, left) = cells.start().unwrap_or_default();
        // A program that calculates nothing stores an empty text for every formula.
        let is_formula = |at| formulas.get_value(at).is_some_and(|formula| !formula.is_empty());
        let placed = || {
            cells
                .used_cells()
                .map(|(row, column, value)| ((top + row as u32, left + column as u32), value))
        };
        let uncalculated = placed().all(|(at, value)| !is_formula(at) || *value == "");
        for (at, value) in placed() {
            let value = if uncalculated && is_formula(at) { &Data::Empty } else { value };
            values.put(at, value, is_formula(at), grid)?;
        }
        Ok(())
    }
}

struct Values {
    spans: HashMap<(u32, u32), (u64, usize)>,
    columns_of_clocks: HashSet<u32>,
}

impl Values {
    fn new(merged: Vec<Dimensions>) -> Self {
        let span = |Dimensions { start, end }| {
            (
                start,
                (
                    u64::from(end.0.saturating_sub(start.0)) + 1,
                    end.1.saturating_sub(start.1) as usize + 1,
                ),
            )
        };
        Self { spans: merged.into_iter().map(span).collect(), columns_of_clocks: HashSet::new() }
    }

    fn put(
        &mut self,
        at: (u32, u32),
        value: &Data,
        is_formula: bool,
        grid: &mut Grid<'_>,
    ) -> Result<()> {
        let entry = match value {
            Data::Empty => None,
            Data::Error(_) => Some(Entry::new(Stored::Text, "")),
            Data::Int(number) => Some(Entry::new(Stored::Number, number)),
            Data::Float(number) => Some(Entry::new(Stored::Number, shortest(*number))),
            Data::Bool(truth) => Some(Entry::new(Stored::Text, truth)),
            Data::String(text) | Data::DurationIso(text) | Data::DateTimeIso(text) => {
                Some(Entry::new(Stored::Text, text))
            }
            Data::DateTime(serial) => Some(match self.moment(serial, at.1) {
                Some(moment) => Entry::new(Stored::Date, moment),
                None => Entry::new(Stored::Number, shortest(serial.as_f64())),
            }),
        };
        let (line, column) = (u64::from(at.0) + 1, at.1 as usize);
        if is_formula {
            grid.formulas.note(line, column, entry.as_ref());
        }
        let span = self.spans.get(&at).copied().unwrap_or((1, 1));
        entry.map_or(Ok(()), |entry| grid.put(line, column, Entry { span, ..entry }))
    }

    fn moment(&mut self, serial: &ExcelDateTime, column: u32) -> Option<Moment> {
        let days = serial.as_f64();
        // Shown as h:mm, 26 hours are stored just like a moment early in 1900.
        let is_overflow =
            days < 366.0 && (days.fract() != 0.0 || self.columns_of_clocks.contains(&column));
        if serial.is_duration() || days < 1.0 || is_overflow {
            self.columns_of_clocks.insert(column);
            return Some(Moment::from_millis(days * 86_400_000.0, Form::Clock));
        }
        let millis = (days.fract() * 86_400_000.0).round();
        let (year, month, day, ..) = Some(serial).filter(|_| days < 3e6)?.to_ymd_hms_milli();
        let date = NaiveDate::from_ymd_opt(year.into(), month.into(), day.into())?;
        let midnight = 1e3 * Moment::of_date(date).seconds();
        // calamine has already moved to the next day if the time rounds up to midnight.
        let millis = millis % 86_400_000.0;
        Some(Moment::from_millis(
            midnight + millis,
            if millis == 0.0 { Form::Day } else { Form::Local },
        ))
    }
}
