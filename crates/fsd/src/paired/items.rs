//! What is kept or dropped as one: a column, or columns that go together.
//!
//! The search orders and counts items. Only the learners and the outcome see their columns.

use nfsrd_core::internal::{Noise, all_groups};
use nfsrd_core::{Result, ensure};

use crate::ForwardSelection;
use crate::selection::without_repeats;

#[derive(Default)]
pub(super) struct Items {
    members: Vec<Vec<usize>>,
    /// Each column's item.
    owners: Vec<usize>,
    /// The items that are always selected.
    pub kept: Vec<usize>,
}

impl Items {
    pub fn new(rules: &ForwardSelection<'_>, columns: usize) -> Result<Self> {
        let (members, mut owners) = (all_groups(&rules.together, columns)?, vec![0; columns]);
        for (item, columns) in members.iter().enumerate() {
            columns.iter().for_each(|&column| owners[column] = item);
        }
        let kept = without_repeats(rules.keep.iter().map(|&column| owners[column]));
        let items = Self { members, owners, kept };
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

    pub fn columns(&self, items: &[usize]) -> Vec<usize> {
        items.iter().flat_map(|&item| &self.members[item]).copied().collect()
    }

    /// The number of columns in none, one, two, ... of these items.
    pub fn counts(&self, order: &[usize]) -> Vec<usize> {
        let mut counts = vec![0];
        order
            .iter()
            .for_each(|&item| counts.push(counts[counts.len() - 1] + self.members[item].len()));
        counts
    }

    /// The items' scores, from those of their columns. `debiased` is the ranker's for the same.
    pub fn pooled(&self, items: &[usize], scores: &[f64], debiased: &[f64]) -> Vec<f64> {
        let (noise, counts) = (Noise::among(scores, debiased), self.counts(items));
        counts.windows(2).map(|ends| noise.pooled(&scores[ends[0]..ends[1]])).collect()
    }
}
