//! Proposes the items that forward selection tries next, without fitting a model.

use ndarray::Array2;
use nfsrd_core::internal::across_targets;
use nfsrd_core::{Dataset, Ranking};

use super::association::{Profile, residuals, within_groups};
use super::validation::Trial;
use crate::paired::items::Items;
use crate::selection::without_repeats;

pub(super) struct Proposer<'a> {
    items: &'a Items,
    pool: &'a [usize],
    /// By item.
    importance: &'a [f64],
    /// For each item of the pool, its columns.
    profiles: Vec<Vec<Profile>>,
    tested: &'a [Dataset],
}

impl<'a> Proposer<'a> {
    pub fn new(
        items: &'a Items,
        pool: &'a [usize],
        importance: &'a [f64],
        tested: &'a [Dataset],
    ) -> Self {
        let profile = |&column: &usize| Profile::new(&tested[0].features()[column]);
        let profiles =
            pool.iter().map(|&item| items.members(item).iter().map(profile).collect()).collect();
        Self { items, pool, importance, profiles, tested }
    }

    /// Takes what these items explain off every column (Gram and Schmidt).
    pub fn condition_on(&mut self, picked: &[usize]) {
        for place in (0..self.pool.len()).filter(|&place| picked.contains(&self.pool[place])) {
            for column in 0..self.profiles[place].len() {
                let profile = &self.profiles[place][column];
                let Some(along) = profile.remainder.clone().filter(|_| profile.novelty() > 1e-6)
                else {
                    continue;
                };
                let length = along.dot(&along);
                for own in
                    self.profiles.iter_mut().flatten().filter_map(|own| own.remainder.as_mut())
                {
                    let shared = own.dot(&along) / length;
                    own.scaled_add(-shared, &along);
                }
            }
        }
    }

    /// For each item of the pool, the sum over its columns.
    fn sums(&self, score: impl Fn(&Profile) -> f64) -> Vec<f64> {
        self.profiles.iter().map(|own| own.iter().map(&score).sum()).collect()
    }

    /// The open items that go best with the residuals of `trials`, by a line and by bins, and the most
    /// important ones. Then the two most important, as a pair.
    pub fn propose(
        &self,
        is_open: impl Fn(&usize) -> bool,
        trials: &[Trial],
    ) -> (Vec<usize>, Vec<usize>) {
        let residuals = Vec::from_iter(
            self.tested
                .iter()
                .zip(trials)
                .map(|(data, own)| residuals(data, own.prediction.view())),
        );
        let by = |score: fn(&Profile, &Array2<f32>) -> f64, residuals: &[Array2<f32>]| {
            across_targets(&Vec::from_iter(
                residuals.iter().map(|own| self.sums(|profile| score(profile, own))),
            ))
        };
        let importance = self.pool.iter().zip(self.sums(Profile::novelty));
        let importance = Vec::from_iter(importance.map(|(&item, novelty)| {
            self.importance[item] * (novelty / self.items.members(item).len() as f64).sqrt()
        }));
        let best_first = |value: &dyn Fn(usize) -> f64| {
            let order = Ranking::new((0..self.pool.len()).map(value).collect()).order();
            order.into_iter().map(|at| self.pool[at]).filter(&is_open)
        };
        let mut singles = Vec::new();
        // Columns that describe few groups match their levels by chance, and would hide all others.
        let within = self.tested.iter().zip(&residuals).map(|(data, own)| within_groups(data, own));
        let within = within.collect::<Option<Vec<_>>>().map(|own| by(Profile::by_line, &own));
        let plain = [Profile::by_line, Profile::by_bins].map(|score| by(score, &residuals));
        for scores in plain.iter().chain([&importance]).chain(&within) {
            singles.extend(best_first(&|at| scores[at]).next());
            singles.extend(best_first(&|at| scores[at] / self.items.cost(self.pool[at])).next());
        }
        (without_repeats(singles), best_first(&|at| importance[at]).take(2).collect())
    }
}
