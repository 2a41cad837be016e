//! Reads Parquet column by column, a batch at a time.

mod column;

use std::fmt::Display;
use std::fs::File;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use nfsrd_core::{Error, Result};
use parquet::column::writer::ColumnCloseResult;
use parquet::file::reader::{FileReader, RowGroupReader, SerializedFileReader};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

use super::unreadable;
use crate::cells::{Cells, Row, quoted};
use crate::layout::Layout;
use crate::limits::{check_columns, check_expansion};
use crate::names::Names;
use column::ColumnStream;

const BATCH_ROWS: usize = 4096;

pub(crate) struct ParquetFile {
    pub layout: Layout,
    file: File,
    reader: SerializedFileReader<File>,
    /// For each of our columns, the file's. Nested columns are left out.
    leaves: Vec<usize>,
}

fn damaged(error: impl Display) -> Error {
    Error::InvalidData(format!(
        "the Parquet file cannot be read ({error}); check that it is whole, or write it again"
    ))
}

/// The library may panic on a damaged file.
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(damaged("its content is invalid")))
}

fn row_count(group: &dyn RowGroupReader) -> Result<usize> {
    usize::try_from(group.metadata().num_rows()).map_err(damaged)
}

impl ParquetFile {
    pub fn open(file: File) -> Result<Self> {
        let reader = guarded(|| {
            SerializedFileReader::new(file.try_clone().map_err(unreadable)?).map_err(damaged)
        })?;
        let schema = reader.metadata().file_metadata().schema_descr();
        check_columns(schema.num_columns())?;
        let sizes = reader
            .metadata()
            .row_groups()
            .iter()
            .map(|group| group.total_byte_size().max(group.num_rows()).unsigned_abs());
        check_expansion(
            file.metadata().map_err(unreadable)?.len(),
            sizes.fold(0, u64::saturating_add),
        )?;

        let is_flat = |leaf: &usize| {
            schema.get_column_root(*leaf).is_primitive()
                && schema.column(*leaf).max_rep_level() == 0
        };
        let (leaves, nested): (Vec<usize>, Vec<usize>) =
            (0..schema.num_columns()).partition(is_flat);
        let name = |leaf: &usize| schema.get_column_root(*leaf).name();
        let mut layout = Layout {
            names: Names::new(leaves.iter().map(name)),
            notes: vec!["Parquet".into()],
            ..Layout::default()
        };
        layout.ignored = (0..leaves.len())
            .filter(|&column| name(&leaves[column]).starts_with("__index_level_"))
            .collect();
        if let Some(leaf) = nested.first() {
            layout.notes.push(format!("nested columns such as {} left out", quoted(name(leaf))));
        }
        Ok(Self { layout, file, reader, leaves })
    }

    /// Every row, cut to `columns`.
    pub fn rows(&self, columns: &[usize], visit: &mut dyn FnMut(&Row) -> Result<()>) -> Result<()> {
        let (mut row, mut batch) = (Row::default(), vec![Cells::default(); columns.len()]);
        self.each_group(|group| {
            let streams =
                columns.iter().map(|&column| ColumnStream::new(group, self.leaves[column]));
            let (mut streams, rows) = (streams.collect::<Result<Vec<_>>>()?, row_count(group)?);
            for first in (0..rows).step_by(BATCH_ROWS) {
                let count = BATCH_ROWS.min(rows - first);
                for (stream, cells) in streams.iter_mut().zip(&mut batch) {
                    cells.clear();
                    stream.read(count, &mut (0..count), cells)?;
                }
                for at in 0..count {
                    row.line += 1;
                    row.cells.clear();
                    batch
                        .iter()
                        .for_each(|cells| row.cells.push_typed(cells.stored(at), cells.get(at)));
                    visit(&row)?;
                }
            }
            Ok(())
        })
    }

    /// One column's cells in the `wanted` rows, which ascend from 0.
    pub fn gather(&self, column: usize, mut wanted: &[u64]) -> Result<Cells> {
        let (mut cells, mut passed) = (Cells::default(), 0);
        self.each_group(|group| {
            let (mut stream, rows) =
                (ColumnStream::new(group, self.leaves[column])?, row_count(group)?);
            let end = passed + rows as u64;
            while wanted.first().is_some_and(|&next| next < end) {
                let (count, here) = ((end - passed).min(BATCH_ROWS as u64), wanted);
                let within = here.partition_point(|&row| row < passed + count);
                stream.read(
                    count as usize,
                    &mut here[..within].iter().map(|row| (row - passed) as usize),
                    &mut cells,
                )?;
                (wanted, passed) = (&here[within..], passed + count);
            }
            passed = end;
            Ok(())
        })?;
        Ok(cells)
    }

    /// Copies whole columns as they are stored, so that no type or value can change.
    pub fn copy(
        &self,
        columns: &[usize],
        output: impl Write + Send,
    ) -> parquet::errors::Result<()> {
        let metadata = self.reader.metadata();
        let schema = metadata.file_metadata().schema_descr();
        let fields = columns.iter().map(|&column| schema.get_column_root_ptr(self.leaves[column]));
        let reduced =
            Type::group_type_builder(schema.name()).with_fields(fields.collect()).build()?;
        let mut writer = SerializedFileWriter::new(output, Arc::new(reduced), Arc::default())?;
        for group in metadata.row_groups() {
            let mut copy = writer.next_row_group()?;
            for chunk in columns.iter().map(|&column| group.column(self.leaves[column])) {
                let stored = ColumnCloseResult {
                    bytes_written: chunk.compressed_size() as u64,
                    rows_written: group.num_rows() as u64,
                    metadata: chunk.clone(),
                    bloom_filter: None,
                    column_index: None,
                    offset_index: None,
                };
                copy.append_column(&self.file, stored)?;
            }
            copy.close()?;
        }
        writer.close().map(drop)
    }

    fn each_group(&self, mut work: impl FnMut(&dyn RowGroupReader) -> Result<()>) -> Result<()> {
        guarded(|| {
            (0..self.reader.num_row_groups())
                .try_for_each(|group| work(&*self.reader.get_row_group(group).map_err(damaged)?))
        })
    }
}
