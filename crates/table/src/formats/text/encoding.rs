//! Finds a text's encoding, and turns it into UTF-8.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::Result;
use crate::formats::stream::{Stream, peek};
use crate::layout::Sink;
use crate::options::Options;

const HEAD_BYTES: usize = 1 << 18;
/// A short header gives the detector little to go on, so the target's name has a say.
const CODE_PAGES: [&str; 12] = [
    "windows-1252",
    "windows-1250",
    "windows-1251",
    "windows-1253",
    "windows-1254",
    "windows-1255",
    "windows-1256",
    "windows-1257",
    "shift_jis",
    "gbk",
    "euc-kr",
    "big5",
];

pub(crate) fn decode<'a>(
    stream: Stream<'a>,
    options: &Options,
) -> Result<(Stream<'a>, &'static Encoding)> {
    let (head, stream) = peek(stream, HEAD_BYTES)?;
    let encoding = match (Encoding::for_bom(&head), options.given_encoding()?) {
        (Some((encoding, _)), _) | (None, Some(encoding)) => encoding,
        (None, None) => detect(&head, options.name_in_header()),
    };
    let mut decoder = DecodeReaderBytesBuilder::new();
    decoder.encoding((encoding != UTF_8).then_some(encoding)).utf8_passthru(true).strip_bom(true);
    Ok((Box::new(decoder.build(stream)), encoding))
}

/// Bytes that are no UTF-8 are read as Western letters: a start in plain ASCII hides a code page.
pub(crate) fn repaired(bytes: &[u8]) -> String {
    let chunks = bytes.utf8_chunks();
    chunks
        .flat_map(|own| {
            [own.valid().into(), WINDOWS_1252.decode_without_bom_handling(own.invalid()).0]
        })
        .collect()
}

/// Keeps count of the lines with bytes that the text's encoding does not have.
#[derive(Default)]
pub(super) struct Repairs {
    lines: u64,
    first: u64,
    last: u64,
}

impl Repairs {
    pub fn text<'a>(&mut self, bytes: &'a [u8], line: u64) -> Cow<'a, str> {
        let text = match std::str::from_utf8(bytes) {
            Ok(text) if !text.contains(char::REPLACEMENT_CHARACTER) => return text.into(),
            Ok(text) => text.into(),
            Err(_) => repaired(bytes).into(),
        };
        if self.lines == 0 {
            self.first = line;
        }
        (self.lines, self.last) = (self.lines + u64::from(line != self.last), line);
        text
    }

    pub fn report(&self, sink: &mut dyn Sink) {
        let more = match self.lines {
            0 => return,
            1 => String::new(),
            lines => format!(", like {} more,", lines - 1),
        };
        sink.warn(format!(
            "line {}{more} holds bytes that cannot be decoded, so some letters may be wrong; set --encoding, or save the file as UTF-8",
            self.first
        ));
    }
}

fn detect(head: &[u8], target: &str) -> &'static Encoding {
    let zeros = |offset| head.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > head.len() / 8 && odd > 4 * even => return UTF_16LE,
        (even, odd) if even > head.len() / 8 && even > 4 * odd => return UTF_16BE,
        _ => {}
    }
    // A few bad bytes among many good letters do not make a code page.
    let (mut good, mut bad) = (0, 0);
    for chunk in head.utf8_chunks() {
        good += chunk.valid().chars().filter(|letter| !letter.is_ascii()).count();
        bad += usize::from(!chunk.invalid().is_empty());
    }
    let cut_short =
        usize::from(head.len() == HEAD_BYTES && head.last().is_some_and(|byte| !byte.is_ascii()));
    if bad <= cut_short || good > 4 * bad {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(head, head.len() < HEAD_BYTES);
    let guess = detector.guess(None, Utf8Detection::Deny);
    let target = target.trim().to_lowercase();
    let others = CODE_PAGES.iter().filter_map(|label| Encoding::for_label(label.as_bytes()));
    let holds_target =
        |encoding: &&'static Encoding| encoding.decode(head).0.to_lowercase().contains(&target);
    [guess].into_iter().chain(others).find(holds_target).unwrap_or(guess)
}
