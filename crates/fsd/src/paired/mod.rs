//! The paired method: drop columns in every fold, and keep as few as the held-out rows allow.

mod bargain;
mod blend;
mod contest;
mod copies;
mod descent;
mod folds;
mod items;
mod ladder;
mod merit;
mod path;
mod screen;
mod signal;
mod standard;
mod swaps;
mod track;
mod verdict;

use std::sync::atomic::{AtomicUsize, Ordering};

use nfsrd_core::internal::{
    ColumnMeans, FEWEST_ROWS, checked_ranking, is_mostly_distinct, ranking_for_all,
    with_copies_grouped,
};
use nfsrd_core::{Context, Dataset, Ranking, Result};
use rayon::prelude::*;

use crate::selection::without_repeats;
use crate::target::Scored;
use crate::{Evidence, ForwardSelection, Outcome};
use bargain::Bargain;
use contest::{Contest, context_of, for_each_target, in_order};
use descent::Descent;
use folds::Folds;
use items::Items;
use merit::Rankings;
pub use swaps::{Swap, Swapped, losses_by_swapping};
use verdict::Verdict;

impl ForwardSelection<'_> {
    /// Cuts the rows into folds. In each, it starts from all columns and drops the least important,
    /// step by step. It selects the fewest columns that predict the held-out rows well enough, for
    /// every target.
    ///
    /// # Errors
    /// If there are fewer than 20 rows, a rule is out of range, a part fails, or the work is
    /// cancelled.
    pub fn paired(&self, data: &Dataset, context: &Context<'_>) -> Result<Outcome> {
        self.check_data(data, "paired", FEWEST_ROWS)?;
        let data = &with_copies_grouped(data)?.remembering();
        let items = Items::new(self, data.features().len())?;
        let targets: Vec<Scored> = data
            .by_target()
            .iter()
            .map(|own| Scored::by(self.metric, own))
            .collect::<Result<_>>()?;
        let folds = match self.folds {
            Some(sides) => Folds::given(data, sides)?,
            None => Folds::new(data, context.named("folds").seed())?,
        };
        let learners =
            Vec::from_iter([self.learner].into_iter().chain(self.rivals.iter().copied()));
        let quiet = context.quiet();
        let contest = |(at, target)| {
            Contest::new(
                learners.clone(),
                target,
                &folds,
                &items,
                context_of(&quiet.named("fits"), at),
            )
        };
        let contests = &targets.into_iter().enumerate().map(contest).collect::<Result<Vec<_>>>()?;

        let rankings = self.rank_in_folds(contests, context)?;
        let ranking = ranking_for_all(&Vec::from_iter(rankings.iter().map(|own| own.mean.clone())));
        let all = Vec::from_iter(0..items.len());
        let scores =
            Vec::from_iter(items.columns(&all).iter().map(|&column| ranking.scores()[column]));
        let by_rank = Ranking::new(items.pooled(&all, &scores, &scores)).order();

        let descent = Descent {
            rules: self,
            contests,
            rankings: &rankings,
            context: context.named("descent"),
        };
        let mut path = descent.run(&candidates(data, &items, &by_rank))?;
        path.order = without_repeats(path.order.into_iter().chain(by_rank));
        path.add(contests, path.order.len())?;

        context.report("choosing a size", 0, 1);
        let verdict_on = |path| Verdict::new(self, contests, &folds, path, quiet.named("verdict"));
        let mut verdict = verdict_on(path);
        let (mut size, mut stop) = verdict.choose()?;
        let bargain = match &self.costs {
            Some(costs) if size > items.kept.len() => {
                context.report("seeking cheaper columns", 0, 1);
                Some(Bargain::new(self, contests, costs, &verdict.path, size)?.strike(stop)?)
            }
            _ => bargain::shed_copies(self, contests, &verdict.path, size, stop)?,
        };
        if let Some(better) = bargain {
            (verdict, size, stop) = (verdict_on(better.0), better.1, better.2);
        }
        let (steps, path) = (verdict.steps(size, stop)?, verdict.path);
        let targets = Vec::from_iter(
            path.ladders.iter().zip(contests).map(|(ladder, own)| ladder.evidence(own, size)),
        );
        Ok(Outcome {
            selected: items.columns(&path.order[..size]),
            reference: items.columns(&path.order),
            path: path.sizes().into_iter().map(|size| path.point(contests, size)).collect(),
            evidence: Evidence::mean(&targets),
            order: items.columns(&path.order),
            targets,
            ranking,
            steps,
            stop,
        })
    }

    fn rank_in_folds(
        &self,
        contests: &[Contest<'_>],
        context: &Context<'_>,
    ) -> Result<Vec<Rankings>> {
        let (total, ranked) = (contests.len() * contests[0].folds.folds.len(), AtomicUsize::new(0));
        context.report("ranking", 0, total);
        for_each_target(contests, |target, contest| {
            let quiet = context_of(&context.quiet().named("ranking"), target);
            let rank = |(position, fold): (usize, &folds::Fold)| {
                let ranking = checked_ranking(self.ranker, &fold.fitting, &quiet.derive(position));
                context.report("ranking", ranked.fetch_add(1, Ordering::Relaxed) + 1, total);
                ranking
            };
            let by_fold =
                in_order(contest.folds.folds.par_iter().enumerate().with_max_len(1).map(rank))?;
            Ok(Rankings { mean: mean_ranking(&by_fold), by_fold })
        })
    }
}

/// The items to keep, then the others that a model could use.
fn candidates(data: &Dataset, items: &Items, by_rank: &[usize]) -> Vec<usize> {
    let kept_first = |order: &[usize]| without_repeats([&items.kept, order].concat());
    // A label that mostly names single rows can at best be memorised.
    let (mut order, features) = (by_rank.to_vec(), data.features());
    if !features.iter().all(is_mostly_distinct) {
        order.retain(|&item| {
            !items.members(item).iter().all(|&at| is_mostly_distinct(&features[at]))
        });
    }
    let distinct = copies::without_copies(data, items.columns(&kept_first(&order)));
    kept_first(&Vec::from_iter(distinct.into_iter().map(|column| items.owner(column))))
}

/// If the ranker gives standard errors, they become those of the mean.
fn mean_ranking(rankings: &[Ranking]) -> Ranking {
    let mean = |of: &dyn Fn(&Ranking) -> Option<Vec<f64>>| {
        let mut means = ColumnMeans::new(rankings[0].scores().len());
        rankings.iter().try_for_each(|ranking| of(ranking).map(|values| means.add(&values)))?;
        Some(means.into_ranking().scores().to_vec())
    };
    let ranking =
        Ranking::new(mean(&|ranking| Some(ranking.scores().to_vec())).unwrap_or_default());
    let variances = mean(&|ranking| {
        Some(ranking.standard_errors()?.iter().map(|error| error * error).collect())
    });
    let error = |variance: f64| (variance / rankings.len() as f64).sqrt();
    match variances {
        Some(variances) => ranking.with_standard_errors(variances.into_iter().map(error).collect()),
        None => ranking,
    }
}
