//! Two-sample tests: deep-kernel MMD, Gaussian MMD, Kolmogorov-Smirnov and Welch.
