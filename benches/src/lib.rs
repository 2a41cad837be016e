//! Tables and samples with known answers, for the studies and the benchmarks.

pub mod cases;
pub mod samples;
