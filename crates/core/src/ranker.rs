use crate::{Context, Dataset, Result};

/// Scores every feature by its use in predicting the target.
///
/// ```
/// use nfsrd_core::{Context, Dataset, FeatureRanker, Ranking, Result};
///
/// /// Prefers the columns with the shortest names.
/// struct Brevity;
///
/// impl FeatureRanker for Brevity {
///     fn rank(&self, data: &Dataset, _: &Context<'_>) -> Result<Ranking> {
///         Ok(Ranking::new(data.features().iter().map(|own| -(own.name().len() as f64)).collect()))
///     }
/// }
/// ```
pub trait FeatureRanker: Send + Sync {
    /// One score per feature of `data`, higher for a better one.
    ///
    /// # Errors
    /// If the data or the settings do not suit the ranker, or the work is cancelled.
    fn rank(&self, data: &Dataset, context: &Context<'_>) -> Result<Ranking>;

    /// The name under which results record this ranker.
    fn name(&self) -> &str {
        "custom"
    }
}

/// A score for each feature, in the order of the data set's columns.
///
/// ```
/// assert_eq!(nfsrd_core::Ranking::new(vec![0.2, 0.9, 0.5]).order(), [1, 2, 0]);
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Ranking {
    scores: Vec<f64>,
    standard_errors: Option<Vec<f64>>,
}

impl Ranking {
    /// Scores without standard errors.
    pub fn new(scores: Vec<f64>) -> Self {
        Self { scores, standard_errors: None }
    }

    /// Adds the standard error of each score.
    #[must_use]
    pub fn with_standard_errors(self, standard_errors: Vec<f64>) -> Self {
        Self { standard_errors: Some(standard_errors), ..self }
    }

    /// The scores, higher for a better feature.
    pub fn scores(&self) -> &[f64] {
        &self.scores
    }

    /// The standard error of each score, if the ranker gives one.
    pub fn standard_errors(&self) -> Option<&[f64]> {
        self.standard_errors.as_deref()
    }

    /// The features' positions, best first. Equal scores keep the order of the columns.
    pub fn order(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.scores.len()).collect();
        // Adding zero makes -0 equal to 0.
        order.sort_by(|&a, &b| (self.scores[b] + 0.0).total_cmp(&(self.scores[a] + 0.0)));
        order
    }
}
