//! On a small table, a forest on half of the rows gains nothing from columns that a forest on all
//! of them can use. So the repeats' selections are compared once more, out of bag on all rows.

use nfsrd_core::internal::{mean_and_deviation, squared_errors};
use nfsrd_core::{Context, Dataset, Learner, Result};
use rayon::prelude::*;

use crate::Selection;

/// The sets were chosen on these same rows, so a gain must be well beyond its standard error.
const STANDARD_ERRORS: f64 = 2.5;

/// The run to return: `typical`, or the smallest run that is clearly better.
pub(crate) fn appeal(
    runs: &[Selection],
    typical: usize,
    data: &Dataset,
    learner: &dyn Learner,
    context: &Context<'_>,
) -> Result<usize> {
    let set_of = |run: usize| {
        let mut columns = runs[run].selected_positions();
        columns.sort_unstable();
        columns
    };
    let own = set_of(typical);
    let mut rivals: Vec<usize> = (0..runs.len())
        .filter(|&run| set_of(run).len() >= own.len() && set_of(run) != own)
        .collect();
    rivals.sort_by_key(|&run| (set_of(run).len(), set_of(run)));
    rivals.dedup_by_key(|run| set_of(*run));
    // The comparison takes rows as independent and equal.
    let is_plain = data.groups().is_none() && data.times().is_none() && data.weights().is_none();
    if own.is_empty() || rivals.is_empty() || !is_plain {
        return Ok(typical);
    }
    let losses = |run: usize| {
        let model = learner.fit(&data.take_features(&set_of(run)), context)?;
        Ok(model.out_of_bag().map(|predictions| squared_errors(data, predictions)))
    };
    let Some(own_losses) = losses(typical)? else { return Ok(typical) };
    let variance = data.target_matrix().var_axis(ndarray::Axis(0), 0.0).sum();
    let clear_gain = |rival: Vec<f64>| {
        let gains: Vec<f64> =
            own_losses.iter().zip(rival).map(|(own, rival)| own - rival).collect();
        let (gain, deviation) = mean_and_deviation(&gains);
        let is_clear = gain > STANDARD_ERRORS * deviation / (gains.len() as f64).sqrt();
        (is_clear && gain > runs[typical].settings.tolerance * variance).then_some(gain)
    };
    let gains: Vec<Option<f64>> = rivals
        .par_iter()
        .map(|&run| losses(run).map(|rival| rival.and_then(clear_gain)))
        .collect::<Result<_>>()?;
    let better = rivals
        .into_iter()
        .zip(gains)
        .filter_map(|(run, gain)| Some((runs[run].selected.len(), gain?, run)));
    Ok(better.min_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1))).map_or(typical, |best| best.2))
}
