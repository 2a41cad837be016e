//! Streams of bytes, and the errors of reading them.

use std::fmt::Display;
use std::io::{self, Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use tempfile::NamedTempFile;

use crate::error::{ReadError, Result, fault};
use crate::temporary;

pub(crate) type Stream<'a> = Box<dyn Read + 'a>;

pub(crate) fn unreadable(error: io::Error) -> ReadError {
    error.downcast::<ReadError>().unwrap_or_else(|error| {
        fault!(Inaccessible, "cannot read the file: {error}; check its path, and that it is whole")
    })
}

/// The first `length` bytes, and a stream that still begins with them.
pub(crate) fn peek(mut stream: Stream<'_>, length: usize) -> Result<(Vec<u8>, Stream<'_>)> {
    let mut head = Vec::new();
    stream.by_ref().take(length as u64).read_to_end(&mut head).map_err(unreadable)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(stream))))
}

/// A copy on disk, for what cannot be read in one pass.
pub fn spool(mut stream: impl Read) -> Result<NamedTempFile> {
    let copy = temporary::listed(NamedTempFile::new)
        .and_then(|mut file| io::copy(&mut stream, &mut file).map(|_| file));
    copy.map_err(|error| {
        error.downcast::<ReadError>().unwrap_or_else(|error| {
            fault!(Inaccessible, "cannot copy the input to a temporary file: {error}; check that it is whole, and that TMPDIR is a folder with room")
        })
    })
}

/// The name of a binary format, for saying that a file of it is damaged.
#[derive(Clone, Copy)]
pub(crate) struct Damage(pub &'static str);

impl Damage {
    pub fn error(self, cause: impl Display) -> ReadError {
        fault!(
            Malformed,
            "the {} cannot be read ({cause}); check that it is whole, or save it again",
            self.0
        )
    }

    /// Libraries may panic on a damaged file.
    pub fn guard<T>(self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        catch_unwind(AssertUnwindSafe(work))
            .unwrap_or_else(|_| Err(self.error("its content is invalid")))
    }

    pub fn check<T>(self, outcome: Result<T, impl Display>) -> Result<T> {
        outcome.map_err(|cause| self.error(cause))
    }
}
