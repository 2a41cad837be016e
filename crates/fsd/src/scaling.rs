//! What a model needs beside its learner: how its target was prepared, and how new rows are scored.

use ndarray::{Array2, Axis, aview1};
use nfsrd_core::internal::{in_time_order, range, serial_correlation, with_copies_grouped};
use nfsrd_core::{Column, Dataset, Result, Seed, Task};

use crate::Metric;
use crate::assessment::{Errors, Judge, constant_prediction};
use crate::scorer::SHRINKAGE;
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

/// What a score takes from all its rows, fixed so that parts of a table can be scored apart: the range that the
/// target is drawn into, and the best constant as a [`restored`](Scaling::restored) prediction.
pub type Scale = ([f64; 2], Vec<f64>);

impl Scaling {
    /// The scaling of the one target of `data`, and the rows as a selection's learners see them. All rows settle
    /// the metric, even if only some are `fitted`.
    ///
    /// # Errors
    /// If the metric does not suit the target.
    pub fn learn(
        metric: Metric,
        data: &Dataset,
        fitted: Option<&[usize]>,
    ) -> Result<(Self, Dataset)> {
        let whole = Scored::by(metric, data)?;
        let part = fitted.map(|rows| whole.relearnt(&data.view_rows(rows))).transpose()?;
        let Scored { data, metric, unit, centre, clips, .. } = part.unwrap_or(whole);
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
        if self.takes_logarithms() { predicted.exp() } else { predicted }
    }

    fn takes_logarithms(&self) -> bool {
        matches!(self.metric.parse(), Ok(Metric::LogR2))
    }

    /// The inverse of [`restored`](Self::restored), but for its shrinkage, with this centre and unit.
    fn standardised(&self, mut values: Array2<f64>, [centre, unit]: [f64; 2]) -> Array2<f64> {
        if self.takes_logarithms() {
            values.mapv_inplace(|value| value.max(f64::MIN_POSITIVE).ln());
        }
        (values - centre) / unit
    }

    fn scored(&self, data: &Dataset) -> Result<Scored> {
        match data.response().loss_was_given() {
            _ if self.clips => Scored::clipped(data),
            true => Scored::by(Metric::Auto, data),
            false => Scored::by(self.metric.parse()?, data),
        }
    }

    /// The scale of the rows of `data`, unless the metric is no sum over rows, or copies must be kept together.
    ///
    /// # Errors
    /// As [`assess`](Self::assess).
    pub fn scale(&self, data: &Dataset) -> Result<Option<Scale>> {
        let has_copies = with_copies_grouped(data)?.groups() != data.groups();
        let Scored { data, centre, unit, .. } = self.scored(data)?;
        let (low, high) = range(data.target().values());
        let drawn_in = [low, high].map(|end| centre + unit * end);
        let own = Self { centre, unit, constant: Vec::new(), ..self.clone() };
        let constant = own.restored(constant_prediction(&data, 1)).into_iter().collect();
        let range = if self.clips { drawn_in } else { [f64::MIN, f64::MAX] };
        Ok((Judge::new(&data).scores_skill && !has_copies).then_some((range, constant)))
    }

    /// Each row's loss under the constant of a scale, and under what was `predicted`.
    ///
    /// # Errors
    /// As [`assess`](Self::assess).
    pub fn losses(
        &self,
        data: &Dataset,
        predicted: Array2<f64>,
        ([low, high], constant): &Scale,
    ) -> Result<[Vec<f64>; 2]> {
        let (mut target, own) = (self.scored(data)?.data, [self.centre, self.unit]);
        if data.task() == Task::Regression {
            let values = aview1(data.target().values()).mapv(|value| value.clamp(*low, *high));
            let values = self.standardised(values.insert_axis(Axis(1)), own);
            let loss = target.response().loss().clone();
            target = target.with_target(Column::numbers("", values))?.with_shared_loss(loss)?;
        }
        let constant = Array2::from_shape_fn(predicted.dim(), |(_, at)| {
            constant.get(at).copied().unwrap_or(0.0)
        });
        let losses = |values| Errors::by_row(&target, self.standardised(values, own).view());
        Ok([losses(constant)?.losses, losses(predicted)?.losses])
    }

    /// Scores [`restored`](Self::restored) predictions as a selection does, by the loss of `data` if it was given one.
    ///
    /// # Errors
    /// If the metric is unknown or does not suit the target.
    pub fn assess(
        &self,
        data: &Dataset,
        predicted: Array2<f64>,
        parts: &[Vec<usize>],
        seed: Seed,
    ) -> Result<Assessment> {
        let target = self.scored(&with_copies_grouped(data)?.take_features(&[]))?;
        let (data, predicted) =
            (&target.data, self.standardised(predicted, [target.centre, target.unit]));
        let (judge, errors) = (Judge::new(data), Errors::new(data, predicted.view())?);
        let part = |rows: &Vec<usize>| {
            let (own, predicted) = (data.take_rows(rows), predicted.select(Axis(0), rows));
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
