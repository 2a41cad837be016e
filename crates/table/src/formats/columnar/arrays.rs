//! Turns the values of an Arrow array into cells.

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, downcast_integer_array};
use arrow_schema::{DataType, Field, TimeUnit};

use super::pandas::period_start;
use crate::cells::{Cell, Cells, Stored};
use crate::values::{Form, Moment, SECOND};

/// Adds the cell of the given row.
type Push<'a> = Box<dyn Fn(usize, &mut Cells) + 'a>;

/// Whether a value of this type is one cell.
pub(super) fn is_flat(kind: &DataType) -> bool {
    match kind {
        DataType::Dictionary(_, values) => is_flat(values),
        kind => !kind.is_nested() && !matches!(kind, DataType::RunEndEncoded(..)),
    }
}

pub(crate) fn cells_of<'a>(array: &'a dyn Array, field: &Field) -> Push<'a> {
    let (nulls, push) = (array.logical_nulls(), present_cells(array, field));
    Box::new(move |row, cells| {
        if nulls.as_ref().is_some_and(|nulls| nulls.is_null(row)) {
            cells.push(Cell::GAP)
        } else {
            push(row, cells)
        }
    })
}

fn present_cells<'a>(array: &'a dyn Array, field: &Field) -> Push<'a> {
    use DataType as Kind;
    let nanos = |unit: &TimeUnit| match unit {
        TimeUnit::Second => SECOND,
        TimeUnit::Millisecond => 1_000_000,
        TimeUnit::Microsecond => 1_000,
        TimeUnit::Nanosecond => 1,
    };
    if let Some(start) = period_start(field).filter(|_| *array.data_type() == Kind::Int64) {
        return each::<Int64Type>(array, move |number, cells| match start(number) {
            Some(moment) => cells.push_printed(Stored::Date, moment),
            None => integer(number.into(), cells),
        });
    }
    match array.data_type() {
        Kind::Float64 => each::<Float64Type>(array, |value, cells| cells.push(Cell::double(value))),
        Kind::Float32 => each::<Float32Type>(array, |value, cells| cells.push(Cell::single(value))),
        Kind::Float16 => {
            each::<Float16Type>(array, |value, cells| cells.push(Cell::single(value.into())))
        }
        Kind::Boolean => {
            Box::new(|row, cells| cells.push_printed(Stored::Text, array.as_boolean().value(row)))
        }
        Kind::Decimal32(..) => decimals::<Decimal32Type>(array),
        Kind::Decimal64(..) => decimals::<Decimal64Type>(array),
        Kind::Decimal128(..) => decimals::<Decimal128Type>(array),
        Kind::Decimal256(..) => decimals::<Decimal256Type>(array),
        Kind::Date32 => moments::<i32>(array, Moment::DAY, Form::Day),
        Kind::Date64 => moments::<i64>(array, 1_000_000, Form::Day),
        Kind::Timestamp(unit, None) => moments::<i64>(array, nanos(unit), Form::Local),
        Kind::Timestamp(unit, Some(_)) => moments::<i64>(array, nanos(unit), Form::Utc),
        Kind::Time32(unit) => moments::<i32>(array, nanos(unit), Form::Clock),
        Kind::Time64(unit) | Kind::Duration(unit) => {
            moments::<i64>(array, nanos(unit), Form::Clock)
        }
        Kind::Interval(arrow_schema::IntervalUnit::YearMonth) => {
            each::<IntervalYearMonthType>(array, |months, cells| span(months, 0, 0, cells))
        }
        Kind::Interval(arrow_schema::IntervalUnit::DayTime) => {
            each::<IntervalDayTimeType>(array, |value, cells| {
                span(0, value.days, i64::from(value.milliseconds) * 1_000_000, cells)
            })
        }
        Kind::Interval(_) => each::<IntervalMonthDayNanoType>(array, |value, cells| {
            span(value.months, value.days, value.nanoseconds, cells)
        }),
        Kind::Utf8 => Box::new(|row, cells| cells.push_text(array.as_string::<i32>().value(row))),
        Kind::LargeUtf8 => {
            Box::new(|row, cells| cells.push_text(array.as_string::<i64>().value(row)))
        }
        Kind::Utf8View => Box::new(|row, cells| cells.push_text(array.as_string_view().value(row))),
        Kind::Binary => Box::new(|row, cells| bytes(array.as_binary::<i32>().value(row), cells)),
        Kind::LargeBinary => {
            Box::new(|row, cells| bytes(array.as_binary::<i64>().value(row), cells))
        }
        Kind::BinaryView => Box::new(|row, cells| bytes(array.as_binary_view().value(row), cells)),
        Kind::FixedSizeBinary(16) if field.extension_type_name() == Some("arrow.uuid") => {
            Box::new(|row, cells| uuid(array.as_fixed_size_binary().value(row), cells))
        }
        Kind::FixedSizeBinary(_) => {
            Box::new(|row, cells| bytes(array.as_fixed_size_binary().value(row), cells))
        }
        Kind::Dictionary(..) => labels(array, field),
        _ => downcast_integer_array!(
            array => Box::new(|row, cells| integer(array.value(row).into(), cells)),
            _ => Box::new(|_, cells| cells.push(Cell::GAP)),
        ),
    }
}

fn each<'a, T: ArrowPrimitiveType>(
    array: &'a dyn Array,
    push: impl Fn(T::Native, &mut Cells) + 'a,
) -> Push<'a> {
    let values = array.as_primitive::<T>().values();
    Box::new(move |row, cells| push(values[row], cells))
}

fn integer(value: i128, cells: &mut Cells) {
    if value.abs() < 1 << f64::MANTISSA_DIGITS {
        cells.push(Cell::double(value as i64 as f64));
    } else {
        cells.push_printed(Stored::Number, value);
    }
}

fn decimals<T: DecimalType>(array: &dyn Array) -> Push<'_> {
    Box::new(|row, cells| {
        cells.push_printed(Stored::Number, array.as_primitive::<T>().value_as_string(row))
    })
}

fn moments<T: arrow_array::ArrowNativeTypeOp + Into<i128>>(
    array: &dyn Array,
    unit: i128,
    form: Form,
) -> Push<'static> {
    let data = array.to_data();
    Box::new(move |row, cells| {
        let count: i128 = data.buffer::<T>(0)[row].into();
        cells.push_printed(Stored::Date, Moment { nanos: count * unit, form });
    })
}

/// A month counts as 30 days, as in SQL.
fn span(months: i32, days: i32, nanos: i64, cells: &mut Cells) {
    let nanos = (30 * i128::from(months) + i128::from(days)) * Moment::DAY + i128::from(nanos);
    cells.push_printed(Stored::Date, Moment { nanos, form: Form::Clock });
}

fn bytes(bytes: &[u8], cells: &mut Cells) {
    match std::str::from_utf8(bytes) {
        Ok(text) => cells.push_text(text),
        Err(_) => cells.push_printed(Stored::Text, bytes.escape_ascii()),
    }
}

fn uuid(bytes: &[u8], cells: &mut Cells) {
    let hex: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
    cells.push_text(&[&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-"));
}

fn labels<'a>(array: &'a dyn Array, field: &Field) -> Push<'a> {
    let dictionary = array.as_any_dictionary();
    let values = dictionary.values();
    let keys = if values.is_empty() { Vec::new() } else { dictionary.normalized_keys() };
    let push = present_cells(values, field);
    Box::new(move |row, cells| {
        let mut level = Cells::default();
        push(keys[row], &mut level);
        cells.push(Cell::new(Stored::Label, &level.get(0).text()));
    })
}
