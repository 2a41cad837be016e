//! Finds the delimiter of a text, and streams its rows.

use std::io::BufReader;

use super::delimited::Records;
use crate::cells::Cells;
use crate::error::{Result, ensure};
use crate::formats::stream::Stream;
use crate::framing::{Framer, HEAD_ROWS, Opening, commonest};
use crate::layout::{Layout, Row, Sink, Storage};
use crate::names::{Names, folded, holds_name};
use crate::options::Options;
use crate::values::is_number;

/// In rising order of preference: commas also stand in numbers and text, and spaces anywhere.
const DELIMITERS: [(u8, &str); 5] =
    [(b' ', "spaces"), (b'|', "bars"), (b',', "commas"), (b';', "semicolons"), (b'\t', "tabs")];

/// `head` is whole lines from the start of `stream`, and `note` names the encoding.
pub(super) fn scan(
    stream: Stream<'_>,
    head: &[u8],
    note: &str,
    options: &Options,
    sink: &mut dyn Sink,
) -> Result<()> {
    // Excel's way of naming the delimiter.
    let declared = match head.trim_ascii_start() {
        [b's', b'e', b'p', b'=', delimiter, b'\r' | b'\n', ..]
            if delimiter.is_ascii_punctuation() =>
        {
            Some(*delimiter)
        }
        _ => None,
    };
    let delimiter = options.delimiter.or(declared).unwrap_or_else(|| sniff(head, options));
    ensure!(
        delimiter.is_ascii() && !b"\"\r\n".contains(&delimiter),
        Setting,
        "a quote, a line end or a non-ASCII byte cannot be the delimiter; give another"
    );
    let word = DELIMITERS
        .iter()
        .find(|known| known.0 == delimiter)
        .map_or("a custom delimiter", |known| known.1);
    let layout = Layout::new(format!("{note} text with {word}"), Storage::Lines, Names::default());
    let mut framer = Framer::new(options, Layout { delimiter: Some(delimiter), ..layout }, sink);
    let (mut records, mut row) =
        (Records::new(BufReader::with_capacity(1 << 18, stream), delimiter), Row::default());
    let mut next_line = 1;
    while records.next(&mut row)? {
        framer.skipped(next_line..row.place.line);
        next_line = records.lines_begun() + 1;
        let is_declaration = declared.is_some() && row.place.line == 1;
        let is_rule = delimiter == b'|' && is_markdown_rule(&row.cells);
        if !is_declaration && !is_rule {
            framer.push(&mut row)?;
        }
    }
    framer.finish()
}

/// The line `|---|:--:|` under a header.
fn is_markdown_rule(cells: &Cells) -> bool {
    cells.texts().all(|cell| cell.bytes().all(|byte| b"-:+".contains(&byte)))
        && cells.texts().any(|cell| cell.len() > 1)
}

/// The best delimiter sets the target's name apart, and gives most rows one length above 1.
fn sniff(head: &[u8], options: &Options) -> u8 {
    // Under a header that is just the one column of a model, any delimiter would cut a cell.
    let first = head
        .split(|byte| b"\r\n".contains(byte))
        .next()
        .map(String::from_utf8_lossy)
        .unwrap_or_default();
    if options.needed.as_ref().is_some_and(|name| folded(first.trim_matches('"')) == folded(name)) {
        return b",\t;"
            .iter()
            .copied()
            .find(|delimiter| !head.contains(delimiter))
            .unwrap_or(b'\t');
    }
    let merit = |delimiter: u8| {
        let (mut records, mut row, mut opening) =
            (Records::new(head, delimiter), Row::default(), Opening::new(options));
        while matches!(records.next(&mut row), Ok(true)) {
            if row.place.line > options.skip_rows.unwrap_or(0)
                && row.cells.used_len() > 0
                && opening.push(&row)
            {
                break;
            }
        }
        let rows =
            Vec::from_iter(opening.finish().into_iter().take(HEAD_ROWS).map(|row| row.cells));
        let (width, regular) = commonest(rows.iter().map(|cells| cells.len()));
        let is_header =
            |cells| holds_name(cells, options.name_in_header()) && cells.len().abs_diff(width) <= 1;
        // Spaces split any prose, so they count only where they split nearly every row alike.
        let splits = width > 1 && (delimiter != b' ' || 10 * (regular + 1) >= 8 * rows.len());
        let named = splits && !is_number(options.name_in_header()) && rows.iter().any(is_header);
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
