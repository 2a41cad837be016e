//! The metrics by name.

use std::fmt;
use std::str::FromStr;

use nfsrd_core::{Error, Result, Target, Task, ensure};

/// How predictions are scored. The learners fit the loss that matches it.
///
/// ```
/// assert_eq!("quantile:0.9".parse::<fsd::Metric>()?, fsd::Metric::Quantile(0.9));
/// assert_eq!(fsd::Metric::LogLoss.to_string(), "log-loss");
/// # Ok::<(), fsd::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Metric {
    /// The data set's loss if it was given one, and otherwise the metric that suits the target.
    #[default]
    Auto,
    /// R², by the squared error.
    R2,
    /// The absolute error.
    Mae,
    /// R² of the target's logarithm.
    LogR2,
    /// The Poisson deviance, for counts.
    Poisson,
    /// The Tweedie deviance of power 1.5, for amounts that are often zero.
    Tweedie,
    /// The pinball loss of this quantile, which lies between 0 and 1.
    Quantile(f64),
    /// The squared error of the classes' probabilities.
    Brier,
    /// The true class's negative log probability.
    LogLoss,
    /// The area under the ROC curve.
    Auc,
    /// The average precision, of the rarer of two classes.
    AveragePrecision,
    /// Harrell's concordance, for survival times.
    Concordance,
    /// R², after far values of the target that no column explains were drawn in.
    RobustR2,
}

const NAMES: [(Metric, &str); 13] = [
    (Metric::Auto, "auto"),
    (Metric::R2, "r2"),
    (Metric::RobustR2, "robust-r2"),
    (Metric::Mae, "mae"),
    (Metric::LogR2, "log-r2"),
    (Metric::Poisson, "poisson"),
    (Metric::Tweedie, "tweedie"),
    (Metric::Quantile(0.9), "quantile:0.9"),
    (Metric::Brier, "brier"),
    (Metric::LogLoss, "log-loss"),
    (Metric::Auc, "auc"),
    (Metric::AveragePrecision, "average-precision"),
    (Metric::Concordance, "concordance"),
];

fn names_of(test: impl Fn(Metric) -> bool) -> String {
    Vec::from_iter(NAMES.iter().filter(|known| test(known.0)).map(|known| known.1)).join(", ")
}

impl Metric {
    /// What keeps the metric from judging `target`, if anything does.
    fn obstacle(self, target: &Target) -> Option<&'static str> {
        let least = target.column().values().iter().copied().fold(f64::MAX, f64::min);
        let needs_classes =
            matches!(self, Self::Brier | Self::LogLoss | Self::Auc | Self::AveragePrecision);
        match (self, target.task()) {
            (Self::Auto, _) | (Self::Concordance, Task::Survival) => None,
            (_, Task::Survival) => Some("survival times"),
            (Self::Concordance, _) => Some("no events"),
            (_, Task::Classification) => (!needs_classes).then_some("classes"),
            _ if needs_classes => Some("numbers"),
            (Self::LogR2, _) if least <= 0.0 => Some("values of 0 or less"),
            (Self::Poisson | Self::Tweedie, _) if least < 0.0 => Some("negative values"),
            _ => None,
        }
    }

    pub(crate) fn check(self, target: &Target) -> Result<()> {
        let Some(obstacle) = self.obstacle(target) else { return Ok(()) };
        let or_task =
            if matches!(obstacle, "classes" | "numbers") { ", or set the task" } else { "" };
        Err(Error::InvalidSetting(format!(
            "the metric {self} does not fit the target {:?}, which holds {obstacle}; choose one of {}{or_task}",
            target.column().name(),
            names_of(|metric| metric.obstacle(target).is_none())
        )))
    }
}

impl fmt::Display for Metric {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Quantile(share) => write!(out, "quantile:{share}"),
            Self::Brier => out.write_str("brier-skill"),
            _ => out.write_str(&names_of(|metric| metric == *self)),
        }
    }
}

nfsrd_core::stored_by_name!(Metric);

impl FromStr for Metric {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        if let Some(share) = name.strip_prefix("quantile:") {
            let parsed = share.parse().unwrap_or(f64::NAN);
            ensure!(
                parsed > 0.0 && parsed < 1.0,
                InvalidSetting,
                "the quantile is {share:?}; give a share between 0 and 1, such as 0.9"
            );
            return Ok(Self::Quantile(parsed));
        }
        // Results call the Brier score's skill so.
        let found = NAMES.iter().find(|known| known.1 == name.replace("brier-skill", "brier"));
        found.map(|known| known.0).ok_or_else(|| {
            Error::InvalidSetting(format!(
                "there is no metric {name:?}; choose one of {}",
                names_of(|_| true)
            ))
        })
    }
}
