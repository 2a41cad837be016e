//! The paired method: drop columns in every fold, and keep as few as the held-out rows allow.

mod bargain;
mod blend;
mod contest;
mod copies;
mod descent;
mod folds;
mod items;
mod path;
mod screen;
mod signal;
mod swaps;
mod track;
mod verdict;

use std::sync::atomic::{AtomicUsize, Ordering};

use nfsrd_core::internal::{
    ColumnMeans, FEWEST_ROWS, checked_ranking, is_mostly_distinct, with_copies_grouped,
};
use nfsrd_core::{Context, Dataset, Ranking, Result};
use rayon::prelude::*;

use crate::selection::without_repeats;
use crate::target::Scored;
use crate::{ForwardSelection, Outcome};
use bargain::Bargain;
use contest::{Contest, in_order};
use descent::Descent;
use folds::Folds;
use items::Items;
pub use swaps::losses_by_swapping;
use verdict::Verdict;

impl ForwardSelection<'_> {
    /// Cuts the rows into folds. In each, it starts from all columns and drops the least important,
    /// step by step. It selects the fewest columns that predict the held-out rows well enough.
    ///
    /// # Errors
    /// If there are fewer than 20 rows, a rule is out of range, a part fails, or the work is
    /// cancelled.
    pub fn paired(&self, data: &Dataset, context: &Context<'_>) -> Result<Outcome> {
        self.check_data(data, "paired", FEWEST_ROWS)?;
        let mut target = Scored::by(self.metric, data)?;
        target.data = with_copies_grouped(&target.data)?.remembering();
        let data = &target.data;
        let items = Items::new(self, data.features().len())?;
        let folds = match self.folds {
            Some(sides) => Folds::given(data, sides)?,
            None => Folds::new(data, context.named("folds").seed())?,
        };

        context.report("ranking", 0, folds.folds.len());
        let (quiet, ranked) = (context.quiet(), AtomicUsize::new(0));
        let rank = |(position, fold): (usize, &folds::Fold)| {
            let ranking = checked_ranking(
                self.ranker,
                &fold.fitting,
                &quiet.named("ranking").derive(position),
            );
            context.report(
                "ranking",
                ranked.fetch_add(1, Ordering::Relaxed) + 1,
                folds.folds.len(),
            );
            ranking
        };
        let rankings = in_order(folds.folds.par_iter().enumerate().with_max_len(1).map(rank))?;
        let ranking = mean_ranking(&rankings);
        let all = Vec::from_iter(0..items.len());
        let scores =
            Vec::from_iter(items.columns(&all).iter().map(|&column| ranking.scores()[column]));
        let by_rank = Ranking::new(items.pooled(&all, &scores, &scores)).order();

        let learners = [self.learner].into_iter().chain(self.rivals.iter().copied()).collect();
        let contest = Contest::new(learners, &folds, &items, quiet.named("fits"));
        let descent = Descent {
            rules: self,
            contest: &contest,
            data,
            rankings: &rankings,
            ranking: &ranking,
            context: context.named("descent"),
        };
        let mut path = descent.run(&candidates(data, &items, &by_rank))?;
        path.order = without_repeats(path.order.into_iter().chain(by_rank));
        path.add(&contest, path.order.len())?;

        context.report("choosing a size", 0, 1);
        let mut verdict = Verdict::new(self, &contest, path, quiet.named("verdict"));
        let (mut size, mut stop) = verdict.choose()?;
        if let Some(costs) = self.costs.as_ref().filter(|_| size > items.kept.len()) {
            context.report("seeking cheaper columns", 0, 1);
            let path;
            (path, size, stop) =
                Bargain::new(self, &contest, data, costs, verdict.path, size)?.strike(stop)?;
            verdict = Verdict::new(self, &contest, path, quiet.named("verdict"));
        }
        let (steps, path) = (verdict.steps(size, stop)?, verdict.path);
        Ok(Outcome {
            selected: items.columns(&path.order[..size]),
            reference: items.columns(&path.order),
            path: path.points(&contest),
            evidence: path.evidence(&contest, size, &target),
            order: items.columns(&path.order),
            ranking,
            steps,
            stop,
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
