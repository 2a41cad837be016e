//! Turns one stored column's values into cells.

use jiff::Timestamp;
use nfsrd_core::{Result, ensure};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::file::reader::RowGroupReader;
use parquet::schema::types::ColumnDescriptor;

use super::damaged;
use crate::cells::{Cells, Stored};
use crate::limits::{MOST_CELL_BYTES, check_sample};

const NANOS_PER_DAY: i128 = 86_400_000_000_000;

/// What a column's integers or bytes stand for.
#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Plain,
    Unsigned,
    Half,
    Decimal { scale: usize },
    Moment { nanos: i128 },
}

impl Meaning {
    fn of(column: &ColumnDescriptor) -> Self {
        use ConvertedType as Old;
        let moment = |nanos| Self::Moment { nanos };
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(stamp)), _) if stamp.unit == TimeUnit::NANOS => moment(1),
            (Some(LogicalType::Timestamp(stamp)), _) if stamp.unit == TimeUnit::MICROS => {
                moment(1_000)
            }
            (Some(LogicalType::Timestamp(_)), _) | (_, Old::TIMESTAMP_MILLIS) => moment(1_000_000),
            (_, Old::TIMESTAMP_MICROS) => moment(1_000),
            (_, Old::DATE) => moment(NANOS_PER_DAY),
            (_, Old::DECIMAL) => {
                Self::Decimal { scale: column.type_scale().clamp(0, 100) as usize }
            }
            (_, Old::UINT_32 | Old::UINT_64) => Self::Unsigned,
            (Some(LogicalType::Float16), _) => Self::Half,
            _ => Self::Plain,
        }
    }

    fn push_integer(self, cells: &mut Cells, signed: i128, unsigned: u64) {
        match self {
            Self::Unsigned => cells.push_typed(Stored::Number, unsigned),
            Self::Decimal { scale: scale @ 1.. } => {
                let digits = format!("{:0>width$}", signed.unsigned_abs(), width = scale + 1);
                let (whole, fraction) = digits.split_at(digits.len() - scale);
                cells.push_typed(
                    Stored::Number,
                    format_args!("{}{whole}.{fraction}", if signed < 0 { "-" } else { "" }),
                );
            }
            Self::Moment { nanos } => {
                match Timestamp::from_nanosecond(signed.saturating_mul(nanos)) {
                    Ok(moment) if nanos == NANOS_PER_DAY => {
                        cells.push_typed(Stored::Date, moment.strftime("%F"))
                    }
                    Ok(moment) => cells.push_typed(Stored::Date, moment.strftime("%F %T%.f")),
                    Err(_) => cells.push_typed(Stored::Number, signed),
                }
            }
            _ => cells.push_typed(Stored::Number, signed),
        }
    }

    fn push_bytes(self, cells: &mut Cells, bytes: &[u8]) {
        match (self, bytes) {
            (Self::Decimal { .. }, [first, rest @ ..]) if rest.len() < 16 => {
                let number = rest
                    .iter()
                    .fold(i128::from(*first as i8), |number, &byte| number << 8 | i128::from(byte));
                self.push_integer(cells, number, 0);
            }
            (Self::Half, &[low, high]) => {
                cells.push_number(half_precision(u16::from_le_bytes([low, high])))
            }
            _ => match std::str::from_utf8(bytes) {
                Ok(text) => cells.push_typed(Stored::Text, text),
                Err(_) => cells.push_typed(Stored::Text, bytes.escape_ascii()),
            },
        }
    }
}

fn half_precision(bits: u16) -> f32 {
    let fraction = f32::from(bits & 0x3ff) / 1024.0;
    let size = match i32::from(bits >> 10 & 0x1f) {
        0 => fraction * 2f32.powi(-14),
        31 if fraction == 0.0 => f32::INFINITY,
        31 => f32::NAN,
        exponent => (1.0 + fraction) * 2f32.powi(exponent - 15),
    };
    if bits >> 15 == 1 { -size } else { size }
}

pub(super) struct ColumnStream {
    reader: ColumnReader,
    meaning: Meaning,
}

struct Batch<'a> {
    count: usize,
    wanted: &'a mut dyn Iterator<Item = usize>,
    cells: &'a mut Cells,
}

impl ColumnStream {
    pub fn new(group: &dyn RowGroupReader, leaf: usize) -> Result<Self> {
        let meaning = Meaning::of(group.metadata().column(leaf).column_descr());
        Ok(Self { reader: group.get_column_reader(leaf).map_err(damaged)?, meaning })
    }

    /// Reads the next `count` rows, and adds the `wanted` ones, which ascend, to `cells`.
    pub fn read(
        &mut self,
        count: usize,
        wanted: &mut dyn Iterator<Item = usize>,
        cells: &mut Cells,
    ) -> Result<()> {
        use ColumnReader as Typed;
        let (batch, meaning) = (Batch { count, wanted, cells }, self.meaning);
        match &mut self.reader {
            Typed::BoolColumnReader(reader) => {
                batch.read(reader, |cells, truth| cells.push_typed(Stored::Boolean, truth))
            }
            Typed::FloatColumnReader(reader) => {
                batch.read(reader, |cells, &number| cells.push_number(number))
            }
            Typed::DoubleColumnReader(reader) => {
                batch.read(reader, |cells, &number| cells.push_number(number))
            }
            Typed::Int32ColumnReader(reader) => batch.read(reader, |cells, &number| {
                meaning.push_integer(cells, number.into(), u64::from(number as u32))
            }),
            Typed::Int64ColumnReader(reader) => batch.read(reader, |cells, &number| {
                meaning.push_integer(cells, number.into(), number as u64)
            }),
            Typed::Int96ColumnReader(reader) => batch.read(reader, |cells, moment| {
                Meaning::Moment { nanos: 1_000 }.push_integer(cells, moment.to_micros().into(), 0)
            }),
            Typed::ByteArrayColumnReader(reader) => {
                batch.read(reader, |cells, bytes| meaning.push_bytes(cells, bytes.data()))
            }
            Typed::FixedLenByteArrayColumnReader(reader) => {
                batch.read(reader, |cells, bytes| meaning.push_bytes(cells, bytes.data()))
            }
        }
    }
}

impl Batch<'_> {
    fn read<T: DataType>(
        self,
        reader: &mut ColumnReaderImpl<T>,
        push: impl Fn(&mut Cells, &T::T),
    ) -> Result<()> {
        let (mut present, mut values) =
            (Vec::with_capacity(self.count), Vec::with_capacity(self.count));
        let (rows, _, _) = reader
            .read_records(self.count, Some(&mut present), None, &mut values)
            .map_err(damaged)?;
        if rows < self.count {
            return Err(damaged("a column ends early"));
        }
        // Only present values are stored. A column that cannot have gaps has no levels.
        let (mut row, mut value) = (0, 0);
        for wanted in self.wanted {
            value += present
                .get(row..wanted)
                .map_or(wanted - row, |levels| levels.iter().filter(|&&level| level > 0).count());
            row = wanted;
            match values.get(value).filter(|_| present.get(row) != Some(&0)) {
                Some(value) => push(self.cells, value),
                None => self.cells.push_typed(Stored::Text, ""),
            }
            ensure!(
                self.cells.get(self.cells.len() - 1).len() <= MOST_CELL_BYTES,
                InvalidData,
                "a cell is longer than {} MiB, which is the limit; leave its column out with --drop",
                MOST_CELL_BYTES >> 20
            );
            check_sample(2 * self.cells.bytes())?;
        }
        Ok(())
    }
}
