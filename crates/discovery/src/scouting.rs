//! Gathers the effects that could matter, since the sampler cannot weigh them all at every step.
//!
//! Each round samples briefly. It then looks through all columns for what the residuals still hold,
//! and for rivals: effects that could take the place of one that is held.

use std::collections::BTreeSet;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, s};
use nfsrd_core::products::{inner_products, most_factors, screen_pairs};
use nfsrd_core::{Context, Ranking, Result};
use rayon::prelude::*;

use crate::algebra::stacked;
use crate::effect::{Effect, Source};
use crate::lines::{Line, fit_lines};
use crate::outcome::{LEAST_VARIANCE, Outcome};
use crate::pool::Pool;
use crate::posterior::{Effort, Posterior};
use crate::space::Space;

pub(crate) const BRIEF: Effort = Effort { chains: 2, warm_up: 15, draws: 30 };
const ROUNDS: std::ops::RangeInclusive<usize> = 3..=8;
/// Looking through all pairs costs most.
const ROUNDS_OF_PAIRS: [usize; 3] = [1, 2, 5];
const NEWCOMERS: usize = 60;
const NEW_PAIRS: usize = 16;
/// An effect that was held this often stays, and this often has its rivals sought.
const STAYS: f32 = 0.03;
const IS_HELD: f32 = 0.2;
/// A rival's evidence, a chi-squared, is at most this far below the held effect's.
const NEAR: f32 = 16.0;
const MOST_RIVALS: usize = 24;
/// What a further term must add to the evidence.
const COST_OF_A_TERM: f32 = 3.0;
pub(crate) const MOST_SLOTS: usize = 200;
const EFFECTS_OF_A_TASK: usize = 32;

pub(crate) struct Scouted {
    pub pool: Pool,
    pub slots: usize,
}

/// With more columns than observations, a sum could fit anything.
pub(crate) fn most_slots(space: &Space<'_>) -> usize {
    ((space.observations.count() - space.observations.spent) / 3).clamp(1, MOST_SLOTS)
}

pub(crate) fn scout(
    space: &Space<'_>,
    outcome: &mut Outcome,
    context: &Context<'_>,
) -> Result<Scouted> {
    let scout = Scout { space, outcome };
    let first = scout.evidence(std::slice::from_ref(&outcome.values)).concat();
    let (mut sources, mut count) =
        (BTreeSet::from_iter(scout.best(&first, NEWCOMERS, f32::MIN)), 0.0f32);
    let slots = |count: f32| (12 + (1.5 * count) as usize).min(most_slots(space));
    for round in 1..=*ROUNDS.end() {
        context.report("looking for effects", round - 1, *ROUNDS.end());
        let (scout, room) = (Scout { space, outcome }, slots(count.max(8.0)));
        let posterior =
            Posterior::sample(scout.pool(sources), room, BRIEF, &context.derive(round))?;
        sources = scout.next_sources(&posterior, ROUNDS_OF_PAIRS.contains(&round), context)?;
        outcome.decorrelate(posterior.residuals(&outcome.values));
        let before = std::mem::replace(&mut count, posterior.mean_count());
        if round >= *ROUNDS.start() && count < 1.15 * before + 1.0 {
            break;
        }
    }
    Ok(Scouted { pool: Scout { space, outcome }.pool(sources), slots: slots(count) })
}

/// What each column explains or still could, which orders those that are equally probable.
pub(crate) fn merits(space: &Space<'_>, outcome: &Outcome, posterior: &Posterior) -> Vec<f32> {
    let mut merits =
        Scout { space, outcome }.evidence(&[posterior.residuals(&outcome.values)]).concat();
    for (at, effect) in posterior.pool.effects.iter().enumerate() {
        if let Source::Column(column) = effect.source {
            merits[column] += outcome.freedom * posterior.sum_of_squares(at);
        }
    }
    merits
}

struct Scout<'a> {
    space: &'a Space<'a>,
    outcome: &'a Outcome,
}

impl Scout<'_> {
    fn pool(&self, sources: BTreeSet<Source>) -> Pool {
        let effects = sources.into_par_iter().map(|source| self.space.effect(source));
        let pool = Pool::new(effects.collect(), self.outcome);
        let lines = fit_lines(&pool, MOST_SLOTS);
        let bend = |output: usize| {
            let slope = |line: &Line| match pool.effects[line.effect].source {
                Source::Column(column) => Some((column, line.slopes[output])),
                _ => None,
            };
            self.space.bend(output, lines.iter().filter_map(slope))
        };
        // The bend of one line is that column's own curve.
        let bends =
            (0..self.outcome.values.nrows()).filter(|_| lines.len() > 1).map(bend).collect();
        pool.with(bends, self.outcome)
    }

    fn next_sources(
        &self,
        posterior: &Posterior,
        pairs: bool,
        context: &Context<'_>,
    ) -> Result<BTreeSet<Source>> {
        let (effects, shares) = (&posterior.pool.effects, &posterior.shares);
        let at_least = |share: f32| {
            (0..effects.len())
                .filter(move |&at| shares[at] >= share && !effects[at].groups.is_empty())
        };
        let mut sources = BTreeSet::from_iter(at_least(STAYS).map(|effect| effects[effect].source));
        let residuals = posterior.residuals(&self.outcome.values);
        let without = |effect: usize| {
            let mut own = residuals.clone();
            posterior.add_effect(effect, 1.0, &mut own);
            own
        };
        let mut views = Vec::from_iter(at_least(IS_HELD).map(without));
        views.push(residuals.clone());
        let evidence = self.evidence(&views);
        for ((effect, view), evidence) in at_least(IS_HELD).zip(&views).zip(&evidence) {
            if let Source::Pair(one, other) = effects[effect].source {
                sources.extend(
                    [one, other].into_iter().flat_map(|column| self.partners(column, view)),
                );
                sources.extend([one, other].map(Source::Column));
            } else {
                let best = evidence.iter().copied().fold(0.0, f32::max);
                sources.extend(self.best(evidence, MOST_RIVALS, (best - NEAR).max(best / 2.0)));
            }
        }
        let mut remaining = evidence.into_iter().next_back().unwrap_or_default();
        sources.extend(self.best(&remaining, NEWCOMERS, f32::MIN));
        if pairs {
            for effect in at_least(IS_HELD) {
                if let Source::Column(column) = effects[effect].source {
                    remaining[column] = f32::MAX;
                }
            }
            sources.extend(self.pairs(&remaining, &residuals, context)?);
        }
        Ok(sources)
    }

    /// Residuals in units of their standard error.
    fn standardised(&self, residuals: &Array2<f32>) -> Array2<f32> {
        let squares = residuals.pow2().sum_axis(Axis(1)).insert_axis(Axis(1));
        residuals * &squares.mapv(|sum| (self.outcome.freedom / sum.max(LEAST_VARIANCE)).sqrt())
    }

    /// For each view of the residuals, the evidence for each column and group.
    fn evidence(&self, views: &[Array2<f32>]) -> Vec<Vec<f32>> {
        let (outputs, width) = self.outcome.values.dim();
        let standardised = Vec::from_iter(views.iter().map(|view| self.standardised(view)));
        let all = stacked(width, standardised.iter().map(|view| view.view()));
        let of_block = |effects: &[Effect]| {
            let terms = stacked(width, effects.iter().map(|effect| effect.basis.view()));
            let (estimates, mut end) = (inner_products(terms.view(), all.view()), 0);
            let of_effect = |effect: &Effect| {
                end += effect.spectra.len();
                let own = estimates.slice(s![end - effect.spectra.len()..end, ..]);
                Vec::from_iter(own.axis_chunks_iter(Axis(1), outputs).map(best_chi_squared))
            };
            Vec::from_iter(effects.iter().map(of_effect))
        };
        let by_effect: Vec<Vec<f32>> =
            self.space.singles.par_chunks(EFFECTS_OF_A_TASK).flat_map_iter(of_block).collect();
        (0..views.len()).map(|view| by_effect.iter().map(|own| own[view]).collect()).collect()
    }

    fn best(&self, evidence: &[f32], most: usize, least: f32) -> Vec<Source> {
        let best = descending(evidence).into_iter().take(most).filter(|&at| evidence[at] >= least);
        best.map(|at| self.space.singles[at].source).collect()
    }

    fn by_row(&self, residuals: &Array2<f32>) -> Vec<Array1<f32>> {
        let residuals = self.standardised(residuals);
        residuals.rows().into_iter().map(|own| self.space.observations.back_to_rows(own)).collect()
    }

    /// The pairs with `column` that fit the residuals about as well as the best one.
    fn partners(&self, column: usize, residuals: &Array2<f32>) -> Vec<Source> {
        let (factors, residuals) = (&self.space.factors, self.by_row(residuals));
        let weighted =
            |factor: ArrayView1<'_, f32>| Vec::from_iter(residuals.iter().map(|own| own * &factor));
        let weighted =
            Vec::from_iter(factors[column].rows().into_iter().take(2).flat_map(weighted));
        let evidence = |(other, own): (usize, &Array2<f32>)| {
            let products = own
                .rows()
                .into_iter()
                .take(2)
                .flat_map(|factor| weighted.iter().map(move |own| own.dot(&factor)));
            if other == column {
                0.0
            } else {
                products.map(|sum| sum * sum).sum::<f32>() / own.ncols() as f32
            }
        };
        let evidence: Vec<f32> = factors.par_iter().enumerate().map(evidence).collect();
        let order = descending(&evidence);
        let least = (evidence[order[0]] - 2.0 * NEAR).max(evidence[order[0]] / 2.0);
        let near = order.into_iter().take(MOST_RIVALS).filter(|&other| evidence[other] > least);
        near.map(|other| Source::pair(column, other)).collect()
    }

    /// The pairs whose product goes most with the residuals. `merits` orders the columns.
    fn pairs(
        &self,
        merits: &[f32],
        residuals: &Array2<f32>,
        context: &Context<'_>,
    ) -> Result<Vec<Source>> {
        let (factors, residuals) = (&self.space.factors, self.by_row(residuals));
        let rows = factors[0].ncols();
        // The middle one of three values, such as a genotype, is no bend of a line but as weighty.
        let of_column = |column: usize| {
            let count =
                if factors[column].nrows() == 2 { 2 } else { factors[column].nrows().min(1) };
            (0..count).map(move |at| (column, factors[column].slice(s![at..=at, ..])))
        };
        let order = descending(&merits[..factors.len()]).into_iter().flat_map(of_column);
        let (columns, screened): (Vec<usize>, Vec<_>) =
            order.take(most_factors(rows * residuals.len())).unzip();
        let screened = stacked(rows, screened);
        let mut found = Vec::new();
        for own in &residuals {
            // Three standard errors, were the columns independent.
            let pairs =
                screen_pairs(screened.view(), own.view(), 3.0 * own.dot(own).sqrt(), context)?;
            found.extend(
                pairs.iter().map(|pair| (pair.evidence, pair.factors.map(|at| columns[at]))),
            );
        }
        found.retain(|(_, [a, b])| a != b);
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ok(found
            .into_iter()
            .take(NEW_PAIRS)
            .map(|(_, [one, other])| Source::pair(one, other))
            .collect())
    }
}

/// The best sum of squares of the first few terms, less their cost. Each term has a row.
fn best_chi_squared(estimates: ArrayView2<'_, f32>) -> f32 {
    let cost = estimates.ncols() as f32 + COST_OF_A_TERM - 1.0;
    let sums = estimates.rows().into_iter().scan(cost, |sum, term| {
        *sum += term.iter().map(|estimate| estimate * estimate).sum::<f32>() - cost;
        Some(*sum)
    });
    sums.fold(0.0, f32::max)
}

fn descending(values: &[f32]) -> Vec<usize> {
    Ranking::new(values.iter().map(|&value| value.into()).collect()).order()
}
