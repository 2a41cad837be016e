//! Zip archives: of tables, or the shell of a workbook.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use zip::ZipArchive;

use super::stream::{Damage, Stream, unreadable};
use crate::error::Result;
use crate::limits::check_expansion;

const ZIP: Damage = Damage("zip archive");

pub(crate) struct Archive {
    zip: ZipArchive<BufReader<File>>,
    /// How many times smaller it is than its content.
    pub shrunk: u64,
}

pub(crate) fn is_zip(head: &[u8]) -> bool {
    head.starts_with(b"PK\x03\x04")
}

impl Archive {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(unreadable)?;
        let packed = file.metadata().map_err(unreadable)?.len();
        let mut zip = ZIP.check(ZipArchive::new(BufReader::new(file)))?;
        let mut unpacked = 0u64;
        for index in 0..zip.len() {
            unpacked = unpacked.saturating_add(ZIP.check(zip.by_index_raw(index))?.size());
        }
        check_expansion(packed, unpacked)?;
        Ok(Self { zip, shrunk: (unpacked / packed).max(1) })
    }

    pub fn names(&self) -> Vec<String> {
        let name = |index| Some(self.zip.name_for_index(index)?.ok()?.into_owned());
        (0..self.zip.len()).filter_map(name).filter(|name| !name.ends_with('/')).collect()
    }

    pub fn has(&self, name: &str) -> bool {
        self.zip.index_for_name(name).is_some()
    }

    pub fn is_workbook(&self) -> bool {
        self.has("[Content_Types].xml") || self.has("content.xml")
    }

    pub fn entry(&mut self, name: &str) -> Result<Stream<'_>> {
        let entry = ZIP.check(self.zip.by_name(name))?;
        Ok(Box::new(Declared { left: entry.size(), entry }))
    }

    /// For a library that unpacks the entries itself, without a limit.
    pub fn check_sizes(&mut self) -> Result<()> {
        self.names().iter().try_for_each(|name| {
            std::io::copy(&mut self.entry(name)?, &mut std::io::sink())
                .map(drop)
                .map_err(unreadable)
        })
    }
}

/// An archive can lie about its sizes.
struct Declared<R> {
    entry: R,
    left: u64,
}

impl<R: Read> Read for Declared<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = self.entry.read(buffer)?;
        let left = self.left.checked_sub(count as u64);
        self.left =
            left.ok_or_else(|| std::io::Error::other("an entry is larger than declared"))?;
        Ok(count)
    }
}
