//! The centred terms of a fit and their products, which fits on fewer columns share.

use ndarray::{ArcArray2, Array1, Array2, Axis, aview1};
use nfsrd_core::parallel::map_small;
use nfsrd_core::statistics::sum_of_pairs;
use nfsrd_core::vectors::vectorised;

use crate::algebra::{product, square};

/// The cost is cubic in the lesser of rows and terms. Where both exceed this, only this many terms
/// are used: those most correlated with the target.
pub(crate) const LARGEST_SYSTEM: usize = 1_500;

/// What is regressed on the terms.
pub(crate) struct Problem {
    /// One row for each observation, with a weighted mean of zero.
    pub responses: Array2<f64>,
    /// The weighted sum of their squares.
    pub squares: f64,
    /// Positive, with a mean of 1.
    pub weights: Vec<f64>,
    pub roots: Vec<f64>,
    pub units: Vec<Vec<usize>>,
}

#[derive(Clone)]
pub(crate) struct Design {
    /// A row for each term, centred and multiplied by the roots of the weights.
    pub values: ArcArray2<f64>,
    /// Each term's mean.
    pub centres: Array1<f64>,
    /// Each term's weighted sum of squares.
    pub spreads: Array1<f64>,
    /// Each term's weighted products with the responses.
    pub products: Array2<f64>,
    /// The terms' products with each other, unless there are too many terms.
    pub gram: Option<Array2<f64>>,
}

impl Design {
    /// `terms` has a row for each.
    pub fn new(mut terms: Array2<f64>, problem: &Problem) -> Self {
        let (weights, roots) = (&problem.weights, &problem.roots);
        let total = weights.iter().sum::<f64>();
        let centre = |term: &mut [f64]| {
            vectorised(
                #[inline(always)]
                || {
                    let centre =
                        sum_of_pairs(term, weights, |value, weight| value * weight) / total;
                    term.iter_mut()
                        .zip(roots)
                        .for_each(|(value, root)| *value = (*value - centre) * root);
                    (centre, sum_of_pairs(term, term, |value, same| value * same))
                },
            )
        };
        let cells = terms.as_slice_mut().expect("the terms lie one after another");
        let moments = map_small(cells.chunks_exact_mut(weights.len()), weights.len() / 8, centre);
        let responses = &problem.responses * &aview1(roots).insert_axis(Axis(1));
        Self {
            centres: moments.iter().map(|(centre, _)| *centre).collect(),
            spreads: moments.iter().map(|(_, spread)| *spread).collect(),
            products: product(terms.view(), responses.view()),
            gram: gram(terms.view()),
            values: terms.into_shared(),
        }
    }

    /// Only these terms, in this order.
    pub fn narrowed(&self, terms: &[usize]) -> Self {
        let (mut cells, rows) =
            (Vec::with_capacity(terms.len() * self.values.ncols()), self.values.ncols());
        let all = self.values.as_slice().expect("the terms lie one after another");
        terms.iter().for_each(|term| cells.extend_from_slice(&all[term * rows..][..rows]));
        let values = Array2::from_shape_vec((terms.len(), rows), cells).expect("the length fits");
        let shared = |gram: &Array2<f64>| {
            Array2::from_shape_fn([terms.len(); 2], |(a, b)| gram[[terms[a], terms[b]]])
        };
        Self {
            centres: self.centres.select(Axis(0), terms),
            spreads: self.spreads.select(Axis(0), terms),
            products: self.products.select(Axis(0), terms),
            gram: self.gram.as_ref().map(shared).or_else(|| gram(values.view())),
            values: values.into_shared(),
        }
    }
}

fn gram(values: ndarray::ArrayView2<'_, f64>) -> Option<Array2<f64>> {
    (values.nrows() <= values.ncols().min(LARGEST_SYSTEM)).then(|| square(values))
}
