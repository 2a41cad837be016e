use nfsrd_core::sampling::Rng;
use nfsrd_core::{Context, Result, Samples, TestOutcome, TwoSampleTest, ensure};

use crate::embedding::Embedding;
use crate::mixture::Mixture;
use crate::network::{Network, download, upload_parameters};
use crate::objective::Objective;
use crate::scaling::{Pair, Scaling};
use crate::{Device, permutation};

/// A deep kernel made by [`MmdDeep::train`](crate::MmdDeep::train). It tests any number of fresh
/// samples, in the unit of those it was trained on. Its p-values are void on its training rows.
///
/// ```
/// use mmd_deep::{Context, MmdDeep, Samples, TwoSampleTest};
///
/// let wave = |from: i32, size: f64| (from..from + 100).map(|i| size * f64::from(i).sin()).collect::<Vec<_>>();
/// let context = Context::new(1);
/// let kernel = MmdDeep::new().train(&Samples::from_slices(&wave(0, 1.0), &wave(100, 2.0))?, &context)?;
/// let outcome = kernel.test(&Samples::from_slices(&wave(200, 1.0), &wave(300, 2.0))?, &context)?;
/// assert!(outcome.p_value < 0.05);
/// # Ok::<(), mmd_deep::Error>(())
/// ```
#[derive(Clone)]
pub struct TrainedKernel {
    pub(crate) network: Network,
    pub(crate) parameters: Vec<f32>,
    pub(crate) scaling: Scaling,
    pub(crate) grid: bool,
    pub(crate) device: Device,
}

nfsrd_core::debug_briefly!(TrainedKernel, |own| {
    parameters: own.parameters.len(),
    device: own.device,
});

impl TrainedKernel {
    /// The same kernel, computed on another device.
    #[must_use]
    pub fn on_device(self, device: Device) -> Self {
        Self { device, ..self }
    }

    /// The gradient of the training objective, with which devices are compared.
    #[doc(hidden)]
    pub fn gradient(&self, samples: &Samples<'_>) -> Result<Vec<f32>> {
        let (pair, device) = (self.scale(samples)?, self.device.open()?);
        let pair = pair.draw(pair.shorter_length(), &mut Rng::new(Default::default()));
        let objective =
            Objective::new(&pair, self.grid && pair.first.ncols() == 1, &device.clone().autodiff());
        download(objective.gradient(self.network, &upload_parameters(&self.parameters, &device)))
    }

    fn scale(&self, samples: &Samples<'_>) -> Result<Pair> {
        let (trained, given) = (self.scaling.dimension(), samples.first().ncols());
        ensure!(
            trained == given,
            InvalidData,
            "the kernel was trained on {trained} columns and is given {given}; give the same columns"
        );
        Ok(self.scaling.apply(samples))
    }

    pub(crate) fn test_scaled(
        &self,
        pair: &Pair,
        alpha: f64,
        context: &Context<'_>,
    ) -> Result<TestOutcome> {
        let embedding = Embedding::for_testing(pair, self.grid, &mut Rng::new(context.seed()));
        let terms =
            self.network.terms(&self.parameters, &embedding.points, &self.device.open()?)?;
        permutation::test(&Mixture::new(terms, self.device), &embedding, alpha, context)
    }
}

impl TwoSampleTest for TrainedKernel {
    fn test(&self, samples: &Samples<'_>, context: &Context<'_>) -> Result<TestOutcome> {
        self.test_scaled(&self.scale(samples)?, samples.alpha(), context)
    }

    fn name(&self) -> &str {
        "mmd-deep"
    }
}
