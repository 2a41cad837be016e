//! A forest that also gives each row its own survival curve.

use std::cmp::Reverse;

use ndarray::{Array2, Axis};
use nfsrd_core::statistics::sorted;
use nfsrd_core::{Column, Context, Dataset, Error, Result};

use crate::grower::Grower;
use crate::tree::Entry;
use crate::{Forest, RandomForest};

/// A random survival forest (Ishwaran et al. 2008), made by [`RandomForest::grow_survival`].
///
/// Each leaf holds the Nelson-Aalen curve of its rows, so hazards need not be proportional.
///
/// ```
/// use forest::{Column, Context, Dataset, RandomForest};
///
/// let age = Column::numbers("age", (0..200).map(|row| f64::from(row / 4 + 30)));
/// let days = Column::numbers("days", (0..200).map(|row| f64::from(900 - 4 * row)));
/// let died = Column::numbers("died", (0..200).map(|row| f64::from(row % 3 > 0)));
/// let data = Dataset::new(vec![age], days)?.with_events(&died)?;
/// let fitted = RandomForest::new().grow_survival(&data, &Context::new(1))?;
///
/// let risks = fitted.forest().predict(&[Column::numbers("age", [35.0, 75.0])])?;
/// assert!(risks[[0, 0]] < risks[[1, 0]]);
/// # Ok::<(), forest::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct SurvivalForest {
    pub(crate) forest: Forest,
    pub(crate) times: Vec<f64>,
    pub(crate) jumps: Vec<Jumps>,
}

nfsrd_core::debug_briefly!(SurvivalForest, |own| {
    forest: own.forest,
    times: own.times.len(),
});

/// Where each leaf's cumulative hazard rises, and by how much.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Jumps {
    /// For each node, its first entry and the one after its last.
    pub ranges: Vec<[u32; 2]>,
    pub entries: Vec<Entry>,
}

impl RandomForest {
    /// As [`grow`](Self::grow), for survival times, and keeps what survival curves need.
    ///
    /// # Errors
    /// As [`grow`](Self::grow), and if the target has no events.
    pub fn grow_survival(&self, data: &Dataset, context: &Context<'_>) -> Result<SurvivalForest> {
        let events = data.response().events().ok_or_else(|| {
            Error::InvalidData("a survival forest needs events; call Dataset::with_events".into())
        })?;
        let (mut times, all) = (sorted(data.target().values().to_vec()), data.target().values());
        times.dedup();
        let place = |time: &f64| times.partition_point(|other| other < time) as u32;
        let places = Vec::from_iter(all.iter().map(place));
        let extract =
            |grower: &mut Grower<'_>| Jumps::new(grower, &places, events.values(), data.weights());
        let (forest, jumps) = self.grow_with(data, context, extract)?;
        Ok(SurvivalForest { forest, times, jumps })
    }
}

impl Jumps {
    fn new(
        grower: &mut Grower<'_>,
        places: &[u32],
        events: &[f64],
        weights: Option<&[f64]>,
    ) -> Self {
        let Grower { data, bag, tree, walker, .. } = grower;
        let members = if bag.filling.is_empty() { &bag.splitting } else { &bag.filling };
        // By leaf, and within it the latest first: each row's time, its weight, and its events.
        let mut rows = Vec::with_capacity(members.len());
        let arrive = |at: usize, leaf: usize| {
            let row = members[at].row as usize;
            let draws = f64::from(members[at].weight / data.response.weights[row]).round();
            let weight = draws * weights.map_or(1.0, |weights| weights[row]);
            rows.push(((leaf, Reverse(places[row])), weight, weight * events[row]));
        };
        let walker = walker.lay_out(tree, |column| data.slots(column));
        walker.walk(data.table(), members.len(), |at| members[at].row, arrive);
        rows.sort_by_key(|row| row.0);
        let mut own = Self { ranges: vec![[0; 2]; tree.nodes.len()], entries: Vec::new() };
        for leaf in rows.chunk_by(|a, b| a.0.0 == b.0.0) {
            let (start, mut at_risk) = (own.entries.len() as u32, 0.0);
            for tie in leaf.chunk_by(|a, b| a.0 == b.0) {
                at_risk += tie.iter().map(|row| row.1).sum::<f64>();
                let (struck, Reverse(place)) =
                    (tie.iter().map(|row| row.2).sum::<f64>(), tie[0].0.1);
                own.entries.extend((struck > 0.0).then(|| (place, struck / at_risk)));
            }
            own.ranges[leaf[0].0.0] = [start, own.entries.len() as u32];
        }
        own
    }

    fn of(&self, leaf: usize) -> &[Entry] {
        &self.entries[self.ranges[leaf][0] as usize..self.ranges[leaf][1] as usize]
    }
}

impl SurvivalForest {
    /// The trees, which predict the logarithm of the relative hazard.
    pub fn forest(&self) -> &Forest {
        &self.forest
    }

    /// The distinct times of the fitting rows, ascending.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// Each row's cumulative hazard at each of the [`times`](Self::times).
    ///
    /// # Errors
    /// As [`Forest::predict`].
    pub fn cumulative_hazards(&self, features: &[Column]) -> Result<Array2<f64>> {
        self.summed(features, &self.jumps)
    }

    /// Each row's chance of no event up to each of the [`times`](Self::times): the mean of its leaves'
    /// Kaplan-Meier curves.
    ///
    /// # Errors
    /// As [`Forest::predict`].
    pub fn survival(&self, features: &[Column]) -> Result<Array2<f64>> {
        let mut falls = self.jumps.clone();
        for Jumps { ranges, entries } in &mut falls {
            for &[start, end] in &*ranges {
                let mut left = 1.0;
                for (_, jump) in entries[start as usize..end as usize].iter_mut().rev() {
                    *jump *= left;
                    left -= *jump;
                }
            }
        }
        Ok(self.summed(features, &falls)?.mapv_into(|fallen| (1.0 - fallen).max(0.0)))
    }

    fn summed(&self, features: &[Column], jumps: &[Jumps]) -> Result<Array2<f64>> {
        let mut sums = self
            .forest
            .mean_votes(features, self.times.len(), |tree, leaf| jumps[tree].of(leaf))?;
        sums.accumulate_axis_inplace(Axis(1), |before, own| *own += before);
        Ok(sums)
    }
}
