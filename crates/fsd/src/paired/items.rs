//! What is kept or dropped as one: a column, or columns that go together.
//!
//! The search orders and counts items. Only the learners and the outcome see their columns.

use std::collections::HashSet;

use nfsrd_core::internal::{Noise, all_groups, frequent_labels, originals};
use nfsrd_core::{Column, Result, ensure};

use super::constants::HALVED_ABOVE;
use crate::ForwardSelection;
use crate::selection::without_repeats;

pub(super) struct Items {
    members: Vec<Vec<usize>>,
    /// Each column's item.
    owners: Vec<usize>,
    /// For each column, the first that it is an exact copy of. A category none of whose values occurs
    /// twice has none, since it can say nothing about another row.
    originals: Vec<Option<usize>>,
    /// Above zero, and all equal unless costs were given.
    costs: Vec<f64>,
    /// The items that are always selected.
    pub kept: Vec<usize>,
}

impl Items {
    pub fn new(rules: &ForwardSelection<'_>, features: &[Column]) -> Result<Self> {
        let members = all_groups(&rules.together, features.len())?;
        let mut owners = vec![0; features.len()];
        for (item, columns) in members.iter().enumerate() {
            columns.iter().for_each(|&column| owners[column] = item);
        }
        let kept = without_repeats(rules.keep.iter().map(|&column| owners[column]));
        let is_usable =
            |own: &Column| own.levels().is_none() || !frequent_labels(own, 1).is_empty();
        let originals = originals(features).into_iter().zip(features);
        let originals = originals.map(|(first, own)| is_usable(own).then_some(first)).collect();
        let cost = |columns: &Vec<usize>| match &rules.costs {
            Some(costs) => columns.iter().map(|&column| costs[column]).sum::<f64>().max(1e-100),
            None => 1.0,
        };
        let items =
            Self { costs: members.iter().map(cost).collect(), members, owners, originals, kept };
        let (count, most) = (items.columns(&items.kept).len(), rules.max_features);
        ensure!(
            count <= most,
            InvalidSetting,
            "with those that go together, {count} columns are to be kept but at most {most} selected; keep fewer or allow more"
        );
        Ok(items)
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn members(&self, item: usize) -> &[usize] {
        &self.members[item]
    }

    pub fn owner(&self, column: usize) -> usize {
        self.owners[column]
    }

    pub fn cost(&self, item: usize) -> f64 {
        self.costs[item]
    }

    pub fn columns(&self, items: &[usize]) -> Vec<usize> {
        items.iter().flat_map(|&item| &self.members[item]).copied().collect()
    }

    /// The columns in the table's order, so that a set gives one model however it was reached.
    pub fn ascending_columns(&self, items: &[usize]) -> Vec<usize> {
        let mut columns = self.columns(items);
        columns.sort_unstable();
        columns
    }

    /// The number of columns in none, one, two, ... of these items.
    pub fn counts(&self, order: &[usize]) -> Vec<usize> {
        let mut counts = vec![0];
        order
            .iter()
            .for_each(|&item| counts.push(counts[counts.len() - 1] + self.members[item].len()));
        counts
    }

    /// The items' scores, from those of all columns. `debiased` is the ranker's for the same.
    pub fn pooled(&self, items: &[usize], scores: &[f64], debiased: &[f64]) -> Vec<f64> {
        let of = |all: &[f64]| Vec::from_iter(self.columns(items).iter().map(|&at| all[at]));
        let (scores, counts) = (of(scores), self.counts(items));
        let noise = Noise::among(&scores, &of(debiased));
        counts.windows(2).map(|ends| noise.pooled(&scores[ends[0]..ends[1]])).collect()
    }

    /// The items to keep, then those of `order` that say something new. Of exact copies the cheapest
    /// stays: a forest with two tries that signal more often, which can pass for a gain.
    pub fn candidates(&self, order: &[usize]) -> Vec<usize> {
        let (mut cheapest, mut seen) = (order.to_vec(), HashSet::new());
        cheapest.sort_by(|&a, &b| self.costs[a].total_cmp(&self.costs[b]));
        let mut is_new = vec![false; self.len()];
        for &item in self.kept.iter().chain(&cheapest) {
            for original in self.members[item].iter().filter_map(|&column| self.originals[column]) {
                is_new[item] |= seen.insert(original);
            }
        }
        let new = order.iter().filter(|&&item| is_new[item] || seen.is_empty());
        without_repeats(self.kept.iter().chain(new).copied())
    }

    /// `order`, in which each item that would take the first ones beyond `most` columns is passed over.
    pub fn fitting_first(&self, order: Vec<usize>, mut most: usize) -> Vec<usize> {
        let fits = |item: &usize| {
            most.checked_sub(self.members[*item].len()).map(|left| most = left).is_some()
        };
        let (mut first, later): (Vec<_>, Vec<_>) = order.into_iter().partition(fits);
        first.extend(later);
        first
    }

    /// The numbers of items at which elimination refits, from all down to the fewest.
    pub fn sizes(&self) -> Vec<usize> {
        let fewest = self.kept.len().max(1);
        let next = |&size: &usize| {
            let smaller = if size > HALVED_ABOVE { size.div_ceil(2) } else { size * 3 / 4 };
            (size > fewest).then_some(smaller.max(fewest))
        };
        std::iter::successors(Some(self.len()), next).collect()
    }
}
