//! Single trees on a target that changes from one tree to the next, for boosting.

use std::sync::Arc;

use nfsrd_core::internal::Rng;
use nfsrd_core::{Column, Context, Dataset, Result};

use crate::bag::{Member, Sampling};
use crate::binned::Binned;
use crate::coding::{BinnedColumn, Coding};
use crate::grower::{Grower, Pending, Plan};
use crate::kernel::Kernel;
use crate::ledger::{Ledger, MOST_ROWS, Page};
use crate::sweep::Sweep;
use crate::tree::{Node, Tree};
use crate::voting::sum_votes;

/// A table on which stages are grown.
pub struct StageTable {
    binned: Binned,
    columns: Vec<Arc<BinnedColumn>>,
}

/// The limits of a stage's shape.
#[derive(Debug, Clone, Copy)]
pub struct StageShape {
    /// How many columns each split tries.
    pub columns_per_split: usize,
    /// The fewest rows in a leaf.
    pub min_leaf: usize,
    /// The most splits between the root and a leaf.
    pub max_depth: usize,
}

/// Grows one stage after another.
pub struct StageGrower<'a> {
    grower: Grower<'a>,
    columns: &'a [Arc<BinnedColumn>],
    ledger: Option<Ledger>,
    /// Smaller nodes are not worth a page of the ledger.
    fewest_for_a_page: usize,
}

/// The splits of a tree, whose owner gives values to its nodes.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Stage(pub(crate) Tree);

/// Turns the columns that some stages split on into bytes.
#[derive(Debug, Clone)]
pub struct StageCoding {
    pub(crate) codings: Vec<Option<Arc<Coding>>>,
}

impl StageTable {
    /// Bins every feature of `data`.
    pub fn new(data: &Dataset, context: &Context<'_>) -> Result<Self> {
        let (binned, columns) = Binned::with_codings(data, context)?;
        Ok(Self { binned, columns })
    }

    /// A grower of stages of this shape.
    pub fn grower(&self, shape: StageShape) -> StageGrower<'_> {
        let StageShape { columns_per_split, min_leaf, max_depth } = shape;
        let (sampling, kernel) = (Sampling::Everything, Kernel::fastest());
        let plan = Plan {
            trees: 1,
            columns_per_split,
            best_first: false,
            min_leaf,
            max_depth,
            sampling,
            kernel,
        };
        // The cycles that a page costs for each slot and byte, and that it saves for each row.
        let places = &self.binned.places;
        let bytes: usize = places
            .iter()
            .map(|own| if own.twin { 512 } else { usize::from(own.last_byte) + 9 })
            .sum();
        let saved = (20 + 5 * columns_per_split / 2).saturating_sub(places.len());
        let fewest_for_a_page = (4 * bytes).checked_div(saved).unwrap_or(usize::MAX).max(64);
        let pays = !self.binned.has_labels
            && self.binned.row_count() / 4 >= fewest_for_a_page
            && places.len() <= 3 * columns_per_split;
        StageGrower {
            grower: Grower::new(&self.binned, plan).without_values(),
            columns: &self.columns,
            ledger: pays.then(|| Ledger::new(&self.binned)),
            fewest_for_a_page,
        }
    }

    /// What is needed to send other rows down `stages`.
    pub fn coding<'s>(&self, stages: impl IntoIterator<Item = &'s Stage>) -> StageCoding {
        let mut codings = vec![None; self.columns.len()];
        for column in stages.into_iter().flat_map(|stage| stage.0.split_columns()) {
            codings[column].get_or_insert_with(|| self.columns[column].coding.clone());
        }
        StageCoding { codings }
    }
}

impl StageGrower<'_> {
    /// The least-squares tree of some rows, each given as its number, its weight and its target.
    /// Weights are positive, and there is at least one row.
    pub fn grow(
        &mut self,
        rows: impl IntoIterator<Item = (u32, f32, f64)>,
        rng: &mut Rng,
        context: &Context<'_>,
    ) -> Result<Stage> {
        let members = &mut self.grower.bag.splitting;
        members.clear();
        members.extend(rows.into_iter().map(|(row, weight, target)| Member {
            row,
            weight,
            target,
        }));
        let ledger = self.ledger.as_mut().filter(|_| members.len() <= MOST_ROWS);
        let (page, root) = (ledger.map(|ledger| ledger.open(members)), self.grower.plant());
        let mut pending = vec![(root, page)];
        while let Some((node, page)) = pending.pop() {
            self.visit(node, page, &mut pending, rng, context)?;
        }
        let Tree { nodes, sets, .. } = &self.grower.tree;
        Ok(Stage(Tree { nodes: nodes.clone(), sets: sets.clone(), entries: Vec::new() }))
    }

    /// Splits a node that has a page, or else finishes all below it.
    fn visit(
        &mut self,
        node: Pending,
        page: Option<Page>,
        pending: &mut Vec<(Pending, Option<Page>)>,
        rng: &mut Rng,
        context: &Context<'_>,
    ) -> Result<()> {
        let Self { grower, ledger, fewest_for_a_page, .. } = self;
        if !grower.has_room_to_split(&node) {
            return Ok(());
        }
        let Some((ledger, mut page)) = ledger.as_mut().zip(page) else {
            return grower.grow_from(node, false, rng, context);
        };
        let Some(choice) =
            ledger.choose(&page, grower.plan.columns_per_split, grower.plan.min_leaf, rng)
        else {
            return grower.grow_from(node, false, rng, context);
        };
        let [left, right] = grower.split(node, choice);
        let is_left_smaller = left.rows.len() < right.rows.len();
        let (smaller, larger) = if is_left_smaller { (&left, &right) } else { (&right, &left) };
        let mut pages = [None, None];
        if grower.has_room_to_split(larger) && larger.rows.len() >= *fewest_for_a_page {
            let part = ledger.page(&grower.bag.splitting[smaller.rows.clone()]);
            ledger.subtract(&mut page, &part);
            pages =
                if is_left_smaller { [Some(part), Some(page)] } else { [Some(page), Some(part)] };
        } else {
            ledger.put_away(page);
        }
        pending.extend([left, right].into_iter().zip(pages).rev());
        Ok(())
    }

    /// The leaf of the last stage that each of the table's rows is in.
    pub fn leaves(&mut self, leaves: &mut [u32]) {
        let Grower { data, tree, walker, .. } = &mut self.grower;
        let sweep = Sweep::new(tree, leaves.len());
        sweep.run(|column| &self.columns[column].bytes, leaves);
        if !sweep.is_whole {
            walker.lay_out(tree, |column| data.slots(column)).finish(data.table(), leaves);
        }
    }
}

impl Stage {
    /// The number of nodes, leaves included.
    pub fn node_count(&self) -> usize {
        self.0.nodes.len()
    }

    /// Unless `node` is a leaf, its column and its two children, which come after it.
    pub fn split(&self, node: usize) -> Option<(usize, [usize; 2])> {
        let Node::Split { column, left, .. } = self.0.nodes[node] else { return None };
        Some((column as usize, [left as usize, left as usize + 1]))
    }
}

impl StageCoding {
    /// Each row's `outputs` sums. `vote` adds to some rows' sums for a stage's position and their
    /// leaves there.
    pub fn sum_votes<'s>(
        &self,
        features: &[Column],
        stages: impl IntoIterator<Item = &'s Stage>,
        outputs: usize,
        vote: impl Fn(usize, &[u32], &mut [f64]) + Sync,
    ) -> Result<Vec<f64>> {
        let trees = Vec::from_iter(stages.into_iter().map(|stage| &stage.0));
        sum_votes(
            &trees,
            &Vec::from_iter(self.codings.iter().map(Option::as_ref)),
            features,
            outputs,
            vote,
        )
    }
}
