//! Lines of text, within the limit on a row.

use std::io::{BufRead, BufReader, Read};

use super::encoding::as_text;
use crate::error::Result;
use crate::formats::stream::{Stream, unreadable};
use crate::limits::{MOST_ROW_BYTES, check_row};

/// Visits each line that is neither blank nor a comment, trimmed and with its number.
pub(super) fn each_line(
    stream: Stream<'_>,
    comment: char,
    mut visit: impl FnMut(&str, u64) -> Result<()>,
) -> Result<()> {
    let (mut input, mut bytes) = (BufReader::new(stream), Vec::new());
    let mut number = 0;
    while input
        .by_ref()
        .take(MOST_ROW_BYTES as u64 + 1)
        .read_until(b'\n', &mut bytes)
        .map_err(unreadable)?
        > 0
    {
        check_row(bytes.len(), number + 1)?;
        for line in bytes.trim_ascii_end().split(|&byte| byte == b'\r') {
            number += 1;
            let line = line.trim_ascii();
            if line.first().is_some_and(|&first| char::from(first) != comment) {
                visit(as_text(line, number)?, number)?;
            }
        }
        bytes.clear();
    }
    Ok(())
}

/// The same lines of a text's beginning.
pub(super) fn first_lines(head: &[u8], comment: u8) -> impl Iterator<Item = &[u8]> {
    let lines = head.split(|byte| b"\r\n".contains(byte)).map(<[u8]>::trim_ascii);
    lines.filter(move |line| line.first().is_some_and(|&first| first != comment))
}
