//! Writes a table cut to some of its columns.

mod arrays;
mod arrow;
mod delimited;
mod dictionary_page;
mod file;
mod json;
mod metadata;
mod reduced;
mod shape;
mod xlsx;

use std::path::{Path, PathBuf};

pub use file::{check_output, write_whole};

use crate::error::Result;
use crate::input::Source;
use crate::options::Options;
use file::Format;
use reduced::Reduced;

pub(crate) fn write_columns(
    options: &Options,
    inputs: &[PathBuf],
    names: &[String],
    output: &Path,
) -> Result<Vec<String>> {
    check_output(&[inputs, options.target_file.as_slice()].concat(), output, true)?;
    let format = Format::of(output)?;
    let keeps_index = matches!(format, Format::Parquet | Format::Arrow);
    let mut reduced = Reduced::new(Source::open(inputs, options)?, names, keeps_index)?;
    write_whole(output, |file| match format {
        Format::Text { tabs, gzip } => delimited::write(&mut reduced, tabs, gzip, file),
        Format::Json { lines } => json::write(&mut reduced, lines, file),
        Format::Xlsx => xlsx::write(&mut reduced, file),
        Format::Parquet => arrow::write_parquet(&mut reduced, file),
        Format::Arrow => arrow::write_arrow(&mut reduced, file),
    })
}
