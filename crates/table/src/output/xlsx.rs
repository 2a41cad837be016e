//! Writes a workbook, in which text is always text and never a formula.

use std::fs::File;

use rust_xlsxwriter::{Format, Workbook, Worksheet, XlsxError};

use super::file::unwritable;
use super::rows::{Pass, Rows};
use super::shape::{Datum, Shape, survey};
use crate::error::{Result, ensure, fault};
use crate::values::Moment;

const MOST_ROWS: u32 = 1_048_576;
const MOST_COLUMNS: usize = 16_384;
/// A sheet counts days from the end of 1899.
const SERIAL_OF_1970: i128 = 25_569;
/// Its calendar ends with 9999, and in 1900 a moment could be taken for a duration.
const SERIALS: std::ops::Range<f64> = 367.0..2_958_466.0;

pub(super) fn write(rows: &mut Rows<'_>, file: &mut File) -> Result<()> {
    let too_large = format!(
        "a sheet holds at most {MOST_ROWS} rows and {MOST_COLUMNS} columns; write .csv or .parquet"
    );
    ensure!(rows.kept.len() <= MOST_COLUMNS, TooLarge, "{too_large}");
    let (shapes, mut sheet, mut line) = (survey(rows)?, Worksheet::new(), 0);
    let unfit = |line: u32, error| {
        fault!(TooLarge, "row {} does not fit a sheet ({error}); write .csv or .parquet", line + 1)
    };
    sheet
        .write_row(0, 0, rows.kept.iter().map(|kept| &kept.name))
        .map_err(|error| unfit(0, error))?;
    rows.each(Pass::Write, |kept, row| {
        line += 1;
        ensure!(line < MOST_ROWS, TooLarge, "{too_large}");
        kept.iter().zip(&shapes).zip(0..).try_for_each(|((kept, &shape), column)| {
            put(&mut sheet, line, column, shape, shape.datum(kept, row))
                .map(drop)
                .map_err(|error| unfit(line, error))
        })
    })?;
    let mut workbook = Workbook::new();
    workbook.push_worksheet(sheet);
    workbook.save_to_writer(file).map_err(unwritable)
}

/// What a sheet cannot hold exactly is written as text.
fn put<'a>(
    sheet: &'a mut Worksheet,
    row: u32,
    column: u16,
    shape: Shape,
    datum: Datum<'_>,
) -> Result<&'a mut Worksheet, XlsxError> {
    match datum {
        Datum::Gap => Ok(sheet),
        Datum::Integer(number) if number.unsigned_abs() < 10u64.pow(15) => {
            sheet.write_number(row, column, number as f64)
        }
        Datum::Integer(number) => sheet.write_string(row, column, number.to_string()),
        Datum::Float(number) if number.is_finite() => sheet.write_number(row, column, number),
        Datum::Float(infinity) => sheet.write_string(row, column, infinity.to_string()),
        Datum::Boolean(truth) => sheet.write_boolean(row, column, truth),
        Datum::Text(text) => sheet.write_string(row, column, text),
        Datum::Moment(moment) => match serial(moment, shape) {
            Some((days, format)) => {
                sheet.set_column_width(column, format.len() as f64 + 2.0)?;
                sheet.write_number_with_format(
                    row,
                    column,
                    days,
                    &Format::new().set_num_format(format),
                )
            }
            None => sheet.write_string(row, column, moment.to_string()),
        },
    }
}

/// A sheet has no time zones, no negative durations, and nothing finer than milliseconds.
fn serial(moment: Moment, shape: Shape) -> Option<(f64, &'static str)> {
    let (start, range, format) = match shape {
        Shape::Day => (SERIAL_OF_1970, SERIALS, "yyyy-mm-dd"),
        Shape::Local { .. } => (SERIAL_OF_1970, SERIALS, "yyyy-mm-dd hh:mm:ss"),
        Shape::TimeOfDay { .. } => (0, 0.0..1.0, "hh:mm:ss"),
        Shape::Duration { .. } => (0, 0.0..SERIALS.end, "[hh]:mm:ss"),
        _ => return None,
    };
    let days = (moment.nanos + start * Moment::DAY) as f64 / Moment::DAY as f64;
    (range.contains(&days) && moment.nanos % 1_000_000 == 0).then_some((days, format))
}
