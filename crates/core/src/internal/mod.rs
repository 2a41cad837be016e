//! Helpers for the other nfsrd crates. They may change in any release.
#![allow(missing_docs)]

mod column_groups;
mod copies;
mod memo;
mod models;
mod partition;
mod rankings;
mod repeated_rows;
mod risk_sets;
mod rng;
mod sampling;
mod shortlist;
mod statistics;
mod storage;
mod vectors;

pub use column_groups::{Noise, all_groups};
pub use copies::originals;
pub(crate) use memo::Memo;
pub use models::{
    check_features, check_kind, counted_rows, frequent_labels, predictions_like, relative_weights,
};
pub use partition::{independent_units, partition, units};
pub use rankings::{across_targets, checked_ranking, ranking_for_all};
pub(crate) use repeated_rows::bits;
pub use repeated_rows::with_copies_grouped;
pub use risk_sets::{Baseline, RiskSets};
pub use rng::Rng;
pub use sampling::{
    DEFAULT_SAMPLE_ROWS, Reservoir, class_quota, sample_dataset, sample_rows, sampling_key,
    stratum_of_gaps,
};
pub use shortlist::{MOST_DENSE_CELLS, Shortlist, needs_shortlist};
pub use statistics::{
    ColumnMeans, class_shares, mean_and_deviation, mid_ranks, quantile, range, sorted,
    squared_errors, sum_of_pairs, sum_over, weighted_mean,
};
pub(crate) use storage::Storage;
pub use vectors::{InstructionSet, exp, ln, vectorised};

use crate::Column;

/// With fewer rows, no selection can be tested.
pub const FEWEST_ROWS: usize = 20;
/// The fewest groups of rows with which the two sides of a split can be compared.
pub const FEWEST_GROUPS: usize = 10;

/// Whether the column holds labels, with more than one for every two rows.
pub fn is_mostly_distinct(column: &Column) -> bool {
    let rows = || column.values().iter().filter(|value| !value.is_nan()).count();
    column.levels().is_some_and(|levels| rows() >= 20 && levels.len() * 2 > rows())
}
