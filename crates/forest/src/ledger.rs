//! The split search for the large nodes of boosting's trees on narrow tables.
//!
//! A node's *page* holds, for every byte of every column, the sums over the rows up to that byte. Only
//! the smaller child's page is made from its rows; the larger one's is what remains of its parent's.

use nfsrd_core::internal::{Rng, vectorised};

use crate::bag::Member;
use crate::binned::Binned;
use crate::chooser::{Choice, Division};
use crate::kernel::rounded;

/// A cell's lowest 16 bits count the rows, the next 22 hold the weight, and the rest the target.
pub(crate) const MOST_ROWS: usize = (1 << 16) - 1;
const WEIGHT_UNITS: f64 = ((1 << 22) - 2 * MOST_ROWS) as f64;
const TARGET_UNITS: f64 = ((1 << 25) - 2 * MOST_ROWS) as f64;
/// Rows are added to this many slots at a time, whose sums stay in the first cache.
const GROUP: usize = 4;

pub(crate) type Page = Vec<[i64; 256]>;

pub(crate) struct Ledger {
    /// For each group of slots, each row's bytes.
    groups: Vec<Vec<[u8; GROUP]>>,
    /// Each column's first slot, and how many it has.
    columns: Vec<(usize, usize)>,
    /// How many bytes can occur in each slot.
    lengths: Vec<usize>,
    order: Vec<usize>,
    cell_of_row: Vec<i64>,
    spare: Vec<Page>,
}

impl Ledger {
    /// The table has no labels.
    pub fn new(data: &Binned) -> Self {
        let (mut groups, mut columns, mut lengths) = (Vec::new(), Vec::new(), Vec::new());
        for (column, place) in data.places.iter().enumerate() {
            columns.push((lengths.len(), 1 + usize::from(place.twin)));
            for shift in 0..=u8::from(place.twin) {
                let (slot, byte) = (lengths.len(), data.column(column));
                groups.resize_with(slot / GROUP + 1, || vec![[0; GROUP]; data.row_count()]);
                for (bytes, row) in groups[slot / GROUP].iter_mut().zip(0..) {
                    bytes[slot % GROUP] = byte(row).wrapping_add(shift);
                }
                lengths.push(if place.twin { 256 } else { usize::from(place.last_byte) + 1 });
            }
        }
        let (order, cell_of_row) = ((0..columns.len()).collect(), vec![0; data.row_count()]);
        Self { groups, columns, lengths, order, cell_of_row, spare: Vec::new() }
    }

    /// Begins a tree on at most [`MOST_ROWS`] rows, and gives its root's page.
    pub fn open(&mut self, members: &[Member]) -> Page {
        let add = |(weights, sizes): (f64, f64), own: &Member| {
            (weights + f64::from(own.weight), sizes + f64::from(own.weight) * own.target.abs())
        };
        let (weights, sizes) = members.iter().fold((0.0, 0.0), add);
        let (of_weight, of_target) = (WEIGHT_UNITS / weights, TARGET_UNITS / sizes.max(1e-150));
        for &Member { row, weight, target } in members {
            let weight = f64::from(weight);
            self.cell_of_row[row as usize] = (rounded(weight * target * of_target) << 38)
                + (rounded(weight * of_weight + 0.5001) << 16)
                + 1;
        }
        self.page(members)
    }

    pub fn page(&mut self, members: &[Member]) -> Page {
        let mut page =
            self.spare.pop().unwrap_or_else(|| vec![[0; 256]; GROUP * self.groups.len()]);
        page.iter_mut().zip(&self.lengths).for_each(|(sums, &length)| sums[..length].fill(0));
        for (sums, bytes) in page.as_chunks_mut::<GROUP>().0.iter_mut().zip(&self.groups) {
            add_rows(sums, bytes, &self.cell_of_row, members);
        }
        for (sums, &length) in page.iter_mut().zip(&self.lengths) {
            sums[..length].iter_mut().fold(0, |before, sum| {
                *sum += before;
                *sum
            });
        }
        page
    }

    pub fn subtract(&self, whole: &mut Page, part: &Page) {
        vectorised(
            #[inline(always)]
            || {
                for ((whole, part), &length) in whole.iter_mut().zip(part).zip(&self.lengths) {
                    whole[..length].iter_mut().zip(part).for_each(|(whole, part)| *whole -= part);
                }
            },
        );
    }

    pub fn put_away(&mut self, page: Page) {
        self.spare.push(page);
    }

    /// The best threshold among a draw of `count` columns. Its gain only compares with this page's.
    pub fn choose(
        &mut self,
        page: &Page,
        count: usize,
        min_leaf: usize,
        rng: &mut Rng,
    ) -> Option<Choice> {
        rng.shuffle_front(&mut self.order, count);
        let mut best = None::<Choice>;
        for &column in &self.order[..count] {
            let (first, slots) = self.columns[column];
            for (slot, shift) in (first..first + slots).zip(0..) {
                let key = vectorised(
                    #[inline(always)]
                    || best_key(&page[slot][..self.lengths[slot]], min_leaf as i32),
                );
                let gain = f64::from(f32::from_bits(key as u32 & !0xff));
                if key >= 0 && best.is_none_or(|best| gain > best.gain) {
                    best = Some(Choice {
                        column,
                        division: Division::Threshold { shift, bin: !key as u8 },
                        gain,
                    });
                }
            }
        }
        best
    }
}

/// The slots beyond the last are never cleared, and so may overflow.
#[inline(never)]
fn add_rows(
    sums: &mut [[i64; 256]; GROUP],
    bytes: &[[u8; GROUP]],
    cells: &[i64],
    members: &[Member],
) {
    let cells = &cells[..bytes.len()];
    for row in members.iter().map(|member| member.row as usize) {
        let cell = cells[row];
        for (sums, &byte) in sums.iter_mut().zip(&bytes[row]) {
            sums[usize::from(byte)] = sums[usize::from(byte)].wrapping_add(cell);
        }
    }
}

#[inline(always)]
fn parts(cell: i64) -> (i32, f32, f32) {
    let (low, high) = (cell as i32, (cell >> 32) as i32);
    (low & 0xffff, ((low as u32 >> 16) as i32 | (high & 0x3f) << 16) as f32, (high >> 6) as f32)
}

/// The bits of the best gain with the inverted byte in the lowest of them, or a negative number.
#[inline(always)]
fn best_key(sums: &[i64], min_leaf: i32) -> i32 {
    let (rows, whole, total) = parts(sums[sums.len() - 1]);
    let (mean, mut best) = (total / whole, -1);
    for (byte, &sum) in sums.iter().enumerate() {
        let (count, weight, sum) = parts(sum);
        let gain = (sum - weight * mean).powi(2) / (weight * (whole - weight));
        let is_allowed = (count >= min_leaf) & (count <= rows - min_leaf);
        best =
            best.max(gain.to_bits() as i32 & !0xff | (255 - byte as i32) | -i32::from(!is_allowed));
    }
    best
}
