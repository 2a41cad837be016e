//! Synthetic problems with known answers, for the studies and the benchmarks.

pub mod cases;
