//! Writes a table cut to some of its columns.

mod delimited;
mod file;
mod parquet;
mod xlsx;

use std::fs::File;
use std::path::Path;

use nfsrd_core::{Error, Result};

pub use file::{check_output, write_whole};

use crate::Reader;
use crate::cells::{Cells, Row, Stored};
use crate::formats::Source;
use crate::layout::{Layout, Sink};
use file::unwritable;

#[derive(Clone, Copy)]
enum Format {
    Text { tabs: bool, gzip: bool },
    Parquet,
    Xlsx,
}

impl Format {
    fn of(path: &Path) -> Result<Self> {
        let name = path.to_string_lossy().to_lowercase();
        let (stem, gzip) = name.strip_suffix(".gz").map_or((&*name, false), |stem| (stem, true));
        match (Path::new(stem).extension().and_then(|ending| ending.to_str()), gzip) {
            (Some("csv" | "txt") | None, _) => Ok(Self::Text { tabs: false, gzip }),
            (Some("tsv" | "tab"), _) => Ok(Self::Text { tabs: true, gzip }),
            (Some("parquet" | "pq"), false) => Ok(Self::Parquet),
            (Some("xlsx"), false) => Ok(Self::Xlsx),
            _ => Err(Error::InvalidSetting(format!(
                "the format of {} is unknown; end its name in .csv, .tsv, .csv.gz, .tsv.gz, .parquet or .xlsx",
                path.display()
            ))),
        }
    }
}

/// The part of the input that is to be written. It can be gone through more than once.
struct Reduced<'a> {
    reader: &'a Reader,
    input: &'a Path,
    names: &'a [String],
}

/// Narrows the rows on their way to another sink.
struct Narrow<'a> {
    reduced: &'a Reduced<'a>,
    sink: &'a mut dyn Sink,
    columns: Vec<usize>,
    row: Row,
}

impl Reduced<'_> {
    fn columns(&self, layout: &Layout) -> Result<Vec<usize>> {
        let mut columns = vec![layout.names.find(&self.reader.target, "--target")?];
        for name in self.names {
            columns.push(layout.names.find(name, "--output")?);
        }
        columns.sort_unstable();
        columns.dedup();
        Ok(columns)
    }

    fn scan(&self, sink: &mut dyn Sink) -> Result<()> {
        let mut narrow = Narrow { reduced: self, sink, columns: Vec::new(), row: Row::default() };
        match Source::open(self.input)? {
            Source::Parquet(file) => {
                narrow.begin(&file.layout)?;
                file.rows(&narrow.columns, &mut |row| narrow.sink.row(row))
            }
            source => source.scan(self.reader, &mut narrow),
        }
    }

    fn write(&self, format: Format, file: &mut File) -> Result<Vec<String>> {
        match (format, Source::open(self.input)?) {
            (Format::Text { tabs, gzip }, _) => return delimited::write(self, tabs, gzip, file),
            (Format::Xlsx, _) => xlsx::write(self, file)?,
            (Format::Parquet, Source::Parquet(input)) => {
                input.copy(&self.columns(&input.layout)?, file).map_err(unwritable)?
            }
            (Format::Parquet, _) => parquet::write(self, file)?,
        }
        Ok(Vec::new())
    }
}

impl Sink for Narrow<'_> {
    fn begin(&mut self, layout: &Layout) -> Result<()> {
        self.columns = self.reduced.columns(layout)?;
        let mut narrowed = layout.clone();
        narrowed.names.unique =
            self.columns.iter().map(|&column| layout.names.unique[column].clone()).collect();
        self.sink.begin(&narrowed)
    }

    fn row(&mut self, row: &Row) -> Result<()> {
        self.row.line = row.line;
        self.row.cells.clear();
        for &column in &self.columns {
            self.row.cells.push_typed(row.cells.stored(column), row.cells.get(column));
        }
        self.sink.row(&self.row)
    }
}

pub(crate) fn write_columns(
    reader: &Reader,
    input: &Path,
    names: &[String],
    output: &Path,
) -> Result<Vec<String>> {
    check_output(Some(input), output, true)?;
    write_whole(output, |file| Reduced { reader, input, names }.write(Format::of(output)?, file))
}

/// The cell as a number, unless that would lose something: a leading zero, or digits of a code.
fn exact_number(cells: &Cells, column: usize) -> Option<f64> {
    let (cell, stored) = (cells.get(column).trim(), cells.stored(column));
    let number: f64 = fast_float2::parse(cell).ok().filter(|number: &f64| number.is_finite())?;
    let padded = matches!(cell.as_bytes(), [b'0', b'0'..=b'9', ..] | [b'+', ..]);
    let too_long = number.abs() >= 2f64.powi(53) && !cell.contains(['.', 'e', 'E']);
    (matches!(stored, Stored::Untyped | Stored::Number) && !padded && !too_long).then_some(number)
}
