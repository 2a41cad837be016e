//! What each item in play is worth, by the learners and the ranker together.

use nfsrd_core::internal::parallel::try_map;
use nfsrd_core::internal::{across_targets, checked_ranking};
use nfsrd_core::{Column, Dataset, Model, Ranking, Result};

use super::association::{Profile, residuals};
use super::pairs::{self, Pair};
use super::stacking::{Stack, Stacker};
use crate::ForwardSelection;
use crate::assessment::constant_prediction;
use crate::paired::constants::LEAST_SKILL;
use crate::paired::items::Items;
use crate::paired::training::Training;

/// Is shown each model, after its target, its learner and its columns. It cannot steer the search.
pub(in crate::paired) type OnFit<'a> =
    &'a (dyn Fn(usize, usize, &[usize], &dyn Model) -> Result<()> + Sync);

pub(super) struct Importance<'a> {
    rules: &'a ForwardSelection<'a>,
    items: &'a Items,
    training: &'a Training<'a>,
    /// These two by target.
    rankings: &'a [Ranking],
    stackers: Vec<Stacker>,
    /// On a very wide table, each column's association with each target. Refits there soon learn the
    /// noise that the columns were kept for, and this does not change with the other columns.
    marginals: Vec<Vec<f64>>,
}

/// What the fits of one size say.
pub(super) struct Measured {
    /// For each item in play, about its share of all importance.
    pub shares: Vec<f64>,
    /// Items that matter only together.
    pub pairs: Vec<Pair>,
    /// The learners that predict out of bag.
    pub out_of_bag: Vec<usize>,
}

impl<'a> Importance<'a> {
    pub fn new(
        rules: &'a ForwardSelection<'a>,
        items: &'a Items,
        training: &'a Training<'a>,
        rankings: &'a [Ranking],
    ) -> Self {
        let stackers = training.targets.iter().map(|own| Stacker::new(&own.data)).collect();
        let is_very_wide = training.is_very_wide() && !rules.ranker_alone;
        let marginals = training
            .targets
            .iter()
            .filter(|_| is_very_wide)
            .map(|own| marginal(&own.data))
            .collect();
        Self { rules, items, training, rankings, stackers, marginals }
    }

    pub fn measure(
        &self,
        in_play: &[usize],
        is_first: bool,
        on_fit: OnFit<'_>,
    ) -> Result<Measured> {
        let measure = |target| self.for_target(target, in_play, is_first, on_fit);
        let (all, skills): (Vec<_>, Vec<f64>) =
            try_map(0..self.rankings.len(), measure)?.into_iter().unzip();
        let best = skills.iter().copied().fold(LEAST_SKILL, f64::max);
        let out_of_bag = all[0].out_of_bag.clone();
        let (mut shares, mut pairs) = (Vec::new(), Vec::new());
        for (own, skill) in all.into_iter().zip(skills) {
            let weight = skill.max(LEAST_SKILL) / best;
            shares.push(Vec::from_iter(own.shares.iter().map(|share| weight * share)));
            pairs.extend(own.pairs.into_iter().map(|(pair, share)| (pair, weight * share)));
        }
        Ok(Measured { shares: across_targets(&shares), pairs, out_of_bag })
    }

    fn for_target(
        &self,
        target: usize,
        in_play: &[usize],
        is_first: bool,
        on_fit: OnFit<'_>,
    ) -> Result<(Measured, f64)> {
        let (columns, data) =
            (self.items.ascending_columns(in_play), &self.training.targets[target].data);
        let models = try_map(self.rules.learners.iter().enumerate(), |(at, &learner)| {
            let model = self.training.fit(learner, target, &columns)?;
            on_fit(target, at, &columns, &*model).map(|()| model)
        })?;
        let out_of_bag = Vec::from_iter(models.iter().filter_map(|model| model.out_of_bag()));
        let stack = self.stackers[target].stack(&out_of_bag)?;

        let first = self.rankings[target].scores();
        let mut scores = vec![0.0; first.len()];
        let mut add = |weight: f64, own: &[f64]| {
            let total = own.iter().map(|score| score.max(0.0)).sum::<f64>();
            let factor = weight / if total.is_normal() { total } else { 1.0 };
            columns.iter().zip(own).for_each(|(&column, score)| scores[column] += factor * score);
        };
        let mut rankers_weight = 0.0;
        for (model, weight) in models.iter().zip(weights(&models, &stack)) {
            match model.importances().filter(|_| !self.rules.ranker_alone) {
                Some(own) => add(weight, own),
                None => rankers_weight += weight,
            }
        }
        if self.rules.ranker_alone {
            add(1.0, &Vec::from_iter(columns.iter().map(|&column| first[column])));
        } else if is_first {
            let scores = beyond_noise(&self.rankings[target]);
            add(rankers_weight, &Vec::from_iter(columns.iter().map(|&column| scores[column])));
        } else if rankers_weight > 0.0 {
            let context =
                self.training.context.named("ranking").derive(target).derive(columns.len());
            let ranking =
                checked_ranking(self.rules.scout, &data.take_features(&columns), &context)?;
            add(rankers_weight, &beyond_noise(&ranking));
        }
        if let Some(marginal) = self.marginals.get(target) {
            add(1.0, &Vec::from_iter(columns.iter().map(|&column| marginal[column])));
        }

        let mut pairs = Vec::new();
        if is_first {
            let mut best_first = columns;
            best_first.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
            pairs =
                pairs::screen(data, &best_first, stack.prediction.view(), &self.training.context)?;
            pairs
                .iter_mut()
                .for_each(|pair| pair.0 = pair.0.map(|column| self.items.owner(column)));
        }
        let shares = self.items.pooled(in_play, &scores, first);
        let out_of_bag =
            (0..models.len()).filter(|&at| models[at].out_of_bag().is_some()).collect();
        Ok((Measured { shares, pairs, out_of_bag }, stack.skill))
    }
}

/// The square of the share of the target that each column explains alone, which leaves the many useless
/// ones little of the sum.
fn marginal(data: &Dataset) -> Vec<f64> {
    let target = residuals(data, constant_prediction(data, data.row_count()).view());
    let explained = |column: &Column| {
        let own = Profile::new(column);
        if column.levels().is_some() { own.by_bins(&target) } else { own.by_line(&target) }
    };
    data.features().iter().map(|column| explained(column).max(0.0).powi(2)).collect()
}

/// Each model's stacking weight. Those without out-of-bag predictions, as boosting is, share that of the
/// first that has them.
fn weights(models: &[Box<dyn Model>], stack: &Stack) -> Vec<f64> {
    let Some((first, others)) = stack.weights.split_first() else {
        return vec![1.0 / models.len() as f64; models.len()];
    };
    let shared = first / (models.len() - others.len()) as f64;
    let mut own = [shared].into_iter().chain(others.iter().copied());
    models
        .iter()
        .map(|model| model.out_of_bag().and_then(|_| own.next()).unwrap_or(shared))
        .collect()
}

/// What each score has beyond its standard error. The ranker's own noise would otherwise drown what a
/// learner sees of a weak column.
fn beyond_noise(ranking: &Ranking) -> Vec<f64> {
    let Some(errors) = ranking.standard_errors() else { return ranking.scores().to_vec() };
    ranking.scores().iter().zip(errors).map(|(score, error)| (score - error).max(0.0)).collect()
}
