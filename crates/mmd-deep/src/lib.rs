//! Two-sample tests: MMD with a trained deep kernel (Liu et al. 2020), MMD with a Gaussian kernel,
//! Kolmogorov-Smirnov and Welch.
//!
//! ```
//! use mmd_deep::{Context, MmdDeep, Samples, TwoSampleTest};
//!
//! let narrow: Vec<f64> = (0..200).map(|i| f64::from(i).sin()).collect();
//! let wide: Vec<f64> = (0..300).map(|i| 3.0 * f64::from(i).cos()).collect();
//! let outcome = MmdDeep::new().test(&Samples::from_slices(&narrow, &wide)?, &Context::new(1))?;
//! assert!(outcome.p_value < 0.05);
//! # Ok::<(), mmd_deep::Error>(())
//! ```
//!
//! The features `cuda` and `wgpu` add those [`Device`]s.

mod classical;
mod classifier;
mod deep;
mod device;
mod embedding;
mod gaussian;
mod network;
mod objective;
mod permutation;
mod scaling;
mod start;
#[cfg(test)]
mod tests;
#[cfg(any(feature = "cuda", test))]
mod toolkit;
mod trained;

pub use classical::{KolmogorovSmirnov, Welch};
pub use deep::MmdDeep;
pub use device::Device;
pub use gaussian::MmdGaussian;
pub use nfsrd_core::{
    Context, Error, Observer, Result, Samples, TestOutcome, TwoSampleTest, ndarray,
};
pub use trained::TrainedKernel;
