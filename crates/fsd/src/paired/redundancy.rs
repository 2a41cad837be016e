//! Trees credit each of several columns that say one thing, so all of them may lead the order.

use nfsrd_core::Result;

use super::fold::Fold;
use super::items::Items;
use super::search::Found;
use crate::gap::Gap;
use crate::likeness::novelties;
use crate::selection::without_repeats;

/// A column is mostly a better one if less than this share of it is new.
const MOSTLY_OLD: f64 = 0.5;

/// If the first `size` items do as well without those that are mostly a better one, these go behind the others.
/// Each search finds them by its own rows alone.
pub(super) fn thinned(found: Found<'_>, size: usize) -> Result<Found<'_>> {
    let Found { validation, items, orders, .. } = &found;
    // Columns that have moved together so far may part on later rows.
    if validation.whole.data.times().is_some() {
        return Ok(found);
    }
    let searches = validation.folds.iter().chain([&validation.whole]).zip(orders);
    let distinct =
        Vec::from_iter(searches.map(|(fold, order)| distinct(fold, items, &order[..size])));
    let fewer = distinct[distinct.len() - 1].len();
    if fewer == size {
        return Ok(found);
    }
    let first = |(distinct, order): (Vec<usize>, &Vec<usize>)| {
        without_repeats(distinct.into_iter().chain(order.iter().copied()))
    };
    let orders = Vec::from_iter(distinct.into_iter().zip(orders).map(first));
    let scores =
        validation.refit(|fold| items.fitted_columns(&orders[fold], fewer), |_, _| true)?;
    let is_as_good = |gap: Gap| gap.estimate <= validation.rule.allowance(&gap, 1);
    if !found.path.gaps(&found.path.scores[&size], &scores).all(is_as_good) {
        return Ok(found);
    }
    found.reordered(orders)
}

fn distinct(fold: &Fold<'_>, items: &Items, leading: &[usize]) -> Vec<usize> {
    let column = |item: usize| &fold.data.features()[items.members(item)[0]];
    // A category says all that a flag for one of its values does, and more, however the two rank.
    let mut compared = leading.to_vec();
    compared.sort_by_key(|&item| column(item).levels().is_none_or(|levels| levels.len() <= 2));
    let novelties = novelties(&Vec::from_iter(compared.iter().map(|&item| column(item))));
    let is_old = |item: &usize| {
        let novelty = compared.iter().position(|other| other == item).map(|at| novelties[at]);
        novelty < Some(MOSTLY_OLD) && items.members(*item).len() == 1 && !items.kept.contains(item)
    };
    leading.iter().copied().filter(|item| !is_old(item)).collect()
}
