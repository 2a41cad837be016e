//! Turns columns into terms: the numbers that the model weighs.

use std::collections::HashMap;

use ndarray::{Array2, s};
use nfsrd_core::Column;
use nfsrd_core::fitting::labels_of_at_least;
use nfsrd_core::parallel::map_small;
use nfsrd_core::vectors::vectorised;

use crate::Ridge;
use crate::curves::Curve;
use crate::line::{Line, Logarithm};

/// The columns of categories share about this many terms, which go to their most frequent ones.
const CATEGORY_TERMS: usize = 512;
const FEWEST_CATEGORY_TERMS: usize = 16;
/// Beside trees, only the categories have a term that hold one row in so many, and a few at least.
const ROWS_PER_RIVALS_CATEGORY: usize = 100;
const FEWEST_ROWS_OF_RIVALS_CATEGORY: usize = 5;

/// The terms of one column, in the order of these fields.
#[derive(Debug, Clone, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Terms {
    pub line: Option<Line>,
    pub logarithm: Option<Logarithm>,
    pub curve: Option<Curve>,
    /// Each has a term that is 1 in its rows.
    pub categories: Vec<String>,
    /// Whether a term is 1 where the value is missing.
    pub marks_missing: bool,
}

impl Terms {
    pub fn learn_all(features: &[Column], weights: &[f64], ridge: &Ridge) -> Vec<Self> {
        let counts = features.iter().filter_map(|column| Some(column.levels()?.len()));
        let many = counts.filter(|&count| count > FEWEST_CATEGORY_TERMS).count();
        let most = (CATEGORY_TERMS / many.max(1)).max(FEWEST_CATEGORY_TERMS);
        let fewest_rows = if ridge.is_rival {
            (weights.len() / ROWS_PER_RIVALS_CATEGORY).max(FEWEST_ROWS_OF_RIVALS_CATEGORY)
        } else {
            0
        };
        let takes_logarithms = ridge.curves && features.len() < weights.len();
        map_small(features, weights.len() / 4, |column| {
            let mut terms = Self::learn(column, weights, most, fewest_rows);
            let line = terms.line.as_ref().filter(|_| takes_logarithms);
            terms.logarithm =
                line.and_then(|line| Logarithm::learn(&column.all_values(), weights, line));
            terms
        })
    }

    fn learn(column: &Column, weights: &[f64], most_categories: usize, fewest_rows: usize) -> Self {
        let values = &*column.all_values();
        let missing = values.iter().filter(|value| value.is_nan()).count();
        let terms =
            Self { marks_missing: missing > 0 && missing < values.len(), ..Self::default() };
        match column.levels() {
            None => Self { line: Line::learn(values, weights), ..terms },
            Some(_) => Self {
                categories: labels_of_at_least(fewest_rows, column, most_categories),
                ..terms
            },
        }
    }

    pub fn count(&self) -> usize {
        usize::from(self.line.is_some())
            + usize::from(self.logarithm.is_some())
            + self.curve.as_ref().map_or(0, Curve::degree)
            + self.categories.len()
            + usize::from(self.marks_missing)
    }

    /// Writes one term after another into a `block` of zeros.
    fn write(&self, column: &Column, block: &mut [f64]) {
        let (values, rows) = (&*column.all_values(), column.row_count());
        if let Some(line) = &self.line {
            let (places, rest) = block.split_at_mut(rows);
            let (logarithms, curved) = rest.split_at_mut(rows * self.logarithm.iter().len());
            vectorised(
                #[inline(always)]
                || {
                    places
                        .iter_mut()
                        .zip(values)
                        .for_each(|(place, &value)| *place = line.at(value));
                    if let Some(logarithm) = &self.logarithm {
                        logarithms
                            .iter_mut()
                            .zip(values)
                            .for_each(|(term, &value)| *term = logarithm.at(value));
                    }
                },
            );
            self.curve.iter().for_each(|curve| curve.fill(values, places, curved));
        } else if let Some(levels) = column.levels() {
            let known: HashMap<&String, usize> = self.categories.iter().zip(0..).collect();
            let terms: Vec<Option<&usize>> = levels.iter().map(|level| known.get(level)).collect();
            for (row, &code) in values.iter().enumerate().filter(|(_, code)| !code.is_nan()) {
                if let Some(&term) = terms[code as usize] {
                    block[term * rows + row] = 1.0;
                }
            }
        }
        if self.marks_missing {
            let last = block[(self.count() - 1) * rows..].iter_mut();
            last.zip(values).for_each(|(term, value)| *term = f64::from(value.is_nan()));
        }
    }
}

/// Every term that a column could have, each in a row, for a search that chooses among them.
#[doc(hidden)]
#[derive(Debug)]
pub struct AllTerms {
    pub line: Array2<f64>,
    pub curve: Array2<f64>,
    pub categories: Array2<f64>,
    pub missing: Array2<f64>,
}

impl AllTerms {
    #[doc(hidden)]
    pub fn of(column: &Column, most_categories: usize) -> Self {
        let weights = vec![1.0; column.values().len()];
        let mut terms = Terms::learn(column, &weights, most_categories, 0);
        terms.curve = terms.line.as_ref().and_then(|_| Curve::unadjusted(column.values()));
        let (all, mut end) =
            (design(std::slice::from_ref(&terms), std::slice::from_ref(column)), 0);
        let mut next = |count: usize| {
            end += count;
            all.slice(s![end - count..end, ..]).to_owned()
        };
        Self {
            line: next(terms.line.iter().len()),
            curve: next(terms.curve.as_ref().map_or(0, Curve::degree)),
            categories: next(terms.categories.len()),
            missing: next(terms.marks_missing.into()),
        }
    }
}

/// One row for each term, and one column for each observation.
pub(crate) fn design(terms: &[Terms], features: &[Column]) -> Array2<f64> {
    let shape = (terms.iter().map(Terms::count).sum(), features[0].row_count());
    let mut cells = vec![0.0; shape.0 * shape.1];
    let mut rest = &mut cells[..];
    let blocks = terms.iter().map_while(|own| rest.split_off_mut(..own.count() * shape.1));
    map_small(terms.iter().zip(features).zip(blocks), shape.1 / 4, |((terms, column), block)| {
        terms.write(column, block);
    });
    Array2::from_shape_vec(shape, cells).expect("every term has a cell for each row")
}
