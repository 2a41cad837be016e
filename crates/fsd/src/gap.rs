//! The difference of two scores on the same rows: its test, and its intervals.

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

/// Trees that are fitted again score up to about this much higher or lower, however many rows test them.
/// Without it, the interval of a long table's loss held in four runs of five.
const REFIT_MARGIN: f64 = 0.002;

/// How many standard errors the largest of `count` gaps typically has by chance. For one that is 0.
pub(crate) fn largest_by_chance(count: usize) -> f64 {
    Normal::standard().inverse_cdf(count as f64 / (count + 1) as f64)
}

/// By how much one model's score exceeds another's.
pub(crate) struct Gap {
    pub estimate: f64,
    pub standard_error: f64,
    distribution: StudentsT,
}

impl Gap {
    /// `freedom` is at least 1.
    pub fn new(estimate: f64, standard_error: f64, freedom: f64) -> Self {
        let distribution = StudentsT::new(0.0, 1.0, freedom).expect("there is a degree of freedom");
        Self { estimate, standard_error, distribution }
    }

    pub fn freedom(&self) -> f64 {
        self.distribution.freedom()
    }

    pub fn less(self, allowance: f64) -> Self {
        Self { estimate: self.estimate - allowance, ..self }
    }

    pub fn inflated(self, factor: f64) -> Self {
        Self { standard_error: factor * self.standard_error, ..self }
    }

    /// The one-sided p-value of the gap being positive.
    pub fn p_value(&self) -> f64 {
        let statistic = self.estimate / self.standard_error;
        if statistic.is_finite() {
            self.distribution.sf(statistic).max(f64::MIN_POSITIVE)
        } else if self.estimate > 0.0 {
            f64::MIN_POSITIVE
        } else {
            1.0
        }
    }

    fn margin(&self, standard_error: f64) -> f64 {
        self.distribution.inverse_cdf(0.975) * standard_error
    }

    /// The paired t interval at 95%, which takes the fitted models as given.
    pub fn interval(&self) -> [f64; 2] {
        let margin = self.margin(self.standard_error);
        [self.estimate - margin, self.estimate + margin]
    }

    /// A 95% interval for what is lost once the models are fitted again. Its upper end is above 0: a gain
    /// only shows that the learner is distracted by the other columns, which more rows would cure.
    pub fn loss_interval(&self, inflation: f64) -> [f64; 2] {
        if self.estimate == 0.0 && self.standard_error == 0.0 {
            return [0.0; 2];
        }
        let margin = self.margin(inflation * self.standard_error).hypot(REFIT_MARGIN);
        [self.estimate - margin, (self.estimate + margin).max(REFIT_MARGIN)]
    }

    /// The same for a `score` that has this standard error. Most of that is the rows' own noise, which
    /// folds do not share, so only what `inflation` adds to the variance of the `loss` is added here.
    pub fn score_interval(&self, score: f64, loss: &Self, inflation: f64) -> [f64; 2] {
        let shared = loss.standard_error * (inflation * inflation - 1.0).sqrt();
        around_score(score, self.margin(self.standard_error.hypot(shared)).hypot(REFIT_MARGIN))
    }

    /// The standard error once the models are fitted again.
    pub fn refitted_error(&self, inflation: f64) -> f64 {
        (inflation * self.standard_error).hypot(REFIT_MARGIN / 2.0)
    }
}

/// Symmetric in the logarithm of what the score falls short of 1.
fn around_score(score: f64, margin: f64) -> [f64; 2] {
    let shortfall = 1.0 - score;
    if shortfall <= margin {
        return [score - margin, (score + margin).min(score.max(1.0))];
    }
    let factor = (margin / shortfall).exp();
    [1.0 - shortfall * factor, 1.0 - shortfall / factor]
}
