//! The search in small nodes: sort the rows in 32 columns at once, then scan them.

use super::lanes::{KEY_LANES, Keys, LANES, Lanes, RowValues, order_half};
use super::network::comparisons;
use super::scan::{ClassSums, Scan, Step};
use super::{Candidate, Cut, NodeRows, Table};

/// Above this, a scan of 256 bins costs less than sorting.
pub(super) const MOST_ROWS: usize = 128;

pub(super) struct Scratch {
    keys: [Keys; MOST_ROWS],
    weights: RowValues,
    values: RowValues,
}

impl Default for Scratch {
    fn default() -> Self {
        Self {
            keys: [Keys::default(); MOST_ROWS],
            weights: RowValues([0.0; MOST_ROWS]),
            values: RowValues([0.0; MOST_ROWS]),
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
    for (position, cell) in node.cells.iter().enumerate() {
        (scratch.weights.0[position], scratch.values.0[position]) = (cell[1], cell[2]);
    }
    let network = comparisons(rows);
    for (tile, candidates) in candidates.chunks(KEY_LANES).enumerate() {
        let mut slots = [0; KEY_LANES];
        for (slot, candidate) in slots.iter_mut().zip(candidates) {
            *slot = candidate.slot;
        }
        // SAFETY: `Kernel::best_cut` checked the rows and the slots against the table.
        unsafe {
            lanes.gather(table, &node.starts, &slots[..candidates.len()], &mut scratch.keys[..rows])
        };
        let keys = &mut scratch.keys;
        let pairs = network.iter().map(|pair| pair.map(|row| usize::from(row) % MOST_ROWS));
        if candidates.len() > LANES {
            for [low, high] in pairs {
                (keys[low], keys[high]) = lanes.order(keys[low], keys[high]);
            }
        } else {
            for [low, high] in pairs {
                (keys[low].0[0], keys[high].0[0]) = order_half(keys[low].0[0], keys[high].0[0]);
            }
        }
        for (half, candidates) in candidates.chunks(LANES).enumerate() {
            let scan = if node.classes.is_empty() {
                scan_deviations(lanes, node, scratch, half)
            } else {
                scan_classes(lanes, node, scratch, half, sums)
            };
            scan.improve(best, tile * KEY_LANES + half * LANES, candidates.len());
        }
    }
}

#[inline(always)]
fn scan_deviations<L: Lanes>(lanes: L, node: &NodeRows, scratch: &Scratch, half: usize) -> Scan<L> {
    let rows = node.cells.len();
    let mut scan = Scan::new(lanes, node);
    let (mut weight, mut sum) = (lanes.splat(0.0), lanes.splat(0.0));
    let mut bin = lanes.bytes(&scratch.keys[0].0[half]);
    for (step, pair) in scratch.keys[..=rows - node.min_leaf].windows(2).enumerate() {
        weight = lanes.add(weight, lanes.look_up(&scratch.weights, rows, &pair[0].0[half]));
        sum = lanes.add(sum, lanes.look_up(&scratch.values, rows, &pair[0].0[half]));
        let next = lanes.bytes(&pair[1].0[half]);
        if step + 1 >= node.min_leaf {
            scan.offer(bin, weight, lanes.mul(sum, sum), lanes.sub(next, bin));
        }
        bin = next;
    }
    scan
}

#[inline(always)]
fn scan_classes<L: Lanes>(
    lanes: L,
    node: &NodeRows,
    scratch: &mut Scratch,
    half: usize,
    sums: &mut ClassSums,
) -> Scan<L> {
    let rows = node.cells.len();
    let keys = &scratch.keys[..=rows - node.min_leaf];
    let mut weight = lanes.splat(0.0);
    sums.steps.clear();
    for pair in keys.windows(2) {
        weight = lanes.add(weight, lanes.look_up(&scratch.weights, rows, &pair[0].0[half]));
        let rise = lanes.sub(lanes.bytes(&pair[1].0[half]), lanes.bytes(&pair[0].0[half]));
        sums.steps.push(Step::new(lanes, weight, rise));
    }
    for (members, share) in &node.classes {
        scratch.values.0[..rows].fill(0.0);
        scratch.values.0[members.clone()].copy_from_slice(&scratch.weights.0[members.clone()]);
        let mut class_weight = lanes.splat(0.0);
        for (step, keys) in sums.steps.iter_mut().zip(keys) {
            class_weight =
                lanes.add(class_weight, lanes.look_up(&scratch.values, rows, &keys.0[half]));
            step.add_class(lanes, class_weight, *share);
        }
    }
    let mut scan = Scan::new(lanes, node);
    for (step, keys) in sums.steps.iter().zip(keys).skip(node.min_leaf - 1) {
        step.offer_to(&mut scan, lanes.bytes(&keys.0[half]));
    }
    scan
}
