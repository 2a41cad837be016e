//! Scores a selection on a table part by part. A sample fixes the scale, each part gives its rows' losses, and their sums go
//! into a [`Tally`](fsd::Tally).

use fsd::{Metric, Scale};
use ndarray::{Array2, array};
use nfsrd_core::{Column, Result};

use super::checker::Checker;
use super::notes::Notes;

/// The rows of one target that can be scored: the target, its predictions and the weights.
type Observed = (Column, Array2<f64>, Option<Column>);

impl Checker<'_> {
    /// For each target that the rows have.
    #[doc(hidden)]
    pub fn observed(&self, columns: &[Column]) -> Result<Vec<Observed>> {
        let new = self.new_rows(columns, &mut Notes::default())?;
        let observed = |(outcome, given): (_, &Column)| {
            let (target, rows) = new.usable(outcome, given, &mut Notes::default())?;
            let weights = new.weights.as_ref().map(|weights| weights.take_rows(&rows));
            Ok((target.take_rows(&rows), new.predict(outcome, &target, &rows)?, weights))
        };
        let given = self.model.outcomes.iter().zip(&new.targets);
        given.filter_map(|(outcome, &given)| Some((outcome, given?))).map(observed).collect()
    }

    /// Each target's scale on these rows, if every score is a sum over rows.
    #[doc(hidden)]
    pub fn scales(&self, columns: &[Column]) -> Result<Option<Vec<Scale>>> {
        let (new, mut scales) = (self.new_rows(columns, &mut Notes::default())?, Vec::new());
        for (outcome, given) in self.model.outcomes.iter().zip(&new.targets) {
            let is_known =
                outcome.claim.metric.kind().is_some_and(|metric| metric != Metric::Concordance);
            let Some(given) = given.filter(|_| is_known) else {
                return Ok(None);
            };
            let (target, rows) = new.usable(outcome, given, &mut Notes::default())?;
            if rows.is_empty() {
                return Ok(None);
            }
            scales.push(outcome.scaling.scale(&new.dataset(
                &target,
                &rows,
                self.loss.as_ref(),
            )?)?);
        }
        Ok(scales.into_iter().collect())
    }

    /// For each target, a row's time, its weight, the constant's loss and the model's. All are 0 where it cannot
    /// be scored.
    #[doc(hidden)]
    pub fn losses(&self, columns: &[Column], scales: &[Scale]) -> Result<Vec<Array2<f64>>> {
        let (new, mut all) = (self.new_rows(columns, &mut Notes::default())?, Vec::new());
        let targets = new.targets.iter().flatten();
        for ((outcome, given), scale) in self.model.outcomes.iter().zip(targets).zip(scales) {
            let (target, rows) = new.usable(outcome, given, &mut Notes::default())?;
            let mut own = Array2::zeros((given.row_count(), 4));
            if !rows.is_empty() {
                let (data, predicted) = (
                    new.dataset(&target, &rows, self.loss.as_ref())?,
                    new.predict(outcome, &target, &rows)?,
                );
                let [constant, model] = outcome.scaling.losses(&data, predicted, scale)?;
                for (at, &row) in rows.iter().enumerate() {
                    let time = new.time.map_or(0.0, |own| own.values()[row]);
                    let weight = new.weights.as_ref().map_or(1.0, |own| own.values()[row]);
                    own.row_mut(row).assign(&array![time, weight, constant[at], model[at]]);
                }
            }
            all.push(own);
        }
        Ok(all)
    }
}
