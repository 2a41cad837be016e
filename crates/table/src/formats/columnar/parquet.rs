//! Parquet, through its Arrow reader.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use arrow_schema::{DataType, Schema, TimeUnit};
use base64::Engine;
use bytes::Bytes;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader,
    ParquetRecordBatchReaderBuilder,
};
use parquet::arrow::{ARROW_SCHEMA_META_KEY, ProjectionMask};
use parquet::basic::{ConvertedType, Type as Physical};
use parquet::column::writer::ColumnCloseResult;
use parquet::file::properties::WriterProperties;
use parquet::file::reader::{ChunkReader, Length};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

use super::scan::{Columnar, Visit, flat_fields};
use crate::error::Result;
use crate::formats::stream::{Damage, unreadable};
use crate::layout::Place;
use crate::limits::check_expansion;

const MOST_HELD_BYTES: u64 = 32 << 20;
const BATCH_ROWS: usize = 4096;
/// A column that is being read holds about a page and a dictionary, at most.
const BYTES_OF_A_COLUMN: i64 = 2 << 20;
const BYTES_OF_A_RUN: i64 = 8 << 20;

pub(crate) struct ParquetFile {
    file: File,
    /// Each reader opens the file anew, since clones would share their position.
    path: PathBuf,
    /// A small file is held whole, since each page of each column would take several system calls.
    content: Option<Bytes>,
    metadata: ArrowReaderMetadata,
    /// Each field's first stored column.
    leaves: Vec<usize>,
}

/// The reader fails on categories of other types, so those are read as their values.
fn is_read_with_dictionary(values: &DataType) -> bool {
    use DataType::{Binary, Float32, Float64, LargeBinary, LargeUtf8, Utf8};
    values.is_integer()
        || matches!(values, Utf8 | LargeUtf8 | Binary | LargeBinary | Float32 | Float64)
}

impl ParquetFile {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(unreadable)?;
        Self::DAMAGE.guard(|| {
            let metadata =
                Self::DAMAGE.check(ArrowReaderMetadata::load(&file, ArrowReaderOptions::new()))?;
            let groups = metadata.metadata().row_groups().iter();
            let sizes =
                groups.map(|group| group.total_byte_size().max(group.num_rows()).unsigned_abs());
            check_expansion(
                file.metadata().map_err(unreadable)?.len(),
                sizes.fold(0, u64::saturating_add),
            )?;
            let stored = metadata.parquet_schema();
            let mut leaves = vec![0; metadata.schema().fields().len()];
            (0..stored.num_columns())
                .rev()
                .for_each(|leaf| leaves[stored.get_column_root_idx(leaf)] = leaf);
            let is_small = file.len() <= MOST_HELD_BYTES;
            let content = is_small
                .then(|| std::fs::read(path).map(Bytes::from))
                .transpose()
                .map_err(unreadable)?;
            Ok(Self { file, path: path.into(), content, metadata, leaves }.with_meant_types())
        })
    }

    /// The Arrow types that the file's writer noted, if it did.
    pub fn noted_schema(&self) -> Option<Schema> {
        let notes = self.metadata.metadata().file_metadata().key_value_metadata()?;
        let encoded =
            notes.iter().find(|note| note.key == ARROW_SCHEMA_META_KEY)?.value.as_ref()?;
        let bytes = base64::prelude::BASE64_STANDARD.decode(encoded).ok()?;
        let schema = arrow_ipc::convert::try_schema_from_ipc_buffer(&bytes).ok()?;
        (schema.fields().len() == self.leaves.len()).then_some(schema)
    }

    /// Mends some types that the reader would otherwise choose.
    fn with_meant_types(self) -> Self {
        let (schema, noted) = (self.schema(), self.noted_schema());
        let mut fields = schema.fields().to_vec();
        for at in flat_fields(schema) {
            let stored = self.metadata.parquet_schema().column(self.leaves[at]);
            let meant = match (
                fields[at].data_type(),
                noted.as_ref().map(|noted| noted.field(at).data_type()),
            ) {
                // In nanoseconds, the years beyond 2262 would overflow.
                (_, None) if stored.physical_type() == Physical::INT96 => {
                    DataType::Timestamp(TimeUnit::Microsecond, None)
                }
                (_, None) if stored.converted_type() == ConvertedType::ENUM => {
                    DataType::Dictionary(DataType::Int32.into(), DataType::Utf8.into())
                }
                (DataType::Timestamp(unit, _), Some(DataType::Timestamp(_, zone @ Some(_)))) => {
                    DataType::Timestamp(*unit, zone.clone())
                }
                (DataType::Dictionary(_, values), _) if !is_read_with_dictionary(values) => {
                    *values.clone()
                }
                _ => continue,
            };
            fields[at] = Arc::new(fields[at].as_ref().clone().with_data_type(meant));
        }
        let meant = Schema::new(fields).with_metadata(schema.metadata().clone());
        if meant == *schema {
            return self;
        }
        let options = ArrowReaderOptions::new().with_schema(meant.into());
        match ArrowReaderMetadata::try_new(self.metadata.metadata().clone(), options) {
            Ok(metadata) => Self { metadata, ..self },
            Err(_) => self,
        }
    }

    fn reader(
        &self,
        source: impl ChunkReader + 'static,
        mask: &ProjectionMask,
        group: usize,
    ) -> Result<ParquetRecordBatchReader> {
        let builder =
            ParquetRecordBatchReaderBuilder::new_with_metadata(source, self.metadata.clone());
        let builder = builder.with_projection(mask.clone()).with_row_groups(vec![group]);
        Self::DAMAGE.check(builder.with_batch_size(BATCH_ROWS).build())
    }

    /// The file's fields for some of our columns.
    pub fn fields(&self, columns: &[usize]) -> Vec<usize> {
        let flat = flat_fields(self.schema());
        columns.iter().map(|&column| flat[column]).collect()
    }

    /// Copies whole fields as they are stored, so that no type or value can change.
    pub fn copy(
        &self,
        fields: &[usize],
        properties: WriterProperties,
        output: impl Write + Send,
    ) -> parquet::errors::Result<()> {
        let schema = self.metadata.parquet_schema();
        let kept = fields.iter().map(|&field| schema.get_column_root_ptr(self.leaves[field]));
        let reduced =
            Type::group_type_builder(schema.name()).with_fields(kept.collect()).build()?;
        let mut writer = SerializedFileWriter::new(output, reduced.into(), properties.into())?;
        for group in self.metadata.metadata().row_groups() {
            let mut copy = writer.next_row_group()?;
            for chunk in fields.iter().map(|&field| group.column(self.leaves[field])) {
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
}

impl Columnar for ParquetFile {
    const NAME: &'static str = "Parquet";
    const DAMAGE: Damage = Damage("Parquet file");

    fn schema(&self) -> &Schema {
        self.metadata.schema()
    }

    fn runs<'a>(&self, fields: &'a [usize]) -> Vec<&'a [usize]> {
        let groups = self.metadata.metadata().row_groups();
        let largest = groups
            .iter()
            .flat_map(|group| group.columns())
            .map(|chunk| chunk.uncompressed_size())
            .max();
        fields
            .chunks(
                (BYTES_OF_A_RUN / largest.unwrap_or(0).clamp(1 << 14, BYTES_OF_A_COLUMN)) as usize,
            )
            .collect()
    }

    /// Group by group, since a batch across two would lose the order of a dictionary.
    fn batches(
        &self,
        fields: &[usize],
        rows: Option<&[Place]>,
        visit: &mut Visit<'_>,
    ) -> Result<()> {
        let mask = ProjectionMask::roots(self.metadata.parquet_schema(), fields.iter().copied());
        let mut end = 0;
        for (number, group) in self.metadata.metadata().row_groups().iter().enumerate() {
            let mut passed = end;
            end += Self::DAMAGE.check(u64::try_from(group.num_rows()))?;
            let up_to = |line| rows.map(|rows| rows.partition_point(|place| place.line <= line));
            if rows.is_some() && up_to(passed) == up_to(end) {
                continue;
            }
            let reader = match &self.content {
                Some(content) => self.reader(content.clone(), &mask, number),
                None => self.reader(File::open(&self.path).map_err(unreadable)?, &mask, number),
            };
            for batch in reader? {
                let batch = Self::DAMAGE.check(batch)?;
                visit(batch.columns(), passed)?;
                passed += batch.num_rows() as u64;
                if passed > end {
                    break;
                }
            }
            if passed != end {
                return Err(Self::DAMAGE.error("a column has the wrong length"));
            }
        }
        Ok(())
    }
}
