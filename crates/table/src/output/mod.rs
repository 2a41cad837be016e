//! Writes tables: the input cut to some of its columns, predictions for its rows, or columns from memory.

#[cfg(feature = "arrow")]
mod arrays;
#[cfg(feature = "arrow")]
mod arrow;
mod delimited;
#[cfg(feature = "arrow")]
mod dictionary_page;
mod file;
mod json;
#[cfg(feature = "arrow")]
mod metadata;
mod predictions;
mod reduced;
mod rows;
mod shape;
#[cfg(feature = "workbooks")]
mod xlsx;

use std::cell::RefCell;
use std::io::Write;
use std::path::{Path, PathBuf};

pub use file::{Content, check_output, resolved, write_whole};
use nfsrd_core::Column;
pub use predictions::Computation;

use crate::error::Result;
use crate::input::Source;
use crate::layout::{Layout, Row};
use crate::new_rows::Input;
use crate::options::Options;
use file::Format;
use rows::{Computed, Kept, Rows, Visit, push_row};

/// Where computed columns go.
pub enum Output<'a> {
    /// In the format that its name says.
    File(&'a Path),
    /// As CSV.
    Stream(&'a mut dyn Write),
}

fn write(mut rows: Rows<'_>, output: &Path) -> Result<Vec<String>> {
    let format = Format::of(output)?;
    // Only text, which cannot mark a cell as text, has anything to warn of.
    let mut warnings = Vec::new();
    write_whole(output, |file| match format {
        Format::Text { tabs, gzip } => {
            delimited::write(&mut rows, tabs, gzip, file).map(|said| warnings = said)
        }
        Format::Json { lines } => json::write(&mut rows, lines, file),
        #[cfg(feature = "workbooks")]
        Format::Xlsx => xlsx::write(&mut rows, file),
        #[cfg(feature = "arrow")]
        Format::Parquet => arrow::write_parquet(&mut rows, file),
        #[cfg(feature = "arrow")]
        Format::Arrow => arrow::write_arrow(&mut rows, file),
        #[cfg(not(feature = "arrow"))]
        Format::Parquet | Format::Arrow => Err(crate::error::not_built("arrow")),
        #[cfg(not(feature = "workbooks"))]
        Format::Xlsx => Err(crate::error::not_built("workbooks")),
    })?;
    Ok(warnings)
}

pub(crate) fn write_columns(
    options: &Options,
    inputs: &[PathBuf],
    names: &[String],
    output: &Path,
) -> Result<Vec<String>> {
    check_output(&[inputs, options.target_file.as_slice()].concat(), output, Content::Table)?;
    let keeps_index = matches!(Format::of(output)?, Format::Parquet | Format::Arrow);
    write(Rows::reduced(Source::open(inputs, options)?, names, keeps_index)?, output)
}

pub(crate) fn write_computed(
    options: &Options,
    input: Input<'_>,
    job: &Computation<'_>,
    output: Output<'_>,
) -> Result<Vec<String>> {
    let (source, warnings) = (
        input.open(job.schema, &Options { predicts: true, ..options.clone() })?,
        RefCell::default(),
    );
    let of_writer = match output {
        Output::File(path) => {
            let has_types = !matches!(Format::of(path)?, Format::Text { .. });
            write(Rows::computed(source, job, has_types, &warnings)?, path)
        }
        Output::Stream(out) => {
            delimited::write_plain(&mut Rows::computed(source, job, false, &warnings)?, false, out)
        }
    }?;
    Ok([warnings.take(), of_writer].concat())
}

/// Writes columns of one length, whole or not at all. Returns warnings.
pub fn write_table(columns: &[Column], output: &Path) -> Result<Vec<String>> {
    let kept = |(at, column): (usize, &Column)| {
        let is_whole = column.values().iter().all(|value| value.fract() == 0.0 || value.is_nan());
        let own = Kept::computed(at, column);
        let counts = is_whole && own.computed == Some(Computed::Numbers);
        Kept { computed: own.computed.filter(|_| !counts), ..own }
    };
    let scan = |_, visit: &mut Visit<'_>| {
        let mut row = Row::default();
        (0..columns.first().map_or(0, Column::row_count)).try_for_each(|at| {
            row.cells.clear();
            push_row(columns, at, &mut row.cells);
            visit(&row)
        })
    };
    let kept = columns.iter().enumerate().map(kept).collect();
    write(Rows { scan: Box::new(scan), layout: Layout::default(), kept, file: None }, output)
}
