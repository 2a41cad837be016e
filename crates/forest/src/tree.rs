//! A tree in flat arrays, and the passage of rows through it.

use std::ops::Range;

/// A set of bytes.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct ByteSet([u64; 4]);

impl ByteSet {
    pub fn insert(&mut self, byte: u8) {
        self.0[usize::from(byte / 64)] |= 1 << (byte % 64);
    }

    #[inline]
    pub fn contains(&self, byte: u8) -> bool {
        self.0[usize::from(byte / 64)] >> (byte % 64) & 1 == 1
    }
}

/// Which rows go left.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Rule {
    /// Those whose byte, after a wrapping `shift`, is at most `bin`. A shift of 1 sends gaps left.
    AtMost { bin: u8, shift: u8 },
    /// Those whose byte is in the tree's set with this number.
    Among(u32),
}

#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Node {
    /// Predicts the tree's entries from `start` to `end`.
    Leaf { start: u32, end: u32 },
    /// The right child follows the left one, and both come after their parent.
    Split { column: u32, left: u32, rule: Rule },
}

/// An output and its value. A leaf lists only the outputs that are not zero.
pub(crate) type Entry = (u32, f64);

#[derive(Debug, Clone, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Tree {
    pub nodes: Vec<Node>,
    pub sets: Vec<ByteSet>,
    pub entries: Vec<Entry>,
}

impl Tree {
    /// Stores a prediction, and returns a leaf that makes it.
    pub fn add_leaf(&mut self, prediction: &[Entry]) -> Node {
        let start = self.entries.len() as u32;
        self.entries.extend(prediction.iter().copied());
        Node::Leaf { start, end: self.entries.len() as u32 }
    }

    /// The column of each split.
    pub fn split_columns(&self) -> impl Iterator<Item = usize> {
        self.nodes.iter().filter_map(|node| match node {
            Node::Split { column, .. } => Some(*column as usize),
            Node::Leaf { .. } => None,
        })
    }

    #[inline]
    pub fn goes_left(&self, rule: Rule, byte: u8) -> bool {
        match rule {
            Rule::AtMost { bin, shift } => byte.wrapping_add(shift) <= bin,
            Rule::Among(set) => self.sets[set as usize].contains(byte),
        }
    }

    /// What `node` predicts, which is nothing unless it is a leaf.
    #[inline]
    pub fn prediction(&self, node: usize) -> &[Entry] {
        match self.nodes[node] {
            Node::Leaf { start, end } => &self.entries[start as usize..end as usize],
            Node::Split { .. } => &[],
        }
    }

    /// The leaf that one row reaches from `node`. `byte_of` maps a node and its column to a byte.
    pub fn descend(&self, mut node: usize, mut byte_of: impl FnMut(usize, usize) -> u8) -> usize {
        while let Node::Split { column, left, rule } = self.nodes[node] {
            node =
                left as usize + usize::from(!self.goes_left(rule, byte_of(node, column as usize)));
        }
        node
    }
}

/// Sends many rows down a tree together, which needs no branch that depends on a row.
#[derive(Default)]
pub(crate) struct Router {
    buffers: [Vec<u32>; 2],
    pending: Vec<(usize, Range<usize>, bool)>,
}

impl Router {
    /// Calls `arrive` with each leaf that is reached, and its rows.
    #[inline]
    pub fn route<R: Fn(u32) -> u8>(
        &mut self,
        tree: &Tree,
        rows: impl IntoIterator<Item = u32>,
        read_column: impl Fn(usize) -> R,
        mut arrive: impl FnMut(usize, &[u32]),
    ) {
        let [even, odd] = &mut self.buffers;
        even.clear();
        even.extend(rows);
        odd.resize(even.len(), 0);
        self.pending.push((0, 0..even.len(), false));
        while let Some((node, range, in_odd)) = self.pending.pop() {
            let (source, target) = if in_odd { (&*odd, &mut *even) } else { (&*even, &mut *odd) };
            let (source, target) = (&source[range.clone()], &mut target[range.clone()]);
            let Node::Split { column, left, rule } = tree.nodes[node] else {
                arrive(node, source);
                continue;
            };
            let byte = read_column(column as usize);
            let middle =
                range.start + divide(source, target, |row| tree.goes_left(rule, byte(row)));
            for (child, part) in [(left + 1, middle..range.end), (left, range.start..middle)] {
                if !part.is_empty() {
                    self.pending.push((child as usize, part, !in_odd));
                }
            }
        }
    }
}

/// Copies the rows that go left to the front of `target` and the rest to its back.
#[inline]
fn divide(source: &[u32], target: &mut [u32], goes_left: impl Fn(u32) -> bool) -> usize {
    let mut lefts = 0;
    for (remaining, &row) in (0..source.len()).rev().zip(source) {
        target[lefts] = row;
        target[lefts + remaining] = row;
        lefts += usize::from(goes_left(row));
    }
    lefts
}
