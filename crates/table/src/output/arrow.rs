//! Writes Parquet and Arrow. A column that had an Arrow type keeps it.

use std::error::Error as AnyError;
use std::fs::File;
use std::io::BufWriter;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{RecordBatch, new_empty_array};
use arrow_ipc::writer::FileWriter;
use arrow_schema::{Field, Schema, SchemaRef};
use parquet::arrow::arrow_writer::{ArrowRowGroupWriterFactory, compute_leaves};
use parquet::arrow::{ArrowWriter, add_encoded_arrow_schema_to_metadata};
use parquet::basic::Compression;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;

use super::arrays::{Builder, Plan, in_milliseconds};
use super::file::unwritable;
use super::rows::{Pass, Rows};
use super::{dictionary_page, metadata};
use crate::error::Result;
use crate::formats::ParquetFile;
use crate::layout::Storage;

const BATCH_BYTES: usize = 64 << 20;

type Written = Result<(), Box<dyn AnyError>>;

struct Batches {
    schema: SchemaRef,
    builders: Vec<Builder>,
    copies_any: bool,
}

impl Batches {
    fn plan(rows: &mut Rows<'_>) -> Result<Self> {
        let mut plans = vec![Plan::default(); rows.kept.len()];
        rows.each(Pass::Survey, |kept, row| {
            plans.iter_mut().zip(kept).for_each(|(plan, kept)| plan.note(kept, row));
            Ok(())
        })?;
        let typed = plans.iter().zip(&rows.kept).filter(|(plan, _)| plan.own_field().is_some());
        let typed = Vec::from_iter(typed.map(|(_, kept)| kept.name.as_str()));
        let metadata =
            metadata::reduced(&rows.layout.metadata, &typed, rows.layout.parts.is_empty());
        let copies_any = !typed.is_empty();
        let builders = rows.kept.iter().zip(plans).map(|(kept, plan)| Builder::new(kept, plan));
        let builders = builders.collect::<Result<Vec<_>, _>>().map_err(unwritable)?;
        let fields = Vec::from_iter(builders.iter().map(|builder| builder.field.clone()));
        Ok(Self {
            schema: Schema::new(fields).with_metadata(metadata).into(),
            builders,
            copies_any,
        })
    }

    fn write(
        mut self,
        rows: &mut Rows<'_>,
        mut write: impl FnMut(RecordBatch) -> Written,
    ) -> Result<()> {
        let mut flush = |builders: &mut [Builder]| {
            let arrays = builders.iter_mut().map(Builder::take).collect::<Result<_, _>>();
            let batch = arrays.and_then(|arrays| RecordBatch::try_new(self.schema.clone(), arrays));
            write(batch.map_err(unwritable)?).map_err(unwritable)
        };
        let mut bytes = 0;
        rows.each(Pass::Write, |kept, row| {
            // The input's batches are copied whole.
            if bytes > BATCH_BYTES && (row.batch.is_some() || !self.copies_any) {
                bytes = 0;
                flush(&mut self.builders)?;
            }
            bytes += self
                .builders
                .iter_mut()
                .zip(kept)
                .map(|(builder, kept)| builder.push(kept, row))
                .sum::<usize>();
            Ok(())
        })?;
        if bytes > 0 {
            flush(&mut self.builders)?;
        }
        Ok(())
    }
}

pub(super) fn write_arrow(rows: &mut Rows<'_>, file: &mut File) -> Result<()> {
    let batches = Batches::plan(rows)?;
    let mut writer =
        FileWriter::try_new(BufWriter::new(file), &batches.schema).map_err(unwritable)?;
    batches.write(rows, |batch| Ok(writer.write(&batch)?))?;
    writer.finish().map_err(unwritable)
}

/// Other programs look for the notes of pandas beside the Arrow schema, and not only in it.
fn properties(schema: &Schema) -> WriterProperties {
    let mut notes = Vec::from_iter(
        schema
            .metadata()
            .iter()
            .map(|(key, value)| KeyValue::new(key.to_string(), value.to_string())),
    );
    notes.sort_by(|one, other| one.key.cmp(&other.key));
    WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_key_value_metadata(Some(notes))
        .build()
}

pub(super) fn write_parquet(rows: &mut Rows<'_>, file: &mut File) -> Result<()> {
    let stored = rows.file.as_deref().filter(|_| rows.layout.storage == Storage::Columns);
    if let Some(input) = stored.and_then(|path| ParquetFile::open(path).ok()) {
        return copy_parquet(rows, &input, file).map_err(unwritable);
    }
    let batches = Batches::plan(rows)?;
    let stored = |field: &Arc<Field>| {
        let empty = in_milliseconds(&new_empty_array(field.data_type())).map_err(unwritable)?;
        Ok(field.as_ref().clone().with_data_type(empty.data_type().clone()))
    };
    let fields = batches.schema.fields().iter().map(stored).collect::<Result<Vec<_>>>()?;
    let schema = Arc::new(Schema::new(fields).with_metadata(batches.schema.metadata().clone()));
    let writer = ArrowWriter::try_new(file, schema.clone(), Some(properties(&schema)));
    let (mut writer, factory) =
        writer.and_then(ArrowWriter::into_serialized_writer).map_err(unwritable)?;
    batches.write(rows, |batch| write_group(&mut writer, &factory, &schema, &batch))?;
    writer.close().map(drop).map_err(unwritable)
}

fn write_group(
    writer: &mut SerializedFileWriter<&mut File>,
    factory: &ArrowRowGroupWriterFactory,
    schema: &Schema,
    batch: &RecordBatch,
) -> Written {
    let (encoders, columns) = (
        factory.create_column_writers(writer.flushed_row_groups().len())?,
        writer.schema_descr().columns().to_vec(),
    );
    let mut group = writer.next_row_group()?;
    for (at, (mut encoder, array)) in encoders.into_iter().zip(batch.columns()).enumerate() {
        if let Some(array) = array.as_any_dictionary_opt()
            && let Some(levels) = dictionary_page::levels(array)
        {
            let (bytes, chunk) = dictionary_page::chunk(array, &levels, columns[at].clone())?;
            group.append_column(&bytes, chunk)?;
            continue;
        }
        compute_leaves(schema.field(at), &in_milliseconds(array)?)?
            .iter()
            .try_for_each(|leaf| encoder.write(leaf))?;
        encoder.close()?.append_to_row_group(&mut group)?;
    }
    Ok(group.close().map(drop)?)
}

fn copy_parquet(rows: &Rows<'_>, input: &ParquetFile, file: &mut File) -> Written {
    let fields = input.fields(&Vec::from_iter(rows.kept.iter().map(|kept| kept.column)));
    let names = Vec::from_iter(rows.kept.iter().map(|kept| kept.name.as_str()));
    let metadata = metadata::reduced(&rows.layout.metadata, &names, true);
    let mut properties = properties(&Schema::empty().with_metadata(metadata.clone()));
    if let Some(noted) = input.noted_schema() {
        add_encoded_arrow_schema_to_metadata(
            &noted.project(&fields)?.with_metadata(metadata),
            &mut properties,
        );
    }
    Ok(input.copy(&fields, properties, file)?)
}
