//! Chooses the loss that suits a target, and puts numbers on a standard scale.

use ndarray::Array2;
use nfsrd_core::fitting::Original;
use nfsrd_core::loss::{
    Auc, AveragePrecision, Brier, Concordance, LogLoss, Poisson, Quantile, Tweedie,
};
use nfsrd_core::statistics::{class_shares, mean_and_deviation, weighted_mean};
use nfsrd_core::{Column, Dataset, Name, Result, Task};

use crate::Metric;
use crate::outliers::{drawn_in, fences, matter, without_unexplained};

/// A class is rare below this share of an even split: a tenth of the rows, with two classes.
const RARE: f64 = 0.2;
/// The skewness from which a tail is long, as an exponential distribution's is.
const LONG_TAIL: f64 = 2.0;
/// Whole numbers from 0 or 1 are counts if they are this skewed and their mean is no larger.
const SKEW_OF_COUNTS: f64 = 0.5;
const LARGEST_MEAN_COUNT: f64 = 20.0;
const MANY_ZEROS: f64 = 0.4;
const SURVIVAL: &str = "the target holds survival times";
const ASKED: &str = "it was asked for";

/// A table whose target is ready to be fitted and scored.
pub(crate) struct Scored {
    pub data: Dataset,
    pub metric: Name<Metric>,
    /// Why that metric.
    pub reason: &'static str,
    /// What one unit of a residual is in the target, or in its logarithm.
    pub unit: f64,
    /// The value there that is 0 here.
    pub centre: f64,
    pub clipped_rows: usize,
    /// The metric that was settled on. It stays `Auto` if the data set has its own loss.
    kind: Metric,
}

impl Scored {
    fn new(data: Dataset, reason: &'static str) -> Self {
        let metric = Name::new(data.response().loss().name());
        Self { data, metric, reason, unit: 1.0, centre: 0.0, clipped_rows: 0, kind: Metric::Auto }
    }

    /// Other rows under the same metric. Their scale and their outliers are learnt from them alone.
    pub fn relearnt(&self, data: &Dataset) -> Result<Self> {
        match self.kind {
            Metric::Auto => Ok(Self::new(data.clone(), self.reason)),
            kind => prepared(kind, data, self.reason),
        }
    }

    /// Predictions in the unit of `other`, put in this one's.
    pub fn converted(&self, predictions: Array2<f64>, other: &Self) -> Array2<f64> {
        let shift = (other.centre / 2.0 - self.centre / 2.0) / (self.unit / 2.0);
        predictions * (other.unit / self.unit) + shift
    }

    /// The default loss of the target's kind, whatever its shape.
    pub fn plain(data: &Dataset) -> Result<Self> {
        let reason = "the paper's method always uses it";
        match data.task() {
            Task::Regression => standardised(data, data.target().values(), reason),
            Task::Survival => prepared(Metric::Concordance, data, SURVIVAL),
            _ => Ok(Self::new(data.clone().with_target(data.target().clone())?, reason)),
        }
    }

    /// If the target's shape chose a robust scale: what turns the predictions for the `tested` rows into means when it
    /// is added on that scale, and the R² of those in the target's own unit.
    pub fn in_own_unit(&self, tested: &Dataset, residuals: &[f64]) -> Option<(f64, f64)> {
        let is_robust =
            matches!(self.kind, Metric::LogR2 | Metric::RobustR2) && self.reason != ASKED;
        let given = tested.response().original().filter(|_| is_robust)?.column.values();
        let mean = |values: &[f64]| weighted_mean(values, tested.weights());
        let seen = Vec::from_iter(
            tested.target().values().iter().map(|value| self.centre + self.unit * value),
        );
        let on_scale =
            seen.iter().zip(residuals).map(|(seen, residual)| seen - self.unit * residual);
        let (lift, predicted) = if self.kind == Metric::LogR2 {
            // A bias on the scale itself comes from drift, which the model of all rows will have seen.
            let typical = Vec::from_iter(on_scale.map(f64::exp));
            let lift = (mean(given) / mean(&typical)).ln() - self.unit * mean(residuals);
            (lift, Vec::from_iter(typical.iter().map(|typical| typical * lift.exp())))
        } else {
            // One stray value must not move every prediction.
            let excess = Vec::from_iter(given.iter().zip(&seen).map(|(given, seen)| given - seen));
            let (middle, spread) = mean_and_deviation(&excess);
            let is_clear = middle.abs() > 2.0 * spread / (excess.len() as f64).sqrt();
            let lift = if is_clear { mean(&excess) } else { 0.0 };
            (lift, on_scale.map(|predicted| predicted + lift).collect())
        };
        let (middle, spread) = (mean(given), mean_and_deviation(given).1);
        let squares = |of: &dyn Fn(usize) -> f64| {
            mean(&Vec::from_iter(
                (0..given.len()).map(|row| ((given[row] - of(row)) / spread).powi(2)),
            ))
        };
        let r2 = 1.0 - squares(&|row| predicted[row]) / squares(&|_| middle);
        (lift + r2).is_finite().then_some((lift, r2))
    }

    pub fn by(metric: Metric, data: &Dataset) -> Result<Self> {
        metric.check(data.response())?;
        match metric {
            Metric::Auto if data.response().loss_was_given() => Ok(Self::new(data.clone(), ASKED)),
            Metric::Auto if data.task() == Task::Regression => suited_to_numbers(data),
            Metric::Auto if data.task() == Task::Survival => {
                prepared(Metric::Concordance, data, SURVIVAL)
            }
            Metric::Auto => suited_to_classes(data),
            _ => prepared(metric, data, ASKED),
        }
    }
}

fn prepared(metric: Metric, data: &Dataset, reason: &'static str) -> Result<Scored> {
    let (values, as_it_is) = (data.target().values(), |data| Scored::new(data, reason));
    let of_quantile = |share: f64| {
        let Scored { data, unit, centre, .. } = standardised(data, values, reason)?;
        Ok(Scored { unit, centre, ..as_it_is(data.with_loss(Quantile::new(share))?) })
    };
    let scored = match metric {
        Metric::Auto | Metric::R2 => standardised(data, values, reason),
        Metric::RobustR2 => robust(data, &without_unexplained(data), reason),
        Metric::LogR2 => {
            let own = standardised(data, &logarithms(values), reason)?;
            let original = Original { is_logarithm: true, ..original(data, own.centre, own.unit) };
            Ok(Scored { metric: metric.into(), data: own.data.made_from(original), ..own })
        }
        Metric::Mae => of_quantile(0.5),
        Metric::Quantile(share) => of_quantile(share),
        Metric::Poisson => data.clone().with_loss(Poisson).map(as_it_is),
        Metric::Tweedie => {
            let mean = weighted_mean(values, data.weights()).max(f64::MIN_POSITIVE);
            let relative = with_values(data, values.iter().map(|value| value / mean))?
                .made_from(original(data, 0.0, mean));
            Ok(Scored { unit: mean, ..as_it_is(relative.with_loss(Tweedie)?) })
        }
        Metric::Brier => data.clone().with_loss(Brier).map(as_it_is),
        Metric::LogLoss => data.clone().with_loss(LogLoss).map(as_it_is),
        Metric::Concordance => data.clone().with_loss(Concordance).map(as_it_is),
        Metric::Auc => data.clone().with_loss(Auc).map(as_it_is),
        Metric::AveragePrecision => data.clone().with_loss(AveragePrecision).map(as_it_is),
    };
    Ok(Scored { kind: metric, ..scored? })
}

fn robust(data: &Dataset, calm: &[f64], reason: &'static str) -> Result<Scored> {
    let clipped_rows =
        calm.iter().zip(data.target().values()).filter(|(new, old)| new != old).count();
    let (kind, metric) = (Metric::RobustR2, Metric::RobustR2.into());
    Ok(Scored { clipped_rows, kind, metric, ..standardised(data, calm, reason)? })
}

fn logarithms(values: &[f64]) -> Vec<f64> {
    values.iter().map(|value| value.ln()).collect()
}

fn suited_to_classes(data: &Dataset) -> Result<Scored> {
    let shares = class_shares(data.target(), data.weights());
    // A few stray rows among many classes should not decide the loss.
    let rare = shares.iter().filter(|&&share| share * (shares.len() as f64) < RARE).count();
    if 4 * rare >= shares.len() {
        prepared(Metric::LogLoss, data, "the target has a rare class")
    } else {
        prepared(Metric::Brier, data, "the target holds classes")
    }
}

fn suited_to_numbers(data: &Dataset) -> Result<Scored> {
    let values = data.target().values();
    let calm = without_far_outliers(values);
    let (skew, least) = (skewness(&calm), values.iter().copied().fold(f64::MAX, f64::min));
    let zeros = values.iter().filter(|&&value| value == 0.0).count() as f64 / values.len() as f64;
    let mean = weighted_mean(values, data.weights());
    let are_counts = (0.0..=1.0).contains(&least)
        && values.iter().all(|value| value.fract() == 0.0)
        && mean <= LARGEST_MEAN_COUNT * (1.0 - zeros)
        && skew > SKEW_OF_COUNTS;
    if are_counts {
        return prepared(Metric::Poisson, data, "the target holds counts");
    }
    if least == 0.0 && mean.is_normal() && (skew > LONG_TAIL || zeros > MANY_ZEROS && skew > 1.0) {
        return prepared(
            Metric::Tweedie,
            data,
            "the target holds amounts with zeros and a long tail",
        );
    }
    if least > 0.0
        && skew > LONG_TAIL
        && skewness(&without_far_outliers(&logarithms(values))).abs() < skew / 2.0
    {
        return prepared(Metric::LogR2, data, "the target is positive with a long tail");
    }
    match without_unexplained(data) {
        calm if matter(values, &calm) => {
            robust(data, &calm, "the target has far outliers that no column explains")
        }
        _ => prepared(Metric::R2, data, "the target holds numbers"),
    }
}

fn without_far_outliers(values: &[f64]) -> Vec<f64> {
    drawn_in(values, fences(values))
}

/// The values with mean 0 and variance 1, then their mean and their standard deviation.
fn standard_scores(values: &[f64]) -> (Vec<f64>, f64, f64) {
    let halves: Vec<f64> = values.iter().map(|value| value / 2.0).collect();
    let (mean, deviation) = mean_and_deviation(&halves);
    let deviation = deviation.max(f64::MIN_POSITIVE);
    (halves.iter().map(|value| (value - mean) / deviation).collect(), 2.0 * mean, 2.0 * deviation)
}

fn skewness(values: &[f64]) -> f64 {
    standard_scores(values).0.iter().map(|score| score.powi(3)).sum::<f64>() / values.len() as f64
}

fn standardised(data: &Dataset, values: &[f64], reason: &'static str) -> Result<Scored> {
    let (scores, centre, unit) = standard_scores(values);
    let scaled = with_values(data, scores)?.made_from(original(data, centre, unit));
    Ok(Scored { unit, centre, ..Scored::new(scaled, reason) })
}

fn original(data: &Dataset, centre: f64, unit: f64) -> Original {
    Original { column: data.target().clone(), centre, unit, is_logarithm: false }
}

/// Rounding to single precision removes the last traces of the original unit.
fn with_values(data: &Dataset, values: impl IntoIterator<Item = f64>) -> Result<Dataset> {
    let rounded = values.into_iter().map(|value| f64::from(value.min(f32::MAX.into()) as f32));
    data.clone().with_target(Column::numbers(data.target().name(), rounded))
}

#[cfg(test)]
mod tests {
    use nfsrd_core::Seed;
    use nfsrd_core::sampling::Rng;

    use super::*;

    fn metric(classes: bool, of_normal: fn(f64) -> f64) -> String {
        let rng = &mut Rng::new(Seed::new(1));
        let x = Column::numbers("x", (0..2_000).map(|_| rng.normal()));
        let y = Column::numbers("y", x.values().iter().copied().map(of_normal));
        let data = Dataset::new(vec![x], if classes { y.to_labels() } else { y }).unwrap();
        Scored::by(Metric::Auto, &data).unwrap().metric.to_string()
    }

    #[test]
    fn each_kind_of_target_gets_its_loss() {
        assert_eq!(metric(false, |z| 50.0 + z), "r2");
        assert_eq!(metric(false, |z| (50.0 + 9.0 * z).round()), "r2");
        assert_eq!(metric(false, |z| (1.5 * z).exp()), "log-r2");
        assert_eq!(metric(false, |z| z.exp().floor()), "poisson");
        assert_eq!(metric(false, |z| if z > 1.0 { (3.0 * z).exp() } else { 0.0 }), "tweedie");
        assert_eq!(metric(true, |z| f64::from(z > 0.5)), "brier-skill");
        assert_eq!(metric(true, |z| f64::from(z > 2.0)), "log-loss");
    }
}
