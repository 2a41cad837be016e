//! Sends rows down a tree several at a time, with no branch that depends on a row.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::hint::select_unpredictable;

use crate::tree::{ByteSet, Node, Rule, Tree};

/// Each step of a row waits for its last, so this many rows walk side by side.
const ABREAST: usize = 8;

/// A tree, laid out for one table of bytes.
#[derive(Debug, Default)]
pub(crate) struct Walker {
    slots: Vec<u32>,
    /// Adding a row's byte to its node's jump leaves the next node above the lowest byte, since a byte
    /// beyond the threshold carries. Only a leaf's lowest byte is zero, and it jumps to itself.
    jumps: Vec<u64>,
    columns: Vec<u32>,
    /// The tree's sets of labels that go left, after an empty one, and each node's place among them.
    /// Both are empty if the tree has no such split.
    sets: Vec<ByteSet>,
    set_of_node: Vec<u32>,
    last_slot: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Table<'a> {
    pub bytes: &'a [u8],
    pub stride: usize,
}

/// A row that starts at a node, and takes the byte of one column from a donor.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Detour {
    pub row: u32,
    pub node: u32,
    pub column: u32,
    pub donor: u32,
}

impl Walker {
    /// `slots_of` gives a column's slot and its twin's. Numbers without a twin have no gaps.
    pub fn lay_out(
        &mut self,
        tree: &Tree,
        slots_of: impl Fn(usize) -> (u32, Option<u32>),
    ) -> &Self {
        // One spare leaf keeps every jump in bounds, whatever the byte.
        let count = tree.nodes.len() + 1;
        self.slots.clear();
        self.slots.resize(count, 0);
        self.columns.resize(count, 0);
        self.jumps.clear();
        self.jumps.extend((0..count as u64).map(|own| own << 8));
        self.sets.clear();
        self.set_of_node.clear();
        if !tree.sets.is_empty() {
            self.sets.extend([ByteSet::default()].iter().chain(&tree.sets));
            self.set_of_node.resize(count, 0);
        }
        for (own, node) in tree.nodes.iter().enumerate() {
            let Node::Split { column, left, rule } = *node else { continue };
            assert!((own + 1..count - 2).contains(&(left as usize)));
            // Rows go right from this byte on.
            let (slot, first_right) = match (rule, slots_of(column as usize)) {
                (Rule::AtMost { bin, shift: 1 }, (_, Some(twin))) => (twin, u64::from(bin) + 1),
                (Rule::AtMost { bin, shift }, (slot, _)) => {
                    (slot, u64::from(bin) + u64::from(shift == 0))
                }
                (Rule::Among(set), (slot, _)) => {
                    self.set_of_node[own] = set + 1;
                    (slot, 1)
                }
            };
            // A split that sends every row right must not look like a leaf.
            let jump =
                (u64::from(left + 1) << 8) - first_right.min(255) + u64::from(first_right == 0);
            (self.slots[own], self.jumps[own], self.columns[own]) = (slot, jump, column);
        }
        self.last_slot = self.slots.iter().max().map_or(0, |&slot| slot as usize);
        self
    }

    /// Calls `arrive` with each place below `count`, and the leaf that `row` of that place reaches.
    #[inline]
    pub fn walk(
        &self,
        table: Table<'_>,
        count: usize,
        row: impl Fn(usize) -> u32,
        arrive: impl FnMut(usize, usize),
    ) {
        let start = |at: usize| Detour { row: row(at), ..Detour::default() };
        match self.sets.len() {
            0 => self.run::<false, false>(table, count, start, arrive),
            _ => self.run::<true, false>(table, count, start, arrive),
        }
    }

    /// Takes each row from its node to its leaf.
    #[inline]
    pub fn finish(&self, table: Table<'_>, nodes: &mut [u32]) {
        let nodes = Cell::from_mut(nodes).as_slice_of_cells();
        let start =
            |at: usize| Detour { row: at as u32, node: nodes[at].get(), ..Detour::default() };
        let arrive = |at: usize, leaf: usize| nodes[at].set(leaf as u32);
        match self.sets.len() {
            0 => self.run::<false, false>(table, nodes.len(), start, arrive),
            _ => self.run::<true, false>(table, nodes.len(), start, arrive),
        }
    }

    /// As [`walk`](Self::walk).
    #[inline]
    pub fn walk_detours(
        &self,
        table: Table<'_>,
        detours: &[Detour],
        arrive: impl FnMut(usize, usize),
    ) {
        match self.sets.len() {
            0 => self.run::<false, true>(table, detours.len(), |at| detours[at], arrive),
            _ => self.run::<true, true>(table, detours.len(), |at| detours[at], arrive),
        }
    }

    #[inline(always)]
    fn run<const SETS: bool, const DONORS: bool>(
        &self,
        table: Table<'_>,
        count: usize,
        start: impl Fn(usize) -> Detour,
        mut arrive: impl FnMut(usize, usize),
    ) {
        let bytes_of =
            |row: u32| table.bytes[row as usize * table.stride..][..=self.last_slot].as_ptr();
        for first in (0..count).step_by(ABREAST) {
            let starts: [Detour; ABREAST] =
                std::array::from_fn(|at| start((first + at).min(count - 1)));
            assert!(starts.iter().all(|start| (start.node as usize) < self.jumps.len()));
            let (rows, mut nodes) =
                (starts.map(|own| bytes_of(own.row)), starts.map(|own| own.node as usize));
            let donors = if DONORS { starts.map(|own| bytes_of(own.donor)) } else { rows };
            // SAFETY: the start was checked above, and no jump leads beyond the nodes.
            let jump = |node: usize| unsafe { *self.jumps.get_unchecked(node) };
            while nodes.iter().fold(0, |any, &node| any | jump(node)) as u8 != 0 {
                for at in (0..2 * ABREAST).map(|step| step % ABREAST) {
                    let is_swapped = DONORS && self.columns[nodes[at]] == starts[at].column;
                    let row = select_unpredictable(is_swapped, donors[at], rows[at]);
                    // SAFETY: as above, and `bytes_of` checked the last slot of this row.
                    let mut byte =
                        unsafe { *row.add(*self.slots.get_unchecked(nodes[at]) as usize) };
                    if SETS {
                        let set = self.set_of_node[nodes[at]] as usize;
                        byte = select_unpredictable(
                            set > 0,
                            u8::from(!self.sets[set].contains(byte)),
                            byte,
                        );
                    }
                    nodes[at] = ((jump(nodes[at]) + u64::from(byte)) >> 8) as usize;
                }
            }
            (first..count).zip(nodes).for_each(|(at, leaf)| arrive(at, leaf));
        }
    }
}
