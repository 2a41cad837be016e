//! Splits delimited text into rows, and keeps count of its lines.

use std::io::BufRead;

use csv_core::ReadRecordResult;

use super::encoding::as_text;
use super::escapes::{double_quotes, quoted_cells};
use crate::error::{Position, Result, Spot, ensure};
use crate::formats::stream::unreadable;
use crate::layout::Row;
use crate::limits::{self, MOST_CELL_BYTES, check_columns, check_row};

pub(super) struct Records<R> {
    input: R,
    parser: csv_core::Reader,
    delimiter: u8,
    /// The current record as it stands in the file, then its cells' text and where each ends.
    raw: Vec<u8>,
    text: Vec<u8>,
    ends: Vec<usize>,
    lines_ended: u64,
    after_return: bool,
    /// Whether the last record has left its line end unread.
    is_in_line: bool,
}

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\r' | b'\n')
}

impl<R: BufRead> Records<R> {
    pub fn new(input: R, delimiter: u8) -> Self {
        Self {
            input,
            parser: csv_core::ReaderBuilder::new().delimiter(delimiter).build(),
            delimiter,
            raw: Vec::new(),
            text: vec![0; 1 << 12],
            ends: vec![0; 1 << 8],
            lines_ended: 0,
            after_return: false,
            is_in_line: false,
        }
    }

    /// The line on which the last record ended.
    pub fn lines_begun(&self) -> u64 {
        self.lines_ended + u64::from(self.is_in_line)
    }

    /// Fills `row` with the next record, if there is one.
    pub fn next(&mut self, row: &mut Row) -> Result<bool> {
        self.skip_line_ends()?;
        row.place.line = self.lines_ended + 1;
        self.is_in_line = self.next_is_plain(row)?;
        if self.is_in_line {
            return Ok(true);
        }
        let Some(cells) = self.parse(row.place.line)? else { return Ok(false) };
        let content =
            self.raw.strip_suffix(b"\n").or(self.raw.strip_suffix(b"\r")).unwrap_or(&self.raw);
        if memchr::memchr2(b'\r', b'\n', content).is_some() || content.len() == self.raw.len() {
            check_quotes(&self.raw, self.delimiter, row.place.line)?;
        }
        count_lines(&self.raw, &mut self.lines_ended, &mut self.after_return);
        self.fill(row, cells)?;
        Ok(true)
    }

    /// Fills `row` if the record needs no parser: it is at hand, in ASCII, and has no quote.
    fn next_is_plain(&mut self, row: &mut Row) -> Result<bool> {
        let buffer = self.input.fill_buf().map_err(unreadable)?;
        let line = memchr::memchr3(b'\r', b'\n', b'"', buffer)
            .filter(|&end| buffer[end] != b'"' && end <= MOST_CELL_BYTES && self.delimiter != b' ')
            .and_then(|end| std::str::from_utf8(&buffer[..end]).ok());
        let Some(line) = line.filter(|line| line.is_ascii()) else { return Ok(false) };
        row.cells.split(line, self.delimiter);
        let length = line.len();
        self.input.consume(length);
        self.after_return = false;
        check_columns(row.cells.len()).map(|()| true)
    }

    fn skip_line_ends(&mut self) -> Result<()> {
        loop {
            let buffer = self.input.fill_buf().map_err(unreadable)?;
            let blank = buffer.iter().take_while(|byte| is_line_end(byte)).count();
            if blank == 0 {
                return Ok(());
            }
            count_lines(&buffer[..blank], &mut self.lines_ended, &mut self.after_return);
            self.input.consume(blank);
        }
    }

    /// Adds a line to the raw record, or a part of one that is longer than any cell may be.
    fn take_line(&mut self) -> Result<()> {
        let start = self.raw.len();
        let is_whole = start == 0 || self.raw.last().is_some_and(is_line_end);
        while self.raw.len() - start <= 2 * MOST_CELL_BYTES {
            let buffer = self.input.fill_buf().map_err(unreadable)?;
            let end = memchr::memchr2(b'\r', b'\n', buffer);
            let taken = end.map_or(buffer.len(), |end| end + 1);
            self.raw.extend_from_slice(&buffer[..taken]);
            self.input.consume(taken);
            if end.is_some() || taken == 0 {
                break;
            }
        }
        if is_whole {
            double_quotes(&mut self.raw[start..], self.delimiter, start > 0);
        }
        Ok(())
    }

    /// The number of cells in the next record.
    fn parse(&mut self, line: u64) -> Result<Option<usize>> {
        let (mut length, mut cells, mut parsed) = (0, 0, 0);
        self.raw.clear();
        loop {
            if parsed == self.raw.len() {
                self.take_line()?;
            }
            let (state, read, written, ended) = self.parser.read_record(
                &self.raw[parsed..],
                &mut self.text[length..],
                &mut self.ends[cells..],
            );
            (length, cells, parsed) = (length + written, cells + ended, parsed + read);
            check_columns(cells)?;
            let open_cell = length - cells.checked_sub(1).map_or(0, |last| self.ends[last]);
            check_cell(open_cell, line, cells)?;
            check_row(self.raw.len(), line)?;
            match state {
                ReadRecordResult::InputEmpty => {}
                ReadRecordResult::OutputFull => self.text.resize(2 * self.text.len(), 0),
                ReadRecordResult::OutputEndsFull => self.ends.resize(2 * self.ends.len(), 0),
                ReadRecordResult::Record => return Ok((cells > 0).then_some(cells)),
                ReadRecordResult::End => return Ok(None),
            }
        }
    }

    fn fill(&mut self, row: &mut Row, cells: usize) -> Result<()> {
        let ends = &self.ends[..cells];
        let (text, aligned) = (&self.text[..ends[cells - 1]], self.delimiter == b' ');
        if text.len() <= MOST_CELL_BYTES
            && text.is_ascii()
            && !aligned
            && let Ok(text) = std::str::from_utf8(text)
        {
            row.cells.assign(text, ends);
            return Ok(());
        }
        row.cells.clear();
        let mut are_quoted = quoted_cells(&self.raw, self.delimiter);
        let starts = [0].into_iter().chain(ends.iter().copied());
        for (column, cell) in starts.zip(ends).map(|(start, &end)| &text[start..end]).enumerate() {
            check_cell(cell.len(), row.place.line, column)?;
            // Columns aligned with spaces have runs of them.
            if !aligned || are_quoted.next() == Some(true) || !cell.is_empty() {
                row.cells.push_text(as_text(cell, row.place.line)?);
            }
        }
        Ok(())
    }
}

fn check_cell(bytes: usize, line: u64, column: usize) -> Result<()> {
    limits::check_cell(bytes, || Spot::cell("line", line, column + 1))
}

/// A line ends in a return, a line feed, or both.
fn count_lines(bytes: &[u8], lines: &mut u64, after_return: &mut bool) {
    for at in memchr::memchr2_iter(b'\r', b'\n', bytes) {
        let follows_return =
            at.checked_sub(1).map_or(*after_return, |before| bytes[before] == b'\r');
        *lines += u64::from(bytes[at] == b'\r' || !follows_return);
    }
    *after_return = bytes.last() == Some(&b'\r');
}

/// The parser lets a stray quote swallow the rows after it. A quoted cell that spans lines must
/// therefore end properly.
fn check_quotes(raw: &[u8], delimiter: u8, line: u64) -> Result<()> {
    let (mut rest, mut column) = (raw, 1);
    loop {
        if rest.first() == Some(&b'"') {
            let mut after = Some(1);
            while let Some(from) = after {
                after = memchr::memchr(b'"', &rest[from..]).map(|quote| from + quote + 1);
                match after {
                    Some(next) if rest.get(next) == Some(&b'"') => after = Some(next + 1),
                    _ => break,
                }
            }
            let closes = |after: usize| {
                !rest[..after].iter().any(is_line_end)
                    || rest.get(after).is_none_or(|next| *next == delimiter || is_line_end(next))
            };
            ensure!(
                after.is_some_and(closes),
                Malformed at Position::cell(line, column),
                "line {line}, column {column}: a quote opens here and is not closed; close or remove it"
            );
            rest = &rest[after.unwrap_or(0)..];
        }
        let Some(next) = memchr::memchr(delimiter, rest) else { return Ok(()) };
        (rest, column) = (&rest[next + 1..], column + 1);
    }
}
