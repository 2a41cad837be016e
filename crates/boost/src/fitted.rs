//! A fitted model.

use std::sync::Arc;

use ndarray::{Array2, aview1};
use nfsrd_core::fitting::{check_features, predictions_like};
use nfsrd_core::parallel::{map, map_small};
use nfsrd_core::schema::Names;
use nfsrd_core::vectors::vectorised;
use nfsrd_core::{Column, Dataset, Loss, Model, Result};

use crate::coding::{Binned, Coding};
use crate::table::Table;
use crate::tree::Tree;

/// So many rows pass every tree together, and stay in the cache meanwhile.
const PREDICTED_ROWS: usize = 2_048;

/// Boosted trees, made by [`GradientBoosting::grow`](crate::GradientBoosting::grow). [`Model`] has
/// their predictions and importances.
///
/// A column's importance is how much its splits lower the objective of an average row out of bag, that is, of
/// a row that had no part in the tree's shape. A twentieth of the gain in the bag is added, to break ties.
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
    /// For each column that a tree splits on.
    pub(crate) codings: Vec<Option<Arc<Coding>>>,
    pub(crate) loss: Arc<dyn Loss>,
    pub(crate) classes: Option<Vec<String>>,
    pub(crate) start: Vec<f64>,
    pub(crate) trees: Vec<Tree>,
    pub(crate) importances: Vec<f64>,
}

nfsrd_core::debug_briefly!(BoostedTrees, |own| {
    columns: own.names,
    trees: own.trees.len(),
    loss: own.loss.name(),
});

impl BoostedTrees {
    pub(crate) fn new(
        data: &Dataset,
        table: &Table,
        start: Vec<f64>,
        trees: Vec<Tree>,
        importances: Vec<f64>,
    ) -> Self {
        let mut codings = vec![None; table.columns.len()];
        for column in trees.iter().flat_map(|tree| &tree.moves).map(|step| step.column as usize) {
            codings[column].get_or_insert_with(|| table.columns[column].coding.clone());
        }
        Self {
            names: Names::of(data.features()),
            codings,
            loss: data.response().loss().clone(),
            classes: data.target().levels().map(<[String]>::to_vec),
            start,
            trees,
            importances,
        }
    }

    /// How many trees were kept.
    pub fn tree_count(&self) -> usize {
        self.trees.len()
    }

    /// The class of each column of a prediction, or `None` for numbers.
    pub fn classes(&self) -> Option<&[String]> {
        self.classes.as_deref()
    }
}

impl Model for BoostedTrees {
    fn predict(&self, features: &[Column]) -> Result<Array2<f64>> {
        let (features, outputs) = (&*self.names.arranged(features), self.start.len());
        let rows = check_features(features, self.codings.len())?;
        let columns = map_small(self.codings.iter().zip(features), rows, |(coding, column)| {
            coding.as_ref().map(|coding| Binned::under(coding, column)).transpose()
        });
        let columns: Vec<_> = columns.into_iter().collect::<Result<_>>()?;
        let mut sums = vec![0.0; rows * outputs];
        map(sums.chunks_mut(PREDICTED_ROWS * outputs).enumerate(), |(at, sums)| {
            let bytes_of = |column: usize| {
                columns[column].as_ref().map_or(&[][..], |own| &own.bytes[at * PREDICTED_ROWS..])
            };
            let mut leaves = vec![0; sums.len() / outputs];
            vectorised(
                #[inline(always)]
                || {
                    for tree in &self.trees {
                        tree.add_steps(bytes_of, &mut leaves, sums);
                    }
                },
            );
        });
        let scores = Array2::from_shape_vec((rows, outputs), sums).expect("the length fits")
            + aview1(&self.start);
        Ok(predictions_like(self.classes(), &*self.loss, scores.view()))
    }

    fn importances(&self) -> Option<&[f64]> {
        Some(&self.importances)
    }

    #[cfg(feature = "serde")]
    fn formula(&self) -> Result<nfsrd_core::formula::Formula> {
        crate::formula::formula(self)
    }

    #[cfg(feature = "serde")]
    fn saved(&self) -> Result<Vec<u8>> {
        self.to_bytes()
    }
}
