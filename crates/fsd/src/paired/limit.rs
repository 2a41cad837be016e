//! Swaps among small sets, for when a limit on the columns decides the size. Elimination keeps columns that are each
//! strong, but the best few are often not the strongest few.

use nfsrd_core::folds::{FEWEST_ROWS, units};
use nfsrd_core::parallel::try_map;
use nfsrd_core::sampling::sample_dataset;
use nfsrd_core::{Context, Dataset, Learner, Model, Result};

use super::fold::Fold;
use super::items::Items;
use super::search::Found;
use super::validation::Validation;
use crate::ForwardSelection;
use crate::folds::counted;
use crate::outcome::mean;
use crate::scorer::Score;
use crate::selection::without_repeats;

/// Swaps cost the square of the size, and among more items they gain too little to measure.
const LARGEST_SIZE: usize = 12;
/// So many of the items that follow the set may come in, and the swaps are judged on so many rows.
const CANDIDATES: usize = 16;
const ROWS: usize = 3_000;

struct Draft<'a>(&'a dyn Learner);

impl Learner for Draft<'_> {
    fn fit(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>> {
        self.0.fit_draft(data, context)
    }
}

/// Each search swaps by its own rows alone, so the path still judges the whole method.
pub(super) fn swapped(found: Found<'_>, size: usize) -> Result<Found<'_>> {
    let Found { validation, items, orders, .. } = &found;
    if size > LARGEST_SIZE || size <= items.kept.len() || validation.rules.ranker_alone {
        return Ok(found);
    }
    let drafts = Vec::from_iter(validation.rules.learners.iter().map(|&learner| Draft(learner)));
    let rules = ForwardSelection {
        learners: drafts.iter().map(|draft| draft as _).collect(),
        ..validation.rules.clone()
    };
    let searches = validation.folds.iter().chain([&validation.whole]).zip(orders);
    let orders = try_map(searches, |(fold, order)| improved(&rules, fold, items, order, size))?;
    found.reordered(orders)
}

/// The best candidate comes in and the item that is missed least leaves, for as long as that clearly gains.
fn improved(
    rules: &ForwardSelection<'_>,
    fold: &Fold<'_>,
    items: &Items,
    order: &[usize],
    size: usize,
) -> Result<Vec<usize>> {
    let context = fold.context.named("swaps");
    let data = sample_dataset(&fold.data, ROWS, context.seed())?.remembering();
    // Rows that are too few to be split again cannot tell small sets apart either.
    let sides =
        counted(&data, 3, context.seed()).ok().filter(|_| units(&data).len() >= FEWEST_ROWS);
    let Some(inner) =
        sides.and_then(|sides| Validation::new(rules, data, Some(&sides), &context).ok())
    else {
        return Ok(order.to_vec());
    };
    let score = |set: &[usize]| inner.refit(|_| items.fitted_columns(set, set.len()), |_, _| true);
    let skill = |scores: &[Score]| {
        mean(&Vec::from_iter(inner.scorers.iter().zip(scores)), |(scorer, score)| {
            scorer.judge.score(&score.errors)
        })
    };
    let best = |sets: Vec<Vec<usize>>| -> Result<_> {
        let scored = try_map(sets, |set| Ok((score(&set)?, set)))?;
        Ok(scored.into_iter().max_by(|a, b| skill(&a.0).total_cmp(&skill(&b.0))))
    };
    let (mut set, mut scores) = (order[..size].to_vec(), score(&order[..size])?);
    for _ in 0..size {
        let candidates =
            order[..items.usable].iter().filter(|item| !set.contains(item)).take(CANDIDATES);
        let Some((_, larger)) =
            best(candidates.map(|&item| [&set[..], &[item]].concat()).collect())?
        else {
            break;
        };
        let smaller =
            (items.kept.len()..size).map(|place| [&larger[..place], &larger[place + 1..]].concat());
        let allowed = |set: &Vec<usize>| {
            (rules.min_features..=rules.max_features).contains(&items.columns(set).len())
        };
        let Some((after, swapped)) = best(smaller.filter(allowed).collect())? else { break };
        let gaps =
            Vec::from_iter(
                inner.scorers.iter().zip(&after).zip(&scores).map(|((scorer, after), before)| {
                    scorer.judge.gap(&after.errors, &before.errors)
                }),
            );
        if mean(&gaps, |gap| gap.estimate - gap.standard_error) <= 0.0 {
            break;
        }
        (set, scores) = (swapped, after);
    }
    Ok(without_repeats(set.into_iter().chain(order.iter().copied())))
}
