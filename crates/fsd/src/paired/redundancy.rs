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
/// The share of the tolerance that the stopping rule gives for one column fewer.
const ALLOWANCE: f64 = 0.25;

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
    let is_as_good = |gap: Gap| gap.estimate <= ALLOWANCE * validation.rule.tolerance;
    if !found.path.gaps(&found.path.scores[&size], &scores).all(is_as_good) {
        return Ok(found);
    }
    found.reordered(orders)
}

fn distinct(fold: &Fold<'_>, items: &Items, leading: &[usize]) -> Vec<usize> {
    let columns = leading.iter().map(|&item| &fold.data.features()[items.members(item)[0]]);
    let is_distinct = |(item, novelty): &(&usize, f64)| {
        *novelty >= MOSTLY_OLD || items.members(**item).len() > 1 || items.kept.contains(item)
    };
    let rated = leading.iter().zip(novelties(&Vec::from_iter(columns)));
    rated.filter(is_distinct).map(|(&item, _)| item).collect()
}
