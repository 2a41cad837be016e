//! Finds the delimiter of a text, and streams its rows.

use std::io::BufReader;

use nfsrd_core::{Result, ensure};

use super::delimited::Records;
use super::{Stream, encoding, peek};
use crate::Reader;
use crate::cells::Row;
use crate::layout::{Framer, HEAD_ROWS, Layout, Sink, commonest, holds_name};

/// In rising order of preference: commas also stand in numbers and text, and spaces anywhere.
const DELIMITERS: [(u8, &str); 5] =
    [(b' ', "spaces"), (b'|', "bars"), (b',', "commas"), (b';', "semicolons"), (b'\t', "tabs")];
const HEAD_BYTES: [usize; 2] = [1 << 18, 1 << 24];

pub(super) fn scan(
    stream: Stream<'_>,
    gzipped: bool,
    reader: &Reader,
    sink: &mut dyn Sink,
) -> Result<()> {
    let (stream, encoding) = encoding::decode(stream, reader)?;
    let (head, stream) = first_lines(stream)?;
    let start = head.trim_ascii_start();
    ensure!(
        head.iter().take(4096).filter(|&&byte| byte < 9).count() <= head.len().min(4096) / 100,
        InvalidData,
        "the file is not text, Parquet or xlsx; export the table as one of these, or set --encoding"
    );
    ensure!(
        !["[{", "{\"", "[\n", "{\n", "<?xml", "<!DOCTYPE", "<html"]
            .iter()
            .any(|opening| start.starts_with(opening.as_bytes())),
        InvalidData,
        "the file looks like JSON, XML or a web page; export the table as CSV, Parquet or xlsx"
    );
    // Excel's way of naming the delimiter.
    let declared = match start {
        [b's', b'e', b'p', b'=', delimiter, b'\r' | b'\n', ..]
            if delimiter.is_ascii_punctuation() =>
        {
            Some(*delimiter)
        }
        _ => None,
    };
    let delimiter = reader.delimiter.or(declared).unwrap_or_else(|| sniff(&head, reader));
    ensure!(
        delimiter.is_ascii() && !b"\"\r\n".contains(&delimiter),
        InvalidSetting,
        "a quote, a line end or a non-ASCII byte cannot be the delimiter; give another"
    );
    let word = DELIMITERS
        .iter()
        .find(|known| known.0 == delimiter)
        .map_or("a custom delimiter", |known| known.1);
    let format =
        format!("{}{} text with {word}", if gzipped { "gzipped " } else { "" }, encoding.name());
    let layout = Layout { notes: vec![format], delimiter: Some(delimiter), ..Layout::default() };

    let mut framer = Framer::new(reader, layout, sink);
    let (mut records, mut row) =
        (Records::new(BufReader::with_capacity(1 << 18, stream), delimiter), Row::default());
    while records.next(&mut row)? {
        if declared.is_none() || row.line > 1 {
            framer.push(&row)?;
        }
    }
    framer.finish()
}

/// Whole lines from the start: several, unless they are extremely long.
fn first_lines(stream: Stream<'_>) -> Result<(Vec<u8>, Stream<'_>)> {
    let (mut head, mut stream) = peek(stream, HEAD_BYTES[0])?;
    if head.len() == HEAD_BYTES[0] && memchr::memchr2_iter(b'\r', b'\n', &head).count() < 16 {
        (head, stream) = peek(stream, HEAD_BYTES[1])?;
    }
    if HEAD_BYTES.contains(&head.len()) {
        head.truncate(memchr::memrchr2(b'\r', b'\n', &head).unwrap_or(head.len()));
    }
    Ok((head, stream))
}

/// The best delimiter sets the target's name apart, and gives most rows one length above 1.
fn sniff(head: &[u8], reader: &Reader) -> u8 {
    let merit = |delimiter: u8| {
        let (mut records, mut row, mut rows) =
            (Records::new(head, delimiter), Row::default(), Vec::new());
        while rows.len() < HEAD_ROWS && matches!(records.next(&mut row), Ok(true)) {
            if row.line > reader.skip_rows.unwrap_or(0) && row.cells.used_len() > 0 {
                rows.push(row.cells.clone());
            }
        }
        let (width, regular) = commonest(rows.iter().map(|cells| cells.len()));
        let is_header =
            |cells| holds_name(cells, &reader.target) && cells.len().abs_diff(width) <= 1;
        // Spaces split any prose, so they count only where they split nearly every row alike.
        let splits = width > 1 && (delimiter != b' ' || 10 * (regular + 1) >= 8 * rows.len());
        let named =
            splits && !crate::values::is_number(&reader.target) && rows.iter().any(is_header);
        (
            named,
            splits,
            delimiter != b' ',
            if splits { 100 * regular / rows.len() } else { usize::from(delimiter == b',') },
        )
    };
    DELIMITERS
        .map(|known| known.0)
        .into_iter()
        .filter(|delimiter| *delimiter == b',' || head.contains(delimiter))
        .max_by_key(|&delimiter| merit(delimiter))
        .unwrap_or(b',')
}
