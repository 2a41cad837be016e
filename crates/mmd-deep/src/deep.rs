//! Trains the deep kernel.

use burn::optim::{AdamConfig, Optimizer};
use nfsrd_core::sampling::Rng;
use nfsrd_core::{Context, Result, Samples, TestOutcome, TwoSampleTest, ensure};

use crate::network::{Network, download, upload_parameters};
use crate::objective::Objective;
use crate::scaling::{Pair, Scaling};
use crate::start::starting_point;
use crate::{Device, TrainedKernel};

/// The MMD-D test: a kernel on learnt features is trained for power, then tested by permutation.
///
/// The kernel never sees the rows that it is tested on. It trains on [`Samples::training`] if
/// there are any, and otherwise on a random half.
///
/// In several dimensions, training starts from a narrow kernel if one sees fine structure, and
/// otherwise from a network that has learnt to classify the two samples.
///
/// ```
/// use mmd_deep::{Context, MmdDeep, Samples, TwoSampleTest};
///
/// let wave = |size: f64| Vec::from_iter((0..200).map(|row| size * (f64::from(row) * size).sin()));
/// let (narrow, wide) = (wave(1.0), wave(3.0));
/// let outcome = MmdDeep::new().epochs(10).test(&Samples::from_slices(&narrow, &wide)?, &Context::new(1))?;
/// assert!(outcome.p_value < 0.05);
/// # Ok::<(), mmd_deep::Error>(())
/// ```
#[derive(Debug, Clone)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
#[must_use]
pub struct MmdDeep {
    epochs: usize,
    learning_rate: f64,
    batch_rows: usize,
    grid: bool,
    from_spread: bool,
    device: Device,
}

impl Default for MmdDeep {
    fn default() -> Self {
        Self {
            epochs: 300,
            learning_rate: 0.002,
            batch_rows: 256,
            grid: true,
            from_spread: false,
            device: Device::Cpu,
        }
    }
}

impl MmdDeep {
    /// 300 epochs at a learning rate of 0.002, on the CPU.
    pub fn new() -> Self {
        Self::default()
    }

    /// For the residuals of two models, which differ mostly in spread. A few hundred rows cannot teach a
    /// kernel that, so it starts there, and longer training would fit their noise.
    #[doc(hidden)]
    pub fn for_residuals() -> Self {
        Self { epochs: 30, learning_rate: 0.001, batch_rows: 128, from_spread: true, ..Self::new() }
    }

    /// The number of Adam steps. Zero tests with the kernel's starting point.
    pub fn epochs(self, epochs: usize) -> Self {
        Self { epochs, ..self }
    }

    /// Adam's step size. A network that starts as a classifier is tuned at a fraction of it.
    pub fn learning_rate(self, learning_rate: f64) -> Self {
        Self { learning_rate, ..self }
    }

    /// Off the grid, a step sees at most this many rows of each sample. The default is 256.
    pub fn batch_rows(self, batch_rows: usize) -> Self {
        Self { batch_rows, ..self }
    }

    /// Whether samples of one dimension are spread over a grid, which makes a step independent of
    /// their size. On by default; off, the kernel is evaluated between all rows.
    pub fn grid(self, grid: bool) -> Self {
        Self { grid, ..self }
    }

    /// Where to compute the kernel.
    pub fn device(self, device: Device) -> Self {
        Self { device, ..self }
    }

    /// Trains a kernel on all rows of `samples`, to test other rows with.
    ///
    /// # Errors
    /// If a setting is out of range, the device is missing, or the work is cancelled.
    pub fn train(&self, samples: &Samples<'_>, context: &Context<'_>) -> Result<TrainedKernel> {
        let scaling = Scaling::learn(samples);
        self.train_scaled(&scaling.apply(samples), scaling, context)
    }

    fn train_scaled(
        &self,
        pair: &Pair,
        scaling: Scaling,
        context: &Context<'_>,
    ) -> Result<TrainedKernel> {
        let rate = self.learning_rate;
        ensure!(
            rate > 0.0 && rate <= 1.0,
            InvalidSetting,
            "the learning rate is {rate}; it must be above 0 and at most 1"
        );
        ensure!(
            self.batch_rows >= 2,
            InvalidSetting,
            "a batch has {} rows; give at least 2",
            self.batch_rows
        );
        let context = context.named("training");
        let (device, mut rng) = (self.device.open()?, Rng::new(context.seed()));
        let network = Network::for_dimension(scaling.dimension());
        let start = starting_point(network, pair, self.from_spread, &device, &context)?;
        let mut parameters = upload_parameters(&start.parameters, &device);

        let on_grid = self.grid && scaling.dimension() == 1;
        let rows = if on_grid {
            pair.shorter_length()
        } else {
            pair.shorter_length().min(self.batch_rows)
        };
        let every_row_fits = on_grid || rows == pair.first.nrows().max(pair.second.nrows());
        let mut draw =
            || Objective::new(&pair.draw(rows, &mut rng), on_grid, &device.clone().autodiff());
        let (mut objective, adam, mut state) = (draw(), AdamConfig::new().build(), None);
        for epoch in 0..self.epochs {
            context.check()?;
            if epoch > 0 && !every_row_fits {
                objective = draw();
            }
            let descent = objective.gradient(network, &parameters).neg();
            (parameters, state) = adam.step(rate * start.rate_share, parameters, descent, state);
        }
        let parameters = download(parameters)?;
        ensure!(
            parameters.iter().all(|value| value.is_finite()),
            InvalidSetting,
            "the kernel's training diverged; lower the learning rate"
        );
        Ok(TrainedKernel { network, parameters, scaling, grid: self.grid, device: self.device })
    }
}

impl TwoSampleTest for MmdDeep {
    fn test(&self, samples: &Samples<'_>, context: &Context<'_>) -> Result<TestOutcome> {
        if let Some(training) = samples.training() {
            return self.train(training, context)?.test(samples, context);
        }
        let scaling = Scaling::learn(samples);
        let pair = scaling.apply(samples);
        let rows = pair.shorter_length();
        ensure!(
            rows >= 4,
            InvalidData,
            "a sample has {rows} rows; MMD-D needs at least 4, since it trains on half"
        );
        let [training, testing] = pair.halve(&mut Rng::new(context.named("halves").seed()));
        self.train_scaled(&training, scaling, context)?.test_scaled(
            &testing,
            samples.alpha(),
            context,
        )
    }

    fn name(&self) -> &str {
        "mmd-deep"
    }
}
