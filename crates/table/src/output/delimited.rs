//! Writes CSV and TSV.

use std::fs::File;
use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::file::unwritable;
use super::reduced::{Kept, Reduced};
use super::shape::with_point;
use crate::cells::quoted;
use crate::error::Result;
use crate::values::{Value, is_number};

pub(super) fn write(
    reduced: &mut Reduced,
    tabs: bool,
    gzip: bool,
    file: &mut File,
) -> Result<Vec<String>> {
    if gzip {
        let mut packer = GzEncoder::new(file, Compression::default());
        let warnings = write_plain(reduced, tabs, &mut packer)?;
        return packer.finish().map(|_| warnings).map_err(unwritable);
    }
    write_plain(reduced, tabs, file)
}

fn is_formula(text: &str) -> bool {
    text.starts_with(['=', '+', '-', '@']) && text.len() > 1 && !is_number(text)
}

fn write_plain(reduced: &mut Reduced, tabs: bool, output: &mut dyn Write) -> Result<Vec<String>> {
    // Decimal commas go with their delimiter: both stay, or neither.
    let given = reduced.layout.delimiter;
    let delimiter = if tabs { b'\t' } else { given.filter(|&given| given == b';').unwrap_or(b',') };
    let keeps_commas = given == Some(delimiter) && delimiter != b',';
    let mut writer = csv::WriterBuilder::new().delimiter(delimiter).from_writer(output);
    let names = || reduced.kept.iter().map(|kept| &kept.name);
    let mut first_formula = names().find(|name| is_formula(name)).map(|name| quoted(name));
    writer.write_record(names()).map_err(unwritable)?;
    reduced.each_row(|kept, row| {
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
    writer.flush().map_err(unwritable)?;
    // Escaping such a cell would change its value, so the user is told instead.
    let warn = |cell| {
        format!(
            "the output holds text such as {cell}, which a spreadsheet would run as a formula; write .xlsx to open it there"
        )
    };
    Ok(first_formula.into_iter().map(warn).collect())
}
