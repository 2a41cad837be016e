#![doc = include_str!("../README.md")]
// Without the deep kernel, some shared code has no caller.
#![cfg_attr(not(feature = "deep"), allow(dead_code))]

mod classical;
#[cfg(feature = "deep")]
mod classifier;
#[cfg(feature = "deep")]
mod deep;
mod device;
mod embedding;
mod gaussian;
#[cfg(feature = "deep")]
mod gpu;
mod mixture;
#[cfg(feature = "deep")]
mod network;
#[cfg(feature = "deep")]
mod objective;
mod permutation;
mod scaling;
#[cfg(feature = "deep")]
mod start;
#[cfg(all(test, feature = "deep"))]
mod tests;
#[cfg(any(feature = "cuda", test))]
mod toolkit;
#[cfg(feature = "deep")]
mod trained;

pub use classical::{KolmogorovSmirnov, Welch};
#[cfg(feature = "deep")]
pub use deep::MmdDeep;
pub use device::Device;
pub use gaussian::MmdGaussian;
pub use nfsrd_core::{
    Context, Error, Observer, Result, Samples, TestOutcome, TwoSampleTest, ndarray,
};
#[cfg(feature = "deep")]
pub use trained::TrainedKernel;
