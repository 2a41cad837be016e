use std::sync::atomic::{AtomicUsize, Ordering};

use forest::{Binned, Measure, RandomForest};
use nfsrd_core::parallel::try_map;
use nfsrd_core::statistics::ColumnMeans;
use nfsrd_core::{Context, Dataset, FeatureRanker, Ranking, Result, ensure};

use crate::ranking_forest;

/// Repetitions run in batches, so that the scores waiting to be summed in order stay few.
const BATCH: usize = 128;

/// Bias-corrected feature importance (Sandri and Zuccolotto 2008).
///
/// Each repetition appends a shadow of every column, with whole rows permuted, and grows a forest.
/// A column's score is its variance decrease less its shadow's, as a share of the target's
/// variance, so noise scores around zero however many values it has. The standard error is that of
/// the mean over repetitions: it does not cover a fresh sample of rows.
///
/// ```
/// use importance::{Bcfi, Context, FeatureRanker};
/// # use importance::{Column, Dataset};
/// # let wave = |name, step: f64| Column::numbers(name, (0..200).map(|row| (f64::from(row) * step).sin()));
/// # let data = Dataset::new(vec![wave("noise", 1.7), wave("signal", 0.3)], wave("y", 0.3))?;
///
/// // The target of `data` equals the second of its two columns.
/// assert_eq!(Bcfi::new().repetitions(20).rank(&data, &Context::new(1))?.order(), [1, 0]);
/// # Ok::<(), importance::Error>(())
/// ```
#[derive(Debug, Clone)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
#[must_use]
pub struct Bcfi {
    forest: RandomForest,
    repetitions: usize,
}

impl Default for Bcfi {
    fn default() -> Self {
        Self { forest: ranking_forest(1), repetitions: 100 }
    }
}

impl Bcfi {
    /// 100 repetitions of one tree each.
    pub fn new() -> Self {
        Self::default()
    }

    /// The forest of each repetition. Its tuning setting is ignored.
    pub fn forest(self, forest: RandomForest) -> Self {
        Self { forest, ..self }
    }

    /// How often the shadows are drawn afresh (R in the paper).
    pub fn repetitions(self, repetitions: usize) -> Self {
        Self { repetitions, ..self }
    }
}

impl FeatureRanker for Bcfi {
    fn rank(&self, data: &Dataset, context: &Context<'_>) -> Result<Ranking> {
        let repetitions = self.repetitions;
        ensure!(
            repetitions >= 2,
            InvalidSetting,
            "BCFI has {repetitions} repetitions; give at least 2"
        );
        let (binned, finished) = (Binned::new(data, context)?, AtomicUsize::new(0));
        let repeat = |repetition| {
            let context = context.derive(repetition);
            let shadowed = binned.with_shadows(1, context.named("shadows").seed());
            let ranking = self.forest.measure(&shadowed, Measure::VarianceDecrease, &context)?;
            context.report("ranking", finished.fetch_add(1, Ordering::Relaxed) + 1, repetitions);
            let (real, shadow) = ranking.scores().split_at(data.features().len());
            Ok(real.iter().zip(shadow).map(|(real, shadow)| real - shadow).collect::<Vec<f64>>())
        };
        let mut means = ColumnMeans::new(data.features().len());
        for first in (0..repetitions).step_by(BATCH) {
            for differences in try_map(first..repetitions.min(first + BATCH), repeat)? {
                means.add(&differences);
            }
        }
        Ok(means.into_ranking())
    }

    fn ranks_subsets(&self) -> bool {
        true
    }

    fn name(&self) -> &str {
        "bcfi"
    }
}
