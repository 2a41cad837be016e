//! The settings of a selection.

use std::sync::Arc;

use fsd::{ForwardSelection, Metric};
use mmd_deep::Device;
use nfsrd_core::sampling::{DEFAULT_SAMPLE_ROWS, RowLimit};
use nfsrd_core::{FeatureRanker, Learner, Observer, TwoSampleTest};

use crate::{LearnerKind, Method, RankerKind, TestKind};

/// The paper's m0 = m1 = m2.
pub(crate) const PAPER_SUBSAMPLE: usize = 400;

pub(crate) enum Part<Kind, Custom: ?Sized> {
    BuiltIn(Kind),
    Custom(Arc<Custom>),
}

impl<Kind: Copy, Custom: ?Sized> Clone for Part<Kind, Custom> {
    fn clone(&self) -> Self {
        match self {
            Self::BuiltIn(kind) => Self::BuiltIn(*kind),
            Self::Custom(part) => Self::Custom(part.clone()),
        }
    }
}

/// The settings of a selection. [`select`](Self::select) runs it.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selection = nfsrd::Selector::new().keep(["x4"]).seed(7).select_arrays(x.view(), y.view())?;
/// assert!(selection.selected.len() == 3 && selection.selected.contains(&"x4".into()));
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Selector {
    pub(crate) method: Method,
    pub(crate) ranker: Part<RankerKind, dyn FeatureRanker>,
    pub(crate) test: Part<TestKind, dyn TwoSampleTest>,
    pub(crate) learner: Part<LearnerKind, dyn Learner>,
    pub(crate) rivals: Vec<Arc<dyn Learner>>,
    pub(crate) metric: Metric,
    pub(crate) alpha: Option<f64>,
    pub(crate) tolerance: f64,
    pub(crate) min_features: Option<usize>,
    pub(crate) max_features: Option<usize>,
    pub(crate) keep: Vec<String>,
    pub(crate) previous: Option<Vec<String>>,
    pub(crate) fdr: Option<f64>,
    pub(crate) together: Vec<(String, Vec<String>)>,
    pub(crate) costs: Option<Vec<(String, f64)>>,
    pub(crate) folds: Option<Vec<[Vec<usize>; 2]>>,
    pub(crate) fold_count: Option<usize>,
    pub(crate) gap: Option<usize>,
    pub(crate) rows: Option<usize>,
    pub(crate) subsample: Option<usize>,
    pub(crate) repeats: Option<usize>,
    pub(crate) seed: u64,
    pub(crate) device: Device,
    pub(crate) observer: Option<Arc<dyn Observer>>,
}

impl Default for Selector {
    fn default() -> Self {
        Self {
            method: Method::default(),
            ranker: Part::BuiltIn(RankerKind::default()),
            test: Part::BuiltIn(TestKind::default()),
            learner: Part::BuiltIn(LearnerKind::default()),
            rivals: Vec::new(),
            metric: Metric::Auto,
            alpha: None,
            tolerance: ForwardSelection::DEFAULT_TOLERANCE,
            min_features: None,
            max_features: None,
            keep: Vec::new(),
            previous: None,
            fdr: None,
            together: Vec::new(),
            costs: None,
            folds: None,
            fold_count: None,
            gap: None,
            rows: None,
            subsample: None,
            repeats: None,
            seed: 0,
            device: Device::default(),
            observer: None,
        }
    }
}

nfsrd_core::debug_briefly!(Selector, |own| {
    method: own.method,
    metric: own.metric,
    tolerance: own.tolerance,
    seed: own.seed,
});

impl Selector {
    /// The default of [`tolerance`](Self::tolerance).
    pub const DEFAULT_TOLERANCE: f64 = ForwardSelection::DEFAULT_TOLERANCE;

    /// The paired method with boosting, a linear model and MMD-D, and the seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// How columns are selected.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// A built-in ranker.
    pub fn ranker(self, kind: RankerKind) -> Self {
        Self { ranker: Part::BuiltIn(kind), ..self }
    }

    /// Any ranker. Unless it [ranks subsets](FeatureRanker::ranks_subsets), it is called once for each fold,
    /// with all columns, and its scores alone decide the order in which the paired method drops them.
    pub fn custom_ranker(self, ranker: impl FeatureRanker + 'static) -> Self {
        Self { ranker: Part::Custom(Arc::new(ranker)), ..self }
    }

    /// A built-in two-sample test.
    pub fn test(self, kind: TestKind) -> Self {
        Self { test: Part::BuiltIn(kind), ..self }
    }

    /// Any two-sample test. Its samples are residuals, with a column for each target.
    pub fn custom_test(self, test: impl TwoSampleTest + 'static) -> Self {
        Self { test: Part::Custom(Arc::new(test)), ..self }
    }

    /// A built-in learner.
    pub fn learner(self, kind: LearnerKind) -> Self {
        Self { learner: Part::BuiltIn(kind), ..self }
    }

    /// Any learner, in place of the built-in ones.
    pub fn custom_learner(self, learner: impl Learner + 'static) -> Self {
        Self { learner: Part::Custom(Arc::new(learner)), ..self }
    }

    /// For the paired method: a learner that competes with the others at every size. Call it once for each.
    pub fn rival(mut self, learner: impl Learner + 'static) -> Self {
        self.rivals.push(Arc::new(learner));
        self
    }

    /// For the paired method: how predictions are scored. By default the target decides.
    pub fn metric(self, metric: Metric) -> Self {
        Self { metric, ..self }
    }

    /// The level of each test: 0.05 by default, and 0.01 for Boruta.
    pub fn alpha(self, alpha: f64) -> Self {
        Self { alpha: Some(alpha), ..self }
    }

    /// For the paired method: the most score to give up for fewer columns. All of it is given for 16
    /// columns fewer, half for 4 and a quarter for 1.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// The fewest columns to select, those kept included. With [`max_features`](Self::max_features)
    /// at the same number, exactly so many are selected.
    pub fn min_features(self, min_features: usize) -> Self {
        Self { min_features: Some(min_features), ..self }
    }

    /// The most columns to select, those kept included.
    pub fn max_features(self, max_features: usize) -> Self {
        Self { max_features: Some(max_features), ..self }
    }

    /// The names of columns that are always selected.
    pub fn keep<S: Into<String>>(self, names: impl IntoIterator<Item = S>) -> Self {
        Self { keep: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// For the paired method: the columns that were selected last time. They stay unless they are now clearly
    /// worse than a fresh selection, and then as few as possible change.
    pub fn previous<S: Into<String>>(self, names: impl IntoIterator<Item = S>) -> Self {
        Self { previous: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// For the discovery method: the false discovery rate, which is the share of the findings that
    /// may be false on average. The default is 0.1.
    pub fn fdr(self, fdr: f64) -> Self {
        Self { fdr: Some(fdr), ..self }
    }

    /// Names a group of columns that are kept or dropped as one. Call it once for each group. In a
    /// column's name, `*` matches any text.
    pub fn together<S: Into<String>>(
        mut self,
        name: impl Into<String>,
        columns: impl IntoIterator<Item = S>,
    ) -> Self {
        self.together.push((name.into(), columns.into_iter().map(Into::into).collect()));
        self
    }

    /// For the paired method: what each column or group costs. It then seeks the cheapest set that
    /// is within the tolerance. A name with `*` gives its cost to the columns that have no other.
    pub fn costs<S: Into<String>>(self, costs: impl IntoIterator<Item = (S, f64)>) -> Self {
        Self {
            costs: Some(costs.into_iter().map(|(name, cost)| (name.into(), cost)).collect()),
            ..self
        }
    }

    /// The fitting and the testing rows of each fold, in a table that needs no sampling.
    #[doc(hidden)]
    pub fn folds(self, folds: Vec<[Vec<usize>; 2]>) -> Self {
        Self { folds: Some(folds), ..self }
    }

    /// For the paired method: how many folds it makes. They keep groups whole, and test later times.
    pub fn fold_count(self, fold_count: usize) -> Self {
        Self { fold_count: Some(fold_count), ..self }
    }

    /// For rows with times: so many distinct times are left out between the rows that fit and those that test. Give
    /// the number of steps that the target looks ahead.
    pub fn gap(self, gap: usize) -> Self {
        Self { gap: Some(gap), ..self }
    }

    /// The most rows to use, or `usize::MAX` for all. By default the paired method uses 200,000, or for
    /// over 50 features as many as have ten million cells, but at least 10,000. The paper's method uses
    /// 2,000, and the others 10,000.
    pub fn rows(self, rows: usize) -> Self {
        Self { rows: Some(rows), ..self }
    }

    /// The paper's m, which is a fifth of [`rows`](Self::rows). Give only one of the two.
    pub fn subsample(self, subsample: usize) -> Self {
        Self { subsample: Some(subsample), ..self }
    }

    /// Runs this many times on fresh folds and samples, reports how often each column is chosen, and
    /// returns the most typical run. The default is 1.
    pub fn repeats(self, repeats: usize) -> Self {
        Self { repeats: Some(repeats), ..self }
    }

    /// The seed, which fixes the result.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Where the built-in MMD-D test runs.
    pub fn device(self, device: Device) -> Self {
        Self { device, ..self }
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
        match (self.rows_of_a_repeat(), self.method) {
            (None, _) => RowLimit::ByWidth,
            (Some(rows), Method::Paired) if self.folds.is_none() => {
                RowLimit::Pool { rows, samples: self.repeats.unwrap_or(1) }
            }
            (Some(rows), _) => RowLimit::Fixed(rows),
        }
    }

    /// A ranking gains little from more rows than the other methods use.
    #[doc(hidden)]
    pub fn rows_to_rank(&self) -> RowLimit {
        RowLimit::Fixed(self.rows_of_a_repeat().unwrap_or(DEFAULT_SAMPLE_ROWS))
    }

    /// `None` where the table's width decides.
    pub(crate) fn rows_of_a_repeat(&self) -> Option<usize> {
        let given = self.rows.or(self.subsample.map(|fifth| fifth.saturating_mul(5)));
        given.or(match self.method {
            Method::Paired => None,
            Method::Paper => Some(5 * PAPER_SUBSAMPLE),
            _ => Some(DEFAULT_SAMPLE_ROWS),
        })
    }

    pub(crate) fn has_custom_learner(&self) -> bool {
        matches!(self.learner, Part::Custom(_))
    }

    pub(crate) fn rate(&self) -> f64 {
        self.fdr.unwrap_or(discovery::Discovery::DEFAULT_FDR)
    }

    pub(crate) fn level(&self) -> f64 {
        self.alpha.unwrap_or(if self.method == Method::Boruta {
            0.01
        } else {
            ForwardSelection::DEFAULT_ALPHA
        })
    }
}
