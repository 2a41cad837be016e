//! Tells a binary format by a file's first bytes.

use std::path::Path;

use super::{archive, coded};
use crate::error::{Result, fault};
use crate::layout::Sink;
use crate::options::Options;

const UNSUPPORTED: [(usize, &[u8], &str); 10] = [
    (0, b"FEA1", "a Feather file of version 1"),
    (0, b"%PDF-", "a PDF document"),
    (0, b"\xff\xfe\x00\x00", "UTF-32 text"),
    (0, b"SQLite format", "an SQLite database"),
    (0, b"\x89HDF", "an HDF5 file"),
    (0, b"\x93NUMPY", "a NumPy array"),
    (0, b"7z\xbc\xaf", "a 7z archive"),
    (0, b"Rar!\x1a", "a RAR archive"),
    (257, b"ustar\x00", "a tar archive"),
    (257, b"ustar  \x00", "a tar archive"),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    Parquet,
    Arrow,
    ZippedWorkbook,
    Xls,
    Stata,
    Spss,
}

impl Format {
    pub const HEAD_BYTES: usize = 512;

    /// `None` for text.
    pub fn of(head: &[u8]) -> Result<Option<Self>> {
        let has =
            |at: usize, magic: &[u8]| head.get(at..).is_some_and(|rest| rest.starts_with(magic));
        if let Some((_, _, what)) = UNSUPPORTED.iter().find(|(at, magic, _)| has(*at, magic)) {
            return Err(fault!(
                Unsupported,
                "the file is {what}; give the table as UTF-8 CSV, Parquet or xlsx"
            ));
        }
        Ok(match head {
            _ if has(0, b"PAR1\x15") => Some(Self::Parquet),
            _ if has(0, b"ARROW1\0") || has(0, &[0xff; 4]) => Some(Self::Arrow),
            _ if archive::is_zip(head) => Some(Self::ZippedWorkbook),
            _ if has(0, b"\xd0\xcf\x11\xe0") => Some(Self::Xls),
            _ if has(0, b"<stata_dta>") => Some(Self::Stata),
            [102..=115, 0..=2, 1, 0, ..] => Some(Self::Stata),
            _ if has(0, b"$FL2") || has(0, b"$FL3") => Some(Self::Spss),
            _ => None,
        })
    }

    pub fn scan(self, path: &Path, options: &Options, sink: &mut dyn Sink) -> Result<()> {
        match self {
            #[cfg(feature = "arrow")]
            Self::Parquet => {
                super::columnar::scan(&super::columnar::ParquetFile::open(path)?, sink)
            }
            #[cfg(feature = "arrow")]
            Self::Arrow => super::columnar::scan(&super::columnar::ArrowFile::open(path)?, sink),
            #[cfg(feature = "workbooks")]
            Self::ZippedWorkbook => super::workbook::scan_zipped(path, options, sink),
            #[cfg(feature = "workbooks")]
            Self::Xls => super::workbook::scan_xls(path, options, sink),
            #[cfg(feature = "stata")]
            Self::Stata => coded::scan(&coded::StataFile::open(path, options)?, sink),
            #[cfg(not(feature = "arrow"))]
            Self::Parquet | Self::Arrow => Err(crate::error::not_built("arrow")),
            #[cfg(not(feature = "workbooks"))]
            Self::ZippedWorkbook | Self::Xls => Err(crate::error::not_built("workbooks")),
            #[cfg(not(feature = "stata"))]
            Self::Stata => Err(crate::error::not_built("stata")),
            Self::Spss => coded::scan(&coded::SpssFile::open(path, options)?, sink),
        }
    }
}
