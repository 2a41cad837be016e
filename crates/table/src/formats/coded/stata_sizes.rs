//! The library allocates whatever size a Stata file declares, so each section's are checked before it gets there.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;
use std::rc::Rc;

use crate::error::Result;
use crate::formats::stream::{Damage, unreadable};

pub(super) const DAMAGE: Damage = Damage("Stata file");
const FIRST_WITH_TAGS: u8 = 117;
/// A type, a name and a format take at least so many bytes.
const BYTES_OF_A_VARIABLE: u64 = 16;

/// A file whose position the library and the checks share.
#[derive(Clone)]
pub(super) struct Shared {
    input: Rc<RefCell<BufReader<File>>>,
    length: u64,
    pub release: u8,
    is_big_endian: bool,
}

impl Read for Shared {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.input.borrow_mut().read(buffer)
    }
}

impl Seek for Shared {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.input.borrow_mut().seek(to)
    }
}

/// How the records of a section are framed.
struct Section {
    opening: &'static str,
    tag: &'static str,
    /// The bytes between the tag and the length, and those after it that it does not count.
    before: i64,
    beside: i64,
}

impl Shared {
    pub fn open(path: &Path) -> Result<Self> {
        let (mut file, mut head) = (File::open(path).map_err(unreadable)?, [0; 64]);
        DAMAGE.check(file.read_exact(&mut head).and_then(|()| file.rewind()))?;
        let (release, is_big_endian) = match head.strip_prefix(b"<stata_dta><header><release>") {
            Some(rest) => {
                (String::from_utf8_lossy(&rest[..3]).parse().unwrap_or(0), rest[24] == b'M')
            }
            None => (head[0], head[1] == 1),
        };
        let length = file.metadata().map_err(unreadable)?.len();
        Ok(Self { input: Rc::new(BufReader::new(file).into()), length, release, is_big_endian })
    }

    fn check(&self, bytes: u64) -> Result<()> {
        if bytes > self.length {
            Err(DAMAGE.error("a part of it claims to be larger than the whole"))
        } else {
            Ok(())
        }
    }

    pub fn check_variables(&self, count: usize) -> Result<()> {
        self.check(count as u64 * BYTES_OF_A_VARIABLE)
    }

    pub fn check_notes(&self) -> Result<()> {
        match self.release {
            FIRST_WITH_TAGS.. => self.walk(Section {
                opening: "<characteristics>",
                tag: "<ch>",
                before: 0,
                beside: 5,
            }),
            110.. => self.walk(Section { opening: "", tag: "", before: 1, beside: 0 }),
            _ => Ok(()),
        }
    }

    pub fn check_long_texts(&self) -> Result<()> {
        let before = if self.release > FIRST_WITH_TAGS { 13 } else { 9 };
        match self.release {
            FIRST_WITH_TAGS.. => {
                self.walk(Section { opening: "<strls>", tag: "GSO", before, beside: 0 })
            }
            _ => Ok(()),
        }
    }

    pub fn check_labels(&self) -> Result<()> {
        let (opening, tag, beside) = match self.release {
            118.. => ("<value_labels>", "<lbl>", 138),
            FIRST_WITH_TAGS => ("<value_labels>", "<lbl>", 42),
            110.. => ("", "", 36),
            108.. => ("", "", 12),
            _ => return Ok(()),
        };
        self.walk(Section { opening, tag, before: 0, beside })
    }

    /// Goes through a section from here, and comes back. Any other fault is left for the library to name.
    fn walk(&self, Section { opening, tag, before, beside }: Section) -> Result<()> {
        let input = &mut *self.input.borrow_mut();
        let start = input.stream_position().map_err(unreadable)?;
        let follows = |input: &mut BufReader<File>, words: &str| {
            let mut bytes = vec![0; words.len()];
            input.read_exact(&mut bytes).is_ok() && bytes == words.as_bytes()
        };
        if !follows(input, opening) {
            input.seek(SeekFrom::Start(start)).map_err(unreadable)?;
        }
        let mut bytes = [0; 4];
        while follows(input, tag)
            && input.seek_relative(before).and_then(|()| input.read_exact(&mut bytes)).is_ok()
        {
            let length = if self.is_big_endian {
                u32::from_be_bytes(bytes)
            } else {
                u32::from_le_bytes(bytes)
            };
            self.check(length.into())?;
            // Without tags, an empty note is the last.
            if tag.is_empty() && length == 0 && beside == 0 {
                break;
            }
            input.seek_relative(i64::from(length) + beside).map_err(unreadable)?;
        }
        input.seek(SeekFrom::Start(start)).map(drop).map_err(unreadable)
    }
}
