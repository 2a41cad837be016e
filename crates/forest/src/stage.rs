//! Single trees on a target that changes from one tree to the next, for boosting.

use std::sync::Arc;

use nfsrd_core::internal::{Rng, check_features};
use nfsrd_core::{Column, Context, Dataset, Result};

use crate::bag::{Member, Sampling};
use crate::binned::Binned;
use crate::coding::{BinnedColumn, Coding};
use crate::grower::{Grower, Plan};
use crate::kernel::Kernel;
use crate::tree::{Node, Router, Tree};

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
pub struct StageGrower<'a>(Grower<'a>);

/// The splits of a tree, whose owner gives values to its nodes.
#[derive(Debug, Clone)]
pub struct Stage(Tree);

/// Turns the columns that some stages split on into bytes.
#[derive(Debug, Clone)]
pub struct StageCoding {
    codings: Vec<Option<Coding>>,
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
        let plan = Plan { trees: 1, columns_per_split, min_leaf, max_depth, sampling, kernel };
        StageGrower(Grower::new(&self.binned, plan))
    }

    /// What is needed to send other rows down `stages`.
    pub fn coding<'s>(&self, stages: impl IntoIterator<Item = &'s Stage>) -> StageCoding {
        let mut codings = vec![None; self.columns.len()];
        for column in stages.into_iter().flat_map(|stage| stage.0.split_columns()) {
            codings[column].get_or_insert_with(|| self.columns[column].coding.clone());
        }
        StageCoding { codings }
    }

    /// Calls `arrive` with each leaf of `stage` and the table's rows in it.
    pub fn route(&self, stage: &Stage, arrive: impl FnMut(usize, &[u32])) {
        let rows = 0..self.binned.row_count() as u32;
        Router::default().route(&stage.0, rows, |column| self.binned.column(column), arrive);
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
        let members = &mut self.0.bag.splitting;
        members.clear();
        members.extend(rows.into_iter().map(|(row, weight, target)| Member {
            row,
            weight,
            target,
        }));
        self.0.grow_on_bag(false, rng, context)?;
        let Tree { nodes, sets, .. } = &self.0.tree;
        Ok(Stage(Tree { nodes: nodes.clone(), sets: sets.clone(), entries: Vec::new() }))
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
    /// Calls `arrive` with the position of each stage, each of its leaves, and the rows in it.
    pub fn route<'s>(
        &self,
        features: &[Column],
        stages: impl IntoIterator<Item = &'s Stage>,
        mut arrive: impl FnMut(usize, usize, &[u32]),
    ) -> Result<()> {
        let rows = check_features(features, self.codings.len())?;
        let encode = |(coding, column): (&Option<Coding>, &Column)| {
            let Some(coding) = coding else { return Ok(Vec::new()) };
            coding.check_kind(column)?;
            let mut bytes = vec![0; rows];
            coding.encoder(column).encode(column.values(), &mut bytes);
            Ok(bytes)
        };
        let columns = self.codings.iter().zip(features).map(encode).collect::<Result<Vec<_>>>()?;
        let read_column = |column: usize| {
            let bytes = &columns[column][..];
            move |row: u32| bytes[row as usize]
        };
        let mut router = Router::default();
        for (position, stage) in stages.into_iter().enumerate() {
            router.route(&stage.0, 0..rows as u32, read_column, |leaf, rows| {
                arrive(position, leaf, rows)
            });
        }
        Ok(())
    }
}
