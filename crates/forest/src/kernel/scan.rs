//! The split criterion, scored at each step of a scan from low bytes to high.
//!
//! Let S be the sum of weighted deviations from the node's mean on the left, and L and R the
//! weights of the two sides. A cut lowers the sum of squares by (L + R) S² / (L R). Summing S² over
//! 0/1 class indicators gives Gini's criterion.

use super::NodeRows;
use super::lanes::{LANES, Lanes};

/// The gain of a cut that is not allowed.
pub(super) const INVALID: f32 = -1.0;
/// A side with less than this share of the weight is lost in the rounding of the other side.
const SMALLEST_SHARE: f32 = 1e-6;

/// The best step so far in each lane.
pub(super) struct Scan<L: Lanes> {
    lanes: L,
    weight: L::Floats,
    smallest_product: L::Floats,
    pub gain: L::Floats,
    pub bin: L::Floats,
}

impl<L: Lanes> Scan<L> {
    #[inline(always)]
    pub fn new(lanes: L, node: &NodeRows) -> Self {
        Self {
            lanes,
            weight: lanes.splat(node.weight),
            smallest_product: lanes.splat(node.weight * node.weight * SMALLEST_SHARE),
            gain: lanes.splat(INVALID),
            bin: lanes.splat(0.0),
        }
    }

    /// Scores the cut after `bin` in the lanes where `allowed` is positive.
    #[inline(always)]
    pub fn offer(
        &mut self,
        bin: L::Floats,
        left_weight: L::Floats,
        squares: L::Floats,
        allowed: L::Floats,
    ) {
        let (lanes, invalid) = (self.lanes, self.lanes.splat(INVALID));
        let product = lanes.mul(left_weight, lanes.sub(self.weight, left_weight));
        let gain =
            lanes.if_greater(product, self.smallest_product, lanes.div(squares, product), invalid);
        let gain = lanes.if_greater(allowed, lanes.splat(0.0), gain, invalid);
        self.bin = lanes.if_greater(gain, self.gain, bin, self.bin);
        self.gain = lanes.if_greater(gain, self.gain, gain, self.gain);
    }
}

/// With three or more classes, what each step has gathered from the classes scanned so far.
#[derive(Default)]
pub(super) struct ClassSums {
    pub steps: Vec<Step>,
}

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub left_weight: [f32; LANES],
    pub allowed: [f32; LANES],
    pub squares: [f32; LANES],
}

impl Step {
    #[inline(always)]
    pub fn new<L: Lanes>(lanes: L, left_weight: L::Floats, allowed: L::Floats) -> Self {
        Self {
            left_weight: lanes.store(left_weight),
            allowed: lanes.store(allowed),
            squares: [0.0; LANES],
        }
    }

    /// Adds a class that has `share` of the node's weight, and `class_weight` on the left.
    #[inline(always)]
    pub fn add_class<L: Lanes>(&mut self, lanes: L, class_weight: L::Floats, share: f32) {
        let excess =
            lanes.sub(class_weight, lanes.mul(lanes.load(self.left_weight), lanes.splat(share)));
        self.squares = lanes.store(lanes.add(lanes.load(self.squares), lanes.mul(excess, excess)));
    }

    #[inline(always)]
    pub fn offer_to<L: Lanes>(&self, scan: &mut Scan<L>, bin: L::Floats) {
        let lanes = scan.lanes;
        scan.offer(
            bin,
            lanes.load(self.left_weight),
            lanes.load(self.squares),
            lanes.load(self.allowed),
        );
    }
}

impl<L: Lanes> Scan<L> {
    /// Replaces `best` if one of the first `used` lanes beats it. Lane 0 is candidate `first`.
    #[inline(always)]
    pub fn improve(&self, best: &mut super::Cut, first: usize, used: usize) {
        const NUMBERS: [f32; LANES] =
            [0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15.];
        let lanes = self.lanes;
        let gains = lanes.if_greater(
            lanes.splat(used as f32),
            lanes.load(NUMBERS),
            self.gain,
            lanes.splat(INVALID),
        );
        let (lane, gain) = lanes.largest(gains);
        if gain > best.gain {
            *best = super::Cut {
                candidate: first + lane,
                bin: lanes.store(self.bin)[lane] as u8,
                gain,
            };
        }
    }
}
