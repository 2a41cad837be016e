//! Chooses the leaf size and the columns per split, one after the other.

use nfsrd_core::folds::partition;
use nfsrd_core::{Context, Dataset, Result};
use rayon::prelude::*;

use crate::binned::Binned;
use crate::fitted::grow_trees;
use crate::grower::{Grower, Plan};
use crate::out_of_bag::Votes;
use crate::settings::{RandomForest, Tuning};

const FOLDS: usize = 5;
const TREES_PER_FOLD: usize = 12;
const LEAF_SIZES: [usize; 7] = [1, 2, 5, 12, 30, 80, 200];
/// Columns per split, where the best ones are always among them.
const RANKED_COUNTS: [usize; 5] = [8, 16, 48, 144, usize::MAX];
const FIRST_LEAF_SIZE: usize = 5;
/// Steady tuning tries no leaf of one row from this many rows on, and no other number of columns
/// per split than half beyond this many columns.
const STEADY_ROWS: usize = 1_000;
const STEADY_COLUMNS: usize = 4;

impl RandomForest {
    pub(crate) fn tune(
        &self,
        data: &Dataset,
        binned: &Binned,
        context: &Context<'_>,
    ) -> Result<Plan> {
        let mut plan = self.plan(binned)?;
        let context = context.named("tuning");
        let folds = match self.tuning {
            Tuning::None => return Ok(plan),
            Tuning::OutOfBag => None,
            Tuning::CrossValidation => Some(partition(data, FOLDS, context.seed())),
        };
        // Every trial draws the same rows, which keeps chance out of the comparison.
        let loss = |plan: Plan| trial_loss(binned, plan, folds.as_deref(), &context);

        let (counts, first_count) = self.counts_to_try(binned.places.len());
        if self.max_features.is_none() {
            plan.columns_per_split = first_count;
        }
        plan.min_leaf = self.min_leaf.unwrap_or(FIRST_LEAF_SIZE);

        let mut best = (plan, loss(plan)?);
        if self.min_leaf.is_none() {
            let sizes = &LEAF_SIZES[usize::from(self.steady && data.row_count() >= STEADY_ROWS)..];
            best = walk(best, sizes, |plan| &mut plan.min_leaf, loss)?;
        }
        if self.max_features.is_none() {
            best = walk(best, &counts, |plan| &mut plan.columns_per_split, loss)?;
        }
        Ok(best.0)
    }

    /// The numbers of columns per split, ascending, and the one to start from.
    fn counts_to_try(&self, columns: usize) -> (Vec<usize>, usize) {
        let two_thirds = (2 * columns).div_ceil(3);
        let (mut counts, first) = match () {
            () if self.best_first => (
                RANKED_COUNTS.map(|count| count.min(columns)).into(),
                RANKED_COUNTS[1].min(columns),
            ),
            () if self.steady && columns > STEADY_COLUMNS => {
                (vec![columns.div_ceil(2)], columns.div_ceil(2))
            }
            () => (vec![columns.isqrt(), columns.div_ceil(3), two_thirds, columns], two_thirds),
        };
        counts.sort_unstable();
        counts.dedup();
        (counts, first)
    }
}

/// Moves one setting along `values` while the loss falls: upwards, or else downwards.
fn walk(
    mut best: (Plan, Vec<f64>),
    values: &[usize],
    setting: impl Fn(&mut Plan) -> &mut usize,
    loss: impl Fn(Plan) -> Result<Vec<f64>>,
) -> Result<(Plan, Vec<f64>)> {
    let start = *setting(&mut best.0);
    let upwards: Vec<_> = values.iter().filter(|&&value| value > start).collect();
    let downwards: Vec<_> = values.iter().rev().filter(|&&value| value < start).collect();
    for direction in [upwards, downwards] {
        for &value in direction {
            let mut plan = best.0;
            *setting(&mut plan) = value;
            let trial = loss(plan)?;
            if !is_clearly_lower(&trial, &best.1) {
                break;
            }
            best = (plan, trial);
        }
        if *setting(&mut best.0) != start {
            break;
        }
    }
    Ok(best)
}

/// A step taken on noise would make forests on nearly the same columns differ widely, so a gain
/// must exceed half its standard error.
fn is_clearly_lower(trial: &[f64], best: &[f64]) -> bool {
    let gains =
        || best.iter().zip(trial).map(|(best, trial)| best - trial).filter(|gain| !gain.is_nan());
    gains().sum::<f64>() > 0.5 * gains().map(|gain| gain * gain).sum::<f64>().sqrt()
}

fn trial_loss(
    binned: &Binned,
    plan: Plan,
    folds: Option<&[Vec<usize>]>,
    context: &Context<'_>,
) -> Result<Vec<f64>> {
    let trial = |data: &Binned, trees, rows: Option<&[u32]>| {
        let mut grown = Vec::new();
        let extract =
            |grower: &mut Grower<'_>, _: &Context<'_>| (grower.arrivals(rows), grower.tree.clone());
        grow_trees(data, Plan { trees, ..plan }, context, extract, |tree| grown.push(tree))
            .map(|()| grown)
    };
    let hold_out = |fold: &Vec<usize>| {
        let rows: Vec<u32> = fold.iter().map(|&row| row as u32).collect();
        trial(&binned.without_weight(fold), TREES_PER_FOLD, Some(&rows))
    };
    let grown = match folds {
        None => vec![trial(binned, (plan.trees / 4).clamp(12, 24), None)?],
        Some(folds) => folds.par_iter().map(hold_out).collect::<Result<_>>()?,
    };
    let mut votes = Votes::new(&binned.response);
    for (arrivals, tree) in grown.iter().flatten() {
        votes.add(tree, arrivals);
    }
    Ok(votes.limiting_losses())
}
