use nfsrd_core::folds::{FEWEST_GROUPS, units};
use nfsrd_core::{
    Context, Dataset, FeatureRanker, Learner, Result, Samples, TwoSampleTest, ensure,
};

use crate::Metric;
use crate::example::example_parts;

/// The parts and the stopping rules of a forward selection.
///
/// ```
#[doc = example_parts!()]
/// let rules = ForwardSelection::new(&ranker, &learner, &test).tolerance(0.02).keep(&[2]);
/// assert_eq!(rules.paired(&data, &Context::new(1))?.selected, [2, 1]);
/// # Ok::<(), fsd::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct ForwardSelection<'a> {
    pub(crate) ranker: &'a dyn FeatureRanker,
    /// The main learner, then its rivals.
    pub(crate) learners: Vec<&'a dyn Learner>,
    pub(crate) ranker_alone: bool,
    pub(crate) test: &'a dyn TwoSampleTest,
    pub(crate) quick_test: Option<&'a dyn TwoSampleTest>,
    pub(crate) metric: Metric,
    pub(crate) alpha: f64,
    pub(crate) tolerance: f64,
    pub(crate) min_features: usize,
    pub(crate) max_features: usize,
    pub(crate) keep: Vec<usize>,
    pub(crate) previous: Option<Vec<usize>>,
    pub(crate) together: Vec<Vec<usize>>,
    pub(crate) costs: Option<Vec<f64>>,
    pub(crate) folds: Option<&'a [[Vec<usize>; 2]]>,
    pub(crate) fold_count: Option<usize>,
}

nfsrd_core::debug_briefly!(ForwardSelection<'_>, |own| {
    ranker: own.ranker.name(),
    learners: Vec::from_iter(own.learners.iter().map(Learner::name)),
    test: own.test.name(),
    metric: own.metric,
    alpha: own.alpha,
    tolerance: own.tolerance,
});

impl<'a> ForwardSelection<'a> {
    /// The default level of each test.
    pub const DEFAULT_ALPHA: f64 = 0.05;
    /// The default loss of score that does not count as worse.
    pub const DEFAULT_TOLERANCE: f64 = 0.01;

    /// A selection with these parts and the default rules.
    pub fn new(
        ranker: &'a dyn FeatureRanker,
        learner: &'a dyn Learner,
        test: &'a dyn TwoSampleTest,
    ) -> Self {
        Self {
            ranker,
            learners: vec![learner],
            ranker_alone: true,
            test,
            quick_test: None,
            metric: Metric::Auto,
            alpha: Self::DEFAULT_ALPHA,
            tolerance: Self::DEFAULT_TOLERANCE,
            min_features: 0,
            max_features: usize::MAX,
            keep: Vec::new(),
            previous: None,
            together: Vec::new(),
            costs: None,
            folds: None,
            fold_count: None,
        }
    }

    /// For `paired`: a cheaper test for the sizes that were passed over, whose p-values decide nothing.
    #[doc(hidden)]
    pub fn quick_test(self, quick_test: Option<&'a dyn TwoSampleTest>) -> Self {
        Self { quick_test, ..self }
    }

    /// For `paired`: one more learner, which competes with the others at every size.
    pub fn rival(mut self, learner: &'a dyn Learner) -> Self {
        self.learners.push(learner);
        self
    }

    /// For `paired`: whether the ranker's scores decide the order in which columns are dropped, as they do
    /// by default. Otherwise the learners' importances do, if the first learner has any.
    pub fn ranker_alone(self, ranker_alone: bool) -> Self {
        Self { ranker_alone, ..self }
    }

    /// For `paired`: how predictions are scored.
    pub fn metric(self, metric: Metric) -> Self {
        Self { metric, ..self }
    }

    /// The level of each test.
    pub fn alpha(self, alpha: f64) -> Self {
        Self { alpha, ..self }
    }

    /// For `paired`: the most score to give up for fewer columns. All of it is given for 16 columns
    /// fewer, half for 4 and a quarter for 1.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// The fewest columns to select, those kept included.
    pub fn min_features(self, min_features: usize) -> Self {
        Self { min_features, ..self }
    }

    /// The most columns to select, those kept included.
    pub fn max_features(self, max_features: usize) -> Self {
        Self { max_features, ..self }
    }

    /// The positions of columns that are always selected.
    pub fn keep(self, columns: &[usize]) -> Self {
        let mut keep = columns.to_vec();
        keep.sort_unstable();
        keep.dedup();
        Self { keep, ..self }
    }

    /// For `paired`: the positions of the columns that were selected last time.
    #[doc(hidden)]
    pub fn previous(self, previous: Option<Vec<usize>>) -> Self {
        Self { previous, ..self }
    }

    /// For `paired`: the positions of columns that are kept or dropped as one. Call it once for each
    /// such group.
    pub fn together(mut self, columns: &[usize]) -> Self {
        self.together.push(columns.to_vec());
        self
    }

    /// For `paired`: what each column costs. It then seeks the cheapest set that is within the
    /// tolerance. Columns that go together cost their sum.
    pub fn costs(self, costs: &[f64]) -> Self {
        Self { costs: Some(costs.to_vec()), ..self }
    }

    /// For `paired`: the fitting and the testing rows of each fold, in place of its own.
    #[doc(hidden)]
    pub fn folds(self, folds: Option<&'a [[Vec<usize>; 2]]>) -> Self {
        Self { folds, ..self }
    }

    /// For `paired`: how many folds of its own it makes.
    #[doc(hidden)]
    pub fn fold_count(self, fold_count: Option<usize>) -> Self {
        Self { fold_count, ..self }
    }

    /// Checks the rules, without any data.
    ///
    /// # Errors
    /// If one is out of range.
    pub fn check(&self) -> Result<()> {
        let (alpha, tolerance, most) = (self.alpha, self.tolerance, self.max_features);
        ensure!(
            (1e-4..1.0).contains(&alpha),
            InvalidSetting,
            "alpha is {alpha}; it must be at least 0.0001 and below 1"
        );
        ensure!(
            (0.0..1.0).contains(&tolerance),
            InvalidSetting,
            "the tolerance is {tolerance}; it must be at least 0 and below 1"
        );
        ensure!(most > 0, InvalidSetting, "the most columns to select is 0; allow at least 1");
        ensure!(
            self.min_features <= most,
            InvalidSetting,
            "at least {} columns are to be selected but at most {most}; lower the one or raise the other",
            self.min_features
        );
        ensure!(
            self.keep.len() <= most,
            InvalidSetting,
            "{} columns are to be kept but at most {most} selected; keep fewer or allow more",
            self.keep.len()
        );
        Ok(())
    }

    /// Checks the rules for a table with so many features.
    #[doc(hidden)]
    pub fn check_columns(&self, columns: usize) -> Result<()> {
        self.check()?;
        ensure!(
            self.keep.iter().all(|&kept| kept < columns),
            InvalidSetting,
            "a column to keep lies beyond the {columns} features; positions start at 0"
        );
        let is_sound = |costs: &Vec<f64>| {
            let total: f64 = costs.iter().sum();
            costs.len() == columns && costs.iter().all(|&cost| cost >= 0.0) && total.is_finite()
        };
        ensure!(
            self.costs.iter().all(is_sound),
            InvalidSetting,
            "the costs do not fit the {columns} features; give each a finite cost of 0 or more"
        );
        ensure!(
            self.min_features <= columns,
            InvalidSetting,
            "at least {} columns are to be selected, but the table has {columns} features; ask for fewer",
            self.min_features
        );
        Ok(())
    }

    pub(crate) fn check_data(
        &self,
        data: &Dataset,
        method: &str,
        fewest_rows: usize,
    ) -> Result<()> {
        self.check_columns(data.features().len())?;
        let (rows, groups) = (data.row_count(), units(data).len());
        ensure!(
            rows >= fewest_rows,
            InvalidData,
            "too few rows: the table has {rows} usable rows, and the {method} method needs at least {fewest_rows}"
        );
        let fewest = if self.folds.is_some() { 2 } else { FEWEST_GROUPS };
        ensure!(
            groups >= fewest,
            InvalidData,
            "too few groups: the table has {groups}, and at least {fewest} are needed; use finer groups, or none"
        );
        Ok(())
    }

    /// The kept columns, then the others in the given order.
    pub(crate) fn kept_first(&self, order: impl IntoIterator<Item = usize>) -> Vec<usize> {
        without_repeats(self.keep.iter().copied().chain(order))
    }
}

pub(crate) fn p_value(
    test: &dyn TwoSampleTest,
    samples: &Samples<'_>,
    context: &Context<'_>,
) -> Result<f64> {
    let p_value = test.test(samples, context)?.p_value;
    ensure!(
        (0.0..=1.0).contains(&p_value),
        InvalidSetting,
        "the test {:?} gave the p-value {p_value}; it must lie between 0 and 1",
        test.name()
    );
    Ok(p_value)
}

pub(crate) fn without_repeats(columns: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let mut seen = std::collections::HashSet::new();
    columns.into_iter().filter(|&column| seen.insert(column)).collect()
}

/// Runs `attempt` on each item in turn, up to and including the first result that is `last`.
///
/// A kernel trains on one thread, so the next items run alongside; what lies beyond is discarded.
pub(crate) fn attempt_until<T: Send>(
    items: &[usize],
    attempt: impl Fn(usize) -> Result<T> + Sync,
    last: impl Fn(&T) -> bool,
) -> Result<Vec<T>> {
    use rayon::prelude::*;

    let mut results = Vec::new();
    for batch in items.chunks(rayon::current_num_threads().min(8)) {
        for result in batch.par_iter().map(|&item| attempt(item)).collect::<Vec<_>>() {
            results.push(result?);
            if results.last().is_some_and(&last) {
                return Ok(results);
            }
        }
    }
    Ok(results)
}
