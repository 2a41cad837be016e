//! Means, ranks and quantiles, and the variances and hazards of rows that depend on each other or are censored.

mod clusters;
mod column_means;
mod descriptive;
mod risk_sets;

pub use clusters::{Clusters, Variance};
pub use column_means::ColumnMeans;
pub use descriptive::{
    class_shares, classes_of_interest, mean_and_deviation, mid_ranks, quantile, range, sorted,
    sum_of_pairs, sum_over, weighted_mean,
};
pub use risk_sets::{Baseline, RiskSets};
