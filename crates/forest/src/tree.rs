//! A tree in flat arrays.

pub(crate) use nfsrd_core::fitting::ByteSet;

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
