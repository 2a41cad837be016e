//! Tells a file's format by its first bytes, and streams its rows.

mod delimited;
mod dialect;
mod encoding;
mod gzip;
mod parquet;
mod xlsx;

use std::fs::File;
use std::io::{Cursor, Read, Seek};
use std::path::Path;

use nfsrd_core::{Error, Result, ensure};

pub(crate) use self::parquet::ParquetFile;
use crate::Reader;
use crate::layout::Sink;

pub(crate) type Stream<'a> = Box<dyn Read + 'a>;

const PARQUET: &[u8] = b"PAR1\x15";
const ZIP: &[u8] = b"PK\x03\x04";
const UNSUPPORTED: [(&[u8], &str); 7] = [
    (b"\xd0\xcf\x11\xe0", "an old or password-protected Excel workbook"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd"),
    (b"\xfd7zXZ", "compressed with xz"),
    (b"BZh91AY", "compressed with bzip2"),
    (b"ARROW1", "an Arrow file"),
    (b"%PDF-", "a PDF document"),
    (b"\xff\xfe\x00\x00", "UTF-32 text"),
];

pub(crate) enum Source<'a> {
    Text { stream: Stream<'a>, gzipped: bool },
    Parquet(ParquetFile),
    Workbook(File),
}

pub(crate) fn unreadable(error: std::io::Error) -> Error {
    match error.downcast::<Error>() {
        Ok(ours) => ours,
        Err(error) => Error::InvalidData(format!(
            "cannot read the file: {error}; check its path, and that it is whole"
        )),
    }
}

/// The first `length` bytes, and a stream that still begins with them.
fn peek(mut stream: Stream<'_>, length: usize) -> Result<(Vec<u8>, Stream<'_>)> {
    let mut head = Vec::new();
    stream.by_ref().take(length as u64).read_to_end(&mut head).map_err(unreadable)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(stream))))
}

impl<'a> Source<'a> {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(unreadable)?;
        let seekable = file.metadata().is_ok_and(|metadata| metadata.is_file());
        let again = seekable.then(|| File::open(path)).transpose().map_err(unreadable)?;
        Self::recognise(Box::new(file), again, false)
    }

    pub fn from_stream(stream: Stream<'a>) -> Result<Self> {
        Self::recognise(stream, None, false)
    }

    fn recognise(stream: Stream<'a>, file: Option<File>, gzipped: bool) -> Result<Self> {
        let (magic, mut stream) = peek(stream, 8)?;
        if magic.starts_with(b"\x1f\x8b") {
            ensure!(!gzipped, InvalidData, "the file is gzipped twice; unpack it once");
            return Self::recognise(gzip::unpack(stream), None, true);
        }
        if let Some((_, what)) = UNSUPPORTED.iter().find(|(start, _)| magic.starts_with(start)) {
            return Err(Error::InvalidData(format!(
                "the file is {what}; give it as UTF-8 CSV, gzipped CSV, Parquet or xlsx"
            )));
        }
        if !magic.starts_with(PARQUET) && !magic.starts_with(ZIP) {
            return Ok(Self::Text { stream, gzipped });
        }
        let mut spool = || {
            let mut file = tempfile::tempfile()?;
            std::io::copy(&mut stream, &mut file)?;
            file.rewind().map(|()| file)
        };
        let file = file.map_or_else(&mut spool, Ok).map_err(unreadable)?;
        Ok(if magic.starts_with(ZIP) {
            Self::Workbook(file)
        } else {
            Self::Parquet(ParquetFile::open(file)?)
        })
    }

    pub fn scan(self, reader: &Reader, sink: &mut dyn Sink) -> Result<()> {
        match self {
            Self::Text { stream, gzipped } => dialect::scan(stream, gzipped, reader, sink),
            Self::Workbook(file) => xlsx::scan(file, reader, sink),
            Self::Parquet(file) => {
                sink.begin(&file.layout)?;
                let all: Vec<usize> = (0..file.layout.names.unique.len()).collect();
                file.rows(&all, &mut |row| sink.row(row))
            }
        }
    }
}
