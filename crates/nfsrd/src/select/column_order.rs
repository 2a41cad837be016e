//! Puts the columns in an order that their values fix, so that the order given changes nothing.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::sync::Arc;

use nfsrd_core::fitting::checked_ranking;
use nfsrd_core::parallel::map_small;
use nfsrd_core::{Column, Context, Dataset, FeatureRanker, Ranking, Result, Seed};

/// The positions of the features, in an order that depends on neither their names nor their units.
pub(crate) fn by_content(data: &Dataset) -> Vec<usize> {
    let features = data.features();
    let prints: Vec<u64> = map_small(features, data.row_count(), fingerprint);
    let by_values = |a: &Column, b: &Column| {
        let mut orders = a.values().iter().zip(b.values()).map(|(a, b)| a.total_cmp(b));
        let first_difference = orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal);
        first_difference.then(a.levels().is_some().cmp(&b.levels().is_some()))
    };
    let mut order: Vec<usize> = (0..features.len()).collect();
    order.sort_by(|&a, &b| {
        prints[a].cmp(&prints[b]).then_with(|| by_values(&features[a], &features[b]))
    });
    order
}

/// The order that undoes `order`.
pub(crate) fn inverse(order: &[usize]) -> Vec<usize> {
    let mut inverse = vec![0; order.len()];
    order.iter().enumerate().for_each(|(place, &position)| inverse[position] = place);
    inverse
}

/// A hash of whether the column rises or falls from each row to the next.
fn fingerprint(column: &Column) -> u64 {
    let values = column.values();
    let mut hash = Seed::default();
    for (before, after) in values.chunks(32).zip(values[1..].chunks(32)) {
        let step = |(before, after): (&f64, &f64)| {
            u64::from(before < after) + 2 * u64::from(before > after)
        };
        hash =
            hash.derive(before.iter().zip(after).map(step).fold(0, |word, step| word << 2 | step));
    }
    hash.value()
}

/// Shows an outside ranker the columns in the order given, on which it may rely.
pub(crate) struct InGivenOrder {
    ranker: Arc<dyn FeatureRanker>,
    /// Where each column stood.
    positions: Vec<usize>,
    /// The same by name, for subsets.
    by_name: HashMap<String, usize>,
}

impl InGivenOrder {
    pub fn new(ranker: Arc<dyn FeatureRanker>, features: &[Column], positions: &[usize]) -> Self {
        let by_name =
            features.iter().map(|own| own.name().into()).zip(positions.iter().copied()).collect();
        Self { ranker, positions: positions.to_vec(), by_name }
    }
}

impl FeatureRanker for InGivenOrder {
    fn rank(&self, data: &Dataset, context: &Context<'_>) -> Result<Ranking> {
        let mut given = Vec::from_iter(0..data.features().len());
        match given.len() == self.positions.len() {
            true => given.sort_by_key(|&at| self.positions[at]),
            false => given.sort_by_key(|&at| self.by_name.get(data.features()[at].name())),
        }
        let (ranking, places) = (
            checked_ranking(&*self.ranker, &data.take_features(&given), context)?,
            inverse(&given),
        );
        let reordered = |values: &[f64]| places.iter().map(|&at| values[at]).collect();
        let scores = Ranking::new(reordered(ranking.scores()));
        Ok(match ranking.standard_errors() {
            Some(errors) => scores.with_standard_errors(reordered(errors)),
            None => scores,
        })
    }

    fn ranks_subsets(&self) -> bool {
        self.ranker.ranks_subsets()
    }

    fn name(&self) -> &str {
        self.ranker.name()
    }
}
