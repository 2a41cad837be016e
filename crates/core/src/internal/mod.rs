//! Helpers for the other nfsrd crates. They may change in any release.
#![allow(missing_docs)]

mod binning;
mod calendar;
mod clusters;
mod column_groups;
mod column_means;
mod copies;
#[cfg(feature = "serde")]
mod envelope;
mod field;
mod formatting;
mod limits;
#[cfg(feature = "serde")]
mod link;
mod memo;
mod models;
mod names;
pub mod parallel;
mod partition;
mod rankings;
mod repeated_rows;
mod risk_sets;
mod rng;
mod sampling;
mod shortlist;
mod spellings;
mod statistics;
mod storage;
mod time;
mod vectors;

pub use crate::learner::Subsets;
pub use crate::loss::Family;
pub use crate::target::Original;
pub use crate::truth::squared_errors;
pub use binning::{MISSING, between, count_edges_below};
pub use calendar::Cycle;
pub use clusters::{Clusters, Variance};
pub use column_groups::{Noise, all_groups};
pub use column_means::ColumnMeans;
pub use copies::originals;
#[cfg(feature = "serde")]
pub use envelope::Envelope;
pub use field::{Field, Meaning, Roles, Schema};
pub use formatting::Few;
pub use limits::{FEWEST_GROUPS, FEWEST_NAMED, FEWEST_ROWS, is_mostly_distinct};
#[cfg(feature = "serde")]
pub use link::Link;
pub(crate) use memo::Memo;
pub use models::{
    check_features, check_kind, counted_rows, frequent_labels, labels_of_at_least,
    predictions_like, relative_weights,
};
pub use names::{Names, repeated_names};
pub use partition::{independent_units, independent_units_of, partition, units};
pub use rankings::{across_targets, checked_ranking, ranking_for_all};
pub(crate) use repeated_rows::bits;
pub use repeated_rows::with_copies_grouped;
pub use risk_sets::{Baseline, RiskSets};
pub use rng::Rng;
pub use sampling::{
    DEFAULT_SAMPLE_ROWS, Reservoir, RowLimit, class_quota, draw_rows, sample_dataset, sample_rows,
    sampling_key, stratum_of_gaps,
};
pub use shortlist::{MOST_DENSE_CELLS, Shortlist, needs_shortlist};
pub use spellings::{plain_spelling, with_one_spelling};
pub use statistics::{
    class_shares, classes_of_interest, mean_and_deviation, mid_ranks, quantile, range, sorted,
    sum_of_pairs, sum_over, weighted_mean,
};
pub(crate) use storage::Storage;
pub use time::{by_time, in_time_order, periods, serial_correlation};
pub use vectors::{InstructionSet, exp, ln, vectorised};
