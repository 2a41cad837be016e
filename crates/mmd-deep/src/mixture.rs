//! A fixed kernel on a set of points. Its matrix is computed tile by tile, and never held whole.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView2, Axis, s};
use nfsrd_core::{Context, Result};
use rayon::prelude::*;

use crate::Device;

/// Points along a tile's side. Such a tile stays in the processor's cache.
const SIDE: usize = 256;

/// A sum of terms `share * exp(-|x - y|²)`, each with its own coordinates for the points.
/// The Gaussian kernel has one term, and the deep kernel two.
pub(crate) struct Mixture {
    pub terms: Vec<(f64, Array2<f64>)>,
    device: Device,
}

impl Mixture {
    pub fn new(terms: Vec<(f64, Array2<f64>)>, device: Device) -> Self {
        Self { terms, device }
    }

    /// `exp(-|x - y|² / width)`.
    pub fn gaussian(points: &Array2<f64>, width: f64) -> Self {
        Self::new(vec![(1.0, points / width.sqrt())], Device::Cpu)
    }

    pub fn point_count(&self) -> usize {
        self.terms[0].1.nrows()
    }

    /// w'Kw for weights on a few points.
    pub fn squared_norm(&self, weights: &[(usize, f64)]) -> f64 {
        let between = |a: usize, b: usize| {
            let term = |(share, points): &(f64, Array2<f64>)| {
                let apart = points.row(a).into_iter().zip(points.row(b));
                share * (-apart.map(|(a, b)| (a - b).powi(2)).sum::<f64>()).exp()
            };
            self.terms.iter().map(term).sum::<f64>()
        };
        let with_earlier = |(place, &(a, own)): (usize, &(usize, f64))| {
            let earlier = weights[..place].iter().map(|&(b, other)| other * between(a, b));
            // The shares add up to one, which is therefore the kernel of a point with itself.
            own * (own + 2.0 * earlier.sum::<f64>())
        };
        weights.iter().enumerate().map(with_earlier).sum()
    }

    /// One tile is not worth sending to a GPU.
    fn is_on_gpu(&self) -> bool {
        self.device != Device::Cpu && self.point_count() > SIDE
    }

    /// Statistics this close count as tied, since their sums are rounded in different orders.
    pub fn rounding(&self) -> f64 {
        if self.is_on_gpu() { 1e-5 / self.point_count() as f64 } else { 1e-12 }
    }

    /// w'Kw for each row w of `weights`.
    pub fn forms(&self, weights: ArrayView2<'_, f64>, context: &Context<'_>) -> Result<Vec<f64>> {
        #[cfg(feature = "deep")]
        if self.is_on_gpu() {
            let device = self.device.open()?;
            return crate::gpu::forms(self, weights, crate::gpu::SIDE, &device, context);
        }
        let spans = spans(self.point_count(), SIDE);
        // The matrix is symmetric, so a tile below the diagonal counts for its mirror image too.
        let strip = |(place, own): (usize, &Range<usize>)| {
            context.check()?;
            let mut products = Array2::zeros((weights.nrows(), own.len()));
            for other in &spans[..=place] {
                let (count, tile) = (if other == own { 1.0 } else { 2.0 }, self.tile(other, own));
                let weights = weights.slice(s![.., other.clone()]);
                ndarray::linalg::general_mat_mul(count, &weights, &tile, 1.0, &mut products);
            }
            Ok((products * weights.slice(s![.., own.clone()])).sum_axis(Axis(1)))
        };
        let strips: Vec<Array1<f64>> =
            spans.par_iter().with_max_len(1).enumerate().map(strip).collect::<Result<_>>()?;
        Ok((0..weights.nrows()).map(|row| strips.iter().map(|strip| strip[row]).sum()).collect())
    }

    fn tile(&self, rows: &Range<usize>, columns: &Range<usize>) -> Array2<f64> {
        let mut tile = Array2::zeros((rows.len(), columns.len()));
        for (share, points) in &self.terms {
            let [rows, columns] = [rows, columns].map(|span| points.slice(s![span.clone(), ..]));
            let add = |sum: &mut f64, distance: &f64| *sum += share * (-distance).exp();
            tile.zip_mut_with(&squared_distances(rows, columns), add);
        }
        tile
    }
}

pub(crate) fn spans(length: usize, side: usize) -> Vec<Range<usize>> {
    (0..length).step_by(side).map(|start| start..length.min(start + side)).collect()
}

pub(crate) fn squared_distances(
    rows: ArrayView2<'_, f64>,
    columns: ArrayView2<'_, f64>,
) -> Array2<f64> {
    let norms = |points: ArrayView2<'_, f64>| points.map_axis(Axis(1), |point| point.dot(&point));
    let (mut products, across) = (rows.dot(&columns.t()), norms(columns));
    for (mut row, own) in products.rows_mut().into_iter().zip(norms(rows)) {
        row.zip_mut_with(&across, |product, other| {
            *product = (own + other - 2.0 * *product).max(0.0)
        });
    }
    products
}
