//! Each column's importance, from the gains of its splits.

use crate::leaves::Gain;
use crate::rows::{LATEST, Stretch};

/// The share of its gain in the bag that a column is credited with. It orders those that gain nothing out of bag.
const IN_BAG_CREDIT: f64 = 0.05;
/// A harm to the latest rows counts from so many standard errors, and from this share of all columns' gain. In real
/// series, smaller harms come and go.
const SURE_HARM: f64 = 3.0;
const LARGE_HARM: f64 = 0.15;

/// The gain for each row out of bag. A column that harms the latest rows has stopped mattering, and gets that harm.
pub(crate) fn importances(
    gains: &[Gain],
    bag_share: f64,
    roles: &[u8],
    stretches: &[Stretch],
) -> Vec<f64> {
    let (rows, latest_rows) =
        (roles.len() as f64, roles.iter().filter(|&role| role & LATEST != 0).count() as f64);
    let in_bag = |gain: &Gain| gain.in_bag.max(0.0) / (bag_share * rows);
    if bag_share == 1.0 {
        return gains.iter().map(in_bag).collect();
    }
    let out_of_bag = |gain: &Gain| gain.out_of_bag.max(0.0) / ((1.0 - bag_share) * rows);
    let mut importances =
        Vec::from_iter(gains.iter().map(|gain| out_of_bag(gain) + IN_BAG_CREDIT * in_bag(gain)));
    if latest_rows > 0.0 {
        let (large, dispersion) =
            (LARGE_HARM * importances.iter().sum::<f64>(), dispersion(stretches));
        for (importance, gain) in importances.iter_mut().zip(gains) {
            let harm = -gain.latest / ((1.0 - bag_share) * latest_rows);
            if harm > large.max(SURE_HARM * (2.0 * *importance * dispersion / latest_rows).sqrt()) {
                *importance = -harm;
            }
        }
    }
    importances
}

/// The variance of the gradients over their curvature: that of the residuals, or about 1 for classes.
fn dispersion(stretches: &[Stretch]) -> f64 {
    let all =
        || stretches.iter().flat_map(|stretch| &stretch.derivatives).map(|own| own.map(f64::from));
    all().map(|[gradient, _]| gradient * gradient).sum::<f64>()
        / all().map(|[_, curvature]| curvature).sum::<f64>()
}
