//! The trees of the paired method. It fits hundreds of models, so they are untuned and sized to the
//! table.

use boost::GradientBoosting;
use forest::{MaxFeatures, RandomForest};
use importance::Bcfi;
use nfsrd_core::{Context, Dataset, FeatureRanker, Learner, Model, Ranking, Result, Task};

const MANY_COLUMNS: usize = 128;
const FEWEST_TREES: usize = 24;
/// More than any fold of a cross-validation fits on.
const LONG: usize = 13_400;

/// Most of a handful of columns, a third of some dozens, and a smaller share of many.
fn columns_per_split(columns: usize) -> MaxFeatures {
    let of_few = columns.div_ceil(3).max(columns.min(4));
    MaxFeatures::Count(of_few.min((3 * columns.isqrt() / 2).next_multiple_of(16).max(16)))
}

/// By how much each fit is cut short. Several targets vouch for a column together, and share the
/// time.
#[derive(Clone, Copy)]
pub(crate) struct Haste(f64);

impl Haste {
    pub fn for_targets(targets: usize) -> Self {
        Self((targets as f64).sqrt().min(3.0))
    }

    fn cut(self, count: usize) -> usize {
        (count as f64 / self.0).ceil() as usize
    }
}

/// The more rows, the less one tree differs from the next.
fn trees(data: &Dataset) -> usize {
    (30_000 / data.row_count()).clamp(FEWEST_TREES, 100)
}

/// Has small leaves, since boosting and the linear model do better where noise calls for large ones.
#[derive(Clone)]
pub(crate) struct SearchForest(pub Haste);

impl Learner for SearchForest {
    fn fit(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>> {
        let forest = RandomForest::new().max_features(columns_per_split(data.features().len()));
        // Among many columns the deepest splits are chance, and they cost most.
        let (least, most) = match (data.task(), data.features().len() > MANY_COLUMNS) {
            (Task::Regression, false) => (3, 3),
            (Task::Regression, true) => (3, 12),
            (Task::Survival, _) => (5, 20),
            (_, false) => (1, 1),
            (_, true) => (1, 4),
        };
        let leaf = (data.row_count() / 100).clamp(least, most);
        // On a long table the smallest leaves take most of the memory.
        let leaf = leaf.max(data.row_count() / 10_000);
        forest.trees(self.0.cut(trees(data))).min_leaf(leaf).fit(data, context)
    }

    /// On a few columns, small leaves are so noisy that any further column would seem to help.
    fn fit_draft(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>> {
        let forest = RandomForest::new().max_features(columns_per_split(data.features().len()));
        forest.trees(self.0.cut(FEWEST_TREES)).min_leaf(5).fit(data, context)
    }

    fn name(&self) -> &str {
        "forest"
    }
}

/// Takes long steps: a selection needs the order of the sizes more than each score's last digit.
pub(crate) struct SearchBoosting(pub Haste);

impl Learner for SearchBoosting {
    fn fit(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>> {
        // With few rows the ones set aside are a noisy guide, and short steps are cheap.
        // With very many, sizes differ by less than long steps vary.
        let (depth, rate, patience) = match data.row_count() {
            LONG.. => (7, 0.1, 20),
            4_000.. => (7, 0.15, 10),
            2_000.. => (6, 0.15, 10),
            600.. => (4, 0.2, 10),
            _ => (4, 0.1, 25),
        };
        // Deeper trees have more leaves of a few rows, whose steps are mostly noise.
        let boosting = GradientBoosting::new()
            .penalty((data.row_count() / 100).clamp(3, 30) as f64)
            .learning_rate(1.0 - f64::powf(1.0 - rate, self.0.0))
            .max_depth(depth);
        let rounds = if data.row_count() >= LONG { 400 } else { 200 };
        boosting.rounds(self.0.cut(rounds)).patience(Some(self.0.cut(patience))).fit(data, context)
    }

    fn name(&self) -> &str {
        "boosting"
    }
}

pub(crate) struct SearchRanker(pub Haste);

impl FeatureRanker for SearchRanker {
    fn rank(&self, data: &Dataset, context: &Context<'_>) -> Result<Ranking> {
        // Each set of shadows is a copy of the table, so several trees share one.
        const REPETITIONS: usize = 6;
        let forest = RandomForest::new()
            .trees(trees(data) * 2 / 3 / REPETITIONS)
            .max_features(columns_per_split(2 * data.features().len()))
            .min_leaf((data.row_count() / 100).clamp(2, 12));
        Bcfi::new().repetitions(self.0.cut(REPETITIONS)).forest(forest).rank(data, context)
    }

    fn ranks_subsets(&self) -> bool {
        true
    }

    fn name(&self) -> &str {
        "bcfi"
    }
}
