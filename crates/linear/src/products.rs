//! Products of two columns, for effects that trees learn only from many rows.

use ndarray::{Array2, ArrayView2, aview1};
use nfsrd_core::products::{Pair, screen_pairs};
use nfsrd_core::{Column, Context};

use crate::line::Line;
use crate::terms::Terms;

/// Products are sought among at most so many columns, and for a single score.
const MOST_COLUMNS: usize = 24;
const MOST_PRODUCTS: usize = 4;
/// A product's evidence must exceed the best that chance would give by this many standard errors.
const MARGIN: f64 = 1.5;
/// A factor counts as at most this many standard deviations.
pub(crate) const REACH: f64 = 3.0;

#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Product {
    pub columns: [usize; 2],
    pub lines: [Line; 2],
}

impl Product {
    /// The same for a table of only these ascending `columns`, if it has both factors.
    pub fn among(&self, columns: &[usize]) -> Option<Self> {
        let [first, second] = self.columns.map(|column| columns.binary_search(&column).ok());
        Some(Self { columns: [first?, second?], lines: self.lines.clone() })
    }
}

fn factor(line: &Line, value: f64) -> f64 {
    line.at(value).clamp(-REACH, REACH)
}

/// The features, followed by a column for each product.
pub(crate) fn with_products(features: &[Column], products: &[Product]) -> Vec<Column> {
    let column = |Product { columns, lines }: &Product| {
        let pairs = features[columns[0]].values().iter().zip(features[columns[1]].values());
        Column::numbers("", pairs.map(|(&a, &b)| factor(&lines[0], a) * factor(&lines[1], b)))
    };
    features.iter().cloned().chain(products.iter().map(column)).collect()
}

/// The products that go with `residuals` beyond chance.
pub(crate) fn find_products(
    terms: &[Terms],
    features: &[Column],
    residuals: ArrayView2<'_, f64>,
    weights: &[f64],
    clusters: &[Vec<usize>],
) -> Vec<Product> {
    let lines =
        Vec::from_iter((0..).zip(terms).filter_map(|(at, own)| Some((at, own.line.as_ref()?))));
    if !(2..=MOST_COLUMNS).contains(&lines.len()) || residuals.ncols() > 1 {
        return Vec::new();
    }
    let mut factors = Vec::with_capacity(lines.len() * weights.len());
    for &(column, line) in &lines {
        factors.extend(features[column].values().iter().map(|&value| factor(line, value) as f32));
    }
    let factors = Array2::from_shape_vec((lines.len(), weights.len()), factors)
        .expect("the columns are of one length");
    let weighted = &residuals.column(0) * &aview1(weights);
    // Single precision needs the residuals in a unit of their own.
    let unit = weighted.fold(f64::MIN_POSITIVE, |most, residual| most.max(residual.abs()));
    let weighted = weighted.mapv(|residual| (residual / unit) as f32);
    let mut found =
        screen_pairs(factors.view(), weighted.view(), 0.0, &Context::new(0)).unwrap_or_default();
    let bar = (2.0 * ((lines.len() * (lines.len() - 1)) as f64).ln()).sqrt() + MARGIN;
    let by_cluster = |[a, b]: [usize; 2]| {
        let sum = |rows: &Vec<usize>| {
            rows.iter()
                .map(|&row| f64::from(weighted[row] * factors[[a, row]] * factors[[b, row]]))
                .sum::<f64>()
        };
        clusters.iter().map(|rows| sum(rows).powi(2)).sum::<f64>().sqrt()
    };
    found.retain(|pair| {
        f64::from(pair.evidence) > bar && f64::from(pair.sum) > bar * by_cluster(pair.factors)
    });
    found.sort_by(|a, b| b.evidence.total_cmp(&a.evidence));
    let of_pair = |pair: &Pair| Product {
        columns: pair.factors.map(|at| lines[at].0),
        lines: pair.factors.map(|at| lines[at].1.clone()),
    };
    found.iter().take(MOST_PRODUCTS).map(of_pair).collect()
}
