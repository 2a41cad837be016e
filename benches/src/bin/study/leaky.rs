//! An invalid MMD-D, kept to explain where the published figures may come from.

use mmd_deep::{Context, MmdDeep, Result, Samples, TestOutcome, TwoSampleTest};

/// Trains as the paper method's test does, but on the very rows that it then tests.
pub struct LeakyMmd;

impl TwoSampleTest for LeakyMmd {
    fn test(&self, samples: &Samples<'_>, context: &Context<'_>) -> Result<TestOutcome> {
        MmdDeep::new()
            .epochs(1_000)
            .learning_rate(5e-4)
            .train(samples, context)?
            .test(samples, context)
    }
}
