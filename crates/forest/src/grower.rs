//! Grows one tree after another, reusing its memory.

use std::ops::Range;

use nfsrd_core::sampling::Rng;
use nfsrd_core::{Context, Result};

use crate::bag::{Bag, NodeRows, Sampling, summarise};
use crate::binned::Binned;
use crate::chooser::{Choice, Chooser, Division};
use crate::coding::GAP;
use crate::divider::Divider;
use crate::draw::ColumnDraw;
use crate::kernel::Kernel;
use crate::tree::{ByteSet, Entry, Node, Rule, Tree};
use crate::walker::Walker;

/// Nodes with at least this many rows ask whether to stop.
const ROWS_WORTH_A_CHECK: usize = 4096;

/// Settings resolved for one table.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Plan {
    pub trees: usize,
    pub columns_per_split: usize,
    pub best_first: bool,
    pub min_leaf: usize,
    pub max_depth: usize,
    pub sampling: Sampling,
    pub kernel: Kernel,
}

/// A split of the last tree.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SplitRecord {
    pub column: usize,
    pub depth: usize,
    /// The fall in variance, weighted by the node's share of the tree.
    pub decrease: f64,
}

/// A node that waits to be split.
struct Pending {
    node: usize,
    /// Where its rows stand in the bag.
    rows: Range<usize>,
    depth: usize,
    /// The chooser's mark at its parent, and what that split says of its column's bytes here.
    mark: usize,
    bounds: (usize, [u8; 2]),
}

pub(crate) struct Grower<'a> {
    pub data: &'a Binned,
    pub bag: Bag,
    pub tree: Tree,
    pub splits: Vec<SplitRecord>,
    pub walker: Walker,
    pub plan: Plan,
    chooser: Chooser<'a>,
    summary: Vec<Entry>,
    divider: Divider,
}

impl<'a> Grower<'a> {
    pub fn new(data: &'a Binned, plan: Plan) -> Self {
        let (bag, tree, splits, walker, summary, divider) = Default::default();
        let draw = ColumnDraw::new(data.places.len(), plan.columns_per_split, plan.best_first);
        let chooser = Chooser::new(data, plan.kernel, draw, plan.min_leaf);
        Self { data, plan, bag, tree, splits, walker, chooser, summary, divider }
    }

    /// Grows `self.tree`. Returns false if the tree drew no row with weight, and so is void.
    pub fn grow(&mut self, context: &Context<'_>) -> Result<bool> {
        context.check()?;
        let mut rng = Rng::new(context.seed());
        self.bag.draw(&self.data.response, self.plan.sampling, &mut rng);
        if self.bag.splitting.is_empty() {
            return Ok(false);
        }
        let root = self.plant();
        self.grow_from(root, self.data.response.classes.is_some(), &mut rng, context)?;
        if !self.bag.filling.is_empty() {
            self.refill_leaves();
        }
        Ok(true)
    }

    /// Begins a tree on the rows in the bag, and gives its root.
    fn plant(&mut self) -> Pending {
        self.chooser.begin_tree();
        self.splits.clear();
        self.tree.sets.clear();
        self.tree.entries.clear();
        self.tree.nodes.clear();
        self.tree.nodes.push(Node::Leaf { start: 0, end: 0 });
        Pending {
            node: 0,
            rows: 0..self.bag.splitting.len(),
            depth: 0,
            mark: 0,
            bounds: (0, [0, GAP]),
        }
    }

    fn has_room_to_split(&self, node: &Pending) -> bool {
        node.rows.len() / 2 >= self.plan.min_leaf && node.depth < self.plan.max_depth
    }

    /// Grows all below `top`. The targets in the bag may be `classes`.
    fn grow_from(
        &mut self,
        top: Pending,
        classes: bool,
        rng: &mut Rng,
        context: &Context<'_>,
    ) -> Result<()> {
        let (mut pending, mut top_weight) = (vec![top], 0.0);
        while let Some(node) = pending.pop() {
            if node.rows.len() >= ROWS_WORTH_A_CHECK {
                context.check()?;
            }
            let members = &self.bag.splitting[node.rows.clone()];
            self.summary.clear();
            let (weight, reach) = summarise(members, classes, &mut self.summary);
            top_weight = weight.max(top_weight);
            let varies = reach.map_or(self.summary.len() > 1, |reach| reach > 0.0);
            let choice = (varies && self.has_room_to_split(&node)).then(|| {
                self.chooser.enter(node.mark, node.bounds);
                self.chooser
                    .choose(NodeRows { members, summary: &self.summary, weight, reach }, rng)
            });
            let Some(choice) = choice.flatten() else {
                self.tree.nodes[node.node] = self.tree.add_leaf(&self.summary);
                continue;
            };
            // With two classes the kernel scores one indicator, and the other gains as much.
            let indicators = if classes && self.summary.len() == 2 { 2.0 } else { 1.0 };
            let decrease = indicators * choice.gain * weight / top_weight;
            self.splits.push(SplitRecord { column: choice.column, depth: node.depth, decrease });
            let [left, right] = self.branch(node, choice);
            pending.extend([right, left]);
        }
        Ok(())
    }

    fn branch(
        &mut self,
        Pending { node, rows, depth, .. }: Pending,
        choice: Choice,
    ) -> [Pending; 2] {
        let (rule, middle, sides) = self.divide(rows.clone(), choice);
        let (left, mark) = (self.tree.nodes.len(), self.chooser.mark());
        self.tree.nodes.extend([Node::Leaf { start: 0, end: 0 }; 2]);
        self.tree.nodes[node] =
            Node::Split { column: choice.column as u32, left: left as u32, rule };
        let child = |side: usize, rows| Pending {
            node: left + side,
            rows,
            depth: depth + 1,
            mark,
            bounds: (choice.column, sides[side]),
        };
        [child(0, rows.start..middle), child(1, middle..rows.end)]
    }

    /// Moves the rows that go left to the front. Gives the rule, where the rest
    /// begin, and the bounds of each side's bytes.
    fn divide(&mut self, range: Range<usize>, choice: Choice) -> (Rule, usize, [[u8; 2]; 2]) {
        let data = self.data;
        let members = &mut self.bag.splitting[range.clone()];
        let bytes = self.divider.read(members, data.column(choice.column));
        let (shift, bin) = match choice.division {
            // The rarer level goes left, so that unseen ones follow the other.
            Division::Threshold { .. } if data.places[choice.column].is_flag => {
                let mut set = ByteSet::default();
                set.insert(2);
                self.tree.sets.push(set);
                let middle = range.start + self.divider.divide(members, |byte| byte == 2);
                return (Rule::Among(self.tree.sets.len() as u32 - 1), middle, [[2, 2], [1, 1]]);
            }
            Division::Threshold { shift, bin } => (shift, bin),
            Division::Labels(set) => {
                self.tree.sets.push(set);
                let middle = range.start + self.divider.divide(members, |byte| set.contains(byte));
                return (Rule::Among(self.tree.sets.len() as u32 - 1), middle, [[0, GAP]; 2]);
            }
        };
        // Bytes on the left wrap around to large distances, so the least is the first on the right, and
        // the largest the last on the left.
        let (mut nearest, mut farthest, mut highest) = (u8::MAX, 0, 0);
        for &byte in bytes {
            let distance = byte.wrapping_add(shift).wrapping_sub(bin).wrapping_sub(1);
            (nearest, farthest, highest) =
                (nearest.min(distance), farthest.max(distance), byte.max(highest));
        }
        let goes_left = |byte: u8| byte.wrapping_add(shift) <= bin;
        let lefts = self.divider.divide(members, goes_left);
        let (first_right, bin) = (bin + nearest + 1, bin - (u8::MAX - farthest));
        let distance = first_right - bin - 1;
        let sides = [[0, bin.saturating_sub(shift)], [(first_right - shift).min(GAP - 1), GAP]];
        let rule = match bin + distance / 2 {
            _ if shift == 0 && bin + distance == GAP - 1 => Rule::AtMost { bin: GAP - 1, shift },
            _ if shift == 1 && bin == 0 => Rule::AtMost { bin, shift },
            bin if highest == GAP => Rule::AtMost { bin, shift },
            // No gap came here, so a later one follows the majority.
            bin => {
                let gaps_left = u8::from(2 * lefts > members.len());
                Rule::AtMost { bin: bin - shift + gaps_left, shift: gaps_left }
            }
        };
        (rule, range.start + lefts, sides)
    }

    /// Gives each leaf the value of the filling rows in it, or else in its nearest ancestor.
    fn refill_leaves(&mut self) {
        let classes = self.data.response.classes.is_some();
        self.tree.entries.clear();
        let mut pending = vec![(0, 0..self.bag.filling.len(), Node::Leaf { start: 0, end: 0 })];
        while let Some((node, range, mut value)) = pending.pop() {
            let members = &mut self.bag.filling[range.clone()];
            if !members.is_empty() {
                self.summary.clear();
                summarise(members, classes, &mut self.summary);
                value = self.tree.add_leaf(&self.summary);
            }
            let Node::Split { column, left, rule } = self.tree.nodes[node] else {
                self.tree.nodes[node] = value;
                continue;
            };
            self.divider.read(members, self.data.column(column as usize));
            let middle =
                range.start + self.divider.divide(members, |byte| self.tree.goes_left(rule, byte));
            pending.push((left as usize, range.start..middle, value));
            pending.push((left as usize + 1, middle..range.end, value));
        }
    }
}
