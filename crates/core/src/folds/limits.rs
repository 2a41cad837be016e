//! What is too little to learn from.

use crate::Column;

/// With fewer rows, no selection can be tested.
pub const FEWEST_ROWS: usize = 20;
/// The fewest groups of rows that give some idea of how groups differ, unless the user gives the folds.
pub const FEWEST_GROUPS: usize = 5;

/// A label of fewer rows may name a person, so no result shows it.
pub const FEWEST_NAMED: usize = 10;

/// Whether the column holds labels, with more than one for every two rows.
pub fn is_mostly_distinct(column: &Column) -> bool {
    let rows = || column.values().iter().filter(|value| !value.is_nan()).count();
    column.levels().is_some_and(|levels| rows() >= 20 && levels.len() * 2 > rows())
}
