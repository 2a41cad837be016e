//! Writes a forest out as a sum of trees.

use nfsrd_core::fitting::{self, ByteSet, Link};
use nfsrd_core::formula::{self, Formula};

use crate::Forest;
use crate::coding::Coding;
use crate::tree::{Node, Tree};

pub(crate) fn formula(forest: &Forest) -> Formula {
    let coding = |coding: &Coding| match coding.clone() {
        Coding::Edges(edges) => fitting::Coding::Edges(edges),
        Coding::Labels(labels) => fitting::Coding::of_labels(labels),
    };
    let weight = forest.scale / forest.trees.len() as f64;
    Formula {
        codings: forest.codings.iter().map(|shared| Some(coding(shared))).collect(),
        trees: forest.trees.iter().map(|tree| subtree(tree, 0, weight)).collect(),
        ..Formula::constant(Link::Identity, vec![forest.centre; forest.outputs()])
    }
}

fn subtree(tree: &Tree, node: usize, weight: f64) -> formula::Tree {
    let Node::Split { column, left, rule } = tree.nodes[node] else {
        let entries = tree.prediction(node).iter();
        return formula::Tree::Leaf(
            entries.map(|&(output, value)| (output, weight * value)).collect(),
        );
    };
    formula::Tree::Split {
        column: column as usize,
        bytes: ByteSet::of(|byte| tree.goes_left(rule, byte)),
        sides: Box::new([0, 1].map(|side| subtree(tree, left as usize + side, weight))),
    }
}
