//! Reads the trees of format 1, which are lists of nodes, as moves.

use serde::Deserialize;

use crate::coding::Coding;
use crate::tree::{Move, Tree};

/// A leaf's number is a byte, and one is kept for the rows that go elsewhere.
const MOST_LEAVES: usize = 255;

#[derive(Deserialize)]
pub(crate) enum OldCoding {
    Edges(Vec<f64>),
    /// A label's byte is one more than its position.
    Labels(Vec<String>),
}

impl From<OldCoding> for Coding {
    fn from(old: OldCoding) -> Self {
        match old {
            OldCoding::Edges(edges) => Self::Edges(edges),
            OldCoding::Labels(labels) => Self::of_labels(labels),
        }
    }
}

/// Which bytes go left.
#[derive(Deserialize, Clone, Copy)]
enum Rule {
    AtMost { bin: u8, shift: u8 },
    Among(u32),
}

#[derive(Deserialize, Clone, Copy)]
enum Node {
    Leaf {
        _start: u32,
        _end: u32,
    },
    /// The right child follows the left one, and both come after their parent.
    Split {
        column: u32,
        left: u32,
        rule: Rule,
    },
}

#[derive(Deserialize)]
pub(crate) struct Round {
    nodes: Vec<Node>,
    sets: Vec<[u64; 4]>,
    _entries: Vec<(u32, f64)>,
    /// Node by node.
    steps: Vec<f64>,
}

impl Round {
    /// Trees that add up to this one: several, if it has too many leaves for one. `None` if it is damaged.
    pub fn trees(&self, outputs: usize) -> Option<Vec<Tree>> {
        let (mut leaves, mut parents) = (vec![1; self.nodes.len()], vec![0; self.nodes.len()]);
        for (at, node) in self.nodes.iter().enumerate().rev() {
            if let Node::Split { left, .. } = *node {
                let children = left as usize..left as usize + 2;
                leaves[at] = leaves
                    .get(children.clone())
                    .filter(|_| children.start > at)?
                    .iter()
                    .sum::<usize>()
                    .min(self.nodes.len());
                parents[children].iter_mut().for_each(|count| *count += 1);
            }
        }
        let is_a_tree = parents.split_first()?.1.iter().all(|&count| count == 1);
        if !is_a_tree || self.steps.len() != self.nodes.len() * outputs {
            return None;
        }
        // Each node comes with the moves that put all rows aside that do not reach it.
        let (mut trees, mut pending) = (Vec::new(), vec![(0, Vec::new())]);
        while let Some((node, way)) = pending.pop() {
            match self.nodes[node] {
                Node::Split { column, left, rule } if leaves[node] > MOST_LEAVES => {
                    for (child, is_left) in [(left, true), (left + 1, false)] {
                        pending.push((
                            child as usize,
                            [way.clone(), self.moves(column, rule, !is_left, [0, 1])?].concat(),
                        ));
                    }
                }
                _ => trees.push(self.subtree(node, way, outputs)?),
            }
        }
        Some(trees)
    }

    fn subtree(&self, top: usize, mut moves: Vec<Move>, outputs: usize) -> Option<Tree> {
        let (mut count, mut pending) = (1 + usize::from(!moves.is_empty()), vec![(top, 0)]);
        let mut steps = vec![0.0; (MOST_LEAVES + 1) * outputs];
        while let Some((node, leaf)) = pending.pop() {
            let Node::Split { column, left, rule } = self.nodes[node] else {
                steps[leaf * outputs..][..outputs]
                    .copy_from_slice(&self.steps[node * outputs..][..outputs]);
                continue;
            };
            moves.extend(self.moves(column, rule, true, [leaf as u8, count as u8])?);
            pending.extend([(left as usize, count), (left as usize + 1, leaf)]);
            count += 1;
        }
        steps.truncate(count * outputs);
        steps.shrink_to_fit();
        Some(Tree { moves, steps })
    }

    /// Those that take the rows which go left, or else those which go right.
    fn moves(
        &self,
        column: u32,
        rule: Rule,
        is_left: bool,
        [from, to]: [u8; 2],
    ) -> Option<Vec<Move>> {
        let mut bytes = Vec::new();
        for byte in 0..=u8::MAX {
            let goes_left = match rule {
                Rule::AtMost { bin, shift } => byte.wrapping_add(shift) <= bin,
                Rule::Among(set) => {
                    self.sets.get(set as usize)?[usize::from(byte / 64)] >> (byte % 64) & 1 == 1
                }
            };
            bytes.extend((goes_left == is_left).then_some(byte));
        }
        let of_run = |run: &[u8]| Move {
            column,
            from,
            to,
            first: run[0],
            span: run[run.len() - 1] - run[0],
        };
        Some(bytes.chunk_by(|a, b| b - a == 1).map(of_run).collect())
    }
}
