//! Benchmarks of the nfsrd crates.
