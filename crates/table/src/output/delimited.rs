//! Writes CSV and TSV.

use std::fs::File;
use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use nfsrd_core::Result;

use super::{Reduced, unwritable};
use crate::cells::{Row, quoted};
use crate::layout::{Layout, Sink};
use crate::values::is_number;

struct TextSink<'a> {
    tabs: bool,
    output: Option<&'a mut dyn Write>,
    writer: Option<csv::Writer<&'a mut dyn Write>>,
    first_formula: Option<String>,
}

pub(super) fn write(
    reduced: &Reduced<'_>,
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

fn write_plain(reduced: &Reduced<'_>, tabs: bool, output: &mut dyn Write) -> Result<Vec<String>> {
    let mut sink = TextSink { tabs, output: Some(output), writer: None, first_formula: None };
    reduced.scan(&mut sink)?;
    sink.writer.map_or(Ok(()), |mut writer| writer.flush()).map_err(unwritable)?;
    // Escaping such a cell would change its value, so the user is told instead.
    let warn = |cell| {
        format!(
            "the output holds text such as {cell}, which a spreadsheet would run as a formula; write .xlsx to open it there"
        )
    };
    Ok(sink.first_formula.into_iter().map(warn).collect())
}

impl TextSink<'_> {
    fn record<'a>(&mut self, cells: impl Iterator<Item = &'a str>) -> Result<()> {
        let cells = cells.inspect(|cell| {
            if self.first_formula.is_none()
                && cell.starts_with(['=', '+', '-', '@'])
                && cell.len() > 1
                && !is_number(cell)
            {
                self.first_formula = Some(quoted(cell));
            }
        });
        self.writer.as_mut().map_or(Ok(()), |writer| writer.write_record(cells)).map_err(unwritable)
    }
}

impl Sink for TextSink<'_> {
    fn begin(&mut self, layout: &Layout) -> Result<()> {
        // Semicolons go with decimal commas, so they stay.
        let delimiter = if self.tabs {
            b'\t'
        } else {
            layout.delimiter.filter(|&input| input == b';').unwrap_or(b',')
        };
        self.writer = self
            .output
            .take()
            .map(|output| csv::WriterBuilder::new().delimiter(delimiter).from_writer(output));
        self.record(layout.names.unique.iter().map(String::as_str))
    }

    fn row(&mut self, row: &Row) -> Result<()> {
        self.record(row.cells.iter())
    }
}
