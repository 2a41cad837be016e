//! The stopping rule, which says how many items are enough.

use std::ops::RangeInclusive;

use nfsrd_core::Result;

use super::constants::{FULL_TOLERANCE_FOR, WIDE_ERRORS};
use super::path::Path;
use super::scorer::{Score, Scorer};
use crate::assessment::Errors;
use crate::gap::{Gap, largest_by_chance};
use crate::{Basis, ForwardSelection};

pub(super) struct StoppingRule<'a> {
    pub rules: &'a ForwardSelection<'a>,
    pub basis: Basis,
    /// While last time's columns are revised, the scores of a selection without them.
    pub afresh: Option<&'a [Score]>,
    /// The number of columns at each size.
    pub counts: Vec<usize>,
    /// What the standard error of a loss is multiplied by in its interval.
    pub inflation: f64,
    pub rows: usize,
}

impl StoppingRule<'_> {
    /// The smallest size `within` that holds against the larger ones there. The last is on the path.
    ///
    /// The space below it is halved until none is left, or until it is under a quarter and makes no clear
    /// difference. With costs it is halved to the end, since one item may be most of the price.
    pub fn smallest_sufficient(
        &self,
        path: &mut Path<'_>,
        within: RangeInclusive<usize>,
    ) -> Result<usize> {
        if let Some(afresh) = self.afresh {
            return self.smallest_as_good_as(afresh, path, within);
        }
        loop {
            let sizes = Vec::from_iter(path.scores.range(within.clone()).map(|(&size, _)| size));
            // Tests in a fixed sequence need no correction, if the first failure ends it.
            let is_unbounded = |size: &usize| {
                self.basis == Basis::UntouchedRows && !self.is_bounded(path, &path.scores[size])
            };
            let first = sizes.iter().rposition(is_unbounded).map_or(0, |failed| failed + 1);
            let holds = |&at: &usize| {
                sizes[at + 1..].iter().all(|&larger| self.holds(path, sizes[at], larger))
            };
            let place = (first..sizes.len()).find(holds).unwrap_or(sizes.len() - 1);
            let below = if place == 0 { within.start() - 1 } else { sizes[place - 1] };
            let enough = sizes[place];
            let is_near = self.rules.costs.is_none() && place > 0 && 4 * below >= 3 * enough;
            if enough - below == 1
                || is_near
                    && gaps(path, below, enough, |own| Some(&own.errors))
                        .all(|gap| gap.interval()[0] <= 0.0)
            {
                return Ok(enough);
            }
            path.add(&[below.midpoint(enough)])?;
        }
    }

    /// Each added column is a change, so the size is bisected to the end.
    fn smallest_as_good_as(
        &self,
        afresh: &[Score],
        path: &mut Path<'_>,
        within: RangeInclusive<usize>,
    ) -> Result<usize> {
        loop {
            let is_enough = |own: &(&usize, &Vec<Score>)| {
                own.0 == within.end() || !is_clearly_worse(self.rules, path.scorers, own.1, afresh)
            };
            let enough = path.scores.range(within.clone()).find(is_enough);
            let enough = enough.map_or(*within.end(), |own| *own.0);
            let smaller = path.scores.range(*within.start()..enough).next_back();
            let below = smaller.map_or(within.start() - 1, |own| *own.0);
            if enough - below == 1 {
                return Ok(enough);
            }
            path.add(&[below.midpoint(enough)])?;
        }
    }

    /// Whether `size` loses no more against `larger` than is allowed, for any target.
    ///
    /// One flat tolerance would drop a single weak but real column. So a loss beyond its standard error gets
    /// only a share of it, which grows with the columns saved. With costs, one may be most of the price.
    fn holds(&self, path: &Path<'_>, size: usize, larger: usize) -> bool {
        let (tolerance, saved) = (self.rules.tolerance, self.counts[larger] - self.counts[size]);
        let share = if self.rules.costs.is_some() {
            1.0
        } else {
            (saved as f64 / FULL_TOLERANCE_FOR).sqrt()
        };
        let for_width = if self.counts[larger] > self.rows { WIDE_ERRORS } else { 0.0 };
        let is_allowed = |gap: Gap, errors: f64| {
            let allowed = (share * tolerance).max(gap.standard_error).min(tolerance);
            gap.estimate <= allowed + (errors + for_width) * gap.standard_error
        };
        let for_targets = largest_by_chance(path.scorers.len());
        // The likelihood is not what was asked for, so it overrules the concordance only by a clear loss.
        gaps(path, size, larger, |own| Some(&own.errors)).all(|gap| is_allowed(gap, for_targets))
            && gaps(path, size, larger, |own| own.likelihood.as_ref())
                .all(|gap| is_allowed(gap, 1.0))
    }

    /// Whether the interval shows that no target loses more than the tolerance against all columns.
    pub fn is_bounded(&self, path: &Path<'_>, scores: &[Score]) -> bool {
        path.scorers.iter().zip(path.full()).zip(scores).all(|((scorer, all), own)| {
            let gap = scorer.judge.gap(&all.errors, &own.errors);
            gap.loss_interval(self.inflation)[1] <= self.rules.tolerance
        })
    }
}

/// Whether some target loses more than the tolerance against `others`, and more than chance explains.
pub(super) fn is_clearly_worse(
    rules: &ForwardSelection<'_>,
    scorers: &[Scorer],
    own: &[Score],
    others: &[Score],
) -> bool {
    scorers.iter().zip(own).zip(others).any(|((scorer, own), other)| {
        let gap = scorer.judge.gap(&other.errors, &own.errors);
        gap.estimate > rules.tolerance && gap.p_value() * scorers.len() as f64 <= rules.alpha
    })
}

/// What `size` loses against `larger`, for each target that has these `errors`.
fn gaps<'p>(
    path: &'p Path<'_>,
    size: usize,
    larger: usize,
    errors: fn(&Score) -> Option<&Errors>,
) -> impl Iterator<Item = Gap> + 'p {
    let scores = path.scorers.iter().zip(&path.scores[&larger]).zip(&path.scores[&size]);
    scores.filter_map(move |((scorer, other), own)| {
        Some(scorer.judge.gap(errors(other)?, errors(own)?))
    })
}
