//! Runs a selector: select on each split, combine, explain.

use ndarray::{ArrayView1, ArrayView2};
use nfsrd_core::fitting::checked_ranking;
use nfsrd_core::parallel::{serially_if, try_map};
use nfsrd_core::{Dataset, Learner, Result};

use crate::explain::{coefficients, diagnostics, near_copies, trends};
use crate::model::{Claim, Outcome};
use crate::select::assembly::Reporter;
use crate::select::column_order::inverse;
use crate::select::consensus::{most_typical, with_frequencies};
use crate::select::fingerprint::fingerprint;
use crate::select::run::Run;
use crate::{HeldOut, Method, Predictor, Selection, Selector};

/// Repeats run side by side while the table is small enough for several copies.
const MOST_CELLS_IN_PARALLEL: usize = 2_000_000;
/// A fit holds several matrices of rows by classes. Beyond this size, one fit runs at a time.
const MOST_PROBABILITIES_IN_PARALLEL: usize = 5_000_000;

impl Selector {
    /// Selects among the features of `data`.
    ///
    /// # Errors
    /// If a setting is out of range, there are too few rows, the target is constant, a part fails
    /// or is missing, or the observer cancels.
    pub fn select(&self, data: &Dataset) -> Result<Selection> {
        Ok(Run::new(self, data, true)?.select_repeatedly(None)?.selection)
    }

    /// Selects, and then fits the model that the scores are about, on the selected columns of all rows used.
    ///
    /// # Errors
    /// As [`select`](Self::select).
    pub fn fit(&self, data: &Dataset) -> Result<Predictor> {
        self.select_and_fit(data, None)?.1
    }

    /// A selection that stands even if its model fails. Its `repeats` may have run elsewhere.
    #[doc(hidden)]
    pub fn select_and_fit(
        &self,
        data: &Dataset,
        repeats: Option<Vec<Selection>>,
    ) -> Result<(Selection, Result<Predictor>)> {
        let Chosen { run, selection, model } =
            Run::new(self, data, true)?.select_repeatedly(repeats)?;
        let outcomes = match model {
            Modelled::Fitted(outcomes) => outcomes,
            Modelled::Claimed(claims) => run.outcomes(&run.parts, &selection, claims, None),
            Modelled::Unscored => run.cross_validated(&selection),
        };
        Ok((selection.clone(), outcomes.and_then(|outcomes| run.predictor(selection, outcomes))))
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
        run.explain(Reporter(&run).ranking_alone(&ranking), None)
    }

    /// One of the repeats of [`select`](Self::select), for running them elsewhere.
    #[doc(hidden)]
    pub fn select_repeat(&self, data: &Dataset, repeat: usize) -> Result<Selection> {
        Ok(Run::new(self, data, true)?.of_repeat(repeat)?.select(repeat)?.0)
    }
}

/// The most typical repeat, explained.
struct Chosen<'a> {
    run: Run<'a>,
    selection: Selection,
    model: Modelled,
}

/// How far the explanation has got with the model.
enum Modelled {
    Fitted(Result<Vec<Outcome>>),
    Claimed(Vec<Claim>),
    Unscored,
}

impl<'a> Run<'a> {
    fn select_repeatedly(&self, done: Option<Vec<Selection>>) -> Result<Chosen<'a>> {
        let classes = self.data.targets().iter().filter_map(|own| own.column().levels());
        let cells = self.data.row_count() * classes.map(<[String]>::len).max().unwrap_or(1);
        serially_if(cells > MOST_PROBABILITIES_IN_PARALLEL, || self.most_typical(done))
    }

    fn most_typical(&self, done: Option<Vec<Selection>>) -> Result<Chosen<'a>> {
        let select = |repeat| self.of_repeat(repeat)?.select(repeat);
        let runs: Vec<_> = match done {
            Some(runs) => runs.into_iter().map(|own| (own, None)).collect(),
            None if self.data.row_count() * self.data.features().len() > MOST_CELLS_IN_PARALLEL => {
                (0..self.options.repeats).map(select).collect::<Result<_>>()?
            }
            None => try_map(0..self.options.repeats, select)?,
        };
        let (runs, mut claims): (Vec<_>, Vec<_>) = runs.into_iter().unzip();
        let repeat = most_typical(&runs);
        let (run, chosen) = match self.options.method.holds_rows_out() || runs.len() == 1 {
            true => (self.of_repeat(repeat)?, runs[repeat].clone()),
            // Each repeat lacked some rows, and the answer needs them all.
            false => (self.clone(), self.select(0)?.0),
        };
        let claims = match claims.swap_remove(repeat) {
            // It ran elsewhere.
            None if chosen.held_out.is_some() => run.select(repeat)?.1,
            claims => claims,
        };
        // Only the paired method has a model that is quick to fit.
        let model = match claims {
            Some(claims) if self.options.method == Method::Paired => {
                Modelled::Fitted(run.outcomes(&run.parts, &chosen, claims, None))
            }
            Some(claims) => Modelled::Claimed(claims),
            None => Modelled::Unscored,
        };
        let adjusted =
            (self.options.method == Method::Discovery).then(|| run.additive_outcomes(&chosen));
        let outcomes = match (&model, &adjusted) {
            (Modelled::Fitted(outcomes), _) | (_, Some(outcomes)) => outcomes.as_deref().ok(),
            _ => None,
        };
        Ok(Chosen {
            selection: run.explain(with_frequencies(chosen, &runs), outcomes)?,
            run,
            model,
        })
    }

    /// With each target's claim, if the method holds rows out.
    fn select(&self, repeat: usize) -> Result<(Selection, Option<Vec<Claim>>)> {
        let context = self.context.derive(repeat);
        let outcome = match self.options.method {
            Method::Paired => self.rules().paired(&self.data, &context)?,
            Method::Paper => self.rules().paper(&self.data, &context)?,
            _ => return Ok((self.by_threshold(&context)?, None)),
        };
        Ok((
            Reporter(self).forward(&outcome),
            Some(outcome.targets.iter().map(Claim::new).collect()),
        ))
    }

    /// `outcomes` are the models whose effects are shown.
    pub fn explain(
        &self,
        mut selection: Selection,
        outcomes: Option<&[Outcome]>,
    ) -> Result<Selection> {
        let data = self.data.take_features(&inverse(&self.positions));
        let learner_of =
            |held_out: Option<&HeldOut>| self.parts.learner_of(self.options.method, held_out);
        let learners: Vec<&dyn Learner> = match &selection.targets[..] {
            [] => vec![learner_of(selection.held_out.as_ref())],
            targets => targets.iter().map(|own| learner_of(own.held_out.as_ref())).collect(),
        };
        self.context.report("describing the columns", 0, 1);
        let stand_ins = near_copies::name(&data, &mut selection);
        self.try_stand_ins(&data, &learners, &stand_ins, &mut selection)?;
        self.measure_worth(&data, &learners, &mut selection)?;
        let modelled = self.selected_data(&selection)?;
        for (outcome, target) in outcomes.unwrap_or_default().iter().zip(modelled.by_target()) {
            coefficients::add(outcome, &target, &mut selection)?;
        }
        self.score_new_labels(&data, &mut selection)?;
        let curves = outcomes.map(|outcomes| trends::Curves::new(&modelled, outcomes));
        trends::describe(&data, curves.as_ref(), &mut selection);
        self.context.check()?;
        selection.fingerprint =
            Some(fingerprint(if self.screening.is_empty() { &data } else { &self.sample }));
        selection.warnings.extend(diagnostics::warnings(self.selector, &data, &selection));
        Ok(selection)
    }
}
