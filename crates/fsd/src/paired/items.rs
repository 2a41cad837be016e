//! What is kept or dropped as one: a column, or columns that go together.
//!
//! The search orders and counts items. Only the learners and the outcome see their columns.

use std::collections::HashSet;

use nfsrd_core::fitting::frequent_labels;
use nfsrd_core::schema::{Noise, all_groups, originals};
use nfsrd_core::{Column, Dataset, Result, ensure};

use crate::ForwardSelection;

/// Half of the items are dropped above this many, a quarter down to that many, and then one at a time.
const HALVED_ABOVE: usize = 100;
const SINGLY_FROM: usize = 8;

#[derive(Clone)]
pub(super) struct Items {
    members: Vec<Vec<usize>>,
    /// The items that are always selected.
    pub kept: Vec<usize>,
    /// The kept items, then the others that could change a model, then the rest.
    pub order: Vec<usize>,
    /// How many come before the rest.
    pub usable: usize,
    /// The rows' own time, which is among the rest until the size is settled.
    pub reserve: Option<usize>,
    /// What each item's importance is divided by.
    pub prices: Vec<f64>,
    most_columns: usize,
}

impl Items {
    pub fn new(rules: &ForwardSelection<'_>, keep: &[usize], data: &Dataset) -> Result<Self> {
        let features = data.features();
        let members = all_groups(&rules.together, features.len())?;
        let is_kept = |item: &usize| members[*item].iter().any(|column| keep.contains(column));
        let (kept, mut others): (Vec<_>, Vec<_>) = (0..members.len()).partition(is_kept);
        let (count, most_columns) =
            (kept.iter().map(|&item| members[item].len()).sum::<usize>(), rules.max_features);
        ensure!(
            count <= most_columns,
            InvalidSetting,
            "with those that go together, {count} columns are to be kept but at most {most_columns} selected; keep fewer or allow more"
        );
        // Of exact copies the first stays, so the cheapest come first.
        let cost = |item: usize| {
            rules
                .costs
                .as_ref()
                .map_or(0.0, |costs| members[item].iter().map(|&at| costs[at]).sum())
        };
        others.sort_by(|&a, &b| cost(a).total_cmp(&cost(b)));
        let time = super::calendar::feature(data).filter(|_| members.len() > 1);
        let reserve = others
            .iter()
            .copied()
            .find(|&item| Some(&members[item][..]) == time.as_ref().map(std::slice::from_ref));
        let (originals, mut seen) = (originals(features), HashSet::new());
        let (usable, rest): (Vec<_>, Vec<_>) = kept.iter().chain(&others).partition(|&item| {
            let new = members[*item]
                .iter()
                .filter(|&&column| varies(&features[column]) && seen.insert(originals[column]));
            Some(*item) != reserve && new.count() > 0 || is_kept(item)
        });
        let (order, prices) = ([&usable[..], &rest].concat(), vec![1.0; members.len()]);
        Ok(Self {
            usable: usable.len().max(1),
            members,
            kept,
            order,
            reserve,
            prices,
            most_columns,
        })
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn members(&self, item: usize) -> &[usize] {
        &self.members[item]
    }

    pub fn columns(&self, items: &[usize]) -> Vec<usize> {
        items.iter().flat_map(|&item| &self.members[item]).copied().collect()
    }

    /// The columns that a model of the first `size` items is fitted on. They ascend, so that a set gives one model
    /// however it was reached.
    pub fn fitted_columns(&self, order: &[usize], size: usize) -> Vec<usize> {
        let mut columns = self.columns(&order[..size.min(self.usable)]);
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

    /// The scores of some items, from those of all columns.
    pub fn pooled(&self, items: &[usize], scores: &[f64]) -> Vec<f64> {
        let scores = Vec::from_iter(self.columns(items).iter().map(|&column| scores[column]));
        if scores.len() == items.len() {
            return scores;
        }
        let noise = Noise::among(&scores);
        self.counts(items).windows(2).map(|ends| noise.pooled(&scores[ends[0]..ends[1]])).collect()
    }

    /// The most important for its price first. An item without a finite price is last.
    pub fn sort(&self, items: &mut [usize], importance: &[f64]) {
        let value = |item: usize| {
            if self.prices[item].is_finite() {
                importance[item] / self.prices[item]
            } else {
                f64::MIN
            }
        };
        items.sort_by(|&a, &b| value(b).total_cmp(&value(a)));
    }

    /// Passes over each item that would take the first ones beyond the limit on their columns.
    pub fn put_fitting_first(&self, order: &mut [usize]) {
        let mut room = self.most_columns;
        let fits = |item: &usize| {
            room.checked_sub(self.members[*item].len()).map(|left| room = left).is_some()
        };
        let (first, later): (Vec<_>, Vec<_>) = order.iter().copied().partition(fits);
        order.copy_from_slice(&[first, later].concat());
    }

    /// The numbers of items that are fitted, from all down to the fewest.
    pub fn sizes(&self) -> Vec<usize> {
        let fewest = self.kept.len().max(1);
        let priced =
            self.order[..self.usable].iter().filter(|&&item| self.prices[item].is_finite()).count();
        let smaller = |size: usize| match size {
            // What would stand in for the others shows only once they have gone.
            _ if size > priced => priced,
            _ if size > HALVED_ABOVE => size / 2,
            _ if size > SINGLY_FROM => (3 * size + 2) / 4,
            _ => size - 1,
        };
        std::iter::successors(Some(self.usable), |&size| {
            (size > fewest).then(|| smaller(size).max(fewest))
        })
        .collect()
    }
}

/// Neither a constant, nor a category none of whose values occurs twice, says anything about another row.
fn varies(column: &Column) -> bool {
    let values = column.all_values();
    let differs = |&value: &f64| value != values[0] && !(value.is_nan() && values[0].is_nan());
    values.iter().any(differs)
        && (column.levels().is_none() || !frequent_labels(column, 1).is_empty())
}
