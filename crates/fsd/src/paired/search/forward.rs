//! Forward selection. Elimination keeps columns that are each strong, but the best few are often not
//! the strongest few.

use nfsrd_core::Result;
use nfsrd_core::internal::parallel::try_map;

use super::proposals::Proposer;
use super::validation::{Trial, Validation};
use crate::ForwardSelection;
use crate::paired::constants::MOST_FORWARD_PICKS;
use crate::paired::items::Items;
use crate::paired::training::Training;

pub(super) struct Picks {
    /// The items to keep, then each proposal that gains most for its cost, for as long as one clearly gains.
    pub first: Vec<usize>,
    /// With times, important items that surely harm the latest rows. They have stopped mattering.
    pub stale: Vec<usize>,
}

/// Picks among the items of `pool`.
pub(super) fn pick(
    rules: &ForwardSelection<'_>,
    items: &Items,
    training: &Training<'_>,
    pool: &[usize],
    importance: &[f64],
    out_of_bag: &[usize],
) -> Result<Picks> {
    let validation = Validation::new(rules, items, training, out_of_bag)?;
    let (mut picked, mut proposer) =
        (items.kept.clone(), Proposer::new(items, pool, importance, &validation.tested));
    proposer.condition_on(&picked);
    let mut trials = validation.try_set(&picked)?;
    // With costs, many cheap items may have to come before a dear one.
    let most = if rules.costs.is_some() { pool.len() } else { MOST_FORWARD_PICKS };
    while picked.len() < items.kept.len() + most {
        let attempt = |proposal: Vec<usize>| {
            let after = validation.try_set(&[&picked[..], &proposal].concat())?;
            let cost: f64 = proposal.iter().map(|&item| items.cost(item)).sum();
            Ok(validation.clear_gain(&trials, &after).map(|gain| (gain / cost, proposal, after)))
        };
        let (singles, pair) = proposer.propose(&picked, &trials);
        let mut tried = try_map(singles.iter().map(|&item| vec![item]), attempt)?;
        // An important column that gains nothing alone may need its partner.
        if pair.len() == 2 && !tried.iter().flatten().any(|own| own.1 == pair[..1]) {
            tried.push(attempt(pair)?);
        }
        let Some((_, proposal, after)) =
            tried.into_iter().flatten().max_by(|a, b| a.0.total_cmp(&b.0))
        else {
            break;
        };
        proposer.condition_on(&proposal);
        picked.extend(proposal);
        trials = after;
    }
    let picked = pruned(&validation, items, picked, trials)?;
    let stale = match training.data.times() {
        Some(_) => stale(&validation, &picked, pool, importance)?,
        None => Vec::new(),
    };
    let first = match rules.costs {
        Some(_) => within_limit(&validation, items, picked, rules.max_features)?,
        None => picked,
    };
    Ok(Picks { first, stale })
}

/// Importance comes from all rows, old ones too. It would put such an item ahead of weak ones that still matter.
fn stale(
    validation: &Validation<'_>,
    picked: &[usize],
    pool: &[usize],
    importance: &[f64],
) -> Result<Vec<usize>> {
    let mut others = Vec::from_iter(pool.iter().copied().filter(|item| !picked.contains(item)));
    others.sort_by(|&a, &b| importance[b].total_cmp(&importance[a]));
    let (without, mut stale) = (validation.try_set(picked)?, Vec::new());
    for item in others {
        if !validation.surely_harms(&without, &validation.try_set(&[picked, &[item]].concat())?) {
            break;
        }
        stale.push(item);
    }
    Ok(stale)
}

/// Drops each pick that later ones have made needless, the dearest first.
fn pruned(
    validation: &Validation<'_>,
    items: &Items,
    mut picked: Vec<usize>,
    mut trials: Vec<Trial>,
) -> Result<Vec<usize>> {
    let mut earlier = Vec::from_iter(picked[items.kept.len()..].iter().rev().skip(1).copied());
    earlier.sort_by(|&a, &b| items.cost(b).total_cmp(&items.cost(a)));
    for item in earlier {
        let others = Vec::from_iter(picked.iter().copied().filter(|&other| other != item));
        let without = validation.try_set(&others)?;
        if validation.clear_gain(&without, &trials).is_none() {
            (picked, trials) = (others, without);
        }
    }
    Ok(picked)
}

/// The cheap picks come first, so a limit would cut off a dear one however much it gains. The picks that
/// are missed least go behind the limit instead.
fn within_limit(
    validation: &Validation<'_>,
    items: &Items,
    mut picked: Vec<usize>,
    most: usize,
) -> Result<Vec<usize>> {
    let mut count = picked.len();
    while items.columns(&picked[..count]).len() > most {
        let skills = try_map(items.kept.len()..count, |place| {
            let others = [&picked[..place], &picked[place + 1..count]].concat();
            Ok((validation.try_set(&others)?.iter().map(|own| own.skill).sum::<f64>(), place))
        })?;
        let (_, place) =
            skills.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).expect("the kept items fit");
        picked[place..count].rotate_left(1);
        count -= 1;
    }
    Ok(picked)
}
