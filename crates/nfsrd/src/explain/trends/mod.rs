//! Measures how a target moves with one column.

mod curve;
mod grouping;
mod measure;
mod shape;
#[cfg(test)]
mod tests;

use nfsrd_core::parallel::map;
use nfsrd_core::statistics::Clusters;
use nfsrd_core::{Column, Dataset};

use crate::result::effect::{Effect, EffectGroup, MOST_DESCRIBED};
use crate::result::selection::Selection;
pub(crate) use curve::Curves;
use grouping::{Grouping, groupings};
use measure::{Measure, Tally, measures};

/// Gives the best selected columns their effects, each on the target that it says most about.
pub(crate) fn describe(data: &Dataset, curves: Option<&Curves<'_>>, selection: &mut Selection) {
    let (measures, clusters) = (measures(data), Clusters::all(data));
    let selected = selection.ranking.iter_mut().filter(|entry| entry.selected);
    map(selected.take(MOST_DESCRIBED), |entry| {
        entry.effect = effect(&data.features()[entry.position], &measures, &clusters, curves);
    });
}

/// The clearest effect of `column`, unless its numbers overflow.
fn effect(
    column: &Column,
    measures: &[Measure],
    clusters: &[Clusters],
    curves: Option<&Curves<'_>>,
) -> Option<Effect> {
    let groupings = groupings(column);
    let tallies = groupings
        .iter()
        .flat_map(|own| measures.iter().map(move |of| (own, Tally::new(of, own, clusters))));
    let tallies =
        tallies.map(|(own, tally)| (tally.clarity(), own, tally)).filter(|own| own.0.is_finite());
    let (_, Grouping { cycle, groups }, tally) = tallies.max_by(|a, b| a.0.total_cmp(&b.0))?;
    let curve = curves.and_then(|curves| curves.of(column, &tally));
    let shown = tally.groups.iter().enumerate().map(|(at, own)| EffectGroup {
        mean: own.mean,
        model: curve.as_ref().map(|curve| curve[at]),
        standard_error: Some(tally.standard_error(at)).filter(|error| error.is_finite()),
        ..groups[own.group].0.clone()
    });
    let shown = Vec::from_iter(shown);
    let trend = shape::trend(&tally, &shown, groupings.len() * measures.len());
    let (measure, overall) = (tally.measure.name.clone(), tally.measure.overall);
    (!shown.is_empty()).then(|| Effect {
        measure,
        overall,
        trend,
        cycle: cycle.map(Into::into),
        groups: shown,
    })
}
