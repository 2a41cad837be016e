//! Writes the moves of each tree out as its splits.

use nfsrd_core::Result;
use nfsrd_core::fitting::{ByteSet, Link};
use nfsrd_core::formula::{Formula, Tree};

use crate::BoostedTrees;
use crate::tree::Move;

pub(crate) fn formula(model: &BoostedTrees) -> Result<Formula> {
    let scores = model.start.len();
    Ok(Formula {
        codings: model.codings.iter().map(|coding| coding.as_deref().cloned()).collect(),
        trees: model
            .trees
            .iter()
            .map(|tree| subtree(&tree.moves, 0, &tree.steps, scores))
            .collect(),
        ..Formula::constant(Link::of(&*model.loss, scores)?, model.start.clone())
    })
}

/// What these `moves` do to the rows of one leaf.
fn subtree(moves: &[Move], leaf: u8, steps: &[f64], scores: usize) -> Tree {
    let Some(start) = moves.iter().position(|step| step.from == leaf) else {
        let steps = steps[usize::from(leaf) * scores..][..scores].iter().copied();
        return Tree::Leaf((0..).zip(steps).collect());
    };
    // In a model of format 1, several moves in a row may make one split.
    let Move { column, to, .. } = moves[start];
    let is_alike = |step: &&Move| (step.column, step.from, step.to) == (column, leaf, to);
    let (alike, later) =
        moves[start..].split_at(moves[start..].iter().take_while(is_alike).count());
    Tree::Split {
        column: column as usize,
        bytes: ByteSet::of(|byte| alike.iter().any(|step| step.takes(leaf, byte))),
        sides: Box::new([to, leaf].map(|side| subtree(later, side, steps, scores))),
    }
}
