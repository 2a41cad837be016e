//! The search in large nodes: add the rows into bins for 16 columns, then scan the bins.

use std::ops::Range;

use super::lanes::{Bin, LANES, Lanes};
use super::scan::{ClassSums, Scan, Step};
use super::{Candidate, Cut, NodeRows, Table};

const BINS: usize = 256;

/// Four histograms of four columns each: one fills a third of the first cache. Zero between uses.
pub(super) struct Scratch(Box<[[Bin; BINS]; 4]>);

impl Default for Scratch {
    fn default() -> Self {
        Self(Box::new([[Bin::default(); BINS]; 4]))
    }
}

impl Scratch {
    /// Candidate `4 * i + j` goes into column `i` of histogram `j`, as [`Lanes::unpack`] expects.
    #[inline(always)]
    fn fill(
        &mut self,
        table: Table<'_>,
        node: &NodeRows,
        rows: Range<usize>,
        candidates: &[Candidate],
    ) {
        let (starts, cells) = (&node.starts[rows.clone()], &node.cells[rows]);
        for (first, histogram) in self.0.iter_mut().enumerate().take(candidates.len()) {
            let candidates = &candidates[first..];
            match candidates.len().div_ceil(4) {
                1 => add_rows::<1>(histogram, table, starts, cells, candidates),
                2 => add_rows::<2>(histogram, table, starts, cells, candidates),
                3 => add_rows::<3>(histogram, table, starts, cells, candidates),
                _ => add_rows::<4>(histogram, table, starts, cells, candidates),
            }
        }
    }

    /// Counts, weights and sums of one bin, which is left empty.
    #[inline(always)]
    fn take<L: Lanes>(&mut self, lanes: L, bin: usize) -> [L::Floats; 3] {
        let [a, b, c, d] = &mut *self.0;
        let take = std::mem::take;
        lanes.unpack([take(&mut a[bin]), take(&mut b[bin]), take(&mut c[bin]), take(&mut d[bin])])
    }
}

/// Adds the rows for every fourth candidate.
#[inline(always)]
fn add_rows<const COLUMNS: usize>(
    histogram: &mut [Bin; BINS],
    table: Table<'_>,
    starts: &[usize],
    cells: &[[f32; 4]],
    candidates: &[Candidate],
) {
    let slots: [usize; COLUMNS] =
        std::array::from_fn(|column| candidates[4 * column].slot as usize);
    for (&start, &cell) in starts.iter().zip(cells) {
        for (column, slot) in slots.into_iter().enumerate() {
            // SAFETY: `Kernel::best_cut` checked the rows and the slots against the table.
            let byte = unsafe { *table.bytes.get_unchecked(start + slot) };
            let sums = &mut histogram[usize::from(byte)].0[column];
            *sums = [sums[0] + cell[0], sums[1] + cell[1], sums[2] + cell[2], sums[3] + cell[3]];
        }
    }
}

#[inline(always)]
pub(super) fn search<L: Lanes>(
    lanes: L,
    table: Table<'_>,
    node: &NodeRows,
    candidates: &[Candidate],
    scratch: &mut Scratch,
    sums: &mut ClassSums,
    best: &mut Cut,
) {
    let rows = node.cells.len();
    let too_few = lanes.splat(node.min_leaf as f32 - 1.0);
    let too_many = lanes.splat((rows - node.min_leaf) as f32 + 1.0);
    for (tile, candidates) in candidates.chunks(LANES).enumerate() {
        let bins = candidates
            .iter()
            .fold(0, |most, candidate| usize::from(candidate.bins).max(most))
            .min(BINS);
        let mut scan = Scan::new(lanes, node);
        let [mut count, mut weight, mut sum, mut number] = [lanes.splat(0.0); 4];
        scratch.fill(table, node, 0..rows, candidates);
        sums.steps.clear();
        for bin in 0..bins {
            let [bin_count, bin_weight, bin_sum] = scratch.take(lanes, bin);
            count = lanes.add(count, bin_count);
            weight = lanes.add(weight, bin_weight);
            sum = lanes.add(sum, bin_sum);
            let allowed = lanes.mul(lanes.sub(count, too_few), lanes.sub(too_many, count));
            if node.classes.is_empty() {
                scan.offer(number, weight, lanes.mul(sum, sum), allowed);
                number = lanes.add(number, lanes.splat(1.0));
            } else {
                sums.steps.push(Step::new(lanes, weight, allowed));
            }
        }
        for (members, share) in &node.classes {
            scratch.fill(table, node, members.clone(), candidates);
            let mut class_weight = lanes.splat(0.0);
            for (bin, step) in sums.steps.iter_mut().enumerate() {
                class_weight = lanes.add(class_weight, scratch.take(lanes, bin)[1]);
                step.add_class(lanes, class_weight, *share);
            }
        }
        for (bin, step) in sums.steps.iter().enumerate() {
            step.offer_to(&mut scan, lanes.splat(bin as f32));
        }
        scan.improve(best, tile * LANES, candidates.len());
    }
}
