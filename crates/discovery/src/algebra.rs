//! Matrix operations in single precision. Each vector of values is a row.

use ndarray::{Array1, Array2, ArrayView2, Axis};

/// What is left of a vector below this share of its squared length is nothing new.
const LEAST_REMAINDER: f32 = 0.02;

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
