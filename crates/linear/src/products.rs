//! Products of two columns, for effects that trees learn only from many rows.

use ndarray::{Array2, ArrayView2, aview1};
use nfsrd_core::Column;

use crate::algebra::product;
use crate::line::Line;
use crate::terms::Terms;

/// Products are sought among at most so many columns, and for a single score.
const MOST_COLUMNS: usize = 24;
const MOST_PRODUCTS: usize = 4;
/// A product's evidence must exceed the best that chance would give by this many standard errors.
const MARGIN: f64 = 1.5;
/// A factor counts as at most this many standard deviations.
const REACH: f64 = 3.0;

#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Product {
    pub columns: [usize; 2],
    lines: [Line; 2],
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
        factors.extend(features[column].values().iter().map(|&value| factor(line, value)));
    }
    let factors = Array2::from_shape_vec((lines.len(), weights.len()), factors)
        .expect("the columns are of one length");
    let weighted = &factors * &(&residuals.column(0) * &aview1(weights));
    let sums = product(weighted.view(), factors.t());
    let spreads = product(weighted.pow2().view(), factors.pow2().t());
    let pairs = (0..lines.len()).flat_map(|b| (0..b).map(move |a| [a, b]));
    let mut found =
        Vec::from_iter(pairs.map(|pair| (sums[pair].abs() / spreads[pair].sqrt(), pair)));
    let bar = (2.0 * (2.0 * found.len() as f64).ln()).sqrt() + MARGIN;
    let by_cluster = |[a, b]: [usize; 2]| {
        let sum = |rows: &Vec<usize>| {
            rows.iter().map(|&row| weighted[[a, row]] * factors[[b, row]]).sum::<f64>()
        };
        clusters.iter().map(|rows| sum(rows).powi(2)).sum::<f64>().sqrt()
    };
    found.retain(|&(evidence, pair)| evidence > bar && sums[pair].abs() > bar * by_cluster(pair));
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    let of_pair = |&(_, pair): &(f64, [usize; 2])| Product {
        columns: pair.map(|at| lines[at].0),
        lines: pair.map(|at| lines[at].1.clone()),
    };
    found.iter().take(MOST_PRODUCTS).map(of_pair).collect()
}
