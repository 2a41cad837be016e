//! Grows one tree after another, reusing its memory.

use std::ops::Range;

use nfsrd_core::internal::Rng;
use nfsrd_core::{Context, Result};

use crate::bag::{Bag, Member, Sampling, summarise};
use crate::binned::Binned;
use crate::coding::GAP;
use crate::kernel::{Candidate, Kernel, NodeRows, Scratch, Table};
use crate::label_split::LabelSplitter;
use crate::tree::{ByteSet, Entry, Node, Router, Rule, Tree};

/// Nodes with at least this many rows ask whether to stop.
const ROWS_WORTH_A_CHECK: usize = 4096;

/// Settings resolved for one table.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Plan {
    pub trees: usize,
    pub columns_per_split: usize,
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

#[derive(Clone, Copy)]
enum Division {
    Threshold { slot: u32, bin: u8 },
    Labels(ByteSet),
}

#[derive(Clone, Copy)]
struct Choice {
    column: usize,
    division: Division,
    gain: f32,
}

pub(crate) struct Grower<'a> {
    pub data: &'a Binned,
    pub bag: Bag,
    pub tree: Tree,
    pub splits: Vec<SplitRecord>,
    pub router: Router,
    plan: Plan,
    columns: Vec<u32>,
    candidates: Vec<Candidate>,
    candidate_columns: Vec<u32>,
    node: NodeRows,
    summary: Vec<Entry>,
    spill: Vec<Member>,
    labels: LabelSplitter,
    scratch: Box<Scratch>,
}

impl<'a> Grower<'a> {
    pub fn new(data: &'a Binned, plan: Plan) -> Self {
        Self {
            data,
            plan,
            bag: Bag::default(),
            tree: Tree::default(),
            splits: Vec::new(),
            router: Router::default(),
            columns: Vec::new(),
            candidates: Vec::new(),
            candidate_columns: Vec::new(),
            node: NodeRows { min_leaf: plan.min_leaf, ..NodeRows::default() },
            summary: Vec::new(),
            spill: Vec::new(),
            labels: LabelSplitter::default(),
            scratch: Box::default(),
        }
    }

    /// Grows `self.tree`. Returns false if the tree drew no row with weight, and so is void.
    pub fn grow(&mut self, context: &Context<'_>) -> Result<bool> {
        context.check()?;
        let mut rng = Rng::new(context.seed());
        self.bag.draw(&self.data.response, self.plan.sampling, &mut rng);
        self.grow_on_bag(self.data.response.classes.is_some(), &mut rng, context)
    }

    /// As [`grow`](Self::grow), on the rows already in the bag, whose targets may be `classes`.
    pub fn grow_on_bag(
        &mut self,
        classes: bool,
        rng: &mut Rng,
        context: &Context<'_>,
    ) -> Result<bool> {
        self.columns.clear();
        self.columns.extend(0..self.data.places.len() as u32);
        self.splits.clear();
        self.tree.sets.clear();
        self.tree.entries.clear();
        self.tree.nodes.clear();
        self.tree.nodes.push(Node::Leaf { start: 0, end: 0 });
        if self.bag.splitting.is_empty() {
            return Ok(false);
        }

        let mut tree_weight = 0.0;
        let mut pending = vec![(0, 0..self.bag.splitting.len(), 0)];
        while let Some((node, range, depth)) = pending.pop() {
            if range.len() >= ROWS_WORTH_A_CHECK {
                context.check()?;
            }
            let members = &self.bag.splitting[range.clone()];
            self.summary.clear();
            let weight = summarise(members, classes, &mut self.summary);
            tree_weight = weight.max(tree_weight);
            let divisible = range.len() / 2 >= self.plan.min_leaf
                && depth < self.plan.max_depth
                && members.iter().any(|member| member.target != members[0].target);
            let choice = divisible.then(|| {
                self.describe_node(range.clone(), weight, classes);
                self.choose(rng)
            });
            let Some(choice) = choice.flatten() else {
                self.tree.nodes[node] = self.tree.add_leaf(&self.summary);
                continue;
            };
            // With two classes the kernel scores one indicator, and the other gains as much.
            let indicators = if classes && self.summary.len() == 2 { 2.0 } else { 1.0 };
            let decrease = indicators * f64::from(choice.gain) * weight / tree_weight;
            self.splits.push(SplitRecord { column: choice.column, depth, decrease });

            let (rule, middle) = self.divide(range.clone(), choice);
            let left = self.tree.nodes.len();
            self.tree.nodes.extend([Node::Leaf { start: 0, end: 0 }; 2]);
            self.tree.nodes[node] =
                Node::Split { column: choice.column as u32, left: left as u32, rule };
            pending.push((left + 1, middle..range.end, depth + 1));
            pending.push((left, range.start..middle, depth + 1));
        }
        if !self.bag.filling.is_empty() {
            self.refill_leaves();
        }
        Ok(true)
    }

    /// The best split among a random draw of columns. Draws more only if none can be split.
    fn choose(&mut self, rng: &mut Rng) -> Option<Choice> {
        let (mut best, mut drawn) = (None::<Choice>, 0);
        while best.is_none() && drawn < self.columns.len() {
            let undrawn = &mut self.columns[drawn..];
            let count = self.plan.columns_per_split.min(undrawn.len());
            rng.shuffle_front(undrawn, count);
            drawn += count;

            self.candidates.clear();
            self.candidate_columns.clear();
            for &column in &undrawn[..count] {
                let place = self.data.places[column as usize];
                if place.labels {
                    let found =
                        self.labels.best(&self.data.bytes[place.slot as usize..], &self.node);
                    if let Some((set, gain)) =
                        found.filter(|found| best.is_none_or(|best| found.1 > best.gain))
                    {
                        best = Some(Choice {
                            column: column as usize,
                            division: Division::Labels(set),
                            gain,
                        });
                    }
                    continue;
                }
                self.candidates.push(Candidate { slot: place.slot, bins: place.bins });
                self.candidate_columns.push(column);
                if place.twin {
                    self.candidates.push(Candidate { slot: place.slot + 1, bins: place.bins });
                    self.candidate_columns.push(column);
                }
            }
            let table = Table { bytes: &self.data.bytes, stride: self.data.stride };
            let cut =
                self.plan.kernel.best_cut(table, &self.node, &self.candidates, &mut self.scratch);
            if let Some(cut) = cut.filter(|cut| best.is_none_or(|best| cut.gain > best.gain)) {
                best = Some(Choice {
                    column: self.candidate_columns[cut.candidate] as usize,
                    division: Division::Threshold {
                        slot: self.candidates[cut.candidate].slot,
                        bin: cut.bin,
                    },
                    gain: cut.gain,
                });
            }
        }
        best
    }

    fn describe_node(&mut self, range: Range<usize>, weight: f64, classes: bool) {
        let (members, node) = (&self.bag.splitting[range], &mut self.node);
        node.weight = weight as f32;
        node.starts.clear();
        node.starts.extend(members.iter().map(|member| member.row as usize * self.data.stride));
        node.classes.clear();
        node.cells.clear();
        let (output, mean) = self.summary[0];
        let cell = |member: &Member, value: f64| {
            [1.0, member.weight, member.weight * (value - mean) as f32, 0.0]
        };
        if !classes {
            node.cells.extend(members.iter().map(|member| cell(member, member.target)));
            return;
        }
        node.cells.extend(
            members
                .iter()
                .map(|member| cell(member, f64::from(member.target == f64::from(output)))),
        );
        if self.summary.len() > 2 {
            let mut start = 0;
            for (run, &(_, share)) in
                members.chunk_by(|a, b| a.target == b.target).zip(&self.summary)
            {
                node.classes.push((start..start + run.len(), share as f32));
                start += run.len();
            }
        }
    }

    /// Moves the rows that go left to the front, and returns the rule and where the rest begin.
    fn divide(&mut self, range: Range<usize>, choice: Choice) -> (Rule, usize) {
        let (data, place) = (self.data, self.data.places[choice.column]);
        let members = &mut self.bag.splitting[range.clone()];
        let byte = data.column(choice.column);
        let (slot, bin) = match choice.division {
            Division::Threshold { slot, bin } => (slot, bin),
            Division::Labels(set) => {
                self.tree.sets.push(set);
                let lefts =
                    stable_partition(members, &mut self.spill, |row| set.contains(byte(row)));
                return (Rule::Among(self.tree.sets.len() as u32 - 1), range.start + lefts);
            }
        };
        let shift = (slot - place.slot) as u8;
        // Bytes on the left wrap around to large distances, so the least is the first on the right.
        let (mut distance, mut gaps) = (u8::MAX, false);
        let lefts = stable_partition(members, &mut self.spill, |row| {
            let shifted = byte(row).wrapping_add(shift);
            distance = distance.min(shifted.wrapping_sub(bin).wrapping_sub(1));
            gaps |= byte(row) == GAP;
            shifted <= bin
        });
        let rule = match bin + distance / 2 {
            _ if shift == 0 && bin + distance == GAP - 1 => Rule::AtMost { bin: GAP - 1, shift },
            _ if shift == 1 && bin == 0 => Rule::AtMost { bin, shift },
            bin if gaps => Rule::AtMost { bin, shift },
            // No gap came here, so a later one follows the majority.
            bin => {
                let gaps_left = u8::from(2 * lefts > members.len());
                Rule::AtMost { bin: bin - shift + gaps_left, shift: gaps_left }
            }
        };
        (rule, range.start + lefts)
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
            let byte = self.data.column(column as usize);
            let middle = range.start
                + stable_partition(members, &mut self.spill, |row| {
                    self.tree.goes_left(rule, byte(row))
                });
            pending.push((left as usize, range.start..middle, value));
            pending.push((left as usize + 1, middle..range.end, value));
        }
    }
}

/// Keeps the order within each side, and with it the runs of each class.
#[inline]
fn stable_partition(
    members: &mut [Member],
    spill: &mut Vec<Member>,
    mut goes_left: impl FnMut(u32) -> bool,
) -> usize {
    let rows = members.len();
    if spill.len() < 2 * rows {
        spill.resize(2 * rows, Member::default());
    }
    // Writing in place would make each read wait to learn where the last write went.
    let mut lefts = 0;
    for (position, member) in members.iter().enumerate() {
        let left = goes_left(member.row);
        spill[std::hint::select_unpredictable(left, lefts, rows + position - lefts)] = *member;
        lefts += usize::from(left);
    }
    members[..lefts].copy_from_slice(&spill[..lefts]);
    members[lefts..].copy_from_slice(&spill[rows..2 * rows - lefts]);
    lefts
}
