//! One pass over the folds: search in each, score the sizes, and choose one.

use std::sync::atomic::{AtomicUsize, Ordering};

use nfsrd_core::internal::counted_rows;
use nfsrd_core::internal::parallel::try_map;
use nfsrd_core::{Context, Model, Result};

use super::confirmation::Confirmation;
use super::constants::{SEARCHED_ROWS, SEARCHES_OF_A_LONG_TABLE};
use super::fold::Fold;
use super::folds::{Sides, inflation, is_long};
use super::items::Items;
use super::path::Path;
use super::scorer::{self, Score, Scorer};
use super::search::{Found, search};
use super::steps::Tester;
use super::stopping::StoppingRule;
use super::training::Training;
use super::{signal, tasks};
use crate::outcome::{common, mean};
use crate::{Basis, Evidence, ForwardSelection, Outcome, PathPoint};

/// The rows, as every pass divides them.
#[derive(Clone, Copy)]
pub(super) struct Division<'a> {
    pub whole: &'a Training<'a>,
    pub sides: &'a [Sides],
    pub folds: &'a [Fold<'a>],
    /// By target.
    pub scorers: &'a [Scorer],
    pub basis: Basis,
}

pub(super) struct Pass {
    pub outcome: Outcome,
    /// How many items were selected, and each target's score with them.
    pub size: usize,
    pub scores: Vec<Score>,
    pub items: Items,
    pub found: Vec<Found>,
}

impl ForwardSelection<'_> {
    /// With the scores of a selection that was made `afresh`, any size is enough that is not clearly worse.
    pub(super) fn pass(
        &self,
        items: Items,
        Division { whole, sides, folds, scorers, basis }: Division<'_>,
        afresh: Option<&[Score]>,
        context: &Context<'_>,
    ) -> Result<Pass> {
        let found = self.searches(&items, whole, folds, basis, context)?;
        let answer = if basis == Basis::UntouchedRows { &found[0] } else { &found[folds.len()] };
        let mut path = Path::new(&self.learners, &items, folds, &found, scorers)?;
        path.fill(&whole.data, self, context)?;

        context.report("choosing a size", 0, 1);
        let rule = StoppingRule {
            rules: self,
            basis,
            afresh,
            counts: items.counts(&answer.order),
            inflation: inflation(sides),
            rows: whole.data.row_count(),
        };
        let tested = Vec::from_iter(sides.iter().flat_map(|[_, testing]| testing).copied());
        let tested = scorer::tested_rows(&whole.data, &tested)?;
        let tester = Tester {
            rule: &rule,
            order: items.columns(&answer.order),
            tested,
            context: whole.context.named("test"),
        };
        let confirmation = Confirmation { rule: &rule, items: &items, answer, tester };
        let has_signal = signal::is_present(&path, self.alpha);
        let (size, stop, steps) = confirmation.choose(&mut path, has_signal)?;

        let evidence = |target: usize| {
            let [none, own, all] = [0, size, items.len()].map(|size| &path.scores[&size][target]);
            let fitted =
                folds.iter().map(|own| counted_rows(&own.training.targets[target].data).len());
            Evidence {
                basis,
                learner: path.learner_name(own).into(),
                reference_learner: path.learner_name(all).into(),
                folds: folds.len(),
                fitting_rows: fitted.sum::<usize>() / folds.len(),
                tested_rows: scorers[target].tested_rows,
                periods: scorers[target].judge.periods(&all.errors, &own.errors, folds.len()),
                serial_correlation: scorers[target].serial_correlation(&own.errors),
                ..scorers[target].judge.evidence(
                    &all.errors,
                    &own.errors,
                    &none.errors,
                    &whole.targets[target],
                    rule.inflation,
                )
            }
        };
        let targets = Vec::from_iter((0..scorers.len()).map(evidence));
        let outcome = Outcome {
            selected: items.columns(&answer.order[..size]),
            reference: items.columns(&answer.order),
            order: items.columns(&answer.order),
            path: path.scores.keys().map(|&size| point(&path, size, rule.counts[size])).collect(),
            frequencies: frequencies(&items, &found, size),
            ranking: answer.ranking.clone(),
            evidence: Evidence::mean(&targets),
            has_signal,
            replaced_folds: false,
            afresh: None,
            targets,
            steps,
            stop,
        };
        let scores = path.scores.remove(&size).expect("the size was added");
        Ok(Pass { outcome, size, scores, items, found })
    }

    /// Each fold's search. Under cross-validation, that on all rows follows. A long table's one fold
    /// searches further samples instead.
    pub(super) fn searches(
        &self,
        items: &Items,
        whole: &Training<'_>,
        folds: &[Fold<'_>],
        basis: Basis,
        context: &Context<'_>,
    ) -> Result<Vec<Found>> {
        let count =
            if basis == Basis::UntouchedRows { SEARCHES_OF_A_LONG_TABLE } else { folds.len() + 1 };
        let (done, total) = (AtomicUsize::new(0), count * items.sizes().len());
        let on_size = || context.report("ranking", done.fetch_add(1, Ordering::Relaxed) + 1, total);
        context.report("ranking", 0, total);
        try_map(0..count, |number| {
            let fold =
                if basis == Basis::UntouchedRows { folds.first() } else { folds.get(number) };
            let training = fold.map_or(whole, |own| &own.training);
            let (is_long, recorder) =
                (is_long(&whole.data), fold.filter(|_| !is_long(&whole.data)));
            let on_fit = |target, learner, columns: &[usize], model: &dyn Model| {
                recorder.map_or(Ok(()), |own| own.record(target, learner, columns, model).map(drop))
            };
            let run = || {
                let sample = is_long.then(|| training.sample(SEARCHED_ROWS, number)).transpose()?;
                search(self, items, sample.as_ref().unwrap_or(training), &on_fit, &on_size)
            };
            let Some(shared) = context.tasks() else { return run() };
            let name = tasks::name(&context.named("search").derive(number), self.keep.clone());
            let result = shared.result(name, || {
                let found = run()?.to_matrices();
                Ok(found.into_iter().chain(recorder.into_iter().flat_map(Fold::recorded)).collect())
            })?;
            let (found, recorded) = result.split_first_chunk().expect("a search gives its order");
            recorder.inspect(|own| own.adopt(recorded));
            Ok(Found::from_matrices(found))
        })
    }
}

fn point(path: &Path<'_>, size: usize, columns: usize) -> PathPoint {
    let all = Vec::from_iter(path.scorers.iter().zip(&path.scores[&size]).zip(&path.scores[&0]));
    PathPoint {
        size: columns,
        score: mean(&all, |((scorer, own), _)| scorer.judge.score(&own.errors)),
        standard_error: mean(&all, |((scorer, own), none)| {
            scorer.judge.standard_error(&own.errors, &none.errors)
        }),
        learner: common(&all, |((_, own), _)| path.learner_name(own), "mixed"),
    }
}

/// For each column, the share of the searches that have it among their first `size` items.
pub(super) fn frequencies(items: &Items, found: &[Found], size: usize) -> Vec<f64> {
    let mut votes = vec![0.0; found[0].ranking.scores().len()];
    found
        .iter()
        .flat_map(|own| items.columns(&own.order[..size]))
        .for_each(|column| votes[column] += 1.0);
    votes.into_iter().map(|votes| votes / found.len() as f64).collect()
}
