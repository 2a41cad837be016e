//! Walks from all columns down to one. Each fold drops the columns that matter least on its own
//! fitting rows, so its test rows judge a choice that they had no part in.

use ndarray::{Array1, aview1};
use nfsrd_core::internal::checked_ranking;
use nfsrd_core::{Context, Dataset, Ranking, Result};
use rayon::prelude::*;

use super::blend::LEAST_SAY;
use super::contest::{Contest, Fit, Rung, in_order};
use super::copies;
use super::folds::Fold;
use super::path::Path;
use super::screen::{self, Pair};
use super::track::Track;
use crate::ForwardSelection;
use crate::assessment::{Errors, constant_prediction};

/// A learner without a say sits out this many rungs.
const RUNGS_OF_REST: usize = 2;
/// The first ranking always has this say. Among many near copies a learner may spread its credit
/// thinly over all, and lose the one that would do alone.
const STANDING_SAY: f64 = 0.1;
/// With no more than this many columns below a cliff, the next rung may drop them all.
const FEW_BEHIND: usize = 6;
/// Once a rung is this far behind the best, and by so many standard errors, the rest are sketched.
const FAR_BEHIND: f64 = 0.02;
const SURELY: f64 = 3.0;

pub(super) struct Descent<'a> {
    pub rules: &'a ForwardSelection<'a>,
    pub contest: &'a Contest<'a>,
    pub data: &'a Dataset,
    /// The main ranker's scores in each fold, and their mean.
    pub rankings: &'a [Ranking],
    pub ranking: &'a Ranking,
    pub context: Context<'a>,
}

impl Descent<'_> {
    /// `candidates` begins with the items to keep.
    pub fn run(&self, candidates: &[usize]) -> Result<Path> {
        let (folds, fewest) = (&self.contest.folds.folds, self.contest.items.kept.len().max(1));
        let mut whole = Track::new(candidates);
        let mut tracks = vec![whole.clone(); folds.len()];
        let (mut rungs, mut size) = (Vec::<Rung>::new(), candidates.len());
        loop {
            self.report(size, candidates.len());
            let learners = 0..self.contest.learners.len();
            let entrants: Vec<usize> = learners.filter(|&at| !rests(at, &rungs)).collect();
            let items: Vec<&[usize]> = tracks.iter().map(|track| &track.order[..size]).collect();
            let (rung, fits) = self.contest.run(&items, &entrants)?;
            let says = Vec::from_iter(rung.weights.iter().flatten().copied());
            let step = Step { size, is_first: rungs.is_empty(), entrants: &entrants, says: &says };
            rungs.push(rung);
            if size == fewest {
                break;
            }
            self.reorder(&step, &mut tracks, &mut whole, &fits)?;
            size = self.next_size(&rungs, &whole).max(fewest);
        }
        rungs.push(self.contest.without_columns()?);
        Ok(Path {
            rungs: rungs.into_iter().map(|rung| (rung.size, rung)).collect(),
            fold_orders: tracks.into_iter().map(|track| track.order).collect(),
            order: whole.order,
        })
    }

    /// There are about as many rungs as halvings.
    fn report(&self, size: usize, first: usize) {
        let halvings = |size: usize| (10.0 * (size as f64).log2()) as usize;
        self.context.report(
            "dropping columns",
            halvings(first) - halvings(size),
            halvings(first).max(1),
        );
    }

    fn next_size(&self, rungs: &[Rung], whole: &Track) -> usize {
        let (judge, last) = (&self.contest.judge, &rungs[rungs.len() - 1]);
        let size = last.size;
        let usual = match size {
            601.. => size / 3,
            101.. => size / 2,
            7.. => size * 3 / 4,
            _ => size - 1,
        };
        let best = rungs.iter().min_by(|a, b| a.errors.mean_loss.total_cmp(&b.errors.mean_loss));
        let gap = judge.gap(&best.unwrap_or(last).errors, &last.errors);
        if gap.estimate > 2.0 * self.rules.tolerance + FAR_BEHIND && gap.statistic() > SURELY {
            return usual.min(size / 2);
        }
        match whole.leaders(size) {
            Some(leaders) if size > leaders + FEW_BEHIND => {
                usual.min(leaders + leap(size - leaders))
            }
            Some(leaders) => usual.min(whole.with_followers(leaders, size)),
            None => usual,
        }
    }

    /// Sorts the columns in play on every track.
    fn reorder(
        &self,
        step: &Step<'_>,
        tracks: &mut [Track],
        whole: &mut Track,
        fits: &[Vec<Fit>],
    ) -> Result<()> {
        let (folds, items, size) = (&self.contest.folds.folds, self.contest.items, step.size);
        // What the folds have just fitted is enough on the first rung, which costs most, beside a
        // cliff, and for a single pair.
        let refits =
            !step.is_first && !self.rules.ranker_alone && size > 2 && whole.leaders(size).is_none();
        let in_fold = |(position, track): (usize, &mut Track)| {
            let (fold, columns) = (&folds[position], &items.columns(&track.order[..size]));
            let first = in_play(&self.rankings[position], columns);
            let ranked = |say: f64| {
                let is_needed = refits || (!step.is_first && say > 0.5);
                is_needed.then(|| self.scout(&fold.fitting, columns, position))
            };
            let importances = fits[position].iter().map(|fit| fit.importances.clone());
            let shares = self.shares(importances.zip(step.says.iter().copied()), &first, ranked)?;
            if step.is_first {
                track.pairs = self.pairs(fold, columns, &shares, &fits[position], step.says)?;
            }
            Ok(items.pooled(&track.order[..size], &shares, &first))
        };
        let on_all_rows = || {
            let columns = &items.columns(&whole.order[..size]);
            let heard = step.entrants.iter().zip(step.says).zip(&fits[0]);
            let importances = |((&learner, &say), fit): ((&usize, &f64), &Fit)| {
                let refit = (fit.importances.is_some() && say >= LEAST_SAY)
                    .then(|| self.contest.importances(learner, self.data, columns));
                let say = if say >= LEAST_SAY { say } else { 0.0 };
                Ok((refit.transpose()?.and_then(|fit| fit.importances), say))
            };
            let importances: Vec<_> = heard.map(importances).collect::<Result<_>>()?;
            let ranked = |_| Some(self.scout(self.data, columns, folds.len()));
            let first = in_play(self.ranking, columns);
            let shares = self.shares(importances.into_iter(), &first, ranked);
            shares.map(|shares| items.pooled(&whole.order[..size], &shares, &first))
        };
        let (shares, own) = rayon::join(
            || in_order(tracks.par_iter_mut().enumerate().with_max_len(1).map(in_fold)),
            || refits.then(on_all_rows).transpose(),
        );
        let (shares, own) = (shares?, own?);

        let mut mean = vec![0.0; self.data.features().len()];
        for (track, shares) in tracks.iter_mut().zip(&shares) {
            track
                .order
                .iter()
                .zip(shares)
                .for_each(|(&at, share)| mean[at] += share / folds.len() as f64);
            if step.is_first {
                whole.pairs.extend(
                    track.pairs.iter().map(|&(pair, share)| (pair, share / folds.len() as f64)),
                );
            }
            track.update(shares, self.rules, items.kept.len());
        }
        let mut shares: Vec<f64> = whole.order[..size].iter().map(|&at| mean[at]).collect();
        if let Some(own) = own {
            let firsts = whole.order[..size].iter().map(|&item| items.members(item)[0]);
            let data = self.data.take_features(&Vec::from_iter(firsts));
            let pooled = copies::without_shared_credit(&data, &Ranking::new(shares));
            shares =
                pooled.into_iter().zip(own).map(|(pooled, own)| pooled.midpoint(own)).collect();
        }
        whole.update(&shares, self.rules, items.kept.len());
        Ok(())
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

    /// Screens what the most trusted learner leaves unexplained on rows that it did not see.
    fn pairs(
        &self,
        fold: &Fold,
        columns: &[usize],
        shares: &[f64],
        fits: &[Fit],
        says: &[f64],
    ) -> Result<Vec<Pair>> {
        let data = &fold.fitting;
        let known =
            fits.iter().zip(says).filter_map(|(fit, say)| Some((fit.out_of_bag.as_ref()?, say)));
        let constant = constant_prediction(data, data.row_count());
        let predicted = known.max_by(|a, b| a.1.total_cmp(b.1)).map_or(&constant, |best| best.0);
        let residuals = Errors::by_row(data, predicted.view())?.residuals;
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

/// How many of the columns below a cliff stay for another rung. They look like noise, but the fewer
/// there are, the better a weak one among them shows.
fn leap(columns: usize) -> usize {
    if columns > 100 { columns / 20 } else { columns / 3 }
}

fn rests(learner: usize, rungs: &[Rung]) -> bool {
    let last_say = rungs.iter().rev().take(RUNGS_OF_REST).find_map(|rung| rung.weights[learner]);
    let is_best = rungs.last().is_some_and(|rung| rung.learner == Some(learner));
    !is_best && last_say.is_some_and(|say| say < LEAST_SAY)
}

/// One rung's part in the ordering.
struct Step<'a> {
    size: usize,
    is_first: bool,
    entrants: &'a [usize],
    /// Each entrant's say.
    says: &'a [f64],
}
