//! From the sums that were drawn to q-values, and to sets of columns that take turns.

use nfsrd_core::Ranking;
use rayon::prelude::*;

use crate::doubt::Doubt;
use crate::space::Space;

/// A finding is at most this many times as likely to be false as the rate says. Sure findings would
/// otherwise make room for mere guesses.
const MOST_DOUBT: f64 = 3.5;
/// What is false more often than this has its own doubt as its q-value.
const GUESS: f64 = 0.4;
/// Columns are one of a set only if they are at least so correlated with its likeliest one.
const ALIKE: f32 = 0.4;
const LARGEST_SET: usize = 12;
/// A further column must be held alone in this share of the sums, and the first in this.
const LEAST_GAIN: f64 = 0.01;
const LEAST_OF_THE_FIRST: f64 = 0.05;

/// What a search found. Columns are given by position.
///
/// ```
/// use discovery::{Context, Discovery};
/// # use discovery::{Column, Dataset};
/// # let wave = |step: f64| (0..300).map(move |row| (f64::from(row * row) * step).sin());
/// # let features = [1.1, 1.3, 1.7, 1.7].map(|step| Column::numbers("", wave(step)));
/// # let y = wave(1.1).zip(wave(1.7)).zip(wave(2.9)).map(|((a, b), noise)| a * a + b + noise);
/// # let data = Dataset::new(features.into(), Column::numbers("y", y))?;
///
/// // In `data`, column 0 matters, 1 does not, and 2 and 3 are copies of one that does.
/// let findings = Discovery::new().find(&data, &Context::new(1))?;
/// assert_eq!(findings.selected, [0]);
/// assert!(findings.q_values[0] < findings.q_values[1]);
/// # Ok::<(), discovery::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Findings {
    /// The columns whose q-value is at most the rate, the surest first.
    pub selected: Vec<usize>,
    /// For each column, the lowest rate at which it is selected.
    pub q_values: Vec<f64>,
    /// For each column, the probability that it has an effect of its own.
    pub probabilities: Vec<f64>,
    /// All columns, the likeliest first.
    pub order: Vec<usize>,
    /// Sets of columns that the data cannot tell apart. None of their columns is selected.
    pub one_of: Vec<OneOf>,
    /// Whether there were about as many effects as a sum can hold. The rate is then less sure.
    pub is_crowded: bool,
    /// The columns on which the sampler's chains still disagreed in the end. Their probabilities are rough.
    pub unsettled: Vec<usize>,
    /// Columns that are not selected, though most sums hold them: they vary between too few independent groups or
    /// stretches of time to tell.
    pub undecided: Vec<usize>,
}

/// The finding that at least one of some correlated columns has an effect.
///
/// ```
/// use discovery::{Context, Discovery};
/// # use discovery::{Column, Dataset};
/// # let wave = |step: f64| (0..300).map(move |row| (f64::from(row * row) * step).sin());
/// # let features = [1.1, 1.3, 1.7, 1.7].map(|step| Column::numbers("", wave(step)));
/// # let y = wave(1.1).zip(wave(1.7)).zip(wave(2.9)).map(|((a, b), noise)| a * a + b + noise);
/// # let data = Dataset::new(features.into(), Column::numbers("y", y))?;
///
/// // In `data`, column 0 matters, 1 does not, and 2 and 3 are copies of one that does.
/// let findings = Discovery::new().find(&data, &Context::new(1))?;
/// assert_eq!(findings.one_of[0].columns, [2, 3]);
/// # Ok::<(), discovery::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct OneOf {
    /// Ascending.
    pub columns: Vec<usize>,
    /// The lowest rate, among such findings, at which this one is made.
    pub q_value: f64,
}

/// The mean doubt of all findings that are as sure, which is their expected share of false ones.
fn q_values(doubts: &[f64]) -> Vec<f64> {
    let ascending = nfsrd_core::statistics::sorted(doubts.iter().copied());
    let sums = Vec::from_iter(ascending.iter().scan(0.0, |sum, doubt| {
        *sum += doubt;
        Some(*sum)
    }));
    let q_value = |&doubt: &f64| {
        let count = ascending.partition_point(|&other| other <= doubt);
        if doubt > GUESS { doubt } else { (sums[count - 1] / count as f64).max(doubt / MOST_DOUBT) }
    };
    doubts.iter().map(q_value).collect()
}

pub(crate) struct Tally<'a> {
    space: &'a Space<'a>,
    doubt: Doubt<'a>,
    /// For each group of columns, the numbers of the sums that hold it.
    sums: Vec<Vec<usize>>,
}

impl<'a> Tally<'a> {
    pub fn new(space: &'a Space<'a>, doubt: Doubt<'a>) -> Self {
        let mut sums = vec![Vec::new(); space.groups.len()];
        for (number, effects) in doubt.posterior.draws.iter().enumerate() {
            for &effect in effects {
                doubt.posterior.pool.effects[effect]
                    .groups
                    .iter()
                    .for_each(|&group| sums[group].push(number));
            }
        }
        sums.iter_mut().for_each(Vec::dedup);
        Self { space, doubt, sums }
    }

    fn share(&self, sums: usize) -> f64 {
        sums as f64 / self.doubt.posterior.draws.len() as f64
    }

    /// The probability that a finding is false, given how many sums bear it out. No number of them shows that it is 0.
    fn doubt_of(&self, groups: &[usize], sums: usize) -> f64 {
        let least = 1.0 / (self.doubt.posterior.draws.len() + 1) as f64;
        if sums == 0 { 1.0 } else { (1.0 - self.share(sums)).max(least).max(self.doubt.of(groups)) }
    }

    /// `evidence` orders the columns that are equally probable.
    pub fn findings(&self, rate: f64, evidence: &[f32], is_crowded: bool) -> Findings {
        let groups = self.space.groups;
        let doubt = |group: usize| {
            let sharers = if groups[group].are_copies { groups[group].columns.len() } else { 1 };
            1.0 - (1.0 - self.doubt_of(&[group], self.sums[group].len())) / sharers as f64
        };
        let doubts: Vec<f64> = (0..groups.len()).into_par_iter().map(doubt).collect();
        let of_groups = q_values(&doubts);
        let of_columns = |values: &[f64]| {
            Vec::from_iter(
                self.space.singles[..self.space.factors.len()]
                    .iter()
                    .map(|own| values[own.groups[0]]),
            )
        };
        let (q_values, doubts_of_columns) = (of_columns(&of_groups), of_columns(&doubts));
        let mut order = Vec::from_iter(0..q_values.len());
        order.sort_by(|&a, &b| {
            doubts_of_columns[a]
                .total_cmp(&doubts_of_columns[b])
                .then(evidence[b].total_cmp(&evidence[a]))
        });
        let columns = |own: Vec<usize>| {
            own.into_iter().flat_map(|group| groups[group].columns.clone()).collect()
        };
        let is_undecided = |&group: &usize| {
            of_groups[group] > rate
                && !groups[group].are_copies
                && self.share(self.sums[group].len()) > 1.0 - GUESS
                && self.doubt.has_few_clusters(group)
        };
        Findings {
            unsettled: columns(self.doubt.posterior.unsettled()),
            undecided: columns((0..groups.len()).filter(is_undecided).collect()),
            selected: order.iter().copied().filter(|&column| q_values[column] <= rate).collect(),
            probabilities: doubts_of_columns.iter().map(|doubt| 1.0 - doubt).collect(),
            one_of: self.sets(of_groups.iter().map(|&q_value| q_value > rate).collect(), rate),
            q_values,
            order,
            is_crowded,
        }
    }

    fn sets(&self, mut is_free: Vec<bool>, rate: f64) -> Vec<OneOf> {
        let shares = Vec::from_iter(self.sums.iter().map(|sums| self.share(sums.len())));
        let mut likeliest = Ranking::new(shares.clone()).order();
        likeliest.retain(|&group| shares[group] >= LEAST_GAIN);
        let (mut sets, mut doubts) = (Vec::new(), Vec::new());
        for &first in likeliest.iter().filter(|&&group| shares[group] >= LEAST_OF_THE_FIRST) {
            let is_rival =
                |&group: &usize| is_free[group] && self.space.likeness(first, group) >= ALIKE;
            if !is_free[first] {
                continue;
            }
            let (set, sums) =
                self.covering(first, &Vec::from_iter(likeliest.iter().copied().filter(is_rival)));
            let doubt = self.doubt_of(&set, sums);
            if (set.len() > 1 || self.space.groups[first].are_copies) && doubt <= GUESS {
                set.iter().for_each(|&group| is_free[group] = false);
                sets.push(set);
                doubts.push(doubt);
            }
        }
        let finding = |(set, q_value): (Vec<usize>, f64)| {
            let mut columns = Vec::from_iter(
                set.iter().flat_map(|&group| &self.space.groups[group].columns).copied(),
            );
            columns.sort_unstable();
            OneOf { columns, q_value }
        };
        let mut found = Vec::from_iter(
            sets.into_iter().zip(q_values(&doubts)).filter(|set| set.1 <= rate).map(finding),
        );
        found.sort_by(|a, b| a.q_value.total_cmp(&b.q_value));
        found
    }

    /// Adds the rival that is held most often without the set, while there is one. Also says how many
    /// sums hold some column of the set.
    fn covering(&self, first: usize, rivals: &[usize]) -> (Vec<usize>, usize) {
        let (mut set, mut is_covered) = (Vec::new(), vec![false; self.doubt.posterior.draws.len()]);
        let mut next = Some(first);
        while let Some(group) = next.filter(|_| set.len() < LARGEST_SET) {
            set.push(group);
            self.sums[group].iter().for_each(|&sum| is_covered[sum] = true);
            let gain =
                |group: usize| self.sums[group].iter().filter(|&&sum| !is_covered[sum]).count();
            // A rival that is also held beside the set is not taking turns with it.
            let takes_turns = |&group: &usize| {
                self.share(gain(group)) >= LEAST_GAIN && 2 * gain(group) > self.sums[group].len()
            };
            next =
                rivals.iter().rev().copied().filter(takes_turns).max_by_key(|&group| gain(group));
        }
        (set, is_covered.iter().filter(|&&is_covered| is_covered).count())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_q_value_is_the_mean_doubt_so_far_unless_that_would_guess() {
        let found = q_values(&[0.1, 0.0, 0.5, 0.1, 0.04, 0.39]);
        let expected = [0.06, 0.0, 0.5, 0.06, 0.02, 0.126];
        assert!(
            found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-12)
        );
        assert_eq!(q_values(&[0.0, 0.0, 0.0, 0.0, 0.35])[4], 0.35 / MOST_DOUBT);
    }
}
