//! Streams the rows of a workbook's sheet.

use std::fmt::Display;
use std::fs::File;
use std::io::{BufReader, Read, Seek};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{DataRef, Reader as _, SheetType, SheetVisible, Xlsx};
use nfsrd_core::{Error, Result};

use super::unreadable;
use crate::Reader;
use crate::cells::{Cells, Row, Stored, quoted};
use crate::layout::{Framer, HEAD_ROWS, Layout, Sink, holds_name};
use crate::limits::{check_columns, check_expansion};

type Workbook = Xlsx<BufReader<File>>;

fn damaged(error: impl Display) -> Error {
    Error::InvalidData(format!(
        "the file is a zip archive but no readable xlsx workbook ({error}); unpack it, or save the table again as xlsx or CSV"
    ))
}

pub(super) fn scan(mut file: File, reader: &Reader, sink: &mut dyn Sink) -> Result<()> {
    check_size(&file)?;
    file.rewind().map_err(unreadable)?;
    let read = || {
        let mut workbook = Xlsx::new(BufReader::new(file)).map_err(damaged)?;
        let sheet = choose_sheet(&mut workbook, reader)?;
        let layout =
            Layout { notes: vec![format!("xlsx sheet {}", quoted(&sheet))], ..Layout::default() };
        let mut framer = Framer::new(reader, layout, sink);
        rows(&mut workbook, &sheet, usize::MAX, &mut |row| framer.push(row))?;
        framer.finish()
    };
    // The library may panic on a damaged file.
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(damaged("its content is invalid")))
}

/// An archive can lie about its sizes, so each part is unpacked up to the size it declares.
fn check_size(file: &File) -> Result<()> {
    let packed = file.metadata().map_err(unreadable)?.len();
    let mut archive = zip::ZipArchive::new(BufReader::new(file)).map_err(damaged)?;
    let mut unpacked = 0u64;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let declared = part.size();
        unpacked = unpacked.saturating_add(declared);
        check_expansion(packed, unpacked)?;
        if std::io::copy(&mut part.take(declared + 1), &mut std::io::sink()).map_err(damaged)?
            > declared
        {
            return Err(damaged("a part is larger than declared"));
        }
    }
    Ok(())
}

fn choose_sheet(workbook: &mut Workbook, reader: &Reader) -> Result<String> {
    let mut sheets = workbook.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    sheets.sort_by_key(|sheet| sheet.visible != SheetVisible::Visible);
    let names: Vec<String> = sheets.into_iter().map(|sheet| sheet.name).collect();
    if let Some(wanted) = &reader.sheet {
        let found = names.iter().find(|name| name.to_lowercase() == wanted.to_lowercase());
        return found.cloned().ok_or_else(|| {
            Error::InvalidSetting(format!("there is no sheet {wanted:?}; choose one of {names:?}"))
        });
    }
    let mut first_filled = None;
    for name in &names {
        let mut named = false;
        rows(workbook, name, HEAD_ROWS, &mut |row| {
            first_filled.get_or_insert(name);
            named |= row.cells.filled() > 1 && holds_name(&row.cells, &reader.target);
            Ok(())
        })?;
        if named {
            return Ok(name.clone());
        }
    }
    first_filled.cloned().ok_or_else(|| {
        Error::InvalidData("every sheet is empty; give a workbook with a table".into())
    })
}

fn rows(
    workbook: &mut Workbook,
    sheet: &str,
    most: usize,
    visit: &mut dyn FnMut(&Row) -> Result<()>,
) -> Result<()> {
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    let (mut row, mut visited) = (Row::default(), 0);
    while let Some(cell) = cells.next_cell().map_err(damaged)?.filter(|_| visited < most) {
        if matches!(cell.get_value(), DataRef::Empty) {
            continue;
        }
        let (line, column) = (u64::from(cell.get_position().0) + 1, cell.get_position().1 as usize);
        if line != row.line && row.cells.len() > 0 {
            visit(&row)?;
            visited += 1;
            row.cells.clear();
        }
        row.line = line;
        check_columns(column)?;
        if column < row.cells.len() {
            return Err(damaged(format_args!("the cells of row {line} are out of order")));
        }
        (row.cells.len()..column).for_each(|_| row.cells.push_typed(Stored::Text, ""));
        push(&mut row.cells, cell.get_value());
    }
    if row.cells.len() > 0 { visit(&row) } else { Ok(()) }
}

fn push(cells: &mut Cells, value: &DataRef<'_>) {
    match value {
        DataRef::Int(number) => cells.push_typed(Stored::Number, number),
        DataRef::Float(number) => cells.push_number(*number),
        DataRef::Bool(truth) => cells.push_typed(Stored::Boolean, truth),
        DataRef::String(text) | DataRef::DurationIso(text) => cells.push_typed(Stored::Text, text),
        DataRef::SharedString(text) => cells.push_typed(Stored::Text, text),
        DataRef::DateTimeIso(text) => cells.push_typed(Stored::Date, text),
        DataRef::DateTime(moment)
            if moment.is_duration() || !(0.0..3e6).contains(&moment.as_f64()) =>
        {
            cells.push_number(moment.as_f64())
        }
        DataRef::DateTime(moment) => {
            let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
            let date = format!("{year:04}-{month:02}-{day:02}");
            let fraction = if milli > 0 { format!(".{milli:03}") } else { String::new() };
            let clock = format!("{hour:02}:{minute:02}:{second:02}{fraction}");
            match moment.as_f64() {
                ..1.0 => cells.push_typed(Stored::Date, clock),
                days if days.fract() == 0.0 => cells.push_typed(Stored::Date, date),
                _ => cells.push_typed(Stored::Date, format_args!("{date} {clock}")),
            }
        }
        DataRef::Error(error) => cells.push_typed(Stored::Text, error),
        DataRef::Empty => cells.push_typed(Stored::Text, ""),
    }
}
