/// The set-up that the doc examples share: `data`, a `ranker`, a `learner` and a `test`.
macro_rules! example_parts {
    () => {
        r#"# use fsd::*;
# struct Spreads;
# impl TwoSampleTest for Spreads {
#     fn test(&self, samples: &Samples<'_>, _: &Context<'_>) -> Result<TestOutcome> {
#         let gaps = samples.second().abs() - samples.first().abs();
#         let z = gaps.sum() / gaps.pow2().sum().sqrt().max(1e-300);
#         Ok(TestOutcome::new(z, (-0.5 * z.max(0.0).powi(2)).exp()))
#     }
# }
# let wave = |step: f64| (0..200).map(move |row| (f64::from(row * row) * step.sqrt()).sin());
# let features = [2.0, 3.0, 5.0].map(|step| Column::numbers("", wave(step)));
# let y = wave(3.0).zip(wave(7.0)).map(|(signal, noise)| signal + noise / 4.0);
# let data = Dataset::new(features.into(), Column::numbers("y", y))?;
# let (ranker, learner, test) = (importance::Bcfi::new(), KernelRidge::new(), Spreads);
// Of the three columns of `data`, only column 1 matters."#
    };
}
pub(crate) use example_parts;
