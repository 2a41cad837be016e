//! Writes CSV and TSV.

use std::fs::File;
use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::file::unwritable;
use super::rows::{Kept, Pass, Rows};
use super::shape::with_point;
use crate::cells::quoted;
use crate::error::Result;
use crate::values::{Value, is_number};

pub(super) fn write(
    rows: &mut Rows<'_>,
    tabs: bool,
    gzip: bool,
    file: &mut File,
) -> Result<Vec<String>> {
    if gzip {
        let mut packer = GzEncoder::new(file, Compression::default());
        let warnings = write_plain(rows, tabs, &mut packer)?;
        return packer.finish().map(|_| warnings).map_err(unwritable);
    }
    write_plain(rows, tabs, file)
}

fn is_formula(text: &str) -> bool {
    text.starts_with(['=', '+', '-', '@']) && text.len() > 1 && !is_number(text)
}

pub(super) fn write_plain(
    rows: &mut Rows<'_>,
    tabs: bool,
    output: &mut dyn Write,
) -> Result<Vec<String>> {
    // Decimal commas go with their delimiter: both stay, or neither.
    let given = rows.layout.delimiter;
    let delimiter = if tabs { b'\t' } else { given.filter(|&given| given == b';').unwrap_or(b',') };
    let keeps_commas = given == Some(delimiter) && delimiter != b',';
    let mut writer = csv::WriterBuilder::new().delimiter(delimiter).from_writer(output);
    let names = || rows.kept.iter().map(|kept| &kept.name);
    let mut first_formula = names().find(|name| is_formula(name)).map(|name| quoted(name));
    // Nothing is written to a stream before the input has proved readable.
    let mut header = Some(Vec::from_iter(names().cloned()));
    rows.each(Pass::Write, |kept, row| {
        header.take().map_or(Ok(()), |names| writer.write_record(names)).map_err(unwritable)?;
        let field = |kept: &Kept| {
            let (cell, value) = kept.read(row);
            let text = if keeps_commas { cell.text() } else { with_point(kept, cell, value) };
            if first_formula.is_none()
                && !matches!(value, Value::Number(_) | Value::Moment(_))
                && is_formula(&text)
            {
                first_formula = Some(quoted(&text));
            }
            text.into_owned()
        };
        writer.write_record(kept.iter().map(field)).map_err(unwritable)
    })?;
    header.map_or(Ok(()), |names| writer.write_record(names)).map_err(unwritable)?;
    writer.flush().map_err(unwritable)?;
    // Escaping such a cell would change its value, so the user is told instead.
    let warn = |cell| {
        format!(
            "the output holds text such as {cell}, which a spreadsheet would run as a formula; write .xlsx to open it there"
        )
    };
    Ok(first_formula.into_iter().map(warn).collect())
}
