//! A table between two marking lines: in Markdown's fence, or in a GEO series matrix.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use crate::error::Result;
use crate::formats::stream::{Stream, peek};

const HEAD_BYTES: usize = 1 << 22;
/// How a fence opens and closes, and how many lines may stand above it.
const FENCES: [(&str, &str, usize); 3] = [
    ("```", "```", 200),
    ("~~~", "~~~", 200),
    ("!series_matrix_table_begin", "!series_matrix_table_end", 1_000),
];

/// The text inside the fence, if there is one. Blank lines keep the line numbers.
pub(super) fn inside(stream: Stream<'_>) -> Result<Stream<'_>> {
    let (start, stream) = peek(stream, 8)?;
    let (head, mut stream) =
        peek(stream, if start.starts_with(b"!") { HEAD_BYTES } else { 1 << 13 })?;
    let (mut passed, mut quotes) = (0, 0);
    for (number, line) in head.split_inclusive(|&byte| byte == b'\n').enumerate() {
        passed += line.len();
        let opens = |&&(opening, _, most): &&(&str, &str, usize)| {
            let language = line.trim_ascii().strip_prefix(opening.as_bytes());
            number <= most
                && language.is_some_and(|word| {
                    word.iter().all(|byte| byte.is_ascii_alphanumeric() || b"` ".contains(byte))
                })
        };
        // Inside a quoted cell a fence is only text.
        if let Some((_, closing, _)) = FENCES.iter().find(opens).filter(|_| quotes % 2 == 0) {
            let _ = io::copy(&mut stream.by_ref().take(passed as u64), &mut io::sink());
            let fenced = Fenced {
                input: BufReader::new(stream),
                closing,
                line: Cursor::default(),
                quotes: 0,
                closed: false,
            };
            return Ok(Box::new(io::repeat(b'\n').take(number as u64 + 1).chain(fenced)));
        }
        quotes += memchr::memchr_iter(b'"', line).count();
    }
    Ok(stream)
}

struct Fenced<'a> {
    input: BufReader<Stream<'a>>,
    closing: &'static str,
    line: Cursor<Vec<u8>>,
    quotes: usize,
    closed: bool,
}

impl Read for Fenced<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !self.closed && self.line.fill_buf()?.is_empty() {
            let mut line = Vec::new();
            self.input.by_ref().take(HEAD_BYTES as u64).read_until(b'\n', &mut line)?;
            // JSON escapes its quotes, and has no quoted line ends.
            let is_json = line.trim_ascii_start().starts_with(b"{")
                || line.windows(2).any(|pair| pair == b"\\\"");
            self.quotes += if is_json { 0 } else { memchr::memchr_iter(b'"', &line).count() };
            self.closed = self.quotes.is_multiple_of(2)
                && line.trim_ascii_start().starts_with(self.closing.as_bytes());
            self.line = Cursor::new(line);
        }
        if self.closed { Ok(0) } else { self.line.read(buffer) }
    }
}
