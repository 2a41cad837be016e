//! Unpacks compressed streams, within the limit on expansion.

use std::cell::Cell;
use std::io::{self, BufRead, BufReader, Read};
use std::rc::Rc;

use flate2::bufread::{GzDecoder, ZlibDecoder};

use super::stream::{Stream, unreadable};
use crate::error::Result;
use crate::limits::check_expansion;

const MOST_XZ_KILOBYTES: u32 = 1 << 18;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Packing {
    Gzip,
    Zlib,
    Zstd,
    Bzip2,
    Xz,
}

impl Packing {
    pub fn of(head: &[u8]) -> Option<Self> {
        match head {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..] => Some(Self::Bzip2),
            [0xfd, b'7', b'z', b'X', b'Z', ..] => Some(Self::Xz),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zlib => "zlib",
            Self::Zstd => "zstd",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
        }
    }

    /// `shrunk` is how many times an archive has already shrunk the stream.
    pub fn unpack(self, stream: Stream<'_>, shrunk: u64) -> Result<Stream<'_>> {
        let packed = Rc::new(Cell::new(0));
        let counter = packed.clone();
        let count = move |total| {
            counter.set(total);
            Ok(())
        };
        let input = BufReader::new(Watched { inner: stream, total: 0, watch: count });
        let inner: Stream<'_> = match self {
            Self::Gzip => Members::boxed(input, GzDecoder::new, GzDecoder::into_inner),
            Self::Zlib => Members::boxed(input, ZlibDecoder::new, ZlibDecoder::into_inner),
            Self::Zstd => Box::new(zstd::Decoder::with_buffer(input).map_err(unreadable)?),
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(input)),
            Self::Xz => {
                Box::new(lzma_rust2::XzReader::new_mem_limit(input, true, MOST_XZ_KILOBYTES))
            }
        };
        let watch =
            move |total| check_expansion(packed.get() / shrunk, total).map_err(io::Error::other);
        Ok(Box::new(Watched { inner, total: 0, watch }))
    }
}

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

/// Compressed pieces one after another, perhaps padded with zeros, as tapes and some stores do.
struct Members<R, D> {
    decoder: Option<D>,
    open: fn(R) -> D,
    close: fn(D) -> R,
}

impl<'a, R: BufRead + 'a, D: Read + 'a> Members<R, D> {
    fn boxed(input: R, open: fn(R) -> D, close: fn(D) -> R) -> Stream<'a> {
        Box::new(Self { decoder: Some(open(input)), open, close })
    }
}

impl<R: BufRead, D: Read> Read for Members<R, D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder {
            let count = decoder.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let Some(mut input) = self.decoder.take().map(self.close) else { break };
            while let zeros @ 1.. = input.fill_buf()?.iter().take_while(|&&byte| byte == 0).count()
            {
                input.consume(zeros);
            }
            if !input.fill_buf()?.is_empty() {
                self.decoder = Some((self.open)(input));
            }
        }
        Ok(0)
    }
}
