//! A fitted model.

use std::sync::Arc;

use ndarray::{Array1, Array2, ArrayView2};
use nfsrd_core::fitting::{check_features, check_kind, predictions_like};
use nfsrd_core::schema::Names;
use nfsrd_core::{Column, Loss, Model, Result};

use crate::algebra::product;
use crate::products::{Product, with_products};
use crate::terms::{Terms, design};

/// Rows are predicted in blocks of about this many terms in all.
const BLOCK_CELLS: usize = 1 << 22;

/// A sum of effects, made by [`Ridge::solve`](crate::Ridge::solve). [`Model`] has its predictions
/// and importances.
///
/// ```
/// use linear::{Context, Model, Ridge};
/// # use linear::{Column, Dataset};
/// # let wave = |name, step: f64| Column::numbers(name, (0..200).map(|row| (f64::from(row) * step).sin()));
/// # let data = Dataset::new(vec![wave("noise", 1.7), wave("signal", 0.3)], wave("y", 0.3))?;
///
/// // The target of `data` equals the second of its two columns.
/// let model = Ridge::new().solve(&data, &Context::new(1))?;
/// let left_out = model.out_of_bag().unwrap();
/// assert!((left_out[[5, 0]] - data.target().values()[5]).abs() < 0.01);
/// # Ok::<(), linear::Error>(())
/// ```
#[derive(Clone)]
pub struct AdditiveModel {
    pub(crate) names: Names,
    pub(crate) terms: Vec<Terms>,
    /// One row for each term, and one column for each score.
    pub(crate) coefficients: Array2<f64>,
    pub(crate) intercepts: Array1<f64>,
    pub(crate) loss: Arc<dyn Loss>,
    pub(crate) classes: Option<Vec<String>>,
    pub(crate) importances: Vec<f64>,
    /// Without rows, in a model that was saved.
    pub(crate) left_out: Array2<f64>,
    pub(crate) products: Vec<Product>,
}

nfsrd_core::debug_briefly!(AdditiveModel, |own| {
    columns: own.names,
    terms: own.coefficients.len(),
    loss: own.loss.name(),
});

impl AdditiveModel {
    /// The class of each column of a prediction, or `None` for numbers.
    pub fn classes(&self) -> Option<&[String]> {
        self.classes.as_deref()
    }

    fn scores(&self, features: &[Column]) -> Array2<f64> {
        product(
            design(&self.terms, &with_products(features, &self.products)).t(),
            self.coefficients.view(),
        ) + &self.intercepts
    }
}

impl Model for AdditiveModel {
    fn predict(&self, features: &[Column]) -> Result<Array2<f64>> {
        let features = &*self.names.arranged(features);
        let rows = check_features(features, self.importances.len())?;
        for (terms, column) in self.terms.iter().zip(features) {
            if terms.line.is_some() || !terms.categories.is_empty() {
                check_kind(column, terms.line.is_none())?;
            }
        }
        let block = (BLOCK_CELLS / self.coefficients.nrows().max(1)).max(1);
        let scores = if rows <= block {
            self.scores(features)
        } else {
            let mut scores = Array2::zeros((0, self.intercepts.len()));
            for rows in Vec::from_iter(0..rows).chunks(block) {
                let part: Vec<Column> =
                    features.iter().map(|column| column.take_rows(rows)).collect();
                scores
                    .append(ndarray::Axis(0), self.scores(&part).view())
                    .expect("the widths agree");
            }
            scores
        };
        Ok(predictions_like(self.classes(), &*self.loss, scores.view()))
    }

    fn out_of_bag(&self) -> Option<ArrayView2<'_, f64>> {
        Some(self.left_out.view()).filter(|own| !own.is_empty())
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
