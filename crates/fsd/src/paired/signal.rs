//! Tests whether the columns say anything about some target.

use super::agreement::quantile;
use super::path::Path;

/// The share of the level for a signal that only one size shows, as with a pair of columns that
/// drowns among the others. The rest goes to the mean over all sizes.
const FOR_ONE_SIZE: f64 = 0.2;

pub(super) fn is_present(path: &Path<'_>, alpha: f64) -> bool {
    let alpha = alpha / path.scorers.len() as f64;
    (0..path.scorers.len()).any(|target| {
        let sizes = || path.scores.values().skip(1).map(|own| &own[target]);
        let scores = Vec::from_iter(sizes().map(|own| own.agreement));
        let count = scores.len() as f64;
        let on_average =
            scores.iter().sum::<f64>() / count > quantile((1.0 - FOR_ONE_SIZE) * alpha);
        let at_one_size =
            scores.iter().any(|&score| score > quantile(FOR_ONE_SIZE * alpha / count));
        (on_average || at_one_size)
            && !path.scorers[target].judge.has_constant_target()
            && sizes().any(|own| own.errors.mean_loss < path.scores[&0][target].errors.mean_loss)
    })
}
