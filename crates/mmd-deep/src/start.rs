//! Where training starts. The objective is quadratic in the samples' difference, so a kernel that
//! does not see a difference has no gradient towards it.

use burn::tensor::Device;
use nfsrd_core::sampling::Rng;
use nfsrd_core::statistics::mean_and_deviation;
use nfsrd_core::{Context, Result};

use crate::classifier::train_as_classifier;
use crate::embedding::Embedding;
use crate::gaussian::{median_squared_distance, probe_points};
use crate::mixture::Mixture;
use crate::network::{Network, download_matrix, upload, upload_parameters};
use crate::permutation;
use crate::scaling::Pair;

/// Widths that may see fine structure, as multiples of the median squared distance.
const NARROW_SCALES: [f64; 2] = [0.06, 0.015];
const TRIAL_ROWS: usize = 400;
const TRIAL_PERMUTATIONS: usize = 63;
/// By how many null deviations a narrow kernel must beat the wide one.
const MARGIN: f64 = 1.0;
/// A kernel that gives a row fewer neighbours than this is judged by a few chance pairs.
const FEWEST_NEIGHBOURS: f64 = 2.0;
/// A wide kernel on a classifier's score mostly compares its means, where the signal is.
const SCORE_SCALE: f64 = 4.0;
/// So wide a kernel compares little but the mean size of the values, as an F test does.
const SPREAD_SCALE: f64 = 16.0;
/// At the full rate, training would undo a classifier's features by fitting noise, and the sooner
/// the fewer rows it has.
const RATE_SHARE_PER_ROW: f64 = 1e-4;
const LARGEST_RATE_SHARE: f64 = 0.25;

pub(crate) struct Start {
    pub parameters: Vec<f32>,
    /// The share of the learning rate at which to go on.
    pub rate_share: f64,
}

/// Unless it starts `from_spread`, one dimension starts from random weights. So do several if a narrow
/// kernel sees fine structure. Otherwise the network first learns to tell the samples apart, which finds
/// the few directions that matter among many.
pub(crate) fn starting_point(
    network: Network,
    pair: &Pair,
    from_spread: bool,
    device: &Device,
    context: &Context<'_>,
) -> Result<Start> {
    let mut rng = Rng::new(context.named("start").seed());
    let mut parameters = network.initial_parameters(&mut rng);
    let probe = probe_points(pair, &mut rng);
    let median = median_squared_distance(probe.view());
    let (on_features, on_inputs, rate_share) = if from_spread {
        network.fold(&mut parameters);
        (SPREAD_SCALE, 2.0 * SPREAD_SCALE, 1.0)
    } else if probe.ncols() == 1 {
        (1.0, 1.0, 1.0)
    } else if let Some(scale) = narrow_scale(&pair.draw(TRIAL_ROWS, &mut rng), median, context)? {
        (scale, scale, 1.0)
    } else {
        parameters = train_as_classifier(network, parameters, pair, device, context)?;
        let share = RATE_SHARE_PER_ROW * pair.shorter_length() as f64;
        (SCORE_SCALE, 1.0, share.min(LARGEST_RATE_SHARE))
    };
    let features = download_matrix(
        network.features(&upload_parameters(&parameters, device), upload(probe.view(), device)),
    )?;
    Network::set_widths(
        &mut parameters,
        2.0 * on_features * median_squared_distance(features.view()),
        4.0 * on_inputs * median,
    );
    Ok(Start { parameters, rate_share })
}

/// The narrow Gaussian kernel that best tells the samples apart, if one beats the wide kernel.
fn narrow_scale(pair: &Pair, median: f64, context: &Context<'_>) -> Result<Option<f64>> {
    let embedding = Embedding::exact(pair);
    let ones = ndarray::Array2::ones((1, embedding.points.nrows()));
    let evidence = |scale: f64| -> Result<f64> {
        let kernel = Mixture::gaussian(&embedding.points, scale * median);
        if kernel.forms(ones.view(), context)?[0] / ones.len() as f64 - 1.0 < FEWEST_NEIGHBOURS {
            return Ok(0.0);
        }
        let statistics = permutation::statistics(&kernel, &embedding, TRIAL_PERMUTATIONS, context)?;
        let (mean, deviation) = mean_and_deviation(&statistics[1..]);
        Ok((statistics[0] - mean) / deviation.max(f64::MIN_POSITIVE))
    };
    let (mut best, mut to_beat) = (None, (evidence(1.0)? + MARGIN).max(0.0));
    for scale in NARROW_SCALES {
        let found = evidence(scale)?;
        if found > to_beat {
            (best, to_beat) = (Some(scale), found);
        }
    }
    Ok(best)
}
