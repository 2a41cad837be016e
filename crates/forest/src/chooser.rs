//! Chooses a node's split among a random draw of columns.
//!
//! Each candidate's bytes are put in coarse bins over the range that they can still have in the node.
//! The best one's threshold is then sought byte by byte.

use std::ops::Range;

use nfsrd_core::sampling::Rng;

use crate::bag::NodeRows;
use crate::binned::Binned;
use crate::coding::GAP;
use crate::draw::ColumnDraw;
use crate::kernel::{BINS, Candidate, Cells, Cut, FINEST, Kernel, LANES, Scratch, Search};
use crate::label_split::{Found, LabelSplitter};
use crate::tree::ByteSet;

/// In a smaller node, the bins are about as many as the rows, and a finer search is not worth its time.
const FEWEST_REFINED_ROWS: usize = 48;
/// From here on a node's rows leave the first cache, so that columns that lie together are read together.
const FEWEST_UNCACHED_BYTES: usize = 1 << 15;
/// The bounds of labels that no longer vary.
const NO_BYTES: [u8; 2] = [GAP, 0];
/// For 8, 16 and 32 bins, the density that spreads each width of bytes over them.
const DENSITIES: [[u8; 256]; 3] = {
    let (mut table, mut at) = ([[FINEST; 256]; 3], 0);
    while at < 3 * 256 {
        let (bins, width) = (8 << (at / 256), at % 256 + 1);
        if width > bins {
            table[at / 256][at % 256] = (FINEST as usize * bins / width) as u8;
        }
        at += 1;
    }
    table
};

#[derive(Clone, Copy)]
pub(crate) enum Division {
    /// A `shift` of 1 is the column's twin.
    Threshold {
        shift: u8,
        bin: u8,
    },
    Labels(ByteSet),
}

#[derive(Clone, Copy)]
pub(crate) struct Choice {
    pub column: usize,
    pub division: Division,
    pub gain: f64,
}

pub(crate) struct Chooser<'a> {
    data: &'a Binned,
    kernel: Kernel,
    draw: ColumnDraw,
    min_leaf: usize,
    /// The least and the greatest byte of a present value that each column can have in this node.
    bounds: Vec<[u8; 2]>,
    /// The earlier bounds of each column that was narrowed on the way here.
    trail: Vec<(u32, [u8; 2])>,
    candidates: Vec<Candidate>,
    cells: Cells,
    /// Whether `cells` are those of this node.
    is_described: bool,
    labels: LabelSplitter,
    scratch: Scratch,
}

impl<'a> Chooser<'a> {
    pub fn new(data: &'a Binned, kernel: Kernel, draw: ColumnDraw, min_leaf: usize) -> Self {
        let (trail, candidates, cells, is_described, labels) = Default::default();
        let bounds = data.places.iter().map(|place| [0, place.last_byte]).collect();
        Self {
            data,
            kernel,
            draw,
            min_leaf,
            bounds,
            trail,
            candidates,
            cells,
            is_described,
            labels,
            scratch: Scratch::default(),
        }
    }

    pub fn begin_tree(&mut self) {
        self.draw.reset();
    }

    /// What [`enter`](Self::enter) takes to restore the present bounds.
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Returns to the bounds at `mark`, and narrows those of one column.
    pub fn enter(&mut self, mark: usize, (split, side): (usize, [u8; 2])) {
        for (column, bounds) in self.trail.drain(mark..).rev() {
            self.bounds[column as usize] = bounds;
        }
        self.narrow(split, side);
    }

    fn narrow(&mut self, column: usize, [low, high]: [u8; 2]) {
        let earlier = self.bounds[column];
        self.trail.push((column as u32, earlier));
        self.bounds[column] = [low.max(earlier[0]), high.min(earlier[1])];
    }

    /// Draws more columns only if none can be split.
    pub fn choose(&mut self, node: NodeRows<'_>, rng: &mut Rng) -> Option<Choice> {
        self.is_described = false;
        self.labels.forget_node();
        for first in (0..self.draw.columns.len()).step_by(self.draw.per_split) {
            let drawn = self.draw.draw(first, rng);
            let of_numbers = self.best_of_numbers(node, drawn.clone()).or_else(|| {
                self.narrow_to_rows(node, drawn.clone())
                    .then(|| self.best_of_numbers(node, drawn.clone()))?
            });
            if let Some(choice) = self.best_of_labels(node, drawn, of_numbers) {
                return Some(choice);
            }
        }
        None
    }

    /// The best split on labels, unless that of the `numbers` gains more.
    fn best_of_labels(
        &mut self,
        node: NodeRows<'_>,
        drawn: Range<usize>,
        numbers: Option<Choice>,
    ) -> Option<Choice> {
        let (data, mut best) = (self.data, numbers);
        let mut to_beat = numbers.map_or(-1.0, |own| own.gain.next_down());
        for at in drawn.take_while(|_| data.has_labels) {
            let column = self.draw.columns[at] as usize;
            let place = data.places[column];
            if !place.labels || self.bounds[column] == NO_BYTES {
                continue;
            }
            match self.labels.best(
                data.column(column),
                place.last_byte,
                node,
                self.min_leaf,
                to_beat,
            ) {
                Found::Split(set, gain) => {
                    (best, to_beat) =
                        (Some(Choice { column, division: Division::Labels(set), gain }), gain)
                }
                Found::OneLevel => self.narrow(column, NO_BYTES),
                Found::NoGain => {}
            }
        }
        best
    }

    fn best_of_numbers(&mut self, node: NodeRows<'_>, drawn: Range<usize>) -> Option<Choice> {
        let rows = node.members.len();
        // Three or more classes are scanned one by one.
        let rows_per_scan = if node.summary.len() > 2 { rows / node.summary.len() } else { rows };
        let bin_bits = 3 + u32::from(rows_per_scan > 12) + u32::from(rows_per_scan > 32);
        self.candidates.clear();
        for (&column, turn) in self.draw.columns[drawn].iter().zip(0..) {
            let (place, [low, high]) =
                (self.data.places[column as usize], self.bounds[column as usize]);
            if place.labels || low >= high && !place.twin {
                continue;
            }
            let density = DENSITIES[bin_bits as usize - 3][usize::from(high.saturating_sub(low))];
            let plain = Candidate { slot: place.slot, column, turn, origin: low.into(), density };
            self.candidates.push(plain);
            if place.twin {
                // The gaps get the first bin to themselves.
                let origin = plain.origin + 1 - plain.bytes_in(1);
                self.candidates.push(Candidate {
                    slot: place.slot + self.data.slot_step,
                    origin,
                    ..plain
                });
            }
        }
        if self.candidates.is_empty() {
            return None;
        }
        if !std::mem::replace(&mut self.is_described, true) {
            let NodeRows { members, summary, weight, reach } = node;
            self.kernel.run(
                #[inline(always)]
                || self.cells.describe(members, self.data.stride, summary, weight, reach),
            );
        }
        if self.candidates.len() > LANES
            && rows * self.data.stride > FEWEST_UNCACHED_BYTES
            && rows > 256
        {
            self.candidates.sort_unstable_by_key(|own| own.slot);
        }
        let mut cut = self.search(1 << bin_bits)?;
        let best = self.candidates[cut.candidate];
        if best.density < FINEST && rows >= FEWEST_REFINED_ROWS {
            self.candidates.clear();
            self.candidates.push(Candidate {
                origin: i16::from(cut.threshold) - BINS as i16 / 2 + 1,
                density: FINEST,
                ..best
            });
            cut = self.search(BINS).unwrap_or(cut);
        }
        let (column, bin) = (best.column as usize, cut.threshold);
        let shift = u8::from(best.slot != self.data.places[column].slot);
        Some(Choice { column, division: Division::Threshold { shift, bin }, gain: cut.gain })
    }

    fn search(&mut self, bins: usize) -> Option<Cut> {
        let Self { data, cells, candidates, min_leaf, .. } = self;
        let search = Search { bytes: &data.bytes, cells, candidates, bins, min_leaf: *min_leaf };
        search.best_cut(self.kernel, &mut self.scratch)
    }

    /// Rows may differ within one coarse bin. Returns whether a column's bins became finer.
    fn narrow_to_rows(&mut self, node: NodeRows<'_>, drawn: Range<usize>) -> bool {
        let (data, mut is_finer) = (self.data, false);
        for at in drawn {
            let column = self.draw.columns[at] as usize;
            let ([low, high], byte) = (self.bounds[column], data.column(column));
            if data.places[column].labels || high.saturating_sub(low) < 8 {
                continue;
            }
            let widen = |[low, high]: [u8; 2], own: u8| {
                [low.min(own), high.max(if own == GAP { 0 } else { own })]
            };
            let found = node.members.iter().map(|own| byte(own.row)).fold([high, 0], widen);
            is_finer |= found[0] < found[1] && found != [low, high] || data.places[column].twin;
            self.narrow(column, found);
        }
        is_finer
    }
}
