//! The paired method: drop columns in every fold, and keep as few as the held-out rows allow.

mod blend;
mod contest;
mod copies;
mod descent;
mod folds;
mod path;
mod repeated_rows;
mod screen;
mod signal;
mod track;
mod verdict;

use std::sync::atomic::{AtomicUsize, Ordering};

use nfsrd_core::internal::{ColumnMeans, FEWEST_ROWS, checked_ranking, is_mostly_distinct};
use nfsrd_core::{Context, Dataset, Ranking, Result};
use rayon::prelude::*;

use crate::selection::without_repeats;
use crate::target::Scored;
use crate::{ForwardSelection, Outcome};
use contest::{Contest, in_order};
use descent::Descent;
use folds::Folds;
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
        let mut target = Scored::suited(data)?;
        target.data = repeated_rows::with_copies_grouped(&target.data)?.remembering();
        let data = &target.data;
        let folds = Folds::new(data, context.named("folds").seed())?;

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
        let candidates = self.candidates(data, &ranking);

        let learners = [self.learner].into_iter().chain(self.rivals.iter().copied()).collect();
        let contest = Contest::new(learners, &folds, quiet.named("fits"));
        let descent = Descent {
            rules: self,
            contest: &contest,
            data,
            rankings: &rankings,
            ranking: &ranking,
            context: context.named("descent"),
        };
        let mut path = descent.run(&candidates)?;
        path.order = without_repeats(path.order.into_iter().chain(ranking.order()));
        path.add(&contest, path.order.len())?;

        context.report("choosing a size", 0, 1);
        let mut verdict = Verdict::new(self, &contest, path, quiet.named("verdict"));
        let (size, stop) = verdict.choose()?;
        let (steps, path) = (verdict.steps(size, stop)?, verdict.path);
        Ok(Outcome {
            selected: path.order[..size].to_vec(),
            reference: path.order.clone(),
            path: path.points(&contest),
            evidence: path.evidence(&contest, size, &target),
            order: path.order,
            ranking,
            steps,
            stop,
        })
    }

    /// The columns to keep, then the others that a model could use.
    fn candidates(&self, data: &Dataset, ranking: &Ranking) -> Vec<usize> {
        // A label that mostly names single rows can at best be memorised.
        let mut order = ranking.order();
        if !data.features().iter().all(is_mostly_distinct) {
            order.retain(|&column| !is_mostly_distinct(&data.features()[column]));
        }
        self.kept_first(copies::without_copies(data, self.kept_first(order)))
    }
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
