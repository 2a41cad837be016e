//! The split criterion, scored at each step of a scan from low bins to high.
//!
//! Let S be the sum of weighted deviations from the node's mean on the left, and L and R the
//! weights of the two sides. A cut lowers the sum of squares by (L + R) S² / (L R). Summing S² over
//! 0/1 class indicators gives Gini's criterion.
#![allow(clippy::needless_range_loop)]

use super::cells::COUNT_BITS;
use super::fill::Histogram;
use super::search::{BINS, LANES, Search};

/// A side with less than this share of the weight is lost in the rounding of the other side.
const SMALLEST_SHARE: f32 = 4e-7;
const LAST_BIN: i32 = BINS as i32 - 1;

type Floats = [f32; LANES];

/// A key holds a gain's bits, and in the lowest of them the bin, so that the largest key is the first
/// best cut. It is negative where there is none.
pub(super) fn gain_and_bin(key: i32) -> (i32, usize) {
    (key & !LAST_BIN, (LAST_BIN - (key & LAST_BIN)) as usize)
}

/// What lies up to and including one bin.
#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
struct Left {
    count: [i32; LANES],
    weight: Floats,
    /// The deviations, or each class's weight times its share.
    sum: Floats,
    /// The squares of the classes' weights, and the weight so far of the class at hand.
    squares: Floats,
    class: Floats,
}

/// Zero between uses.
#[derive(Default)]
pub(super) struct Sums([Left; BINS]);

struct Best {
    keys: [i32; LANES],
    counts: [i32; 2],
    weight: f32,
}

impl Best {
    #[inline(always)]
    fn offer(&mut self, bin: usize, count: [i32; LANES], weight: Floats, squares: Floats) {
        for lane in 0..LANES {
            let product = weight[lane] * (self.weight - weight[lane]);
            let is_allowed = (count[lane] > self.counts[0])
                & (count[lane] < self.counts[1])
                & (product > SMALLEST_SHARE);
            let key =
                (squares[lane] / product).to_bits() as i32 & !LAST_BIN | (LAST_BIN - bin as i32);
            self.keys[lane] = self.keys[lane].max(key | -i32::from(!is_allowed));
        }
    }
}

/// Adds a bin to the `running` sums and empties it. Gives their counts, weights and deviations.
#[inline(always)]
fn take(
    bin: &mut [i64; LANES],
    running: &mut [[i32; LANES]; 2],
    unit: f32,
) -> ([i32; LANES], Floats, Floats) {
    let (cells, mut parts) = (std::mem::take(bin), ([0; LANES], [0.0; LANES], [0.0; LANES]));
    for lane in 0..LANES {
        running[0][lane] = running[0][lane].wrapping_add(cells[lane] as i32);
        running[1][lane] = running[1][lane].wrapping_add((cells[lane] >> 32) as i32);
        parts.0[lane] = running[0][lane] & ((1 << COUNT_BITS) - 1);
        parts.1[lane] = (running[0][lane] >> COUNT_BITS) as f32 * unit;
        parts.2[lane] = running[1][lane] as f32 * unit;
    }
    parts
}

/// The best key of each of up to [`LANES`] candidates.
#[inline(always)]
pub(super) fn best_keys(
    search: Search<'_>,
    histogram: &mut Histogram,
    sums: &mut Sums,
) -> [i32; LANES] {
    let (cells, bins, least) = (search.cells, search.bins.min(BINS), search.min_leaf as i32);
    let counts = [least - 1, cells.rows.len() as i32 - least + 1];
    let mut best = Best { keys: [-1; LANES], counts, weight: cells.weight };
    if let [only] = &cells.segments[..] {
        histogram.fill(search, &cells.rows);
        let mut running = [[0; LANES]; 2];
        for bin in 0..bins {
            let (count, weight, sum) = take(&mut histogram.sums[bin], &mut running, only.unit);
            best.offer(bin, count, weight, sum.map(|sum| sum * sum));
        }
        return best.keys;
    }
    let mut purity = 0.0;
    for segment in &cells.segments {
        histogram.fill(search, &cells.rows[segment.rows.clone()]);
        let (mut running, ends) = ([[0; LANES]; 2], f32::from(segment.ends_class));
        purity += ends * segment.share * segment.share;
        for bin in 0..bins {
            let (count, weight, sum) = take(&mut histogram.sums[bin], &mut running, segment.unit);
            let left = &mut sums.0[bin];
            for lane in 0..LANES {
                let class = left.class[lane] + weight[lane];
                left.count[lane] += count[lane];
                left.weight[lane] += weight[lane];
                left.sum[lane] += sum[lane] + segment.share * weight[lane];
                left.squares[lane] += ends * class * class;
                left.class[lane] = class - ends * class;
            }
        }
    }
    for bin in 0..bins {
        let Left { count, weight, sum, mut squares, .. } = std::mem::take(&mut sums.0[bin]);
        for lane in 0..LANES {
            let of_classes =
                squares[lane] - weight[lane] * (2.0 * sum[lane] - weight[lane] * purity);
            squares[lane] =
                if cells.has_classes { of_classes.abs() } else { sum[lane] * sum[lane] };
        }
        best.offer(bin, count, weight, squares);
    }
    best.keys
}
