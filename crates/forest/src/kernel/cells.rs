//! A node's rows as whole numbers, each of which adds a count, a weight and a deviation to a bin at once.

use std::ops::Range;

use crate::bag::Member;
use crate::tree::Entry;

/// A cell's lowest bits count the rows, the next 21 hold the weight, and the upper half the deviation.
pub(super) const COUNT_BITS: u32 = 10;
pub(super) const MOST_ROWS: usize = (1 << COUNT_BITS) - 1;
/// What a segment's weights add up to, before each is rounded up.
const WEIGHT_UNITS: f64 = ((1 << 21) - 4 * MOST_ROWS) as f64;
/// How many units of deviation the largest deviation has, for each unit of weight.
const DEVIATION_UNITS: f64 = 512.0;

/// Rows whose sums fit in one cell. With three or more classes, they all have one class.
#[derive(Debug)]
pub(super) struct Segment {
    pub rows: Range<usize>,
    /// The share of the node's weight in one unit.
    pub unit: f32,
    /// The class's share of the node, and whether this is its last segment.
    pub share: f32,
    pub ends_class: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Cells {
    /// Where each row starts in the table, and its cell.
    pub(super) rows: Vec<(usize, i64)>,
    /// No row starts later.
    pub(super) last_start: usize,
    pub(super) segments: Vec<Segment>,
    pub(super) has_classes: bool,
    /// The sum of all weights, in the unit of the segments.
    pub(super) weight: f32,
    pub(super) gain_unit: f64,
}

/// The nearest whole number, without the checks of a cast.
#[inline(always)]
pub(crate) fn rounded(value: f64) -> i64 {
    const SHIFT: f64 = (3u64 << 51) as f64;
    i64::from((value + SHIFT).to_bits() as i32)
}

impl Cells {
    /// `summary` is the mean or the classes' shares, and no number is further from the mean than `reach`.
    #[inline(always)]
    pub fn describe(
        &mut self,
        members: &[Member],
        stride: usize,
        summary: &[Entry],
        weight: f64,
        reach: Option<f64>,
    ) {
        self.rows.resize(members.len(), (0, 0));
        self.segments.clear();
        (self.last_start, self.weight, self.has_classes) = (0, 0.0, summary.len() > 2);
        let (output, mean) = summary[0];
        let scale = DEVIATION_UNITS / reach.unwrap_or(1.0).max(1e-150);
        self.gain_unit = if self.has_classes { 1.0 } else { scale.powi(-2) };
        let node = (members.len(), stride, weight);
        if reach.is_some() {
            self.add(members, node, 0.0, |target| (target - mean) * scale);
        } else if !self.has_classes {
            self.add(members, node, 0.0, |class| {
                (f64::from(class == f64::from(output)) - mean) * scale
            });
        } else {
            for (run, &(_, share)) in members.chunk_by(|a, b| a.target == b.target).zip(summary) {
                self.add(run, node, share as f32, |_| 0.0);
            }
        }
    }

    #[inline(always)]
    fn add(
        &mut self,
        members: &[Member],
        (rows, stride, weight): (usize, usize, f64),
        share: f32,
        deviation: impl Fn(f64) -> f64,
    ) {
        let mut first = self.segments.last().map_or(0, |own| own.rows.end);
        let end = first + members.len();
        for members in members.chunks(MOST_ROWS) {
            let own = if rows <= MOST_ROWS {
                weight
            } else {
                members.iter().map(|own| f64::from(own.weight)).sum()
            };
            let (units, mut total, mut last) = (WEIGHT_UNITS / own, 0i64, 0);
            // Not `extend`, which would be compiled without the wider vectors.
            for (place, member) in self.rows[first..].iter_mut().zip(members) {
                let weight = f64::from(member.weight) * units;
                let cell = (rounded(weight * deviation(member.target)) << 32)
                    + (rounded(weight + 0.5001) << COUNT_BITS)
                    + 1;
                (total, last) = (total.wrapping_add(cell), member.row.max(last));
                *place = (member.row as usize * stride, cell);
            }
            let unit = (own / weight / WEIGHT_UNITS) as f32;
            self.last_start = self.last_start.max(last as usize * stride);
            self.weight += unit * (total as i32 >> COUNT_BITS) as f32;
            self.segments.push(Segment {
                rows: first..first + members.len(),
                unit,
                share,
                ends_class: first + members.len() == end,
            });
            first += members.len();
        }
    }
}
