//! Walks from all columns down to one. Each fold drops the columns that matter least on its own
//! fitting rows, so its test rows judge a choice that they had no part in.

use nfsrd_core::internal::across_targets;
use nfsrd_core::{Context, Ranking, Result};
use rayon::prelude::*;

use super::blend::LEAST_SAY;
use super::contest::{Contest, Rung, context_of, in_order};
use super::copies;
use super::ladder::Ladder;
use super::merit::{Hearing, Rankings};
use super::path::Path;
use super::track::Track;
use crate::ForwardSelection;

/// A learner without a say sits out this many rungs.
const RUNGS_OF_REST: usize = 2;
/// A target's word on the columns counts by its skill, but as at least this much. A weak signal may
/// show only once most columns have gone.
const LEAST_SKILL: f64 = 0.1;
/// With no more than this many columns below a cliff, the next rung may drop them all.
const FEW_BEHIND: usize = 6;
/// Once a rung is this far behind the best, and by so many standard errors, the rest are sketched.
const FAR_BEHIND: f64 = 0.02;
const SURELY: f64 = 3.0;

pub(super) struct Descent<'a> {
    pub rules: &'a ForwardSelection<'a>,
    /// These two by target.
    pub contests: &'a [Contest<'a>],
    pub rankings: &'a [Rankings],
    pub context: Context<'a>,
}

impl Descent<'_> {
    /// `candidates` begins with the items to keep.
    pub fn run(&self, candidates: &[usize]) -> Result<Path> {
        let Contest { folds, items, .. } = &self.contests[0];
        let (mut whole, fewest) = (Track::new(candidates), items.kept.len().max(1));
        let mut tracks = vec![whole.clone(); folds.folds.len()];
        // Each target's rungs in the order of their fitting, after that of no column.
        let start = |contest: &Contest<'_>| Ok(vec![contest.without_columns()?]);
        let mut rungs: Vec<Vec<Rung>> = self.contests.iter().map(start).collect::<Result<_>>()?;
        let (mut size, mut refitted) = (candidates.len(), vec![Vec::new(); self.contests.len()]);
        loop {
            self.report(size, candidates.len());
            let items: Vec<&[usize]> = tracks.iter().map(|track| &track.order[..size]).collect();
            // What the folds fit anyway is enough on the first rung, which costs most, beside a cliff,
            // and for a single pair.
            let refits = size < candidates.len()
                && size > fewest.max(2)
                && !self.rules.ranker_alone
                && whole.leaders(size).is_none();
            let hear = |(target, rungs): (usize, &mut Vec<Rung>)| {
                // The last rung's refits are likely again, and fill a thread that the folds leave idle.
                let (contest, likely) = (&self.contests[target], &refitted[target]);
                let likely = likely.iter().filter(|&&learner| refits && !rests(learner, rungs));
                let (likely, columns) =
                    (Vec::from_iter(likely), contest.items.columns(&whole.order[..size]));
                let refit =
                    |&learner: &usize| Ok((learner, contest.importances(learner, &columns)?));
                let (early, hearing) = rayon::join(
                    || in_order(likely.into_par_iter().map(refit)),
                    || self.hear(target, &items, rungs),
                );
                Ok(Hearing { early_refits: early?, ..hearing? })
            };
            let hearings = in_order(rungs.par_iter_mut().enumerate().with_max_len(1).map(hear))?;
            if size == fewest {
                break;
            }
            self.reorder(&hearings, &rungs, refits, &mut tracks, &mut whole)?;
            refitted = hearings.iter().map(Hearing::refitted).collect();
            size = self.next_size(&rungs, &whole).max(fewest);
        }
        let ladder = |rungs: Vec<Rung>| Ladder {
            rungs: rungs.into_iter().map(|rung| (rung.size, rung)).collect(),
        };
        Ok(Path {
            ladders: rungs.into_iter().map(ladder).collect(),
            fold_orders: tracks.into_iter().map(|track| track.order).collect(),
            order: whole.order,
        })
    }

    /// Adds a rung for one target.
    fn hear(
        &self,
        target: usize,
        items: &[&[usize]],
        rungs: &mut Vec<Rung>,
    ) -> Result<Hearing<'_>> {
        let (contest, rankings) = (&self.contests[target], &self.rankings[target]);
        let entrants = Vec::from_iter((0..contest.learners.len()).filter(|&at| !rests(at, rungs)));
        let (rung, fits) = contest.run(items, &entrants)?;
        let says = rung.weights.iter().flatten().copied().collect();
        rungs.push(rung);
        let context = context_of(&self.context, target);
        Ok(Hearing {
            rules: self.rules,
            contest,
            rankings,
            context,
            entrants,
            says,
            fits,
            early_refits: Vec::new(),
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

    fn next_size(&self, rungs: &[Vec<Rung>], whole: &Track) -> usize {
        let size = last(&rungs[0]).size;
        let usual = match size {
            601.. => size / 3,
            101.. => size / 2,
            7.. => size * 3 / 4,
            _ => size - 1,
        };
        let is_far_behind = |(contest, rungs): (&Contest<'_>, &Vec<Rung>)| {
            let gap = contest.judge.gap(&best(rungs).errors, &last(rungs).errors);
            gap.estimate > 2.0 * self.rules.tolerance + FAR_BEHIND && gap.statistic() > SURELY
        };
        if self.contests.iter().zip(rungs).any(is_far_behind) {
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
        hearings: &[Hearing<'_>],
        rungs: &[Vec<Rung>],
        refits: bool,
        tracks: &mut [Track],
        whole: &mut Track,
    ) -> Result<()> {
        let Contest { folds, items, target, .. } = &self.contests[0];
        let (folds, size, is_first) = (&folds.folds, last(&rungs[0]).size, rungs[0].len() == 2);
        let voices = voices(rungs);
        let joined = |mut shares: Vec<Vec<f64>>| {
            for (shares, voice) in shares.iter_mut().zip(&voices) {
                shares.iter_mut().for_each(|share| *share *= voice);
            }
            across_targets(&shares)
        };
        let in_fold = |(position, track): (usize, &mut Track)| {
            let hear =
                |own: &Hearing<'_>| own.in_fold(position, &track.order[..size], is_first, refits);
            let (shares, pairs): (Vec<_>, Vec<_>) =
                in_order(hearings.par_iter().map(hear))?.into_iter().unzip();
            for (pairs, voice) in pairs.into_iter().zip(&voices) {
                track.pairs.extend(pairs.into_iter().map(|(pair, share)| (pair, voice * share)));
            }
            Ok(joined(shares))
        };
        let on_all_rows = || {
            in_order(hearings.par_iter().map(|own| own.on_all_rows(&whole.order[..size])))
                .map(joined)
        };
        let (shares, own) = rayon::join(
            || in_order(tracks.par_iter_mut().enumerate().with_max_len(1).map(in_fold)),
            || refits.then(on_all_rows).transpose(),
        );
        let (shares, own) = (shares?, own?);

        let mut mean = vec![0.0; target.data.features().len()];
        for (track, shares) in tracks.iter_mut().zip(&shares) {
            track
                .order
                .iter()
                .zip(shares)
                .for_each(|(&at, share)| mean[at] += share / folds.len() as f64);
            if is_first {
                whole.pairs.extend(
                    track.pairs.iter().map(|&(pair, share)| (pair, share / folds.len() as f64)),
                );
            }
            track.update(shares, self.rules, items.kept.len());
        }
        let mut shares: Vec<f64> = whole.order[..size].iter().map(|&at| mean[at]).collect();
        if let Some(own) = own {
            let firsts = whole.order[..size].iter().map(|&item| items.members(item)[0]);
            let data = target.data.take_features(&Vec::from_iter(firsts));
            let pooled = copies::without_shared_credit(&data, &Ranking::new(shares));
            shares =
                pooled.into_iter().zip(own).map(|(pooled, own)| pooled.midpoint(own)).collect();
        }
        whole.update(&shares, self.rules, items.kept.len());
        Ok(())
    }
}

fn last(rungs: &[Rung]) -> &Rung {
    &rungs[rungs.len() - 1]
}

/// The best rung with columns.
fn best(rungs: &[Rung]) -> &Rung {
    let best = rungs[1..].iter().min_by(|a, b| a.errors.mean_loss.total_cmp(&b.errors.mean_loss));
    best.unwrap_or(&rungs[0])
}

/// How much each target's shares count, which is 1 for the one that is best predicted.
fn voices(rungs: &[Vec<Rung>]) -> Vec<f64> {
    let skill = |rungs: &Vec<Rung>| {
        (1.0 - best(rungs).errors.mean_loss / rungs[0].errors.mean_loss.max(f64::MIN_POSITIVE))
            .clamp(LEAST_SKILL, 1.0)
    };
    let loudest = rungs.iter().map(skill).fold(0.0, f64::max);
    rungs.iter().map(|rungs| skill(rungs) / loudest).collect()
}

/// How many of the columns below a cliff stay for another rung. They look like noise, but the fewer
/// there are, the better a weak one among them shows.
fn leap(columns: usize) -> usize {
    if columns > 100 { columns / 20 } else { columns / 2 }
}

fn rests(learner: usize, rungs: &[Rung]) -> bool {
    let last_say = rungs.iter().rev().take(RUNGS_OF_REST).find_map(|rung| rung.weights[learner]);
    let is_best = rungs.last().is_some_and(|rung| rung.learner == Some(learner));
    !is_best && last_say.is_some_and(|say| say < LEAST_SAY)
}
