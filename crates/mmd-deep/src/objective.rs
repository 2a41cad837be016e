//! What training maximises: MMD² over its standard deviation, a proxy for the test's power.

use burn::tensor::{Device, Tensor};
use ndarray::Array2;

use crate::embedding::{Embedding, TRAINING_KNOTS};
use crate::network::{Network, Points, gradient, upload};
use crate::scaling::Pair;

/// Liu et al.'s lambda, which keeps the variance above zero.
pub(crate) const VARIANCE_FLOOR: f64 = 1e-8;

/// Two samples of equal size on a device.
pub(crate) struct Objective {
    points: Points,
    rows: usize,
    /// On a grid: the mean of the rows' differences, and their covariance.
    moments: Option<[Tensor<2>; 2]>,
}

impl Objective {
    pub fn new(pair: &Pair, on_grid: bool, device: &Device) -> Self {
        let embedding =
            if on_grid { Embedding::grid(pair, TRAINING_KNOTS) } else { Embedding::exact(pair) };
        let (rows, knots) = (pair.shorter_length(), embedding.points.nrows());
        let moments = on_grid.then(|| {
            let (mut mean, mut squares) =
                (Array2::zeros((knots, 1)), Array2::zeros((knots, knots)));
            for terms in embedding.differences() {
                for (point, share) in terms {
                    mean[[point, 0]] += share / rows as f64;
                    terms.iter().for_each(|other| {
                        squares[[point, other.0]] += share * other.1 / rows as f64
                    });
                }
            }
            let covariance = squares - mean.dot(&mean.t());
            [upload(mean.view(), device), upload(covariance.view(), device)]
        });
        Self { points: Points::new(embedding.points.view(), device), rows, moments }
    }

    /// MMD² and its variance. With H_ij = k(a_i, a_j) + k(b_i, b_j) - k(a_i, b_j) - k(b_i, a_j),
    /// the first is the mean of H off its diagonal, and the second is four times the variance of
    /// H's row means.
    pub fn estimate(&self, network: Network, parameters: &Tensor<1>) -> [Tensor<1>; 2] {
        let (kernel, rows) = (network.kernel(parameters, &self.points), self.rows);
        let [mean, diagonal_mean, spread] = match self.moments.clone() {
            // H = D K D' for the matrix D of differences, so only D's moments are needed.
            Some([mean_difference, covariance]) => {
                let witness = kernel.clone().matmul(mean_difference.clone());
                let mean = (witness.clone() * mean_difference).sum();
                let spread = (covariance.clone().matmul(witness.clone()) * witness).sum();
                [mean.clone(), (kernel * covariance).sum() + mean, spread]
            }
            None => {
                let fold = |matrix: Tensor<2>, axis| {
                    matrix.clone().narrow(axis, 0, rows) - matrix.narrow(axis, rows, rows)
                };
                let h = fold(fold(kernel, 0), 1);
                let row_means = h.clone().mean_dim(1);
                let mean = row_means.clone().mean();
                let spread = (row_means - mean.clone().reshape([1, 1])).square().mean();
                let identity = Tensor::<2>::eye(rows, &h.device());
                [mean, (h * identity).sum().div_scalar(rows as f64), spread]
            }
        };
        let rows = rows as f64;
        let mmd = (mean.mul_scalar(rows) - diagonal_mean).div_scalar(rows - 1.0);
        [mmd, spread.clamp_min(0.0).mul_scalar(4.0).add_scalar(VARIANCE_FLOOR)]
    }

    /// The gradient of MMD² over its deviation.
    pub fn gradient(&self, network: Network, parameters: &Tensor<1>) -> Tensor<1> {
        gradient(parameters, |tracked| {
            let [mmd, variance] = self.estimate(network, tracked);
            mmd / variance.sqrt()
        })
    }
}
