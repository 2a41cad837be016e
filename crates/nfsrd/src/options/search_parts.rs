//! The trees of the paired method. It fits dozens of models, so they are untuned and quick.

use boost::GradientBoosting;
use forest::{MaxFeatures, RandomForest};
use importance::Bcfi;
use nfsrd_core::{Context, Dataset, FeatureRanker, Ranking, Result};

/// Takes long steps: a selection needs the order of the sizes more than each score's last digit.
pub(crate) fn search_boosting() -> GradientBoosting {
    GradientBoosting::new().learning_rate(0.15).patience(Some(10)).rounds(300).penalty(10.0)
}

/// BCFI, with a forest that is sized to the table.
pub(crate) struct SearchRanker;

impl FeatureRanker for SearchRanker {
    fn rank(&self, data: &Dataset, context: &Context<'_>) -> Result<Ranking> {
        // Each set of shadows is a copy of the table, so several trees share one.
        const REPETITIONS: usize = 6;
        let (rows, columns) = (data.row_count(), 2 * data.features().len());
        // Most of a handful of columns, a third of some dozens, and a smaller share of many.
        let tried = columns
            .div_ceil(3)
            .max(columns.min(4))
            .min((3 * columns.isqrt() / 2).next_multiple_of(16).max(16));
        // The more rows, the less one tree differs from the next.
        let forest = RandomForest::new()
            .trees((20_000 / rows).clamp(16, 66) / REPETITIONS)
            .max_features(MaxFeatures::Count(tried))
            .min_leaf((rows / 100).clamp(2, 12));
        Bcfi::new().repetitions(REPETITIONS).forest(forest).rank(data, context)
    }

    fn ranks_subsets(&self) -> bool {
        true
    }

    fn name(&self) -> &str {
        "bcfi"
    }
}
