#![doc = include_str!("../README.md")]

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
