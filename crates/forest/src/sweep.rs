//! Sends all rows through the top of a tree, one split at a time.
//!
//! A split looks at every row, but at 16 or 32 of them at once. Where many rows come by, that is cheaper
//! than a step for each.

use nfsrd_core::internal::vectorised;

use crate::tree::{Node, Rule, Tree};

/// A row's state is a byte, and each split makes two more states.
const MOST_SPLITS: usize = 127;
/// A split is swept if it has one in so many of the tree's nodes below it, and so about that share of rows.
const SMALLEST_PART: usize = 64;
/// With fewer rows for each split, starting its loop costs more than it saves.
const ROWS_PER_SPLIT: usize = 4;
/// The states of this many rows stay in the first cache.
const STRETCH: usize = 2_048;

/// Rows in the state `from` move to `left`, or to the state after it.
struct Step {
    column: usize,
    from: u8,
    left: u8,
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
            let has_room = sweep.steps.len() < MOST_SPLITS.min(rows / ROWS_PER_SPLIT);
            match tree.nodes[node as usize] {
                Node::Leaf { .. } => {}
                Node::Split { column, left, rule: Rule::AtMost { bin, shift } }
                    if has_room && sizes[node as usize] >= sizes[0] / SMALLEST_PART =>
                {
                    let (column, state) = (column as usize, sweep.nodes.len() as u8);
                    sweep.steps.push(Step { column, from, left: state, bin, shift });
                    sweep.nodes.extend([left, left + 1]);
                }
                Node::Split { .. } => sweep.is_whole = false,
            }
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
                    for &Step { column, from, left, bin, shift } in &self.steps {
                        for (state, byte) in states.iter_mut().zip(&bytes_of(column)[first..]) {
                            let next = left.wrapping_add(u8::from(byte.wrapping_add(shift) > bin));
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
