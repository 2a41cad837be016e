//! Matrix operations, by faer. Each runs on one thread, so that rounding never depends on a pool.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch};
use faer::linalg::matmul::triangular::BlockStructure::{Rectangular, TriangularLower};
use faer::linalg::matmul::{matmul, triangular};
use faer::{Accum, Mat, MatMut, MatRef, Par};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, aview1};
use nfsrd_core::{Error, Result};

/// An eigenvalue below this share of the largest is rounding error.
const SMALLEST_EIGENVALUE: f64 = 1e-12;

fn borrowed(matrix: ArrayView2<'_, f64>) -> MatRef<'_, f64> {
    let (rows, columns) = matrix.dim();
    let values = matrix.to_slice_memory_order().expect("the crate's matrices are contiguous");
    if matrix.is_standard_layout() {
        MatRef::from_row_major_slice(values, rows, columns)
    } else {
        MatRef::from_column_major_slice(values, rows, columns)
    }
}

pub(crate) fn product(left: ArrayView2<'_, f64>, right: ArrayView2<'_, f64>) -> Array2<f64> {
    let (rows, columns) = (left.nrows(), right.ncols());
    let mut values = vec![0.0; rows * columns];
    let result = MatMut::from_row_major_slice_mut(&mut values, rows, columns);
    matmul(result, Accum::Replace, borrowed(left), borrowed(right), 1.0, Par::Seq);
    Array2::from_shape_vec((rows, columns), values).expect("the length fits the shape")
}

/// Adds `row` to each row. ndarray's broadcasting is slow where rows have one cell.
pub(crate) fn plus_row(mut matrix: Array2<f64>, row: ArrayView1<'_, f64>) -> Array2<f64> {
    match row.len() {
        1 => matrix += row[0],
        _ => matrix += &row,
    }
    matrix
}

/// Multiplies each row by its factor.
pub(crate) fn times_column(mut matrix: Array2<f64>, factors: &[f64]) -> Array2<f64> {
    match (matrix.ncols(), matrix.as_slice_mut()) {
        (1, Some(cells)) => cells.iter_mut().zip(factors).for_each(|(cell, own)| *cell *= own),
        _ => matrix *= &aview1(factors).insert_axis(Axis(1)),
    }
    matrix
}

/// The positive eigenvalues, and an eigenvector in each row.
pub(crate) type Eigen = (Array1<f64>, Array2<f64>);

/// Decomposes `matrix` times its transpose.
pub(crate) fn eigen_of_square(matrix: ArrayView2<'_, f64>) -> Result<Eigen> {
    let (size, matrix) = (matrix.nrows(), borrowed(matrix));
    let (mut square, mut vectors) = (Mat::zeros(size, size), Mat::<f64>::zeros(size, size));
    triangular::matmul(
        square.as_mut(),
        TriangularLower,
        Accum::Replace,
        matrix,
        Rectangular,
        matrix.transpose(),
        Rectangular,
        1.0,
        Par::Seq,
    );
    let mut values = faer::diag::Diag::zeros(size);
    let room = self_adjoint_evd_scratch::<f64>(
        size,
        ComputeEigenvectors::Yes,
        Par::Seq,
        Default::default(),
    );
    self_adjoint_evd(
        square.as_ref(),
        values.as_mut(),
        Some(vectors.as_mut()),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(room)),
        Default::default(),
    )
    .map_err(|_| {
        Error::InvalidData("the linear model found no solution; use another learner".into())
    })?;
    let largest = (0..size).map(|at| values[at]).fold(0.0, f64::max);
    let kept: Vec<usize> =
        (0..size).filter(|&at| values[at] > SMALLEST_EIGENVALUE * largest).collect();
    Ok((
        kept.iter().map(|&at| values[at]).collect(),
        Array2::from_shape_fn((kept.len(), size), |(row, at)| vectors[(at, kept[row])]),
    ))
}

/// [`eigen_of_square`], or something that remembers it.
pub(crate) type Decompose<'a> = &'a dyn Fn(ArrayView2<'_, f64>) -> Result<Eigen>;
