//! Finds, on the fitting rows alone, an order of the columns and the reference model.

use std::sync::Arc;

use nfsrd_core::internal::checked_ranking;
use nfsrd_core::{Column, Context, Dataset, Result};
use rayon::prelude::*;

use super::fits::{Fit, Fits};
use super::ladder;
use super::screen::Screen;
use crate::ForwardSelection;
use crate::selection::without_repeats;

/// A ladder ends after this many rungs without a gain.
const PATIENCE: usize = 2;
const MOST_ROUNDS: usize = 3;
const FEWEST_LEADERS: usize = 24;
/// How many leaders of the residuals' ranking are proposed.
const PROPOSALS: usize = 4;
/// Columns proposed by the residuals are the best of many, so they must pass a strict test.
const PROPOSAL_LEVEL: f64 = 0.005;
/// The screens have already allowed for the number of columns, so any gain will do.
const SCREENED_LEVEL: f64 = 0.5;
/// The greedy order draws on this many leaders, and places at most `MOST_GREEDY_STEPS` of them.
const MOST_GREEDY_CANDIDATES: usize = 64;
const MOST_GREEDY_STEPS: usize = 12;
/// Each greedy step tries only the candidates that gained most when last tried.
const GREEDY_TRIALS: usize = 16;

/// An order of all columns, and the best model found so far.
#[derive(Clone)]
pub(super) struct Lead {
    pub order: Vec<usize>,
    pub reference: Arc<Fit>,
}

pub(super) struct Search<'a> {
    pub rules: &'a ForwardSelection<'a>,
    pub fits: &'a Fits<'a>,
    pub context: Context<'a>,
}

impl Search<'_> {
    pub fn run(&self, order: Vec<usize>) -> Result<Lead> {
        self.context.report("choosing the reference", 0, MOST_ROUNDS + 2);
        let (lead, screen) = rayon::join(
            || self.climb(self.rules.kept_first(order.clone())),
            || Screen::new(self.fits.data, &order),
        );
        let mut lead = self.rank_leaders_again(lead?, &self.context.named("leaders"))?;
        for round in 0..MOST_ROUNDS {
            self.context.report("choosing the reference", round + 1, MOST_ROUNDS + 2);
            let context = self.context.derive(round);
            let Some(extended) = self.extend(&lead, &screen, &context)? else { break };
            lead = self.rank_leaders_again(extended, &context.named("leaders"))?;
        }
        self.context.report("choosing the reference", MOST_ROUNDS + 1, MOST_ROUNDS + 2);
        self.shorten(lead)
    }

    /// Fits longer and longer prefixes of `order`, and keeps the best.
    fn climb(&self, order: Vec<usize>) -> Result<Lead> {
        let sizes = ladder(self.rules.keep.len(), order.len());
        let (mut reference, mut idle) = (self.fits.get(&order[..sizes[0]])?, 0);
        let mut rest = &sizes[1..];
        while idle < PATIENCE && !rest.is_empty() {
            let batch;
            (batch, rest) = rest.split_at((PATIENCE - idle).min(rest.len()));
            for fit in batch
                .par_iter()
                .map(|&size| self.fits.get(&order[..size]))
                .collect::<Result<Vec<_>>>()?
            {
                idle = if fit.score > reference.score + self.rules.allowance(1) {
                    0
                } else {
                    idle + 1
                };
                if fit.score > reference.score {
                    reference = fit;
                }
            }
        }
        Ok(Lead { order, reference })
    }

    /// Without the crowd of noise, columns that work together get their due.
    fn rank_leaders_again(&self, lead: Lead, context: &Context<'_>) -> Result<Lead> {
        let leaders = &lead.order
            [..FEWEST_LEADERS.max(2 * lead.reference.columns.len()).min(lead.order.len())];
        let ranking =
            checked_ranking(self.rules.scout, &self.fits.data.take_features(leaders), context)?;
        let reordered = ranking.order().into_iter().map(|position| leaders[position]);
        let other =
            self.climb(self.rules.kept_first(reordered.chain(lead.order.iter().copied())))?;
        Ok(if other.reference.score >= lead.reference.score { other } else { lead })
    }

    /// Ranks on what the reference leaves unexplained, and adds what clearly helps.
    fn extend(&self, lead: &Lead, screen: &Screen, context: &Context<'_>) -> Result<Option<Lead>> {
        let (reference, data) = (&lead.reference, self.fits.data);
        if reference.columns.len() == lead.order.len() {
            return Ok(None);
        }
        let unexplained = data.clone().with_target(largest_residual(data, reference))?;
        let (ranking, pairs) = rayon::join(
            || checked_ranking(self.rules.scout, &unexplained, context),
            || screen.pairs(unexplained.target().values()),
        );
        let singles: Vec<usize> = ranking?
            .order()
            .into_iter()
            .filter(|column| !reference.columns.contains(column) && lead.order.contains(column))
            .take(PROPOSALS)
            .collect();

        let (inside, outside): (Vec<usize>, Vec<usize>) =
            lead.order.iter().partition(|column| reference.columns.contains(column));
        let mut sets: Vec<Vec<usize>> = [&singles[..singles.len().min(2)], &singles]
            .map(|added| [&inside, added].concat())
            .into();
        let unscreened = sets.clone();
        let spreading = screen.spreading(unexplained.target().values(), &inside);
        if !spreading.is_empty() {
            sets.push([inside.clone(), spreading].concat());
        }
        for pair in pairs {
            sets.push(without_repeats(inside.iter().copied().chain(pair)));
            // Where the reference is noise, it only hides the pair.
            sets.push(self.rules.kept_first(pair));
        }
        sets.dedup();
        let mut best: Option<Lead> = None;
        for (set, fit) in sets
            .iter()
            .zip(sets.par_iter().map(|set| self.fits.get(set)).collect::<Result<Vec<_>>>()?)
        {
            let level = if unscreened.contains(set) { PROPOSAL_LEVEL } else { SCREENED_LEVEL };
            let clear = self.fits.judge.gap(&fit.errors, &reference.errors).p_value() < level;
            if clear && best.as_ref().is_none_or(|best| fit.score > best.reference.score) {
                best = Some(Lead {
                    order: without_repeats(set.iter().chain(&inside).chain(&outside).copied()),
                    reference: fit,
                });
            }
        }
        Ok(best)
    }

    /// Near copies rank side by side, so a ranking's prefixes are wasteful. Tries the order in
    /// which each next column adds most, and takes it if its prefixes do better.
    fn shorten(&self, lead: Lead) -> Result<Lead> {
        let needed = self.columns_needed(&lead)?;
        if needed < self.rules.keep.len() + 3 {
            return Ok(lead);
        }
        let order =
            self.greedy_order(&lead, needed.min(self.rules.keep.len() + MOST_GREEDY_STEPS))?;
        let mut greedy = self.climb(order)?;
        if greedy.reference.score < lead.reference.score {
            greedy.reference = lead.reference.clone();
        }
        // A single rung is too noisy to decide, and the first ones always favour the greedy order.
        let mut advantage = 0.0;
        for size in
            ladder(self.rules.keep.len(), needed).into_iter().filter(|size| 3 * size >= needed)
        {
            advantage += self.fits.get(&greedy.order[..size])?.score
                - self.fits.get(&lead.order[..size])?.score;
        }
        Ok(if advantage >= 0.0 { greedy } else { Lead { reference: greedy.reference, ..lead } })
    }

    /// The first rung within tolerance of the reference, or else the one that contains it.
    fn columns_needed(&self, lead: &Lead) -> Result<usize> {
        let covering = lead.covering_length();
        for size in ladder(self.rules.keep.len(), covering) {
            if self.fits.get(&lead.order[..size])?.score
                >= lead.reference.score
                    - self.rules.allowance(lead.reference.columns.len().saturating_sub(size))
            {
                return Ok(size);
            }
        }
        Ok(covering)
    }

    fn greedy_order(&self, lead: &Lead, length: usize) -> Result<Vec<usize>> {
        let mut chosen = self.rules.keep.clone();
        let leaders = (2 * lead.reference.columns.len()).min(MOST_GREEDY_CANDIDATES) + chosen.len();
        let mut candidates: Vec<(usize, f64)> = lead
            .order
            .iter()
            .take(leaders)
            .skip(chosen.len())
            .map(|&column| (column, f64::INFINITY))
            .collect();
        let mut score = self.fits.draft_score(&chosen)?;
        while chosen.len() < length && !candidates.is_empty() {
            candidates.sort_by(|a, b| b.1.total_cmp(&a.1));
            let trials = GREEDY_TRIALS.min(candidates.len());
            candidates[..trials].par_iter_mut().try_for_each(|(column, gain)| {
                self.fits
                    .draft_score(&[&chosen[..], &[*column]].concat())
                    .map(|trial| *gain = trial - score)
            })?;
            let best = (1..trials).fold(0, |best, trial| {
                if candidates[trial].1 > candidates[best].1 { trial } else { best }
            });
            let (column, gain) = candidates.remove(best);
            chosen.push(column);
            score += gain;
        }
        Ok(without_repeats(chosen.into_iter().chain(lead.order.iter().copied())))
    }
}

impl Lead {
    /// The length of the shortest prefix that holds every column of the reference.
    pub fn covering_length(&self) -> usize {
        let in_reference = |column: &usize| self.reference.columns.binary_search(column).is_ok();
        self.order.iter().rposition(in_reference).map_or(0, |last| last + 1)
    }
}

/// The residuals of the output that is least explained.
fn largest_residual(data: &Dataset, fit: &Fit) -> Column {
    let residuals = data.target_matrix() - &fit.predictions;
    let outputs = residuals.columns().into_iter().map(|output| (output.dot(&output), output));
    let largest = outputs.max_by(|a, b| a.0.total_cmp(&b.0));
    Column::numbers("residual", largest.into_iter().flat_map(|(_, output)| output.to_vec()))
}
