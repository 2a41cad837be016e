//! Writes a workbook, in which text is always text and never a formula.

use std::fs::File;

use nfsrd_core::{Result, ensure};
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, Worksheet, XlsxError};

use super::{Reduced, exact_number, unwritable};
use crate::cells::{Cells, Row, Stored};
use crate::layout::{Layout, Sink};

const MOST_ROWS: u32 = 1_048_576;
const MOST_COLUMNS: usize = 16_384;

#[derive(Default)]
struct SheetSink {
    sheet: Worksheet,
    rows: u32,
}

pub(super) fn write(reduced: &Reduced<'_>, file: &mut File) -> Result<()> {
    let (mut sink, mut workbook) = (SheetSink::default(), Workbook::new());
    reduced.scan(&mut sink)?;
    workbook.push_worksheet(sink.sheet);
    workbook.save_to_writer(file).map_err(unwritable)
}

impl SheetSink {
    fn cell(&mut self, cells: &Cells, column: usize) -> Result<&mut Worksheet, XlsxError> {
        let (cell, row, at) = (cells.get(column), self.rows, column as u16);
        match (cells.stored(column), exact_number(cells, column)) {
            (_, Some(number)) => self.sheet.write_number(row, at, number),
            (Stored::Boolean, _) => self.sheet.write_boolean(row, at, cell == "true"),
            (Stored::Date, _) if let Ok(moment) = ExcelDateTime::parse_from_str(cell) => {
                let parts = [('-', "yyyy-mm-dd"), (':', "hh:mm:ss")]
                    .map(|(mark, part)| if cell.contains(mark) { part } else { "" });
                self.sheet.write_datetime_with_format(
                    row,
                    at,
                    moment,
                    &Format::new().set_num_format(parts.join(" ").trim()),
                )
            }
            _ => self.sheet.write_string(row, at, cell),
        }
    }
}

impl Sink for SheetSink {
    fn begin(&mut self, layout: &Layout) -> Result<()> {
        let mut header = Row::default();
        layout.names.unique.iter().for_each(|name| header.cells.push_typed(Stored::Text, name));
        self.row(&header)
    }

    fn row(&mut self, row: &Row) -> Result<()> {
        ensure!(
            self.rows < MOST_ROWS && row.cells.len() <= MOST_COLUMNS,
            InvalidData,
            "a sheet holds at most {MOST_ROWS} rows and {MOST_COLUMNS} columns; write .csv or .parquet"
        );
        for column in 0..row.cells.len() {
            self.cell(&row.cells, column).map_err(|error| {
                nfsrd_core::Error::InvalidData(format!(
                    "row {} does not fit a sheet ({error}); write .csv or .parquet",
                    row.line
                ))
            })?;
        }
        self.rows += 1;
        Ok(())
    }
}
