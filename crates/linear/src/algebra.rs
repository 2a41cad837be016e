//! Matrix operations, by faer. Large ones are cut into tasks by their size alone, so that rounding never
//! depends on the number of threads.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch};
use faer::linalg::matmul::triangular::BlockStructure::{Rectangular, TriangularLower};
use faer::linalg::matmul::{matmul, triangular};
use faer::{Accum, Mat, MatMut, MatRef, Par};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, aview1};
use nfsrd_core::parallel::{map, threads};
use nfsrd_core::{Error, Result};

/// An eigenvalue below this share of the largest is rounding error.
const SMALLEST_EIGENVALUE: f64 = 1e-12;

/// How many rows or columns make a task, if each takes so many `multiplications`.
fn length_of_a_task(multiplications: usize) -> usize {
    (20_000_000 / multiplications.max(1)).max(2_048)
}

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
    let (left, right) = (borrowed(left), borrowed(right));
    let result = MatMut::from_row_major_slice_mut(&mut values, rows, columns);
    // The longer side of the result is cut.
    let (mut rest, left, right) = if rows >= columns {
        (result, left, right)
    } else {
        (result.transpose_mut(), right.transpose(), left.transpose())
    };
    let (mut parts, length) = (Vec::new(), length_of_a_task(right.nrows() * right.ncols()));
    for first in (0..left.nrows()).step_by(length) {
        let count = length.min(left.nrows() - first);
        let (part, later) = rest.split_at_row_mut(count);
        parts.push((part, left.subrows(first, count)));
        rest = later;
    }
    map(parts, |(part, left)| matmul(part, Accum::Replace, left, right, 1.0, Par::Seq));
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

/// `matrix` times its transpose.
pub(crate) fn square(matrix: ArrayView2<'_, f64>) -> Array2<f64> {
    let (size, matrix) = (matrix.nrows(), borrowed(matrix));
    let mut square = Mat::<f64>::zeros(size, size);
    let length = length_of_a_task(size * size / 2);
    let square_from = |&first: &usize| {
        let (part, mut own) =
            (matrix.subcols(first, length.min(matrix.ncols() - first)), Mat::zeros(size, size));
        let (to, add) = (own.as_mut(), Accum::Replace);
        triangular::matmul(
            to,
            TriangularLower,
            add,
            part,
            Rectangular,
            part.transpose(),
            Rectangular,
            1.0,
            Par::Seq,
        );
        own
    };
    for firsts in Vec::from_iter((0..matrix.ncols()).step_by(length)).chunks(threads()) {
        map(firsts, square_from).iter().for_each(|own| square += own);
    }
    Array2::from_shape_fn((size, size), |(a, b)| square[(a.max(b), a.min(b))])
}

pub(crate) fn eigen(symmetric: ArrayView2<'_, f64>) -> Result<Eigen> {
    let size = symmetric.nrows();
    let (mut values, mut vectors) = (faer::diag::Diag::zeros(size), Mat::<f64>::zeros(size, size));
    let room = self_adjoint_evd_scratch::<f64>(
        size,
        ComputeEigenvectors::Yes,
        Par::Seq,
        Default::default(),
    );
    self_adjoint_evd(
        borrowed(symmetric).transpose(),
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
