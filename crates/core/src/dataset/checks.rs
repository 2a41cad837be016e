//! What a data set requires of its columns.

use crate::{Column, Result, ensure};

const MOST_CLASSES: usize = 1_000;

pub(super) fn check_features(features: &[Column], rows: usize) -> Result<()> {
    for column in features {
        let name = column.name();
        check_length(&format!("column {name:?}"), column.row_count(), rows)?;
        if let Some(row) = column.first_infinite().map(|row| row + 1) {
            let message = format!(
                "column {name:?} is infinite in row {row}; use a finite number, or NaN for a missing value"
            );
            return Err(crate::Error::InvalidData(message));
        }
    }
    Ok(())
}

/// The first offending row, counted from 1.
pub(super) fn first_row(values: &[f64], offends: impl Fn(f64) -> bool) -> Option<usize> {
    values.iter().position(|&value| offends(value)).map(|row| row + 1)
}

pub(super) fn check_length(what: &str, length: usize, rows: usize) -> Result<()> {
    ensure!(
        length == rows,
        InvalidData,
        "{what} has {length} rows but the target has {rows}; give one value for each row"
    );
    Ok(())
}

pub(super) fn check_target(target: &Column, may_have_gaps: bool) -> Result<()> {
    let name = target.name();
    let offends = |value: f64| value.is_infinite() || value.is_nan() && !may_have_gaps;
    if let Some(row) = first_row(target.values(), offends) {
        let message =
            format!("the target {name:?} is missing or infinite in row {row}; remove that row");
        return Err(crate::Error::InvalidData(message));
    }
    let classes = target.levels().map_or(0, <[String]>::len);
    ensure!(
        classes <= MOST_CLASSES,
        InvalidData,
        "too many classes: the target {name:?} has {classes} classes, and the limit is {MOST_CLASSES}; merge rare classes, or use regression if it is a quantity"
    );
    Ok(())
}
