//! Seeks a cheaper set that does as well as the plain choice, by searching again.

use nfsrd_core::Result;

use super::conclusion::Choice;
use super::path::Path;
use super::search::Found;
use crate::scorer::Score;

/// So many of the dearest selected items are each tried to do without.
const MOST_BANS: usize = 6;

/// The search is run with each importance divided by the item's cost, and then without the dearest items, one by one.
/// A cheap stand-in has hardly any importance while the dear column is in play.
pub(super) fn cheapest<'a>(
    mut plain: Found<'a>,
    enough: usize,
    costs: &[f64],
) -> Result<Choice<'a>> {
    let (validation, mut items, allowed) =
        (plain.validation, plain.items.clone(), plain.allowed()?);
    if !plain.has_signal || *allowed.end() == 0 {
        return plain.confirm(enough, false);
    }
    let size = enough.clamp(*allowed.start(), *allowed.end());
    plain.path.at(size)?;
    let loss = |scores: &[Score]| {
        plain.path.gaps(plain.path.full(), scores).map(|gap| gap.estimate).sum::<f64>()
    };
    let best = plain
        .path
        .scores
        .range(size..=*allowed.end())
        .min_by(|a, b| loss(a.1).total_cmp(&loss(b.1)));
    let reference = best.expect("the size is on the path").1.clone();
    let is_enough = |path: &Path<'_>, scores: &[Score]| {
        path.gaps(&reference, scores).all(|gap| gap.estimate <= validation.rule.tolerance)
    };
    let fewest = |found: &mut Found<'_>| match found.allowed() {
        Ok(allowed) if *allowed.end() > 0 => found
            .settled(|path| path.smallest(*allowed.start().max(&1)..=*allowed.end(), is_enough)),
        _ => Ok(None),
    };

    let cost = |item: usize| {
        items.members(item).iter().map(|&column| costs[column]).sum::<f64>().max(1e-100)
    };
    let prices = Vec::from_iter((0..items.len()).map(cost));
    let total = |(found, size): &(Found<'_>, usize)| {
        found.answer()[..*size].iter().map(|&item| prices[item]).sum::<f64>()
    };
    let size = fewest(&mut plain)?.map_or(size, |fewest| fewest.min(size));
    let (mut cheapest, mut tried) = ((plain, size), items.kept.clone());
    items.prices.clone_from(&prices);
    for _ in 0..=MOST_BANS {
        let mut found = validation.search(items.clone())?;
        match fewest(&mut found)?.map(|size| (found, size)) {
            Some(cheaper) if total(&cheaper) < total(&cheapest) => cheapest = cheaper,
            _ => tried.last().into_iter().for_each(|&needed| items.prices[needed] = prices[needed]),
        }
        let untried = cheapest.0.answer()[..cheapest.1].iter().filter(|item| !tried.contains(item));
        let Some(&dearest) = untried.max_by(|&&a, &&b| prices[a].total_cmp(&prices[b])) else {
            break;
        };
        items.prices[dearest] = f64::INFINITY;
        tried.push(dearest);
    }
    // The limits may still be what decided the size.
    let (found, size) = cheapest;
    let is_limited = enough > *allowed.end() || size == *allowed.start() && enough < size;
    let mut choice = found.confirm(size, false)?;
    if is_limited {
        choice.stop =
            if enough < size { crate::Stop::MinFeatures } else { crate::Stop::MaxFeatures };
    }
    Ok(choice)
}
