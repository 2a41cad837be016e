//! Each column's part in a fitted model.

use std::ops::Range;

use ndarray::Array2;
use nfsrd_core::vectors::vectorised;

use crate::least_squares::Components;
use crate::terms::Terms;

/// Elimination costs the cube of the terms, and with few rows any column can make up for another.
const MOST_ELIMINATED_TERMS: usize = 300;
const ROWS_PER_ELIMINATED_TERM: f64 = 3.0;

/// Where the terms of each column lie among all.
pub(crate) fn ranges(terms: &[Terms]) -> Vec<Range<usize>> {
    let next = |start: &mut usize, terms: &Terms| {
        *start += terms.count();
        Some(*start - terms.count()..*start)
    };
    terms.iter().scan(0, next).collect()
}

pub(crate) fn importances(
    terms: &[Terms],
    components: &Components,
    coefficients: &Array2<f64>,
    penalty: f64,
) -> Vec<f64> {
    let (ranges, rows) = (ranges(terms), components.row_count() as f64);
    let small = coefficients.nrows() <= MOST_ELIMINATED_TERMS
        && coefficients.nrows() as f64 * ROWS_PER_ELIMINATED_TERM <= rows;
    if let Some(inverse) = small.then(|| components.inverse(penalty)).flatten() {
        return eliminate(
            &ranges,
            inverse,
            coefficients.as_standard_layout().into_owned() / rows.sqrt(),
        );
    }
    let variance = |term: usize| {
        coefficients.row(term).dot(&coefficients.row(term)) * components.spreads[term] / rows
    };
    ranges.into_iter().map(|range| range.map(variance).sum()).collect()
}

/// The error that is added when some terms go together. One by one, the categories of a column would
/// each seem needless, since the others and the intercept make up for it.
fn missed(
    terms: &Range<usize>,
    inverse: &Array2<f64>,
    coefficients: &Array2<f64>,
    block: &mut Vec<f64>,
) -> f64 {
    let (count, width, mut total) = (terms.len(), terms.len() + coefficients.ncols(), 0.0);
    block.clear();
    for term in terms.clone() {
        block.extend(terms.clone().map(|other| inverse[[term, other]]));
        block.extend(coefficients.row(term));
    }
    for term in 0..count {
        let (own, later) = block[term * width..].split_at_mut(width);
        if own[term] <= 0.0 {
            continue;
        }
        total += own[count..].iter().map(|value| value * value).sum::<f64>() / own[term];
        for other in later.chunks_mut(width) {
            let factor = other[term] / own[term];
            other.iter_mut().zip(&*own).skip(term).for_each(|(cell, own)| *cell -= factor * own);
        }
    }
    total
}

/// Takes out the column that is missed least, again and again, while the others make up for it.
fn eliminate(
    ranges: &[Range<usize>],
    mut inverse: Array2<f64>,
    mut coefficients: Array2<f64>,
) -> Vec<f64> {
    let (mut costs, mut highest) = (vec![0.0; ranges.len()], 0.0f64);
    let (mut left, mut block) = (Vec::from_iter(0..ranges.len()), Vec::new());
    while !left.is_empty() {
        let each =
            left.iter().map(|&own| missed(&ranges[own], &inverse, &coefficients, &mut block));
        let (position, total) =
            each.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).expect("a column is left");
        let column = left.remove(position);
        for term in ranges[column].clone() {
            let pivot = inverse[[term, term]];
            if pivot <= 0.0 {
                continue;
            }
            let (along, own) = (inverse.row(term).to_owned(), coefficients.row(term).to_owned());
            let others = left.iter().chain([&column]).flat_map(|&column| ranges[column].clone());
            for (matrix, row) in [(&mut inverse, &along), (&mut coefficients, &own)] {
                let (cells, row) =
                    (matrix.as_slice_mut().expect("a new matrix is contiguous"), row.to_vec());
                vectorised(
                    #[inline(always)]
                    || {
                        for other in others.clone() {
                            let factor = along[other] / pivot;
                            cells[other * row.len()..]
                                .iter_mut()
                                .zip(&row)
                                .for_each(|(cell, own)| *cell -= factor * own);
                        }
                    },
                );
            }
        }
        highest = total.max(highest * (1.0 + 1e-6));
        costs[column] = highest;
    }
    costs
}
