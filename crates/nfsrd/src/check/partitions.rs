//! Scores a table part by part. A sample fixes the scale, each part gives its rows' losses, and their sums go
//! into a [`Tally`](fsd::Tally).

use fsd::{Estimate, Metric, Scale};
use ndarray::{Array2, array};
use nfsrd_core::{Column, Result};

use super::checker::{Checker, find};

impl Checker<'_> {
    /// Each target's scale on these rows, if every score is a sum over rows.
    #[doc(hidden)]
    pub fn scales(&self, columns: &[Column]) -> Result<Option<Vec<Scale>>> {
        let (scoring, mut scales) = (self.scoring(columns, &mut Vec::new())?, Vec::new());
        for (outcome, field) in self.model.outcomes.iter().zip(&self.model.schema.targets) {
            let is_known =
                outcome.claim.metric.parse().is_ok_and(|own: Metric| own != Metric::Concordance);
            let Some(given) = find(columns, &field.name).filter(|_| is_known) else {
                return Ok(None);
            };
            let (target, rows) = scoring.usable_rows(outcome, given, &mut Vec::new())?;
            if rows.is_empty() {
                return Ok(None);
            }
            scales.push(outcome.scaling.scale(&scoring.dataset(&target, &rows)?)?);
        }
        Ok(scales.into_iter().collect())
    }

    /// For each target, a row's time, its weight, the constant's loss and the model's. All are 0 where it cannot
    /// be scored.
    #[doc(hidden)]
    pub fn losses(&self, columns: &[Column], scales: &[Scale]) -> Result<Vec<Array2<f64>>> {
        let (scoring, mut all) = (self.scoring(columns, &mut Vec::new())?, Vec::new());
        let targets = self.model.schema.targets.iter().filter_map(|own| find(columns, &own.name));
        for ((outcome, given), scale) in self.model.outcomes.iter().zip(targets).zip(scales) {
            let (target, rows) = scoring.usable_rows(outcome, given, &mut Vec::new())?;
            let mut own = Array2::zeros((given.row_count(), 4));
            if !rows.is_empty() {
                let (data, predicted) =
                    (scoring.dataset(&target, &rows)?, scoring.predict(outcome, &target, &rows)?);
                let [constant, model] = outcome.scaling.losses(&data, predicted, scale)?;
                for (at, &row) in rows.iter().enumerate() {
                    let time = scoring.time.map_or(0.0, |own| own.values()[row]);
                    let weight = scoring.weights.as_ref().map_or(1.0, |own| own.values()[row]);
                    own.row_mut(row).assign(&array![time, weight, constant[at], model[at]]);
                }
            }
            all.push(own);
        }
        Ok(all)
    }

    /// The rows to be checked are a sample. These are each target's score on the whole table, and its rows.
    #[doc(hidden)]
    pub fn totals(mut self, totals: Vec<(Estimate, usize)>) -> Self {
        self.totals = totals;
        self
    }
}
