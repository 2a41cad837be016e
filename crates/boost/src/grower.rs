//! Gives a tree its shape, by splitting the leaf that gains most again and again.

use nfsrd_core::parallel::{map, threads};
use nfsrd_core::vectors::InstructionSet;

use crate::histogram::{Cell, Histogram, Limits};
use crate::rows::Stretch;
use crate::table::Table;
use crate::tree::Move;

/// A gain below this share of the leaf's own worth is rounding error.
const ROUNDING: f32 = 1e-5;

/// The limits of a tree.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shape {
    pub leaves: usize,
    pub depth: usize,
    /// The fewest rows of the bag in a leaf.
    pub min_leaf: usize,
    /// How many blocks a tree draws, and the most columns in one.
    pub blocks: usize,
    pub lanes: usize,
}

struct Leaf {
    rows: usize,
    depth: usize,
    total: Cell,
    limits: Limits,
    /// What its best split gains, and where: among the drawn blocks, and in which lane.
    gain: f32,
    best: (usize, usize),
}

pub(crate) struct Grower<'a> {
    table: &'a Table,
    shape: Shape,
    instructions: InstructionSet,
    /// For each leaf, and for each thread but the first, one for each drawn block.
    histograms: Vec<Vec<Histogram>>,
    spares: Vec<Vec<Histogram>>,
}

impl<'a> Grower<'a> {
    pub fn new(
        table: &'a Table,
        shape: Shape,
        stretches: usize,
        instructions: InstructionSet,
    ) -> Self {
        let empty = vec![Histogram::EMPTY; shape.blocks.min(table.blocks.len())];
        let spares = vec![empty.clone(); threads().min(stretches) - 1];
        Self { table, shape, instructions, histograms: vec![empty; shape.leaves], spares }
    }

    /// The moves of a tree on the `drawn` blocks, which leave each row in its leaf. Each makes the next leaf.
    pub fn grow(&mut self, stretches: &mut [Stretch], drawn: &[usize], penalty: f32) -> Vec<Move> {
        let (table, mut moves) = (self.table, Vec::new());
        let Some(&first) = drawn.first() else { return moves };
        let everything = Move { column: 0, from: 0, to: 0, first: 0, span: u8::MAX };
        let rows = self.divide(stretches, everything, drawn);
        let total = self.histograms[0][0].total(table.blocks[first].places);
        let mut leaves = vec![self.examined(0, (rows, 0, total), drawn, penalty)];
        loop {
            let best = (0..leaves.len()).max_by(|&a, &b| leaves[a].gain.total_cmp(&leaves[b].gain));
            let Some(from) = best.filter(|&at| leaves[at].gain > 0.0) else { return moves };
            let (Leaf { rows, depth, total, limits, best: (at, lane), .. }, to) =
                (&leaves[from], leaves.len());
            let block = &table.blocks[drawn[*at]];
            let side = self.instructions.run(
                #[inline(always)]
                || self.histograms[from][*at].split(*lane, block.places, *total, *limits),
            );
            let column = block.columns[*lane] as u32;
            let step =
                Move { column, from: from as u8, to: to as u8, first: side.first, span: side.span };
            moves.push(step);
            if to + 1 == self.shape.leaves {
                self.divide(stretches, step, &[]);
                return moves;
            }
            let drawn = if depth + 1 < self.shape.depth { drawn } else { &[] };
            let moved = self.divide(stretches, step, drawn);
            let moved_total = self.histograms[to][0].total(table.blocks[first].places);
            let stayed = (rows - moved, depth + 1, total.wrapping_sub(moved_total));
            leaves.push(self.examined(to, (moved, depth + 1, moved_total), drawn, penalty));
            leaves[from] = self.examined(from, stayed, drawn, penalty);
        }
    }

    /// Makes a move, and with it the histograms of both its leaves. Gives the rows that they count.
    fn divide(&mut self, stretches: &mut [Stretch], step: Move, drawn: &[usize]) -> usize {
        let (table, instructions, to) = (self.table, self.instructions, usize::from(step.to));
        let places = || drawn.iter().map(|&block| table.blocks[block].places);
        let work = |(stretches, histograms): (&mut [Stretch], &mut Vec<Histogram>)| {
            instructions.run(
                #[inline(always)]
                || {
                    histograms.iter_mut().zip(places()).for_each(|(own, places)| own.clear(places));
                    let mut rows = 0;
                    for stretch in stretches {
                        stretch.apply(step, table);
                        let count = if drawn.is_empty() { 0 } else { stretch.gather(step.to) };
                        stretch.fill(count, table, drawn, histograms);
                        rows += count;
                    }
                    rows
                },
            )
        };
        let (earlier, later) = self.histograms.split_at_mut(to);
        let (rows, helpers) = if self.spares.is_empty() {
            (work((stretches, &mut later[0])), 0)
        } else {
            let shares = stretches.chunks_mut(stretches.len().div_ceil(self.spares.len() + 1));
            let counts = map(shares.zip([&mut later[0]].into_iter().chain(&mut self.spares)), work);
            (counts.iter().sum(), counts.len() - 1)
        };
        instructions.run(
            #[inline(always)]
            || {
                for (at, (own, places)) in later[0].iter_mut().zip(places()).enumerate() {
                    for spare in &self.spares[..helpers] {
                        own.merge::<1>(&spare[at], places);
                    }
                    if let Some(parent) = earlier.get_mut(usize::from(step.from)) {
                        parent[at].merge::<-1>(own, places);
                    }
                }
            },
        );
        rows
    }

    fn examined(
        &self,
        leaf: usize,
        (rows, depth, total): (usize, usize, Cell),
        drawn: &[usize],
        penalty: f32,
    ) -> Leaf {
        // The cells hold no counts, so a side's rows are told by its share of the curvature.
        let least = (self.shape.min_leaf as f32 - 0.5) * total as i32 as f32 / rows as f32;
        let limits = Limits { penalty, least: least.max(1.0) };
        let whole = limits.worth_whole(total);
        let (mut most, mut best) = (whole * (1.0 + ROUNDING), None);
        let drawn = if rows >= 2 * self.shape.min_leaf { drawn } else { &[] };
        self.instructions.run(
            #[inline(always)]
            || {
                for (at, (histogram, &block)) in self.histograms[leaf].iter().zip(drawn).enumerate()
                {
                    let worths = histogram.scan(self.table.blocks[block].places, total, limits);
                    for (lane, worth) in std::hint::black_box(worths).into_iter().enumerate() {
                        if worth > most {
                            (most, best) = (worth, Some((at, lane)));
                        }
                    }
                }
            },
        );
        let gain = best.map_or(0.0, |_| most - whole);
        Leaf { rows, depth, total, limits, gain, best: best.unwrap_or_default() }
    }
}
