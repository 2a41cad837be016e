//! Inner products of many vectors in single precision, and the screen for pairs that rests on them. Each vector is a row.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use ndarray::{Array2, ArrayView1, ArrayView2, s};
use rayon::prelude::*;

use crate::parallel::try_map;
use crate::{Context, Result};

/// Fixed blocks keep the rounding the same on any number of threads.
const BLOCK: usize = 128;
/// Bounds the length of the factors times the square of their number.
const MOST_PRODUCTS: usize = 4_000_000_000;

fn borrowed<'a>(matrix: &ArrayView2<'a, f32>) -> MatRef<'a, f32> {
    let values = matrix.to_slice().expect("the matrix lies row by row");
    MatRef::from_row_major_slice(values, matrix.nrows(), matrix.ncols())
}

/// The inner product of each row of `left` with each row of `right`.
///
/// # Panics
/// Unless both lie row by row in memory, and are equally wide.
pub fn inner_products(left: ArrayView2<'_, f32>, right: ArrayView2<'_, f32>) -> Array2<f32> {
    let (shape, left, right) = ((left.nrows(), right.nrows()), borrowed(&left), borrowed(&right));
    let mut values = vec![0.0; shape.0 * shape.1];
    values.par_chunks_mut(BLOCK * shape.1.max(1)).enumerate().for_each(|(block, values)| {
        let height = values.len() / shape.1;
        let result = MatMut::from_row_major_slice_mut(values, height, shape.1);
        let part = left.subrows(block * BLOCK, height);
        matmul(result, Accum::Replace, part, right.transpose(), 1.0, Par::Seq);
    });
    Array2::from_shape_vec(shape, values).expect("the length fits the shape")
}

/// How many factors of this length a screen has time for.
pub fn most_factors(length: usize) -> usize {
    (MOST_PRODUCTS / length).isqrt()
}

/// Two factors whose product goes with some residuals.
#[derive(Debug, Clone, Copy)]
pub struct Pair {
    /// Their rows, ascending.
    pub factors: [usize; 2],
    /// The size of the sum of that product times the residuals.
    pub sum: f32,
    /// The same in standard errors, for independent rows. It allows for sparse or correlated factors.
    pub evidence: f32,
}

/// The pairs of different `factors` whose [`sum`](Pair::sum) exceeds `least`.
///
/// # Errors
/// If the work is cancelled.
pub fn screen_pairs(
    factors: ArrayView2<'_, f32>,
    residuals: ArrayView1<'_, f32>,
    least: f32,
    context: &Context<'_>,
) -> Result<Vec<Pair>> {
    let of_block = |first: usize| {
        context.check()?;
        let later = factors.slice(s![first.., ..]);
        let weighted = &later.slice(s![..BLOCK.min(later.nrows()), ..]) * &residuals;
        let (sums, mut products) = (inner_products(weighted.view(), later), residuals.to_owned());
        let strong = sums.indexed_iter().filter(|&((a, b), sum)| a < b && sum.abs() > least);
        Ok(Vec::from_iter(strong.map(|((a, b), sum)| {
            ndarray::azip!((product in &mut products, &x in weighted.row(a), &y in later.row(b)) *product = x * y);
            let evidence = sum.abs() / products.dot(&products).sqrt();
            Pair { factors: [first + a, first + b], sum: sum.abs(), evidence }
        })))
    };
    Ok(try_map((0..factors.nrows()).step_by(BLOCK), of_block)?.concat())
}

#[cfg(test)]
mod tests {
    use ndarray::Array1;

    use super::*;
    use crate::Seed;
    use crate::sampling::Rng;

    #[test]
    fn the_screen_agrees_with_a_loop_over_all_pairs() {
        let rng = &mut Rng::new(Seed::new(1));
        let factors = Array2::from_shape_fn((BLOCK + 20, 50), |_| rng.normal() as f32);
        let residuals = Array1::from_shape_fn(50, |_| rng.normal() as f32);
        let mut found = screen_pairs(factors.view(), residuals.view(), 15.0, &Context::new(0))
            .unwrap()
            .into_iter();
        for (a, b) in (0..BLOCK + 20).flat_map(|a| (a + 1..BLOCK + 20).map(move |b| (a, b))) {
            let products = &factors.row(a) * &factors.row(b) * &residuals;
            if products.sum().abs() > 15.0 {
                let pair = found.next().unwrap();
                assert_eq!(pair.factors, [a, b]);
                assert!(
                    (pair.evidence - products.sum().abs() / products.pow2().sum().sqrt()).abs()
                        < 1e-4
                );
            }
        }
        assert!(found.next().is_none());
    }
}
