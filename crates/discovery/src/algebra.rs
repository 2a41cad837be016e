//! Matrix operations in single precision. Each vector of values is a row.

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use ndarray::{Array1, Array2, ArrayView2, Axis};
use rayon::prelude::*;

/// Fixed blocks keep the rounding the same on any number of threads.
const BLOCK: usize = 128;
/// What is left of a vector below this share of its squared length is nothing new.
const LEAST_REMAINDER: f32 = 0.02;

fn borrowed<'a>(matrix: &ArrayView2<'a, f32>) -> MatRef<'a, f32> {
    let values = matrix.to_slice().expect("the crate's matrices lie row by row");
    MatRef::from_row_major_slice(values, matrix.nrows(), matrix.ncols())
}

/// The inner product of each row of `left` with each row of `right`.
pub(crate) fn inner_products(left: ArrayView2<'_, f32>, right: ArrayView2<'_, f32>) -> Array2<f32> {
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

pub(crate) fn stacked<'a>(
    width: usize,
    parts: impl IntoIterator<Item = ArrayView2<'a, f32>>,
) -> Array2<f32> {
    let mut all = Array2::zeros((0, width));
    parts.into_iter().for_each(|part| all.append(Axis(0), part).expect("the widths are equal"));
    all
}

/// Gram and Schmidt's basis of `vectors`, and which of them each of its rows comes from.
pub(crate) fn orthonormal(
    width: usize,
    vectors: impl IntoIterator<Item = Array1<f32>>,
) -> (Array2<f32>, Vec<usize>) {
    let (mut basis, mut origins) = (Array2::zeros((0, width)), Vec::new());
    for (origin, mut vector) in vectors.into_iter().enumerate() {
        let whole = vector.dot(&vector);
        for earlier in basis.rows() {
            let shared = earlier.dot(&vector);
            vector.scaled_add(-shared, &earlier);
        }
        let left = vector.dot(&vector);
        if left > (LEAST_REMAINDER * whole).max(1e-6) {
            basis.push_row((vector / left.sqrt()).view()).expect("the widths are equal");
            origins.push(origin);
        }
    }
    (basis, origins)
}
