//! Sends all rows through the top of a tree, one split at a time.
//!
//! A split looks at every row, but at 16 or 32 of them at once. Where many rows come by, that is cheaper
//! than a step for each.

use nfsrd_core::vectors::vectorised;

use crate::tree::{Node, Rule, Tree};

/// A row's state is a byte, and each split makes two more states.
const MOST_SPLITS: usize = 127;
/// A split is swept if it has one in so many of the tree's nodes below it, and so about that share of rows.
const SMALLEST_PART: usize = 64;
/// With fewer rows for each split, starting its loop costs more than it saves.
const ROWS_PER_SPLIT: usize = 4;
/// The states of this many rows stay in the first cache.
const STRETCH: usize = 2_048;

/// Rows in the state `from` move to the first of two states if their shifted byte is at most `bin`.
struct Step {
    column: usize,
    from: u8,
    to: [u8; 2],
    bin: u8,
    shift: u8,
}

pub(crate) struct Sweep {
    steps: Vec<Step>,
    /// The node of each state.
    nodes: Vec<u32>,
    /// Whether every row ends in a leaf.
    pub is_whole: bool,
}

impl Sweep {
    /// For sweeps of about so many `rows`.
    pub fn new(tree: &Tree, rows: usize) -> Self {
        let mut sizes = vec![1; tree.nodes.len()];
        for (own, node) in tree.nodes.iter().enumerate().rev() {
            if let Node::Split { left, .. } = *node {
                sizes[own] += sizes[left as usize] + sizes[left as usize + 1];
            }
        }
        let mut sweep = Self { steps: Vec::new(), nodes: vec![0], is_whole: true };
        for from in 0..=u8::MAX {
            let Some(&node) = sweep.nodes.get(usize::from(from)) else { break };
            let Node::Split { column, left, rule } = tree.nodes[node as usize] else { continue };
            let count =
                if let Rule::Among(set) = rule { tree.sets[set as usize].count() } else { 1 };
            let has_room = sweep.nodes.len() / 2 < MOST_SPLITS.min(rows / ROWS_PER_SPLIT);
            if !has_room || count == 0 || sizes[node as usize] < count * (sizes[0] / SMALLEST_PART)
            {
                sweep.is_whole = false;
                continue;
            }
            let (column, state) = (column as usize, sweep.nodes.len() as u8);
            match rule {
                Rule::AtMost { bin, shift } => {
                    sweep.steps.push(Step { column, from, to: [state, state + 1], bin, shift })
                }
                // One label after another leaves, and the last step sends the rest right.
                Rule::Among(set) => sweep.steps.extend(
                    tree.sets[set as usize].bytes().zip(1..).map(|(byte, number)| {
                        let to = [state, if number == count { state + 1 } else { from }];
                        Step { column, from, to, bin: 0, shift: byte.wrapping_neg() }
                    }),
                ),
            }
            sweep.nodes.extend([left, left + 1]);
        }
        sweep
    }

    /// Gives each row the node where the sweep leaves it. `bytes_of` gives a column's bytes of these rows.
    pub fn run<'a>(&self, bytes_of: impl Fn(usize) -> &'a [u8], nodes: &mut [u32]) {
        for (nodes, first) in nodes.chunks_mut(STRETCH).zip((0..).step_by(STRETCH)) {
            let states = &mut [0; STRETCH][..nodes.len()];
            vectorised(
                #[inline(always)]
                || {
                    for &Step { column, from, to: [left, right], bin, shift } in &self.steps {
                        for (state, byte) in states.iter_mut().zip(&bytes_of(column)[first..]) {
                            let next = if byte.wrapping_add(shift) > bin { right } else { left };
                            *state = if *state == from { next } else { *state };
                        }
                    }
                },
            );
            for (node, &state) in nodes.iter_mut().zip(&*states) {
                *node = self.nodes[usize::from(state)];
            }
        }
    }
}
