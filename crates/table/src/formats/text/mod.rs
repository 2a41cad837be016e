//! The formats that are text.

mod arff;
mod arff_dates;
mod delimited;
mod dialect;
mod encoding;
mod escapes;
mod fence;
mod json;
mod json_records;
mod libsvm;
mod lines;

use super::stream::{Stream, peek};
use crate::error::{Result, ensure};
use crate::layout::Sink;
use crate::options::Options;

const HEAD_BYTES: [usize; 2] = [1 << 18, 1 << 24];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum TextFormat {
    Delimited,
    Arff,
    Json,
    Libsvm,
}

impl TextFormat {
    /// Whether the columns are known only after all rows were seen.
    pub fn takes_two_passes(self) -> bool {
        matches!(self, Self::Json | Self::Libsvm)
    }
}

/// Decoded text, whose format is known.
pub(crate) struct Text<'a> {
    pub format: TextFormat,
    pub stream: Stream<'a>,
    head: Vec<u8>,
    encoding: &'static str,
}

impl<'a> Text<'a> {
    pub fn new(stream: Stream<'a>, options: &Options) -> Result<Self> {
        let (stream, encoding) = encoding::decode(stream, options)?;
        let (head, stream) = first_lines(fence::inside(stream)?)?;
        let start = head.trim_ascii_start();
        ensure!(
            head.iter().take(4096).filter(|&&byte| byte < 9).count() <= head.len().min(4096) / 100,
            Unsupported,
            "the file is not text, nor a known format of tables; export the table as CSV, Parquet or xlsx, or set --encoding"
        );
        ensure!(
            !["<?xml", "<!DOCTYPE", "<html"]
                .iter()
                .any(|opening| start.starts_with(opening.as_bytes())),
            Unsupported,
            "the file looks like XML or a web page; export the table as CSV, Parquet or xlsx"
        );
        let format = match start {
            _ if json::begins(start) => TextFormat::Json,
            _ if arff::begins(start) => TextFormat::Arff,
            _ if options.delimiter.is_none() && libsvm::begins(start) => TextFormat::Libsvm,
            _ => TextFormat::Delimited,
        };
        Ok(Self { format, stream, head, encoding: encoding.name() })
    }

    pub fn is_empty(&self) -> bool {
        self.head.len() < HEAD_BYTES[0] / 2 && self.head.trim_ascii().is_empty()
    }

    /// `again` is the text once more, for a format that takes two passes.
    pub fn scan(
        self,
        again: Option<Stream<'_>>,
        options: &Options,
        sink: &mut dyn Sink,
    ) -> Result<()> {
        let again = again.unwrap_or(Box::new(std::io::empty()));
        match self.format {
            TextFormat::Delimited => {
                dialect::scan(self.stream, &self.head, self.encoding, options, sink)
            }
            TextFormat::Arff => arff::scan(self.stream, sink),
            TextFormat::Json => json::scan([self.stream, again], sink),
            TextFormat::Libsvm => libsvm::scan([self.stream, again], options, sink),
        }
    }
}

/// Whole lines from the start: several, unless they are extremely long.
fn first_lines(stream: Stream<'_>) -> Result<(Vec<u8>, Stream<'_>)> {
    let (mut head, mut stream) = peek(stream, HEAD_BYTES[0])?;
    if head.len() == HEAD_BYTES[0] && lines::first_lines(&head, b'#').nth(16).is_none() {
        (head, stream) = peek(stream, HEAD_BYTES[1])?;
    }
    if HEAD_BYTES.contains(&head.len()) {
        head.truncate(memchr::memrchr2(b'\r', b'\n', &head).unwrap_or(head.len()));
    }
    Ok((head, stream))
}
