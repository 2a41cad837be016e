//! The two models that a long table's scores are about, for scoring on rows beyond its sample.

use fsd::Estimate;
use nfsrd_core::{Dataset, Result};

use super::outcome::{Claim, Outcome};
use super::predictor::Predictor;
use crate::select::run::Run;
use crate::{HeldOut, Selection, Selector};

impl Selector {
    /// The model of the selected columns, or of `all`, on the fitting rows of the one split that `selection` had.
    /// Then the fitting and the testing rows.
    #[doc(hidden)]
    pub fn fit_on_split(
        &self,
        data: &Dataset,
        mut selection: Selection,
        all: bool,
    ) -> Result<Option<(Predictor, [Vec<usize>; 2])>> {
        let run = Run::new(self, data, true)?.of_repeat(0)?;
        let sides = run.rules().single_split(&run.data, &run.context.derive(0))?;
        let Some(sides) = sides.filter(|_| run.data.row_count() == data.row_count()) else {
            return Ok(None);
        };
        let claim = |own: &HeldOut| {
            Claim::of(
                own,
                if all { &own.reference_learner } else { &own.learner }.clone().unwrap_or_default(),
            )
        };
        let claims = match &selection.targets[..] {
            [] => selection.held_out.iter().map(claim).collect(),
            targets => targets.iter().flat_map(|own| &own.held_out).map(claim).collect(),
        };
        if all {
            selection.ranking.iter_mut().for_each(|entry| entry.selected = true);
            selection.selected = selection.ranking.iter().map(|own| own.feature.clone()).collect();
        }
        Ok(Some((run.predictor(selection, Some(claims), Some(&sides[0]))?, sides)))
    }
}

impl Predictor {
    /// The same model, with these scores claimed for its targets.
    #[doc(hidden)]
    #[must_use]
    pub fn claiming(&self, scores: &[Estimate]) -> Self {
        let restated = |(own, &(score, interval)): (&Outcome, &Estimate)| Outcome {
            claim: own.claim.restated(score, interval),
            ..own.clone()
        };
        Self { outcomes: self.outcomes.iter().zip(scores).map(restated).collect(), ..self.clone() }
    }
}
