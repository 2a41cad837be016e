//! A fitted model.

use std::sync::Arc;

use forest::{StageCoding, StageTable};
use ndarray::{Array2, aview1};
use nfsrd_core::internal::{Names, predictions_like};
use nfsrd_core::{Column, Dataset, Loss, Model, Result};

use crate::round::Round;

/// Boosted trees, made by [`GradientBoosting::grow`](crate::GradientBoosting::grow). [`Model`] has
/// their predictions and importances.
///
/// A column's importance is how much its splits lower the objective, for an average row.
///
/// ```
/// use boost::{Context, GradientBoosting, Model};
/// # use boost::{Column, Dataset};
/// # let wave = |name, step: f64| Column::numbers(name, (0..200).map(|row| (f64::from(row) * step).sin()));
/// # let data = Dataset::new(vec![wave("noise", 1.7), wave("signal", 0.3)], wave("y", 0.3))?;
///
/// // The target of `data` equals the second of its two columns.
/// let model = GradientBoosting::new().rounds(30).grow(&data, &Context::new(1))?;
/// let importances = model.importances().unwrap();
/// assert!(model.tree_count() <= 30 && importances[1] > importances[0]);
/// # Ok::<(), boost::Error>(())
/// ```
#[derive(Clone)]
pub struct BoostedTrees {
    pub(crate) names: Names,
    pub(crate) coding: StageCoding,
    pub(crate) loss: Arc<dyn Loss>,
    pub(crate) classes: Option<Vec<String>>,
    pub(crate) start: Vec<f64>,
    pub(crate) rounds: Vec<Round>,
    pub(crate) importances: Vec<f64>,
}

nfsrd_core::debug_briefly!(BoostedTrees, |own| {
    columns: own.names,
    rounds: own.rounds.len(),
    loss: own.loss.name(),
});

impl BoostedTrees {
    pub(crate) fn new(
        data: &Dataset,
        table: &StageTable,
        start: Vec<f64>,
        rounds: Vec<Round>,
    ) -> Self {
        let mut importances = vec![0.0; data.features().len()];
        for &(column, gain) in rounds.iter().flat_map(|round| &round.gains) {
            importances[column] += gain / data.row_count() as f64;
        }
        Self {
            names: Names::of(data.features()),
            coding: table.coding(rounds.iter().map(|round| &round.stage)),
            loss: data.response().loss().clone(),
            classes: data.target().levels().map(<[String]>::to_vec),
            start,
            rounds,
            importances,
        }
    }

    /// How many trees were kept.
    pub fn tree_count(&self) -> usize {
        self.rounds.len()
    }

    /// The class of each column of a prediction, or `None` for numbers.
    pub fn classes(&self) -> Option<&[String]> {
        self.classes.as_deref()
    }
}

impl Model for BoostedTrees {
    fn predict(&self, features: &[Column]) -> Result<Array2<f64>> {
        let (stages, outputs) = (self.rounds.iter().map(|round| &round.stage), self.start.len());
        let vote = |round: usize, leaves: &[u32], scores: &mut [f64]| {
            self.rounds[round].add_steps(leaves, scores)
        };
        let sums = self.coding.sum_votes(&self.names.arranged(features), stages, outputs, vote)?;
        let shape = (sums.len() / outputs, outputs);
        let scores =
            Array2::from_shape_vec(shape, sums).expect("the length fits") + aview1(&self.start);
        Ok(predictions_like(self.classes(), &*self.loss, scores.view()))
    }

    fn importances(&self) -> Option<&[f64]> {
        Some(&self.importances)
    }

    #[cfg(feature = "serde")]
    fn saved(&self) -> Result<Vec<u8>> {
        self.to_bytes()
    }
}
