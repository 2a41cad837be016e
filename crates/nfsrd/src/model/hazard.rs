//! The chance of no event by a given time, if hazards are proportional.

use ndarray::ArrayView1;
use nfsrd_core::statistics::{RiskSets, range};
use nfsrd_core::{Column, Error, Result, ensure};

use super::outcome::Hazard;
use super::predictor::{Predictions, Predictor};
use super::surprises::Surprises;

const MOST_STEPS: usize = 1_000;
/// Keeps sums of relative hazards finite.
const LARGEST_RISK: f64 = 100.0;

fn relative_hazard(risk: f64) -> f64 {
    risk.clamp(-LARGEST_RISK, LARGEST_RISK).exp()
}

/// Cox's coefficient of held-out `risks`, from 0 to 4. The likelihood is concave, so bisection finds it.
pub(super) fn calibration_slope(sets: &RiskSets, risks: ArrayView1<'_, f64>) -> f64 {
    let rises_at = |slope: f64| {
        let relative = |row: usize| relative_hazard(slope * risks[row]);
        let (cumulative, events) = (sets.baseline(relative).cumulative, sets.events.values());
        let score =
            |row| sets.weight(row) * risks[row] * (events[row] - relative(row) * cumulative[row]);
        (0..risks.len()).map(score).sum::<f64>() > 0.0
    };
    (0..10).fold(2.0, |slope, halvings| {
        slope + 0.5f64.powi(halvings) * if rises_at(slope) { 1.0 } else { -1.0 }
    })
}

impl Hazard {
    /// Breslow's estimate, from the rows' `times` and their predicted `risks`, times `slope`.
    pub fn new(sets: &RiskSets, times: &[f64], risks: ArrayView1<'_, f64>, slope: f64) -> Self {
        let cumulative = sets.baseline(|row| relative_hazard(slope * risks[row])).cumulative;
        let rows = sets.ties().map(|tie| tie[0] as usize);
        let mut steps = Vec::from_iter(rows.map(|row| [times[row], cumulative[row]]));
        steps.dedup_by_key(|step| step[1]);
        let spacing = steps.len().div_ceil(MOST_STEPS);
        // A time that many rows share may carry a large step, which must not come late.
        let is_kept = |&at: &usize| {
            at % spacing == 0
                || at + 1 == steps.len()
                || steps[at][1] - steps[at - 1][1]
                    > steps[at][1] / MOST_STEPS as f64 * spacing as f64
        };
        Self {
            steps: (0..steps.len()).filter(is_kept).map(|at| steps[at]).collect(),
            end: range(times).1,
            slope,
        }
    }

    fn at(&self, time: f64) -> Result<f64> {
        ensure!(
            (0.0..=self.end).contains(&time),
            InvalidSetting,
            "the time {time} lies outside those that were observed; give one from 0 to {}",
            self.end
        );
        let passed = self.steps.partition_point(|step| step[0] <= time);
        Ok(passed.checked_sub(1).map_or(0.0, |last| self.steps[last][1]))
    }
}

impl Predictor {
    /// For survival times, each row's chance of no event by each of these `times`, as `survival_TIME`.
    ///
    /// ```
    /// use nfsrd::{Column, Dataset, Selector};
    /// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
    /// # let features = Column::from_matrix(x.view());
    ///
    /// let days = Column::numbers("days", y.mapv(|risk| 100.0 * (-risk / 10.0).exp()));
    /// let data = Dataset::new(features, days)?.with_events(&Column::numbers("died", vec![1.0; 500]))?;
    /// let chances = Selector::new().fit(&data)?.survival(data.features(), &[30.0, 60.0])?.columns;
    /// assert!(chances[0].name() == "survival_30" && chances[0].values()[0] >= chances[1].values()[0]);
    /// # Ok::<(), nfsrd::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`predict`](Self::predict), for another kind of target, and for a time beyond those that were observed.
    pub fn survival(&self, columns: &[Column], times: &[f64]) -> Result<Predictions> {
        Predictions::of(columns, |rows, surprises| {
            self.survival_of_batch(columns, rows, times, surprises)
        })
    }

    /// Without rows, no column is needed.
    #[doc(hidden)]
    pub fn survival_of_batch(
        &self,
        columns: &[Column],
        rows: usize,
        times: &[f64],
        surprises: &mut Surprises,
    ) -> Result<Vec<Column>> {
        let lacking = || {
            Error::InvalidSetting(match self.schema.event {
            Some(_) => "this model was saved by a release that kept no hazard over time; fit it again".into(),
            None => "only a model of survival times gives the chance of no event; leave the times out".into(),
        })
        };
        let hazard = self.outcomes[0].hazard.as_ref().ok_or_else(lacking)?;
        let risks = self
            .matrices(columns, rows, surprises)?
            .swap_remove(0)
            .mapv_into(|risk| relative_hazard(hazard.slope * risk));
        let chances = |(at, &time): (usize, &f64)| {
            ensure!(
                !times[..at].contains(&time),
                InvalidSetting,
                "the time {time} is given twice; give it once"
            );
            let cumulative = hazard.at(time)?;
            Ok(Column::numbers(
                format!("survival_{time}"),
                risks.iter().map(|risk| (-risk * cumulative).exp()),
            ))
        };
        times.iter().enumerate().map(chances).collect()
    }
}
