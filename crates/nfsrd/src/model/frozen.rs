//! The two models that a long table's scores are about, for scoring on rows beyond its sample.

use fsd::{Estimate, Tally};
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
            Claim::unscored(
                own.metric.clone(),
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
        let outcomes = run.outcomes(&run.parts, &selection, claims, Some(&sides[0]))?;
        Ok(Some((run.predictor(selection, outcomes)?, sides)))
    }
}

impl Predictor {
    /// The same model, with the scores that each target's tally of so many rows gives.
    #[doc(hidden)]
    #[must_use]
    pub fn rescored(&self, tallies: &[(Tally, usize)]) -> Self {
        let mut selection = self.selection.clone();
        let found = Vec::from_iter(
            tallies.iter().map(|(tally, rows)| tally.comparison(*rows, selection.rows.fitting)),
        );
        selection.held_out.iter_mut().for_each(|held_out| restate(held_out, &found));
        for (target, found) in selection.targets.iter_mut().zip(&found) {
            target.held_out.iter_mut().for_each(|held_out| restate(held_out, &[*found]));
        }
        selection.rows.testing = tallies.iter().map(|tally| tally.1).max().unwrap_or(0);
        let restated = |(outcome, &[(score, interval), _]): (&Outcome, &[Estimate; 2])| Outcome {
            claim: outcome.claim.restated(score, interval),
            ..outcome.clone()
        };
        Self {
            outcomes: self.outcomes.iter().zip(&found).map(restated).collect(),
            selection,
            ..self.clone()
        }
    }
}

/// With the mean of the targets' scores and losses.
fn restate(held_out: &mut HeldOut, targets: &[[Estimate; 2]]) {
    let [(score, interval), (gap, gap_interval)] = [0, 1].map(|figure| {
        let mean = |part: &dyn Fn(Estimate) -> f64| {
            targets.iter().map(|target| part(target[figure])).sum::<f64>() / targets.len() as f64
        };
        (mean(&|estimate| estimate.0), [0, 1].map(|end| mean(&|estimate| estimate.1[end])))
    });
    (held_out.selected, held_out.selected_interval) = (score, Some(interval));
    (held_out.all_columns, held_out.gap, held_out.gap_interval) = (score + gap, gap, gap_interval);
}
