//! What a model needs beside its learner: how its target was prepared, and how new rows are scored.

use ndarray::{Array2, aview1};
use nfsrd_core::internal::{in_time_order, serial_correlation, with_copies_grouped};
use nfsrd_core::{Dataset, Result, Seed, Task};

use crate::Metric;
use crate::assessment::{Errors, Judge, constant_prediction};
use crate::paired::SHRINKAGE;
use crate::target::Scored;

/// How a target was prepared for its learner.
#[derive(Debug, Clone, PartialEq)]
pub struct Scaling {
    /// The name of the metric, or of a custom loss.
    pub metric: String,
    /// Whether far outliers are drawn in.
    pub clips: bool,
    /// The target, or its logarithm, is this plus `unit` times what the learner predicts.
    pub centre: f64,
    /// See `centre`.
    pub unit: f64,
    /// For probabilities and amounts, the constant that each prediction moves a little towards.
    pub constant: Vec<f64>,
}

/// A score with its 95% interval, for a model that is taken as given.
pub type Estimate = (f64, [f64; 2]);

/// How predictions did on some rows.
#[derive(Debug, Clone)]
pub struct Assessment {
    /// On all of them.
    pub whole: Estimate,
    /// On each part, if it can be told. A skill is on the scale of all rows.
    pub parts: Vec<Option<Estimate>>,
    /// Those of independent rows.
    pub residuals: Vec<f64>,
    /// With times, how many independent rows would say as much.
    pub effective_rows: Option<f64>,
}

impl Scaling {
    /// The scaling of the one target of `data`, and the rows as a selection's learners see them.
    ///
    /// # Errors
    /// If the metric does not suit the target.
    pub fn learn(metric: Metric, data: &Dataset) -> Result<(Self, Dataset)> {
        let Scored { data, metric, unit, centre, clips, .. } = Scored::by(metric, data)?;
        let may_be_zero = data.task() == Task::Classification
            || matches!(metric.parse(), Ok(Metric::Poisson | Metric::Tweedie));
        let constant = constant_prediction(&data, 1).into_iter().filter(|_| may_be_zero).collect();
        Ok((Self { metric, clips, centre, unit, constant }, data))
    }

    /// What a model without columns predicts for one row of the prepared `data`.
    pub fn constant_for(data: &Dataset) -> Vec<f64> {
        constant_prediction(data, 1).into_iter().collect()
    }

    fn in_unit(&self, mut predicted: Array2<f64>) -> Array2<f64> {
        if self.constant.len() == predicted.ncols() {
            predicted = predicted * (1.0 - SHRINKAGE) + SHRINKAGE * &aview1(&self.constant);
        }
        predicted.mapv_into(|value| self.centre + self.unit * value)
    }

    /// What a learner `predicted`, in the target's own terms.
    pub fn restored(&self, predicted: Array2<f64>) -> Array2<f64> {
        let predicted = self.in_unit(predicted);
        if matches!(self.metric.parse(), Ok(Metric::LogR2)) { predicted.exp() } else { predicted }
    }

    /// Scores [`restored`](Self::restored) predictions as a selection does, by the loss of `data` if it was given one.
    ///
    /// # Errors
    /// If the metric is unknown or does not suit the target.
    pub fn assess(
        &self,
        data: &Dataset,
        mut predicted: Array2<f64>,
        parts: &[Vec<usize>],
        seed: Seed,
    ) -> Result<Assessment> {
        let metric =
            if data.response().loss_was_given() { Metric::Auto } else { self.metric.parse()? };
        let data = with_copies_grouped(data)?.take_features(&[]);
        let target = if self.clips { Scored::clipped(&data) } else { Scored::by(metric, &data) }?;
        if metric == Metric::LogR2 {
            predicted.mapv_inplace(|value| value.max(f64::MIN_POSITIVE).ln());
        }
        let (data, predicted) = (&target.data, (predicted - target.centre) / target.unit);
        let (judge, errors) = (Judge::new(data), Errors::new(data, predicted.view())?);
        let part = |rows: &Vec<usize>| {
            let (own, predicted) = (data.take_rows(rows), predicted.select(ndarray::Axis(0), rows));
            let own_judge = Judge::new(&own).on_the_scale_of(&judge);
            let has_events = own.response().events().is_none_or(|all| all.values().contains(&1.0));
            let has_order = has_events && !own_judge.has_constant_target();
            if rows.len() < 2 || !judge.scores_skill && !has_order {
                return Ok(None);
            }
            Ok(Some(own_judge.estimate(&Errors::new(&own, predicted.view())?, None)))
        };
        let constant = Errors::new(data, constant_prediction(data, data.row_count()).view())?;
        let effective_rows = data.times().map(|times| {
            let in_order = in_time_order(times).into_iter().map(|row| errors.residuals[row]);
            let memory = serial_correlation(&Vec::from_iter(in_order)).max(0.0);
            times.len() as f64 * (1.0 - memory) / (1.0 + memory)
        });
        Ok(Assessment {
            effective_rows,
            whole: judge.estimate(&errors, Some(&constant)),
            parts: parts.iter().map(part).collect::<Result<_>>()?,
            residuals: judge.independent_residuals(&errors, target.unit, seed),
        })
    }
}
