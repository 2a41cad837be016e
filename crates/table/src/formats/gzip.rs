//! Unpacks gzip, within the limit on expansion.

use std::cell::Cell;
use std::io::{self, Read};
use std::rc::Rc;

use flate2::read::MultiGzDecoder;

use super::Stream;
use crate::limits::check_expansion;

/// Tells `watch` how many bytes have passed so far.
struct Watched<R, F> {
    inner: R,
    total: u64,
    watch: F,
}

impl<R: Read, F: Fn(u64) -> io::Result<()>> Read for Watched<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.total += count as u64;
        (self.watch)(self.total).map(|()| count)
    }
}

pub(super) fn unpack(stream: Stream<'_>) -> Stream<'_> {
    let packed = Rc::new(Cell::new(0));
    let counter = packed.clone();
    let count = move |total| {
        counter.set(total);
        Ok(())
    };
    Box::new(Watched {
        inner: MultiGzDecoder::new(Watched { inner: stream, total: 0, watch: count }),
        total: 0,
        watch: move |unpacked| check_expansion(packed.get(), unpacked).map_err(io::Error::other),
    })
}
