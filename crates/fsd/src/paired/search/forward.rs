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
    /// With costs, cheaper items may have taken their places.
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
    let steps = Steps { validation: &validation, items, importance };
    // With costs, many cheap items may have to come before a dear one.
    let most =
        items.kept.len() + if rules.costs.is_some() { pool.len() } else { MOST_FORWARD_PICKS };
    let (picked, trials) =
        steps.take(items.kept.clone(), pool, f64::INFINITY, |picked, _| picked.len() >= most)?;
    let (picked, trials) = pruned(&validation, items, picked, trials)?;
    let stale = match training.data.times() {
        Some(_) => stale(&validation, &picked, pool, importance)?,
        None => Vec::new(),
    };
    let first = match rules.costs {
        Some(_) => {
            let cheaper = steps.cheapened(picked, &trials, pool, rules.tolerance)?;
            within_limit(&validation, items, cheaper, rules.max_features)?
        }
        None => picked,
    };
    Ok(Picks { first, stale })
}

struct Steps<'a> {
    validation: &'a Validation<'a>,
    items: &'a Items,
    importance: &'a [f64],
}

impl Steps<'_> {
    /// Adds the proposal that gains most for its cost, while one clearly gains and all cost less than `budget`.
    fn take(
        &self,
        mut picked: Vec<usize>,
        pool: &[usize],
        mut budget: f64,
        is_done: impl Fn(&[usize], &[Trial]) -> bool,
    ) -> Result<(Vec<usize>, Vec<Trial>)> {
        let Self { validation, items, importance } = *self;
        let cost = |set: &[usize]| set.iter().map(|&item| items.cost(item)).sum::<f64>();
        let mut proposer = Proposer::new(items, pool, importance, &validation.tested);
        proposer.condition_on(&picked);
        let mut trials = validation.try_set(&picked)?;
        while !is_done(&picked, &trials) {
            let attempt = |proposal: Vec<usize>| {
                let after = validation.try_set(&[&picked[..], &proposal].concat())?;
                let gain = validation.clear_gain(&trials, &after);
                Ok(gain.map(|gain| (gain / cost(&proposal), proposal, after)))
            };
            let is_open = |item: &usize| !picked.contains(item) && items.cost(*item) < budget;
            let (singles, pair) = proposer.propose(is_open, &trials);
            let mut tried = try_map(singles.iter().map(|&item| vec![item]), attempt)?;
            // An important column that gains nothing alone may need its partner.
            if pair.len() == 2
                && cost(&pair) < budget
                && !tried.iter().flatten().any(|own| own.1 == pair[..1])
            {
                tried.push(attempt(pair)?);
            }
            let Some((_, proposal, after)) =
                tried.into_iter().flatten().max_by(|a, b| a.0.total_cmp(&b.0))
            else {
                break;
            };
            proposer.condition_on(&proposal);
            budget -= cost(&proposal);
            picked.extend(proposal);
            trials = after;
        }
        Ok((picked, trials))
    }

    /// Each pick, the dearest first, gives way to none or to some that cost less together, if the set then stays
    /// within the `tolerance` of `best`.
    fn cheapened(
        &self,
        mut picked: Vec<usize>,
        best: &[Trial],
        pool: &[usize],
        tolerance: f64,
    ) -> Result<Vec<usize>> {
        let is_enough = |_: &[usize], trials: &[Trial]| {
            best.iter().zip(trials).all(|(best, own)| best.skill - own.skill <= tolerance)
        };
        let cost = |item: &&usize| self.items.cost(**item);
        let mut tried = self.items.kept.clone();
        while let Some(&item) = picked
            .iter()
            .filter(|item| !tried.contains(item))
            .max_by(|a, b| cost(a).total_cmp(&cost(b)))
        {
            tried.push(item);
            let others = Vec::from_iter(picked.iter().copied().filter(|&other| other != item));
            let (set, trials) = self.take(others, pool, self.items.cost(item), is_enough)?;
            if is_enough(&set, &trials) {
                picked = set;
            }
        }
        Ok(picked)
    }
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
) -> Result<(Vec<usize>, Vec<Trial>)> {
    let mut earlier = Vec::from_iter(picked[items.kept.len()..].iter().rev().skip(1).copied());
    earlier.sort_by(|&a, &b| items.cost(b).total_cmp(&items.cost(a)));
    for item in earlier {
        let others = Vec::from_iter(picked.iter().copied().filter(|&other| other != item));
        let without = validation.try_set(&others)?;
        if validation.clear_gain(&without, &trials).is_none() {
            (picked, trials) = (others, without);
        }
    }
    Ok((picked, trials))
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
