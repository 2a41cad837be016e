//! Cuts JSON into its records, one at a time: the objects of an array, or those of the lines.

use std::io::{BufRead, BufReader, Read};

use super::encoding::as_text;
use crate::error::{Position, Result, ensure, fault};
use crate::formats::stream::unreadable;
use crate::limits::check_row;

#[derive(Default)]
struct Splitter {
    record: Vec<u8>,
    first_line: u64,
    depth: usize,
    in_array: bool,
    in_string: bool,
    escaped: bool,
    in_comment: bool,
}

impl Splitter {
    /// Whether this byte ends a record.
    fn take(&mut self, byte: u8, line: u64) -> Result<bool> {
        if self.depth == 0 {
            self.in_comment = byte != b'\n' && (self.in_comment || b"#/".contains(&byte));
            if self.in_comment {
                return Ok(false);
            }
            match byte {
                b'{' => self.first_line = line,
                b'[' if !self.in_array => self.in_array = true,
                b']' if self.in_array => self.in_array = false,
                b',' | b' ' | b'\t' | b'\r' | b'\n' | 0x1e => {}
                _ => {
                    return Err(
                        fault!(Malformed at Position::line(line), "line {line} holds something other than a JSON object; give one object for each row, as pandas does with orient=\"records\""),
                    );
                }
            }
            if byte != b'{' {
                return Ok(false);
            }
        }
        self.record.push(byte);
        match byte {
            _ if self.escaped => self.escaped = false,
            b'\\' if self.in_string => self.escaped = true,
            b'"' => self.in_string = !self.in_string,
            _ if self.in_string => {}
            b'{' | b'[' => self.depth += 1,
            b'}' | b']' => self.depth -= 1,
            // Python writes these, though JSON has no such words.
            b'N' => self.replace(b"NaN", b"null"),
            b'y' => self.replace(b"Infinity", b"1e999"),
            _ => {}
        }
        Ok(self.depth == 0)
    }

    fn replace(&mut self, word: &[u8], by: &[u8]) {
        if self.record.ends_with(word) {
            self.record.splice(self.record.len() - word.len().., by.iter().copied());
        }
    }
}

/// Visits each record with the line on which it begins.
pub(super) fn each_record(
    stream: impl Read,
    mut visit: impl FnMut(&str, u64) -> Result<()>,
) -> Result<()> {
    let (mut input, mut splitter) =
        (BufReader::with_capacity(1 << 16, stream), Splitter::default());
    let mut line = 1;
    while let bytes @ [_, ..] = input.fill_buf().map_err(unreadable)? {
        for &byte in bytes {
            if splitter.take(byte, line)? {
                visit(as_text(&splitter.record, splitter.first_line)?, splitter.first_line)?;
                splitter.record.clear();
            }
            line += u64::from(byte == b'\n');
        }
        check_row(splitter.record.len(), splitter.first_line)?;
        let taken = bytes.len();
        input.consume(taken);
    }
    ensure!(
        splitter.depth == 0 && !splitter.in_array,
        Malformed at Position::line(splitter.first_line),
        "the JSON is not closed in or after the record at line {}; check that the file is whole",
        splitter.first_line
    );
    Ok(())
}
