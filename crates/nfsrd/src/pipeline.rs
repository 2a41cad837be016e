//! Runs a selector: sample, check, select on each split, combine.

use std::collections::BTreeSet;
use std::sync::Arc;

use fsd::ForwardSelection;
use importance::{Boruta, Decision, MinimalDepth};
use ndarray::{ArrayView1, ArrayView2};
use nfsrd_core::internal::{FEWEST_ROWS, checked_ranking, sample_dataset};
use nfsrd_core::{Context, Dataset, Error, Ranking, Result, ensure};
use rayon::prelude::*;

use crate::column_order::{InGivenOrder, by_content, inverse};
use crate::consensus::{most_typical, with_frequencies};
use crate::parts::Parts;
use crate::report::{Finding, Reporter};
use crate::selector::Part;
use crate::{Method, RankerKind, Selection, Selector, diagnostics};

const MOST_REPEATS: usize = 10_000;
/// Repeats run side by side while the table is small enough for several copies.
const MOST_CELLS_IN_PARALLEL: usize = 2_000_000;

/// A selector applied to one table.
pub(crate) struct Run<'a> {
    pub selector: &'a Selector,
    pub parts: Parts,
    /// The sample, with its columns in the order of their content.
    pub data: Dataset,
    /// Where each of those columns stands in the table.
    pub positions: Vec<usize>,
    pub rows_given: usize,
    pub repeats: usize,
    keep: Vec<usize>,
    context: Context<'a>,
}

impl Selector {
    /// Selects among the features of `data`.
    ///
    /// # Errors
    /// If a setting is out of range, there are too few rows, the target is constant, a part fails
    /// or is missing, or the observer cancels.
    pub fn select(&self, data: &Dataset) -> Result<Selection> {
        let run = Run::new(self, data, true)?;
        Ok(run.combine(run.select_each(0..run.repeats)?))
    }

    /// Selects among the columns of a matrix, named `x1`, `x2`, and so on, for a target of numbers.
    ///
    /// # Errors
    /// As [`Dataset::from_arrays`] and [`select`](Self::select).
    pub fn select_arrays(
        &self,
        features: ArrayView2<'_, f64>,
        target: ArrayView1<'_, f64>,
    ) -> Result<Selection> {
        self.select(&Dataset::from_arrays(features, target)?)
    }

    /// Ranks the features on all sampled rows, and selects none.
    ///
    /// # Errors
    /// As [`select`](Self::select).
    pub fn rank(&self, data: &Dataset) -> Result<Selection> {
        let run = Run::new(self, data, false)?;
        let ranking =
            checked_ranking(&*run.parts.ranker, &run.data, &run.context.named("ranking"))?;
        Ok(run.explain(Reporter(&run).ranking_alone(&ranking)))
    }

    /// Checks the settings, without any data.
    ///
    /// # Errors
    /// If one is out of range, or a library or device is missing.
    pub fn check(&self) -> Result<()> {
        self.check_counts()?;
        self.rules(&Parts::new(self, self.row_limit(), true)?).check()
    }

    fn check_counts(&self) -> Result<()> {
        let (subsample, repeats) =
            (self.subsample.unwrap_or(usize::MAX), self.repeats.unwrap_or(1));
        let fewest = if self.method == Method::Paper { 20 } else { 8 };
        ensure!(
            subsample >= fewest,
            InvalidSetting,
            "the subsample is {subsample}; give at least {fewest}"
        );
        ensure!(
            (1..=MOST_REPEATS).contains(&repeats),
            InvalidSetting,
            "the number of repeats is {repeats}; give 1 to {MOST_REPEATS}"
        );
        Ok(())
    }

    /// One of the repeats of [`select`](Self::select), for running them elsewhere.
    #[doc(hidden)]
    pub fn select_repeat(&self, data: &Dataset, repeat: usize) -> Result<Selection> {
        Run::new(self, data, true)?.select(repeat)
    }

    /// Ends a selection whose repeats ran elsewhere.
    #[doc(hidden)]
    pub fn combine_repeats(&self, data: &Dataset, repeats: Vec<Selection>) -> Result<Selection> {
        Ok(Run::new(self, data, true)?.combine(repeats))
    }

    fn rules<'a>(&self, parts: &'a Parts) -> ForwardSelection<'a> {
        let rules = ForwardSelection::new(&*parts.ranker, &*parts.learners[0], &*parts.test);
        (parts.learners[1..].iter().fold(rules, |rules, rival| rules.rival(&**rival)))
            .ranker_alone(!matches!(self.ranker, Part::BuiltIn(RankerKind::Bcfi)))
            .min_features(self.min_features.unwrap_or(0))
            .alpha(self.level())
            .tolerance(self.tolerance)
            .max_features(self.max_features.unwrap_or(usize::MAX))
    }
}

impl<'a> Run<'a> {
    fn new(selector: &'a Selector, given: &Dataset, selects: bool) -> Result<Self> {
        selector.check_counts()?;
        let mut context = Context::new(selector.seed);
        if let Some(observer) = &selector.observer {
            context = context.with_observer(&**observer);
        }
        let data = sample_dataset(given, selector.row_limit(), context.seed())?;
        let positions = by_content(&data);
        let data = data.take_features(&positions);
        let (rows, target) = (data.row_count(), data.target());
        ensure!(
            rows >= FEWEST_ROWS,
            InvalidData,
            "too few rows: the table has {rows} usable rows; at least {FEWEST_ROWS} are needed, and 100 for the paper method"
        );
        ensure!(
            target.values().iter().any(|&value| value != target.values()[0]),
            InvalidData,
            "the target {:?} is constant in the {rows} rows used, so there is nothing to predict; choose another target",
            target.name()
        );
        ensure!(
            target.levels().is_none_or(|classes| classes.len() * 10 <= rows * 9),
            InvalidData,
            "nearly every row has its own class in the target {:?}; choose another target, or use regression if it is a quantity",
            target.name()
        );
        let position = |name: &String| {
            let found = data.features().iter().position(|column| column.name() == name);
            found.ok_or_else(|| Error::InvalidSetting(format!("the column {name:?} is to be kept, but is not among the features; check its spelling")))
        };
        let keep: BTreeSet<usize> = selector.keep.iter().map(position).collect::<Result<_>>()?;
        let mut parts = Parts::new(selector, rows, selects)?;
        if let Part::Custom(_) | Part::BuiltIn(RankerKind::XgBoost) = selector.ranker {
            let positions = positions.clone();
            parts.ranker = Arc::new(InGivenOrder { ranker: parts.ranker, positions });
        }
        let run = Self {
            selector,
            parts,
            positions,
            rows_given: given.row_count(),
            repeats: selector.repeats.unwrap_or(1),
            data,
            keep: keep.into_iter().collect(),
            context,
        };
        run.rules().check_columns(run.data.features().len())?;
        Ok(run)
    }

    fn rules(&self) -> ForwardSelection<'_> {
        self.selector.rules(&self.parts).keep(&self.keep)
    }

    fn select_each(&self, repeats: std::ops::Range<usize>) -> Result<Vec<Selection>> {
        let select = |repeat| self.select(repeat);
        if self.data.row_count() * self.data.features().len() > MOST_CELLS_IN_PARALLEL {
            return repeats.map(select).collect();
        }
        // Collected in order, so that the same error is reported on any number of threads.
        repeats.into_par_iter().map(select).collect::<Vec<_>>().into_iter().collect()
    }

    fn select(&self, repeat: usize) -> Result<Selection> {
        let (context, reporter) = (self.context.derive(repeat), Reporter(self));
        Ok(match self.selector.method {
            Method::Paired => reporter.forward(&self.rules().paired(&self.data, &context)?),
            Method::Paper => reporter.forward(&self.rules().paper(&self.data, &context)?),
            Method::MinDepth => {
                let (selected, ranking) = MinimalDepth::new().select(&self.data, &context)?;
                reporter.baseline(&self.limit(selected, ranking), None)
            }
            Method::Boruta => {
                let outcome =
                    Boruta::new().alpha(self.selector.level()).select(&self.data, &context)?;
                let confirmed = outcome
                    .ranking
                    .order()
                    .into_iter()
                    .filter(|&column| outcome.decisions[column] == Decision::Confirmed);
                reporter.baseline(
                    &self.limit(confirmed.collect(), outcome.ranking),
                    Some(&outcome.decisions),
                )
            }
        })
    }

    /// Applies the columns to keep and the limits on their number to a baseline's choice.
    fn limit(&self, chosen: Vec<usize>, ranking: Ranking) -> Finding {
        let mut selected = self.keep.clone();
        selected.extend(chosen.into_iter().filter(|column| !self.keep.contains(column)));
        let found = selected.len();
        let missing = self.selector.min_features.unwrap_or(0).saturating_sub(found);
        let others = ranking.order().into_iter().filter(|column| !selected.contains(column));
        selected.extend(others.take(missing).collect::<Vec<_>>());
        selected.truncate(self.selector.max_features.unwrap_or(usize::MAX));
        Finding { selected, ranking, found }
    }

    fn combine(&self, runs: Vec<Selection>) -> Selection {
        let chosen = most_typical(&runs);
        self.explain(with_frequencies(runs, chosen))
    }

    fn explain(&self, mut selection: Selection) -> Selection {
        let data = self.data.take_features(&inverse(&self.positions));
        diagnostics::name_near_copies(&data, &mut selection);
        selection.warnings.extend(diagnostics::warnings(self.selector, &data, &selection));
        selection
    }
}
