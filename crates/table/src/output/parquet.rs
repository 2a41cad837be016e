//! Writes Parquet from text: one pass finds each column's type, and a second writes.

use std::fs::File;
use std::sync::Arc;

use nfsrd_core::Result;
use parquet::basic::{Compression, ConvertedType, Repetition, Type as Physical};
use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::errors::Result as ParquetResult;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use super::{Reduced, exact_number, unwritable};
use crate::cells::{Cells, Row, Stored};
use crate::layout::{Layout, Sink};
use crate::values::Missing;

const GROUP_BYTES: usize = 32 << 20;

/// The narrowest type that holds all cells of each column. `None` so far means only gaps.
struct Survey<'a> {
    missing: &'a Missing,
    names: Vec<String>,
    types: Vec<Option<Physical>>,
}

impl Sink for Survey<'_> {
    fn begin(&mut self, layout: &Layout) -> Result<()> {
        (self.names, self.types) =
            (layout.names.unique.clone(), vec![None; layout.names.unique.len()]);
        Ok(())
    }

    fn row(&mut self, row: &Row) -> Result<()> {
        for (column, known) in self.types.iter_mut().enumerate() {
            let cell = row.cells.get(column).trim();
            let own = match exact_number(&row.cells, column) {
                Some(_) if cell.parse::<i64>().is_ok() => Physical::INT64,
                Some(_) => Physical::DOUBLE,
                None if self.missing.surely(cell) => continue,
                None if row.cells.stored(column) == Stored::Boolean => Physical::BOOLEAN,
                None => Physical::BYTE_ARRAY,
            };
            *known = Some(match (known.unwrap_or(own), own) {
                (known, own) if known == own => own,
                (Physical::INT64 | Physical::DOUBLE, Physical::INT64 | Physical::DOUBLE) => {
                    Physical::DOUBLE
                }
                _ => Physical::BYTE_ARRAY,
            });
        }
        Ok(())
    }
}

struct GroupSink<'a> {
    writer: SerializedFileWriter<&'a mut File>,
    columns: Vec<(Physical, Cells)>,
}

pub(super) fn write(reduced: &Reduced<'_>, file: &mut File) -> Result<()> {
    let mut survey =
        Survey { missing: &reduced.reader.missing, names: Vec::new(), types: Vec::new() };
    reduced.scan(&mut survey)?;
    let types: Vec<Physical> =
        survey.types.iter().map(|known| known.unwrap_or(Physical::BYTE_ARRAY)).collect();
    let mut sink = GroupSink::new(&survey.names, &types, file).map_err(unwritable)?;
    reduced.scan(&mut sink)?;
    sink.flush().and_then(|()| sink.writer.close()).map(drop).map_err(unwritable)
}

impl<'a> GroupSink<'a> {
    fn new(names: &[String], types: &[Physical], file: &'a mut File) -> ParquetResult<Self> {
        let field = |(name, &physical): (&String, &Physical)| {
            let meaning = if physical == Physical::BYTE_ARRAY {
                ConvertedType::UTF8
            } else {
                ConvertedType::NONE
            };
            let field =
                Type::primitive_type_builder(name, physical).with_repetition(Repetition::OPTIONAL);
            field.with_converted_type(meaning).build().map(Arc::new)
        };
        let fields = names.iter().zip(types).map(field).collect::<ParquetResult<_>>()?;
        let schema = Type::group_type_builder("schema").with_fields(fields).build()?;
        let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
        Ok(Self {
            writer: SerializedFileWriter::new(file, Arc::new(schema), Arc::new(properties))?,
            columns: types.iter().map(|&physical| (physical, Cells::default())).collect(),
        })
    }

    fn flush(&mut self) -> ParquetResult<()> {
        let mut group = self.writer.next_row_group()?;
        for (physical, cells) in &mut self.columns {
            let Some(column) = group.next_column()? else { break };
            match physical {
                Physical::INT64 => {
                    write_column::<Int64Type>(column, cells, |cell| cell.trim().parse().ok())
                }
                Physical::DOUBLE => {
                    write_column::<DoubleType>(column, cells, |cell| cell.trim().parse().ok())
                }
                Physical::BOOLEAN => {
                    write_column::<BoolType>(column, cells, |cell| cell.parse().ok())
                }
                _ => write_column::<ByteArrayType>(column, cells, |cell| {
                    (!cell.is_empty()).then(|| ByteArray::from(cell))
                }),
            }?;
            cells.clear();
        }
        group.close().map(drop)
    }
}

fn write_column<T: DataType>(
    mut column: SerializedColumnWriter<'_>,
    cells: &Cells,
    parse: impl Fn(&str) -> Option<T::T>,
) -> ParquetResult<()> {
    let parsed: Vec<_> = cells.iter().map(parse).collect();
    let present: Vec<i16> = parsed.iter().map(|value| value.is_some().into()).collect();
    let values: Vec<_> = parsed.into_iter().flatten().collect();
    column.typed::<T>().write_batch(&values, Some(&present), None)?;
    column.close()
}

impl Sink for GroupSink<'_> {
    fn begin(&mut self, _: &Layout) -> Result<()> {
        Ok(())
    }

    fn row(&mut self, row: &Row) -> Result<()> {
        if self.columns.iter().map(|(_, cells)| cells.bytes()).sum::<usize>() > GROUP_BYTES {
            self.flush().map_err(unwritable)?;
        }
        self.columns
            .iter_mut()
            .zip(row.cells.iter())
            .for_each(|((_, cells), cell)| cells.push(cell));
        Ok(())
    }
}
