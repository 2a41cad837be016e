//! Teaches the network to tell the samples apart. The logistic loss is linear in their difference,
//! so it has a gradient where MMD² has none.

use burn::optim::{AdamConfig, Optimizer};
use burn::tensor::Device;
use burn::tensor::activation::softplus;
use ndarray::Array2;
use nfsrd_core::sampling::Rng;
use nfsrd_core::{Context, Result};

use crate::embedding::Embedding;
use crate::network::{Network, download, gradient, upload, upload_parameters};
use crate::scaling::Pair;

const BATCH_ROWS: usize = 128;
const LEARNING_RATE: f64 = 0.004;
/// Few rows are soon learnt by heart, so the steps grow with their square root.
const STEPS_PER_ROOT_ROW: f64 = 14.0;
const MOST_STEPS: usize = 1_200;
/// Outputs this small start near zero, and can still grow.
const QUIET: f32 = 0.05;

/// Parameters whose first feature is a classifier's score, beside which the others are small.
pub(crate) fn train_as_classifier(
    network: Network,
    mut parameters: Vec<f32>,
    pair: &Pair,
    device: &Device,
    context: &Context<'_>,
) -> Result<Vec<f32>> {
    network.scale_outputs(&mut parameters, QUIET);
    let mut parameters = upload_parameters(&parameters, device);
    let (device, mut rng) = (device.clone().autodiff(), Rng::new(context.named("batches").seed()));
    let rows = pair.shorter_length().min(BATCH_ROWS);
    let signs =
        Array2::from_shape_fn((2 * rows, 1), |(row, _)| if row < rows { 1.0 } else { -1.0 });
    let signs = upload(signs.view(), &device);
    let steps = STEPS_PER_ROOT_ROW * (pair.shorter_length() as f64).sqrt();
    let (adam, mut state) = (AdamConfig::new().build(), None);
    for _ in 0..MOST_STEPS.min(steps as usize) {
        context.check()?;
        let points =
            upload(Embedding::exact(&pair.resample(rows, &mut rng)).points.view(), &device);
        let slope = gradient(&parameters, |tracked| {
            let scores = network.features(tracked, points).narrow(1, 0, 1);
            softplus(scores * signs.clone(), 1.0).mean()
        });
        (parameters, state) = adam.step(LEARNING_RATE, parameters, slope, state);
    }
    download(parameters)
}
