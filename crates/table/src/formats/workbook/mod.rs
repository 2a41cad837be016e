//! Workbooks: xlsx, xls and ods.

mod excel;
mod grid;
mod ods;
mod sheets;

use std::path::Path;

use super::archive::Archive;
use crate::error::Result;
use crate::layout::Sink;
use crate::options::Options;

pub(super) fn scan_zipped(path: &Path, options: &Options, sink: &mut dyn Sink) -> Result<()> {
    let mut archive = Archive::open(path)?;
    if archive.has("content.xml") {
        return sheets::scan(path, || Ok(ods::Ods(archive)), options, sink);
    }
    archive.check_sizes()?;
    sheets::scan(path, || excel::XlsxBook::open(path), options, sink)
}

pub(super) fn scan_xls(path: &Path, options: &Options, sink: &mut dyn Sink) -> Result<()> {
    sheets::scan(path, || excel::XlsBook::open(path), options, sink)
}
