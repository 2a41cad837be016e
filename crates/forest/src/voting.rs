//! Sends new rows down many trees.

use std::sync::Arc;

use nfsrd_core::fitting::check_features;
use nfsrd_core::parallel::{map, map_small};
use nfsrd_core::{Column, Result};

use crate::binned::{Place, assign_slots, by_column};
use crate::coding::{BinnedColumn, Coding};
use crate::sweep::Sweep;
use crate::tree::Tree;
use crate::walker::{Table, Walker};

/// Rows pass every tree in blocks, which stay in the second cache. With a power of two, all columns
/// would compete for the same lines.
const BLOCK: usize = 31 * 64;
/// Typical, to share out the work.
const NODES_OF_A_TREE: usize = 1_000;

/// Each row's `outputs` sums. `vote` adds to some rows' sums for a tree's number and their leaves there.
pub(crate) fn sum_votes(
    trees: &[&Tree],
    codings: &[Option<&Arc<Coding>>],
    features: &[Column],
    outputs: usize,
    vote: impl Fn(usize, &[u32], &mut [f64]) + Sync,
) -> Result<Vec<f64>> {
    let rows = check_features(features, codings.len())?;
    for (coding, column) in codings.iter().zip(features) {
        coding.map_or(Ok(()), |coding| coding.check_kind(column))?;
    }
    let (mut positions, mut used) = (vec![usize::MAX; features.len()], Vec::new());
    for column in trees.iter().flat_map(|tree| tree.split_columns()) {
        if let Some(coding) = codings[column].filter(|_| positions[column] == usize::MAX) {
            positions[column] = used.len();
            used.push((coding, &features[column]));
        }
    }
    let columns = map_small(&used, rows, |&(coding, column)| BinnedColumn::under(coding, column));
    let (mut places, block) =
        (Vec::from_iter(columns.iter().map(|own| Place::of(own))), BLOCK.min(rows).max(1));
    assign_slots(&mut places, block as u32);
    let lay_out = |tree: &&Tree| {
        let (sweep, mut walker) = (Sweep::new(tree, block), Walker::default());
        if !sweep.is_whole {
            walker.lay_out(tree, |column| places[positions[column]].slots(block as u32));
        }
        (sweep, walker)
    };
    let walkers = map_small(trees, NODES_OF_A_TREE, lay_out);

    let mut sums = vec![0.0; rows * outputs];
    map(sums.chunks_mut(block * outputs).enumerate(), |(number, sums)| {
        // The last block overlaps the one before, so that its columns are as long.
        let (first, mut leaves) =
            ((number * block).min(rows - block), vec![0; sums.len() / outputs]);
        let mut bytes = by_column(&columns, &mut places.clone(), first..first + block);
        // A tree without a split still reads a byte.
        bytes.resize(bytes.len().max(block), 0);
        let table = Table { bytes: &bytes[block - leaves.len()..], stride: 1 };
        let bytes_of = |column: usize| &table.bytes[places[positions[column]].slot as usize..];
        for (tree, (sweep, walker)) in walkers.iter().enumerate() {
            sweep.run(bytes_of, &mut leaves);
            if !sweep.is_whole {
                walker.finish(table, &mut leaves);
            }
            vote(tree, &leaves, sums);
        }
    });
    Ok(sums)
}
