//! The model's own curve for one column: its partial dependence (Friedman 2001) on each group of that column's values.

use nfsrd_core::sampling::Rng;
use nfsrd_core::statistics::weighted_mean;
use nfsrd_core::{Column, Dataset, Seed, Task};

use super::measure::Tally;
use crate::model::Outcome;

/// Each point is a mean over so many rows, or over fewer if they would exceed so many cells.
const ROWS: usize = 400;
const CELLS: usize = 20_000;

pub(crate) struct Curves<'a> {
    /// Some rows of the models' columns.
    background: Dataset,
    outcomes: &'a [Outcome],
}

impl<'a> Curves<'a> {
    /// `outcomes` are the models of `data`'s targets.
    pub fn new(data: &Dataset, outcomes: &'a [Outcome]) -> Self {
        let mut rows = Rng::new(Seed::default()).permutation(data.row_count());
        rows.truncate((CELLS / data.features().len().max(1)).clamp(ROWS / 20, ROWS));
        Self { background: data.take_rows(&rows), outcomes }
    }

    /// For each group of the tally, the mean prediction once `column` has that group's values.
    pub(super) fn of(&self, column: &Column, tally: &Tally<'_>) -> Option<Vec<f64>> {
        let ([target, output], count) = (tally.measure.output, self.background.row_count());
        let feature =
            self.background.features().iter().position(|known| known.name() == column.name())?;
        let repeated = Vec::from_iter((0..count * tally.groups.len()).map(|row| row % count));
        let donors = tally.groups.iter().flat_map(|group| {
            (0..count).map(|at| group.rows[(2 * at + 1) * group.rows.len() / (2 * count)])
        });
        let mut features = Vec::from_iter(
            self.background.features().iter().map(|known| known.take_rows(&repeated)),
        );
        features[feature] = column.take_rows(&Vec::from_iter(donors));
        let predicted =
            self.outcomes[target].predict(&features, repeated.len()).ok()?.column(output).to_vec();
        let mut curve = Vec::from_iter(
            predicted.chunks(count).map(|group| weighted_mean(group, self.background.weights())),
        );
        if self.background.task() == Task::Survival {
            // Hazards are relative to that of all rows, as the groups' own are.
            let exposures = Vec::from_iter(tally.groups.iter().map(|group| group.exposure));
            curve.iter_mut().for_each(|risk| *risk = risk.exp());
            let overall = weighted_mean(&curve, Some(&exposures));
            curve.iter_mut().for_each(|hazard| *hazard /= overall);
        }
        curve.iter().all(|value| value.is_finite()).then_some(curve)
    }
}
