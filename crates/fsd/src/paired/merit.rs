//! What each column in play is worth to one target.

use ndarray::{Array1, aview1};
use nfsrd_core::internal::checked_ranking;
use nfsrd_core::{Context, Dataset, Ranking, Result};

use super::blend::LEAST_SAY;
use super::contest::{Contest, Fit};
use super::folds::Fold;
use super::screen::{self, Pair};
use crate::ForwardSelection;
use crate::assessment::{Errors, constant_prediction};

/// The first ranking always has this say. Among many near copies a learner may spread its credit
/// thinly over all, and lose the one that would do alone.
const STANDING_SAY: f64 = 0.1;

/// The main ranker's scores in each fold, and their mean.
pub(super) struct Rankings {
    pub by_fold: Vec<Ranking>,
    pub mean: Ranking,
}

/// One target's part in one rung.
pub(super) struct Hearing<'a> {
    pub rules: &'a ForwardSelection<'a>,
    pub contest: &'a Contest<'a>,
    pub rankings: &'a Rankings,
    pub context: Context<'a>,
    pub entrants: Vec<usize>,
    /// Each entrant's say.
    pub says: Vec<f64>,
    /// Each entrant's fit, fold by fold.
    pub fits: Vec<Vec<Fit>>,
    /// The fits on all rows that some learners have made already.
    pub early_refits: Vec<(usize, Fit)>,
}

impl Hearing<'_> {
    /// The shares of the `items` in one fold, and on the first rung the pairs there.
    pub fn in_fold(
        &self,
        position: usize,
        items: &[usize],
        is_first: bool,
        refits: bool,
    ) -> Result<(Vec<f64>, Vec<Pair>)> {
        let (fold, fits) = (&self.contest.folds.folds[position], &self.fits[position]);
        let columns = &self.contest.items.columns(items);
        let first = in_play(&self.rankings.by_fold[position], columns);
        let ranked = |say: f64| {
            let is_needed = refits || (!is_first && say > 0.5);
            is_needed.then(|| self.scout(&fold.fitting, columns, position))
        };
        let importances = fits.iter().map(|fit| fit.importances.clone());
        let shares = self.shares(importances.zip(self.says.iter().copied()), &first, ranked)?;
        let pairs = is_first.then(|| self.pairs(fold, columns, &shares, fits));
        Ok((
            self.contest.items.pooled(items, &shares, &first),
            pairs.transpose()?.unwrap_or_default(),
        ))
    }

    /// The learners whose importances on all rows count.
    pub fn refitted(&self) -> Vec<usize> {
        let counts =
            |&at: &usize| self.says[at] >= LEAST_SAY && self.fits[0][at].importances.is_some();
        (0..self.entrants.len()).filter(counts).map(|at| self.entrants[at]).collect()
    }

    /// The shares of the `items` by fresh fits on all rows.
    pub fn on_all_rows(&self, items: &[usize]) -> Result<Vec<f64>> {
        let columns = &self.contest.items.columns(items);
        let refitted = self.refitted();
        let importances = |(learner, &say): (&usize, &f64)| {
            let own = match self.early_refits.iter().find(|early| early.0 == *learner) {
                _ if !refitted.contains(learner) => None,
                Some((_, fit)) => fit.importances.clone(),
                None => self.contest.importances(*learner, columns)?.importances,
            };
            Ok((own, if say >= LEAST_SAY { say } else { 0.0 }))
        };
        let importances: Vec<_> =
            self.entrants.iter().zip(&self.says).map(importances).collect::<Result<_>>()?;
        let ranked = |_| Some(self.scout(&self.contest.target.data, columns, self.fits.len()));
        let first = in_play(&self.rankings.mean, columns);
        let shares = self.shares(importances.into_iter(), &first, ranked)?;
        Ok(self.contest.items.pooled(items, &shares, &first))
    }

    fn scout(&self, data: &Dataset, columns: &[usize], track: usize) -> Result<Vec<f64>> {
        let context = self.context.quiet().derive(track).derive(columns.len());
        let ranking = checked_ranking(self.rules.scout, &data.take_features(columns), &context)?;
        Ok(ranking.scores().to_vec())
    }

    /// The learners' importances, each as shares of its whole and counted by its say. The ranker
    /// speaks for the learners that give none, by its `first` shares unless it has `ranked` again.
    fn shares(
        &self,
        opinions: impl Iterator<Item = (Option<Vec<f64>>, f64)>,
        first: &[f64],
        ranked: impl FnOnce(f64) -> Option<Result<Vec<f64>>>,
    ) -> Result<Vec<f64>> {
        if self.rules.ranker_alone {
            return Ok(first.to_vec());
        }
        let (mut shares, mut rankers_say) = (Array1::zeros(first.len()), 0.0);
        for (importances, say) in opinions {
            match importances {
                Some(own) => shares.scaled_add(say / total(&own), &aview1(&own)),
                None => rankers_say += say,
            }
        }
        match (rankers_say >= LEAST_SAY).then(|| ranked(rankers_say)).flatten().transpose()? {
            Some(fresh) => shares.scaled_add(rankers_say / total(&fresh), &aview1(&fresh)),
            None => shares.scaled_add(rankers_say, &aview1(first)),
        }
        shares.scaled_add(STANDING_SAY, &aview1(first));
        Ok(shares.to_vec())
    }

    /// Screens what the best learner leaves unexplained on rows that it did not see.
    fn pairs(
        &self,
        fold: &Fold,
        columns: &[usize],
        shares: &[f64],
        fits: &[Fit],
    ) -> Result<Vec<Pair>> {
        let data = &fold.fitting;
        let constant = constant_prediction(data, data.row_count());
        let mut best = Errors::by_row(data, constant.view())?;
        for predicted in fits.iter().filter_map(|fit| fit.out_of_bag.as_ref()) {
            let own = Errors::by_row(data, predicted.view())?;
            best = if own.mean_loss < best.mean_loss { own } else { best };
        }
        let mut residuals = best.residuals;
        for (residual, _) in residuals
            .iter_mut()
            .zip(data.weights().unwrap_or_default())
            .filter(|pair| *pair.1 == 0.0)
        {
            *residual = f64::NAN;
        }
        let order =
            Vec::from_iter(Ranking::new(shares.to_vec()).order().into_iter().map(|at| columns[at]));
        let of_items =
            |(pair, share): Pair| (pair.map(|column| self.contest.items.owner(column)), share);
        Ok(screen::pairs(data, &order, &residuals, &self.context)?
            .into_iter()
            .map(of_items)
            .collect())
    }
}

/// What scores are divided by to give shares.
fn total(scores: &[f64]) -> f64 {
    Some(scores.iter().map(|score| score.max(0.0)).sum())
        .filter(|total: &f64| total.is_normal())
        .unwrap_or(1.0)
}

/// Some columns' shares of a ranking of all.
fn in_play(ranking: &Ranking, columns: &[usize]) -> Vec<f64> {
    let total = total(ranking.scores());
    columns.iter().map(|&column| ranking.scores()[column] / total).collect()
}
