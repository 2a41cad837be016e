//! Turns text into UTF-8.

use std::io::{self, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::{Position, ReadError, Result, fault};
use crate::formats::stream::{Stream, peek};
use crate::options::Options;

const HEAD_BYTES: usize = 1 << 18;

/// UTF-8 passes unchecked, so that [`as_text`] can name the line of a bad byte.
pub(crate) fn decode<'a>(
    stream: Stream<'a>,
    options: &Options,
) -> Result<(Stream<'a>, &'static Encoding)> {
    let (head, stream) = peek(stream, HEAD_BYTES)?;
    let encoding = match (Encoding::for_bom(&head), options.given_encoding()?) {
        (Some((encoding, _)), _) | (None, Some(encoding)) => encoding,
        (None, None) => detect(&head),
    };
    let mut decoder = DecodeReaderBytesBuilder::new();
    decoder.encoding((encoding != UTF_8).then_some(encoding)).utf8_passthru(true).strip_bom(true);
    let text = decoder.build(stream);
    Ok((
        if encoding == UTF_8 { Box::new(text) } else { Box::new(Strict { text, line: 1 }) },
        encoding,
    ))
}

pub(super) fn as_text(bytes: &[u8], line: u64) -> Result<&str> {
    std::str::from_utf8(bytes).map_err(|_| undecodable(line))
}

fn detect(head: &[u8]) -> &'static Encoding {
    // The head may end inside a letter.
    if std::str::from_utf8(head).err().is_none_or(|error| error.error_len().is_none()) {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(head, head.len() < HEAD_BYTES);
    detector.guess(None, Utf8Detection::Deny)
}

fn undecodable(line: u64) -> ReadError {
    fault!(
        Malformed at Position::line(line),
        "line {line} holds bytes that cannot be decoded; set --encoding, such as windows-1252, or save the file as UTF-8"
    )
}

/// Fails where the decoder has put its sign for bytes that the encoding lacks.
struct Strict<R> {
    text: R,
    line: u64,
}

impl<R: Read> Read for Strict<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.text.read(buffer)?;
        let sign = memchr::memmem::find(&buffer[..length], "\u{fffd}".as_bytes());
        self.line += memchr::memchr_iter(b'\n', &buffer[..sign.unwrap_or(length)]).count() as u64;
        sign.map_or(Ok(length), |_| Err(io::Error::other(undecodable(self.line))))
    }
}
