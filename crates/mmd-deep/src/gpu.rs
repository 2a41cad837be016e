//! The permutations' statistics on a GPU. Points and labels go up once, and one number for each comes back.

use std::ops::Add;

use burn::tensor::{Device, Tensor};
use ndarray::{ArrayView2, s};
use nfsrd_core::{Context, Result};

use crate::mixture::{Mixture, spans};
use crate::network::{download, negative_squared_distances, upload};

/// Points along a tile's side. A tile then takes 64 MiB, half of the least that Vulkan promises to bind.
pub(crate) const SIDE: usize = 4_096;

/// [`Mixture::forms`] in single precision.
pub(crate) fn forms(
    kernel: &Mixture,
    weights: ArrayView2<'_, f64>,
    side: usize,
    device: &Device,
    context: &Context<'_>,
) -> Result<Vec<f64>> {
    let parts = Vec::from_iter(spans(kernel.point_count(), side).into_iter().map(|span| {
        let points = kernel.terms.iter().map(|term| term.1.slice(s![span.clone(), ..]));
        let points = Vec::from_iter(points.map(|points| upload(points, device)));
        (points, upload(weights.slice(s![.., span]), device))
    }));
    let mut forms = Tensor::<2>::zeros([weights.nrows(), 1], device);
    for (place, (own_points, own_weights)) in parts.iter().enumerate() {
        context.check()?;
        let mut products = own_weights.zeros_like();
        for (other, (points, weights)) in parts[..=place].iter().enumerate() {
            let count = if other == place { 1.0 } else { 2.0 };
            let term = |((rows, columns), (share, _)): ((&Tensor<2>, &Tensor<2>), &(f64, _))| {
                negative_squared_distances(rows.clone(), columns.clone())
                    .exp()
                    .mul_scalar(count * share)
            };
            let terms = points.iter().zip(own_points).zip(&kernel.terms).map(term);
            let tile = terms.reduce(Add::add).expect("a kernel has a term");
            products = products + weights.clone().matmul(tile);
        }
        forms = forms + (products * own_weights.clone()).sum_dim(1);
    }
    Ok(download(forms)?.into_iter().map(f64::from).collect())
}
