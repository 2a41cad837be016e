//! What a method does without a two-sample test.

use nfsrd::{Context, Method, Result, Samples, TestOutcome, TwoSampleTest};

/// `paired` is never vetoed, and `paper` stops once the squared residuals are no larger.
pub struct NoTest(pub Method);

impl TwoSampleTest for NoTest {
    fn test(&self, samples: &Samples<'_>, _: &Context<'_>) -> Result<TestOutcome> {
        let [full, reduced] = [samples.first(), samples.second()].map(|own| own.pow2().mean());
        Ok(TestOutcome::new(0.0, f64::from(self.0 != Method::Paper || reduced <= full)))
    }
}
