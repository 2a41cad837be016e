use crate::{Context, Dataset, Result, ensure};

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
    /// One score per feature of `data`, higher for a better one. Only their order matters, unless the ranker
    /// [ranks subsets](Self::ranks_subsets).
    ///
    /// # Errors
    /// If the data or the settings do not suit the ranker, or the work is cancelled.
    fn rank(&self, data: &Dataset, context: &Context<'_>) -> Result<Ranking>;

    /// Whether it can rank any subset of a table's columns, with scores that are shares of importance: about 0 or
    /// less for a useless column, and twice as high for one that is twice as useful, in any unit.
    ///
    /// The paired method then asks it again as columns are dropped.
    /// Otherwise it is asked once in each fold, with all columns, and that order is fixed.
    fn ranks_subsets(&self) -> bool {
        false
    }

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
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Ranking {
    scores: Vec<f64>,
    standard_errors: Option<Vec<f64>>,
}

impl Ranking {
    /// Scores without standard errors.
    pub fn new(scores: Vec<f64>) -> Self {
        Self { scores, standard_errors: None }
    }

    /// From the positions of all features, best first. The scores fall in equal steps to 1.
    ///
    /// ```
    /// assert_eq!(nfsrd_core::Ranking::from_order([1, 2, 0])?.scores(), [1.0, 3.0, 2.0]);
    /// # Ok::<(), nfsrd_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless each position from 0 on comes exactly once.
    pub fn from_order(order: impl IntoIterator<Item = usize>) -> Result<Self> {
        let order = Vec::from_iter(order);
        let (count, mut scores) = (order.len(), vec![0.0; order.len()]);
        for (place, position) in order.into_iter().enumerate() {
            ensure!(
                scores.get(position) == Some(&0.0),
                InvalidSetting,
                "the order has {position} twice, or beyond its {count} columns; give each position from 0 once"
            );
            scores[position] = (count - place) as f64;
        }
        Ok(Self::new(scores))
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
