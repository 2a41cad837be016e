//! Arrow's file format, which is also Feather's, and its stream format.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use arrow_array::RecordBatchReader;
use arrow_ipc::reader::{FileReader, StreamReader};
use arrow_schema::{Schema, SchemaRef};

use super::scan::{Columnar, Visit};
use crate::error::Result;
use crate::formats::stream::{Damage, unreadable};
use crate::layout::Place;
use crate::limits::check_expansion;

const DAMAGE: Damage = Damage("Arrow file");

pub(crate) struct ArrowFile {
    path: PathBuf,
    is_stream: bool,
    schema: SchemaRef,
}

impl ArrowFile {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(unreadable)?;
        let mut sizes =
            Sizes { length: file.metadata().map_err(unreadable)?.len(), file, unpacked: 0 };
        let is_stream = sizes.bytes(0, 1)? == [0xff];
        DAMAGE.guard(|| {
            if is_stream { sizes.check_stream() } else { sizes.check_file() }?;
            Ok(Self {
                path: path.into(),
                is_stream,
                schema: reader(path, is_stream, None)?.schema(),
            })
        })
    }
}

fn reader(
    path: &Path,
    is_stream: bool,
    fields: Option<Vec<usize>>,
) -> Result<Box<dyn RecordBatchReader>> {
    let file = BufReader::new(File::open(path).map_err(unreadable)?);
    Ok(if is_stream {
        Box::new(DAMAGE.check(StreamReader::try_new(file, fields))?)
    } else {
        Box::new(DAMAGE.check(FileReader::try_new(file, fields))?)
    })
}

impl Columnar for ArrowFile {
    const NAME: &'static str = "Arrow";
    const DAMAGE: Damage = DAMAGE;

    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn batches(&self, fields: &[usize], _: Option<&[Place]>, visit: &mut Visit<'_>) -> Result<()> {
        let mut passed = 0;
        for batch in reader(&self.path, self.is_stream, Some(fields.to_vec()))? {
            let batch = DAMAGE.check(batch)?;
            visit(batch.columns(), passed)?;
            passed += batch.num_rows() as u64;
        }
        Ok(())
    }
}

/// The library allocates whatever size a file declares, so these are checked first.
struct Sizes {
    file: File,
    length: u64,
    unpacked: u64,
}

impl Sizes {
    fn end_of(&self, start: i64, count: i64) -> Result<i64> {
        let end = start
            .checked_add(count)
            .filter(|&end| start >= 0 && count >= 0 && end as u64 <= self.length);
        end.ok_or_else(|| DAMAGE.error("it ends early"))
    }

    fn bytes(&mut self, start: i64, count: i64) -> Result<Vec<u8>> {
        self.end_of(start, count)?;
        let mut bytes = vec![0; count as usize];
        self.file
            .seek(SeekFrom::Start(start as u64))
            .and_then(|_| self.file.read_exact(&mut bytes))
            .map_err(unreadable)?;
        Ok(bytes)
    }

    fn number(&mut self, start: i64, width: i64) -> Result<i64> {
        Ok(self
            .bytes(start, width)?
            .iter()
            .rev()
            .fold(0, |number, &byte| number << 8 | i64::from(byte)))
    }

    fn check_stream(&mut self) -> Result<()> {
        let mut start = 0;
        while start as u64 != self.length
            && let size @ 1.. = self.number(start + 4, 4)?
        {
            start = self.check_message(start, 8 + size)?;
        }
        Ok(())
    }

    fn check_file(&mut self) -> Result<()> {
        let end = self.length as i64 - 10;
        let size = self.number(end, 4)?;
        let footer = self.bytes(end - size, size)?;
        let footer = DAMAGE.check(arrow_ipc::root_as_footer(&footer))?;
        for block in footer.dictionaries().into_iter().chain(footer.recordBatches()).flatten() {
            self.check_message(block.offset(), block.metaDataLength().into())?;
            self.end_of(block.offset(), block.bodyLength())?;
        }
        Ok(())
    }

    /// Returns where the message ends.
    fn check_message(&mut self, start: i64, size: i64) -> Result<i64> {
        let header = self.bytes(start, size)?;
        let prefix = if header.starts_with(&[0xff; 4]) { 8 } else { 4 };
        let message =
            DAMAGE.check(arrow_ipc::root_as_message(header.get(prefix..).unwrap_or_default()))?;
        let batch = message
            .header_as_record_batch()
            .or_else(|| message.header_as_dictionary_batch()?.data());
        let buffers =
            batch.filter(|batch| batch.compression().is_some()).and_then(|batch| batch.buffers());
        for buffer in buffers.into_iter().flatten().filter(|buffer| buffer.length() > 0) {
            let declared = self.number((start + size).saturating_add(buffer.offset()), 8)?;
            self.unpacked = self.unpacked.saturating_add(declared.max(0) as u64);
        }
        let nodes = batch.and_then(|batch| batch.nodes()).into_iter().flatten();
        let rows = nodes
            .map(|node| node.length())
            .chain(batch.map(|batch| batch.length()))
            .map(i64::unsigned_abs)
            .max();
        self.unpacked = self.unpacked.saturating_add(rows.unwrap_or(0));
        check_expansion(self.length, self.unpacked)?;
        self.end_of(start + size, message.bodyLength())
    }
}
