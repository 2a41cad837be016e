//! Runs a selector: select on each split, combine, explain.

use ndarray::{ArrayView1, ArrayView2};
use nfsrd_core::internal::{checked_ranking, sample_dataset};
use nfsrd_core::{Dataset, Result};
use rayon::prelude::*;

use crate::column_order::inverse;
use crate::consensus::{most_typical, with_frequencies};
use crate::report::Reporter;
use crate::run::Run;
use crate::{HeldOut, Method, Selection, Selector, diagnostics, stand_ins, trends};

/// Repeats run side by side while the table is small enough for several copies.
const MOST_CELLS_IN_PARALLEL: usize = 2_000_000;

impl Selector {
    /// Selects among the features of `data`.
    ///
    /// # Errors
    /// If a setting is out of range, there are too few rows, the target is constant, a part fails
    /// or is missing, or the observer cancels.
    pub fn select(&self, data: &Dataset) -> Result<Selection> {
        let run = Run::new(self, data, true)?;
        run.combine(run.select_each(0..run.repeats)?)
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
        run.explain(Reporter(&run).ranking_alone(&ranking))
    }

    /// One of the repeats of [`select`](Self::select), for running them elsewhere.
    #[doc(hidden)]
    pub fn select_repeat(&self, data: &Dataset, repeat: usize) -> Result<Selection> {
        Run::new(self, data, true)?.select(repeat)
    }

    /// Ends a selection whose repeats ran elsewhere.
    #[doc(hidden)]
    pub fn combine_repeats(&self, data: &Dataset, repeats: Vec<Selection>) -> Result<Selection> {
        Run::new(self, data, true)?.combine(repeats)
    }
}

impl Run<'_> {
    fn select_each(&self, repeats: std::ops::Range<usize>) -> Result<Vec<Selection>> {
        let select = |repeat| self.select(repeat);
        if self.data.row_count() * self.data.features().len() > MOST_CELLS_IN_PARALLEL {
            return repeats.map(select).collect();
        }
        // Collected in order, so that the same error is reported on any number of threads.
        repeats.into_par_iter().map(select).collect::<Vec<_>>().into_iter().collect()
    }

    fn select(&self, repeat: usize) -> Result<Selection> {
        let context = self.context.derive(repeat);
        if let Some(rows) =
            self.selector.rows_of_a_repeat().filter(|&rows| rows < self.data.row_count())
        {
            let data = sample_dataset(&self.data, rows, context.seed())?;
            return Run { data, ..self.clone() }.select(repeat);
        }
        let reporter = Reporter(self);
        Ok(match self.selector.method {
            Method::Paired => reporter.forward(&self.rules().paired(&self.data, &context)?),
            Method::Paper => reporter.forward(&self.rules().paper(&self.data, &context)?),
            _ => self.by_threshold(&context)?,
        })
    }

    fn combine(&self, runs: Vec<Selection>) -> Result<Selection> {
        let chosen = most_typical(&runs);
        self.explain(with_frequencies(runs, chosen))
    }

    fn explain(&self, mut selection: Selection) -> Result<Selection> {
        let data = self.data.take_features(&inverse(&self.positions));
        let learner_of =
            |held_out: Option<&HeldOut>| self.parts.learner_of(self.selector.method, held_out);
        let learners = match &selection.targets[..] {
            [] => vec![learner_of(selection.held_out.as_ref())],
            targets => targets.iter().map(|own| learner_of(own.held_out.as_ref())).collect(),
        };
        let context = self.context.named("swaps").quiet();
        stand_ins::name_relatives(
            &data,
            &mut selection,
            &learners,
            self.selector.metric,
            &context,
        )?;
        trends::describe(&data, &mut selection);
        selection.warnings.extend(diagnostics::warnings(self.selector, &data, &selection));
        Ok(selection)
    }
}
