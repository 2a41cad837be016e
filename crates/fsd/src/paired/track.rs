//! The order of the items on one set of rows, as it changes from rung to rung.

use super::screen::Pair;
use crate::ForwardSelection;

/// How much of a column's merit comes from the earlier rungs.
const MEMORY: f64 = 0.4;
/// The leaders stand on a cliff if the last has this many times the merit of the next column.
const CLIFF: f64 = 8.0;
/// Among columns with less merit than this, a cliff is chance.
const SMALLEST_LEADER: f64 = 0.02;
/// The same for a smaller drop behind the leaders.
const LEDGE: f64 = 1.5;
const SMALLEST_FOLLOWER: f64 = 0.005;

#[derive(Clone)]
pub(super) struct Track {
    /// Best first. The columns still in play are the first ones.
    pub order: Vec<usize>,
    pub pairs: Vec<Pair>,
    /// Each column's share of the importance, averaged over the recent rungs.
    merits: Option<Vec<f64>>,
}

impl Track {
    pub fn new(candidates: &[usize]) -> Self {
        Self { order: candidates.to_vec(), pairs: Vec::new(), merits: None }
    }

    /// `shares` belong to the columns in play, in their present order.
    pub fn update(&mut self, shares: &[f64], rules: &ForwardSelection<'_>, kept: usize) {
        let memory = if self.merits.is_some() { MEMORY } else { 0.0 };
        let columns = || self.order.iter().max().map_or(0, |last| last + 1);
        let merits = self.merits.get_or_insert_with(|| vec![0.0; columns()]);
        for (&column, share) in self.order.iter().zip(shares) {
            merits[column] = memory * merits[column] + (1.0 - memory) * share;
        }
        for &(pair, share) in &self.pairs {
            // A ranker's scores have no unit to which a share could be added.
            let bonus = if rules.ranker_alone { f64::INFINITY } else { (1.0 - memory) * share };
            pair.into_iter().for_each(|column| merits[column] += bonus);
        }
        self.order[kept..shares.len()].sort_by(|&a, &b| merits[b].total_cmp(&merits[a]));
    }

    /// How many of the first `size` columns stand far above the rest, if some do.
    pub fn leaders(&self, size: usize) -> Option<usize> {
        self.last_drop(size, CLIFF, SMALLEST_LEADER)
    }

    /// The leaders, and any weak columns behind them that still stand out from the rest.
    pub fn with_followers(&self, leaders: usize, size: usize) -> usize {
        self.last_drop(size, LEDGE, SMALLEST_FOLLOWER).unwrap_or(leaders)
    }

    fn last_drop(&self, size: usize, ratio: f64, smallest: f64) -> Option<usize> {
        let merits = self.merits.as_ref()?;
        let merit = |place: usize| merits[self.order[place]];
        (1..size).rfind(|&count| merit(count - 1) > smallest.max(ratio * merit(count)))
    }
}
