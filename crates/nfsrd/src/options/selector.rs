//! The builder that starts a selection.

use std::sync::Arc;

use fsd::{ForwardSelection, Metric};
use mmd_deep::Device;
use nfsrd_core::sampling::{DEFAULT_SAMPLE_ROWS, RowLimit};
use nfsrd_core::{FeatureRanker, Learner, Observer, TwoSampleTest};

use crate::{LearnerKind, Method, Options, Origin, RankerKind, TestKind};

/// The settings of a selection. [`select`](Self::select) runs it.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selection = nfsrd::Selector::new().keep(["x4"]).seed(7).select_arrays(x.view(), y.view())?;
/// assert!(selection.selected.len() == 3 && selection.selected.contains(&"x4".into()));
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Selector {
    pub(crate) options: Options,
    pub(crate) custom_ranker: Option<Arc<dyn FeatureRanker>>,
    pub(crate) custom_test: Option<Arc<dyn TwoSampleTest>>,
    pub(crate) custom_learner: Option<Arc<dyn Learner>>,
    pub(crate) rivals: Vec<Arc<dyn Learner>>,
    pub(crate) folds: Option<Vec<[Vec<usize>; 2]>>,
    pub(crate) origin: Origin,
    pub(crate) observer: Option<Arc<dyn Observer>>,
}

nfsrd_core::debug_briefly!(Selector, |selector| { options: selector.options });

impl From<Options> for Selector {
    fn from(options: Options) -> Self {
        Self { options, ..Self::default() }
    }
}

macro_rules! setters {
    ($($option:ident: $kind:ty),*) => {$(
        #[doc = concat!("Sets [`Options::", stringify!($option), "`].")]
        pub fn $option(mut self, $option: $kind) -> Self {
            self.options.$option = $option.into();
            self
        }
    )*};
}

impl Selector {
    /// The default of [`tolerance`](Self::tolerance).
    pub const DEFAULT_TOLERANCE: f64 = ForwardSelection::DEFAULT_TOLERANCE;

    /// The paired method with boosting, a linear model and MMD-D, and the seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    setters!(
        method: Method, metric: Metric, alpha: f64, tolerance: f64, min_features: usize, max_features: usize, fdr: f64,
        fold_count: usize, gap: usize, rows: usize, subsample: usize, repeats: usize, seed: u64, device: Device
    );

    /// A built-in ranker.
    pub fn ranker(mut self, kind: RankerKind) -> Self {
        (self.options.ranker, self.custom_ranker) = (kind.into(), None);
        self
    }

    /// Any ranker. Unless it [ranks subsets](FeatureRanker::ranks_subsets), it is called once for each fold,
    /// with all columns, and its scores alone decide the order in which the paired method drops them.
    pub fn custom_ranker(self, ranker: impl FeatureRanker + 'static) -> Self {
        Self { custom_ranker: Some(Arc::new(ranker)), ..self }
    }

    /// A built-in two-sample test.
    pub fn test(mut self, kind: TestKind) -> Self {
        (self.options.test, self.custom_test) = (kind.into(), None);
        self
    }

    /// Any two-sample test. Its samples are residuals, with a column for each target.
    pub fn custom_test(self, test: impl TwoSampleTest + 'static) -> Self {
        Self { custom_test: Some(Arc::new(test)), ..self }
    }

    /// A built-in learner.
    pub fn learner(mut self, kind: LearnerKind) -> Self {
        (self.options.learner, self.custom_learner) = (kind.into(), None);
        self
    }

    /// Any learner, in place of the built-in ones.
    pub fn custom_learner(self, learner: impl Learner + 'static) -> Self {
        Self { custom_learner: Some(Arc::new(learner)), ..self }
    }

    /// For the paired method: a learner that competes with the others at every size. Call it once for each.
    pub fn rival(mut self, learner: impl Learner + 'static) -> Self {
        self.rivals.push(Arc::new(learner));
        self
    }

    /// Sets [`Options::keep`].
    pub fn keep<S: Into<String>>(mut self, names: impl IntoIterator<Item = S>) -> Self {
        self.options.keep = names.into_iter().map(Into::into).collect();
        self
    }

    /// Sets [`Options::previous`].
    pub fn previous<S: Into<String>>(mut self, names: impl IntoIterator<Item = S>) -> Self {
        self.options.previous = Some(names.into_iter().map(Into::into).collect());
        self
    }

    /// Adds a group of columns to [`Options::together`].
    pub fn together<S: Into<String>>(
        mut self,
        name: impl Into<String>,
        columns: impl IntoIterator<Item = S>,
    ) -> Self {
        self.options.together.push((name.into(), columns.into_iter().map(Into::into).collect()));
        self
    }

    /// Sets [`Options::costs`].
    pub fn costs<S: Into<String>>(mut self, costs: impl IntoIterator<Item = (S, f64)>) -> Self {
        let named = costs.into_iter().map(|(name, cost)| (name.into(), cost));
        self.options.costs = Some(named.collect());
        self
    }

    /// The fitting and the testing rows of each fold, in a table that needs no sampling.
    #[doc(hidden)]
    pub fn folds(self, folds: Vec<[Vec<usize>; 2]>) -> Self {
        Self { folds: Some(folds), ..self }
    }

    /// What the result records of where its table came from.
    pub fn origin(self, origin: Origin) -> Self {
        Self { origin, ..self }
    }

    /// Hears of progress, and may cancel.
    pub fn observer(self, observer: Arc<dyn Observer>) -> Self {
        Self { observer: Some(observer), ..self }
    }

    /// The most rows that will be used, of a table of any width. A larger table is sampled at random. Rare classes get more
    /// than their share of the rows, and weights that undo this.
    pub fn row_limit(&self) -> usize {
        self.rows_to_read().of(1)
    }

    /// The rows from which each repeat draws its own.
    #[doc(hidden)]
    pub fn rows_to_read(&self) -> RowLimit {
        match (self.options.rows_of_a_repeat(), self.options.method) {
            (None, _) => RowLimit::ByWidth,
            (Some(rows), Method::Paired) if self.folds.is_none() => {
                RowLimit::Pool { rows, samples: self.options.repeats }
            }
            (Some(rows), _) => RowLimit::Fixed(rows),
        }
    }

    /// A ranking gains little from more rows than the other methods use.
    #[doc(hidden)]
    pub fn rows_to_rank(&self) -> RowLimit {
        RowLimit::Fixed(self.options.rows_of_a_repeat().unwrap_or(DEFAULT_SAMPLE_ROWS))
    }
}
