//! Integers and moments that are too close together for a double to tell apart.

use std::collections::HashSet;

use nfsrd_core::Column;
use nfsrd_core::statistics::range;

use super::inference::Typed;
use super::missing::Missing;
use super::moment::SECOND;
use super::reading::{Kind, Value};
use super::stored::StoredReading;
use crate::cells::Cell;

/// The column counted from its least value, if some values would otherwise become equal.
pub(crate) fn kept_apart<'a>(
    typed: &Typed,
    cells: impl FnOnce() -> Vec<Cell<'a>>,
    missing: &Missing,
) -> Option<Column> {
    let (values, (low, high)) = (typed.column.values(), range(typed.column.values()));
    let unit = match typed.reading.kind {
        Kind::Dates(_) => SECOND as f64,
        Kind::Numbers(_) if low <= high && high.max(-low) >= 2f64.powi(53) => 1.0,
        _ => return None,
    };
    let exact = |cell: Cell<'_>| match typed.reading.value(cell, missing) {
        Value::Gap | Value::Stray => Some(None),
        Value::Moment(moment) => Some(Some(moment.nanos)),
        _ => cell.text().parse().ok().map(Some),
    };
    let exact: Vec<Option<i128>> = cells().into_iter().map(exact).collect::<Option<_>>()?;
    let doubles: HashSet<u64> =
        values.iter().filter(|value| !value.is_nan()).map(|value| value.to_bits()).collect();
    let distinct: HashSet<i128> = exact.iter().flatten().copied().collect();
    let least = *distinct.iter().min().filter(|_| distinct.len() > doubles.len())?;
    let shifted =
        |value: &Option<i128>| value.map_or(f64::NAN, |value| value.abs_diff(least) as f64 / unit);
    let column = Column::numbers(typed.column.name(), exact.iter().map(shifted));
    Some(StoredReading::amended(&column, &typed.column, |own| own.origin = Some(least.to_string())))
}
