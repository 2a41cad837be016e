//! What a model needs beside its learner: how its target was prepared, and how new rows are scored.

use std::sync::Arc;

use ndarray::{Array2, Axis, aview1};
use nfsrd_core::folds::with_copies_grouped;
use nfsrd_core::statistics::range;
use nfsrd_core::{Column, Dataset, Loss, Name, Result, Task, loss};

use crate::Metric;
use crate::assessment::{Errors, Judge, constant_prediction};
use crate::scorer::SHRINKAGE;
use crate::target::Scored;

/// In standard deviations, about where the fence for far outliers is.
const FAR: f64 = 5.0;
/// The squares of such errors can still be squared and added up.
const LARGEST: f64 = 1e60;

/// How a target was prepared for its learner.
#[derive(Debug, Clone, PartialEq)]
pub struct Scaling {
    /// The metric, or the name of a custom loss.
    pub metric: Name<Metric>,
    /// Whether far outliers are drawn in.
    pub clips: bool,
    /// The target, or its logarithm, is this plus `unit` times what the learner predicts.
    pub centre: f64,
    /// See `centre`.
    pub unit: f64,
    /// For probabilities and amounts, the constant that each prediction moves a little towards.
    pub constant: Vec<f64>,
    /// What is added to a prediction, or to its logarithm, so that it is a mean. No score includes it.
    pub lift: f64,
}

/// A score with its 95% interval, for a model that is taken as given.
pub type Estimate = (f64, [f64; 2]);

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
        let Scored { data, metric, unit, centre, .. } = part.unwrap_or(whole);
        let clips = metric.is(Metric::RobustR2);
        let may_be_zero = data.task() == Task::Classification
            || matches!(metric.kind(), Some(Metric::Poisson | Metric::Tweedie));
        let constant = constant_prediction(&data, 1).into_iter().filter(|_| may_be_zero).collect();
        Ok((Self { metric, clips, centre, unit, constant, lift: 0.0 }, data))
    }

    /// What a model without columns predicts for one row of the prepared `data`.
    pub fn constant_for(data: &Dataset) -> Vec<f64> {
        constant_prediction(data, 1).into_iter().collect()
    }

    fn in_unit(&self, mut predicted: Array2<f64>) -> Array2<f64> {
        if self.constant.len() == predicted.ncols() {
            predicted = predicted * (1.0 - SHRINKAGE) + SHRINKAGE * &aview1(&self.constant);
        }
        predicted.mapv_into(|value| self.centre + self.unit * value + self.lift)
    }

    /// What a learner `predicted`, in the target's own terms.
    pub fn restored(&self, predicted: Array2<f64>) -> Array2<f64> {
        let predicted = self.in_unit(predicted);
        if self.takes_logarithms() { predicted.exp() } else { predicted }
    }

    /// The slope and the intercept by which one output of a learner becomes a prediction, or its logarithm.
    pub fn line(&self, output: usize) -> [f64; 2] {
        let pull =
            self.constant.get(output).map(|constant| [1.0 - SHRINKAGE, SHRINKAGE * constant]);
        let [share, constant] = pull.unwrap_or([1.0, 0.0]);
        [self.unit * share, self.centre + self.unit * constant + self.lift]
    }

    /// Whether the learner sees the target's logarithm.
    pub fn takes_logarithms(&self) -> bool {
        self.metric.is(Metric::LogR2)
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
            _ if self.clips => Scored::by(Metric::RobustR2, data),
            true => Scored::by(Metric::Auto, data),
            false => Scored::by(self.metric.built_in()?, data),
        }
    }

    /// The scale of the rows of `data`, unless the metric is no sum over rows, or copies must be kept together.
    ///
    /// # Errors
    /// If the metric is unknown or does not suit the target.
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
    /// If the metric is unknown or does not suit the target.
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
        let losses = |values| {
            Errors::by_row(&target, self.standardised(values, [own[0] + self.lift, own[1]]).view())
        };
        Ok([losses(constant)?.losses, losses(predicted)?.losses])
    }

    /// The loss by which a built-in metric judges [`in_learners_unit`](Self::in_learners_unit).
    pub fn loss(&self) -> Option<Arc<dyn Loss>> {
        Some(match self.metric.kind()? {
            Metric::Auto | Metric::R2 | Metric::RobustR2 | Metric::LogR2 => {
                Arc::new(loss::SquaredError)
            }
            Metric::Mae => Arc::new(loss::Quantile::new(0.5)),
            Metric::Quantile(share) => Arc::new(loss::Quantile::new(share)),
            Metric::Poisson => Arc::new(loss::Poisson),
            Metric::Tweedie => Arc::new(loss::Tweedie),
            Metric::Brier => Arc::new(loss::Brier),
            Metric::LogLoss => Arc::new(loss::LogLoss),
            Metric::Auc => Arc::new(loss::Auc),
            Metric::AveragePrecision => Arc::new(loss::AveragePrecision),
            Metric::Concordance => Arc::new(loss::Concordance),
        })
    }

    /// New numbers, and the [`restored`](Self::restored) predictions for them, as the learner would see both. A number
    /// that the model holds impossible becomes a far one, so that it counts against the model.
    pub fn in_learners_unit(&self, truths: &mut [f64], predicted: Array2<f64>) -> Array2<f64> {
        let predicted = self.standardised(predicted, [self.centre + self.lift, self.unit]);
        let (logs, are_amounts) = (
            self.takes_logarithms(),
            matches!(self.metric.kind(), Some(Metric::Poisson | Metric::Tweedie)),
        );
        for (truth, &predicted) in truths.iter_mut().zip(predicted.column(0)) {
            let seen = (if logs { truth.ln() } else { *truth } - self.centre) / self.unit;
            *truth = match () {
                () if logs && *truth <= 0.0 => predicted - FAR,
                () if are_amounts && *truth < 0.0 => FAR * (predicted + 1.0),
                () if self.clips => seen.clamp(predicted.min(-FAR), predicted.max(FAR)),
                () => seen.clamp(-LARGEST, LARGEST),
            };
        }
        predicted.mapv_into(|value| value.clamp(-LARGEST, LARGEST))
    }
}
