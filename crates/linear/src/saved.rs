//! The saved form of a linear and additive model.

use ndarray::Array2;
use nfsrd_core::Result;
use nfsrd_core::fitting::{Envelope, Link};
use nfsrd_core::schema::Names;

use crate::AdditiveModel;
use crate::products::Product;
use crate::terms::Terms;

/// Format 2 adds a column's logarithm to its terms.
const FORMAT: Envelope = Envelope { mark: b"nfsrd-linear", version: 2, what: "linear model" };

/// What follows the names and the terms. After the classes come the intercepts, the coefficients term by term, and the importances.
type Rest = (Vec<Product>, Link, Option<Vec<String>>, [Vec<f64>; 3]);

impl AdditiveModel {
    /// The model in a versioned format that later releases will read. Its predictions for the fitting
    /// rows are left out.
    ///
    /// # Errors
    /// If a custom loss predicts something other than the scores, their exponential or their softmax.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let link = Link::of(&*self.loss, self.intercepts.len())?;
        let coefficients = self.coefficients.iter().copied().collect();
        let numbers = [self.intercepts.to_vec(), coefficients, self.importances.clone()];
        Ok(FORMAT.write(&(&self.names, &self.terms, &self.products, link, &self.classes, numbers)))
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    ///
    /// # Errors
    /// If the bytes are no such model, are damaged, or come from a newer format.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let (names, terms, rest): (Names, Vec<Terms>, Rest) = match FORMAT.open(bytes)? {
            (1, body) => {
                let (names, terms, rest): (_, Vec<_>, _) = FORMAT.parse(body)?;
                let migrated = |(line, curve, categories, marks_missing)| Terms {
                    line,
                    logarithm: None,
                    curve,
                    categories,
                    marks_missing,
                };
                (names, terms.into_iter().map(migrated).collect(), rest)
            }
            (_, body) => FORMAT.parse(body)?,
        };
        let (products, link, classes, [intercepts, coefficients, importances]) = rest;
        let has_knots = |own: &Terms| own.curve.iter().all(|curve| !curve.ranks.0.is_empty());
        let is_sound = link.suits(intercepts.len(), classes.as_deref())
            && !importances.is_empty()
            && terms.len() == importances.len() + products.len()
            && terms.iter().all(has_knots)
            && products.iter().flat_map(|own| own.columns).all(|column| column < importances.len());
        let shape = (terms.iter().map(Terms::count).sum(), intercepts.len());
        let coefficients = Array2::from_shape_vec(shape, coefficients).ok().filter(|_| is_sound);
        Ok(Self {
            names,
            terms,
            coefficients: coefficients.ok_or_else(|| FORMAT.damaged())?,
            intercepts: intercepts.into(),
            loss: link.loss(),
            classes,
            importances,
            left_out: Array2::zeros((0, 0)),
            products,
        })
    }
}

nfsrd_core::serde_by_bytes!(AdditiveModel, AdditiveModel::to_bytes);
