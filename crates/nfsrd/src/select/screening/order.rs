//! What the order of the rows would give away.

use linear::Ridge;
use ndarray::Axis;
use nfsrd_core::folds::{serial_correlation, units, with_copies_grouped};
use nfsrd_core::parallel::map_small;
use nfsrd_core::sampling::DEFAULT_SAMPLE_ROWS;
use nfsrd_core::statistics::{mid_ranks, range, sorted};
use nfsrd_core::{Column, Context, Dataset, Learner, Result, Target};

use crate::SplitKind;
use crate::explain::association::{SURELY, outcome};

/// A correlation of each value with the next counts from this size, if it is sure.
const SERIAL: f64 = 0.2;
/// Only columns that follow their own course can match the target's by chance, so only so many of them are fitted.
const MOST_FITTED: usize = 20;
const BLOCKS: usize = 40;
/// If successive blocks of the target are this much alike, a block between fitted ones is not unseen.
const DRIFTING: f64 = 0.5;

/// How rows are tested that have neither groups nor times, and yet are like their neighbours.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    /// In blocks of successive rows.
    Blocks,
    /// As if their numbers were times.
    Forward,
}

impl Order {
    pub fn split(self) -> SplitKind {
        match self {
            Self::Blocks => SplitKind::RowBlocks,
            Self::Forward => SplitKind::RowOrder,
        }
    }

    /// `None` unless the errors of neighbouring rows are alike.
    pub fn of(data: &Dataset, context: &Context<'_>) -> Result<Option<Self>> {
        let rows = data.row_count();
        let is_clear =
            |correlation: f64| correlation > SERIAL.max(SURELY / (rows as f64).sqrt()).min(0.6);
        let follows =
            |target: &Target| !is_sorted(target) && is_clear(serial_correlation(&outcome(target)));
        let is_unnamed = data.groups().is_none() && data.times().is_none();
        let Some(target) = data.targets().iter().position(follows).filter(|_| is_unnamed) else {
            return Ok(None);
        };
        let memories =
            map_small(data.features(), rows, |column| serial_correlation(&ranks(column)));
        let mut columns = Vec::from_iter((0..memories.len()).filter(|&at| is_clear(memories[at])));
        // Copies are neighbours too, and are kept together wherever they stand.
        if 10 * units(&with_copies_grouped(data)?).len() < 9 * rows {
            return Ok(None);
        }
        if columns.is_empty() {
            return Ok(Some(Self::Blocks));
        }
        columns.sort_by(|&a, &b| memories[b].total_cmp(&memories[a]));
        columns.truncate(MOST_FITTED);
        // Trees would learn the course of the target from any such column, and leave no error that shows it.
        let course = outcome(&data.targets()[target]);
        let fitted = Vec::from_iter(columns.iter().map(|&at| data.features()[at].clone()));
        let model = Ridge::new()
            .fit(&Dataset::new(fitted, Column::numbers("", course.clone()))?, context)?;
        let predicted =
            model.out_of_bag().expect("a ridge leaves each row out").index_axis_move(Axis(1), 0);
        let errors = Vec::from_iter(
            course.iter().zip(predicted).map(|(value, predicted)| value - predicted),
        );
        let means = course
            .chunks(rows.div_ceil(BLOCKS))
            .map(|block| block.iter().sum::<f64>() / block.len() as f64);
        // Later rows of a table that is sorted by a measurement would all lie outside its fitted range.
        let sorts = |column: &Column| {
            let values = column.values();
            !column.holds_dates()
                && is_monotone(values)
                && values.iter().any(|value| value.fract() != 0.0)
        };
        let drifts = serial_correlation(&Vec::from_iter(means)) > DRIFTING
            && !columns.iter().any(|&at| sorts(&data.features()[at]));
        Ok(is_clear(serial_correlation(&errors)).then_some(if drifts {
            Self::Forward
        } else {
            Self::Blocks
        }))
    }

    pub fn applied(self, data: Dataset) -> Result<Dataset> {
        let rows = data.row_count();
        match self {
            Self::Blocks => data.with_groups(&Column::numbers(
                "",
                (0..rows).map(|row| (row * BLOCKS / rows) as f64),
            )),
            Self::Forward => data.with_times(&Vec::from_iter((1..=rows).map(|row| row as f64))),
        }
    }
}

fn ranks(column: &Column) -> Vec<f64> {
    mid_ranks(&column.all_values())
        .into_iter()
        .map(|rank| if rank.is_nan() { 0.0 } else { rank })
        .collect()
}

fn is_monotone(values: &[f64]) -> bool {
    values.is_sorted() || values.iter().rev().is_sorted()
}

/// In a table that is sorted by its target, also within a few parts, errors follow each other without any harm.
fn is_sorted(target: &Target) -> bool {
    let values = target.column().values();
    let count = |test: fn(&[f64]) -> bool| values.windows(2).filter(|pair| test(pair)).count();
    let (rises, falls) = (count(|pair| pair[0] < pair[1]), count(|pair| pair[0] > pair[1]));
    match target.column().levels() {
        Some(classes) => rises + falls < 2 * classes.len(),
        None => 50 * rises.min(falls) <= rises.max(falls),
    }
}

/// Whether the column counts the rows: in whole numbers that all differ and leave few out, or that rise through a sample.
pub(super) fn numbers_rows(column: &Column) -> bool {
    let is_whole = |value: &f64| value.fract() == 0.0;
    if column.levels().is_some()
        || column.holds_dates()
        || !column.values_in(0..column.row_count().min(8)).iter().all(is_whole)
    {
        return false;
    }
    let values = column.all_values();
    let (low, high) = range(&values);
    let is_dense = (0.5..2.0).contains(&((high - low) / values.len() as f64));
    (is_dense || values.len() >= DEFAULT_SAMPLE_ROWS && values.is_sorted())
        && values.iter().all(is_whole)
        && sorted(values.iter().copied()).is_sorted_by(|a, b| a < b)
}
