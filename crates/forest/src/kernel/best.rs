//! The best cut among all candidates.

use nfsrd_core::vectors::InstructionSet;

use super::fill::Histogram;
use super::scan;
use super::search::{LANES, Search};

/// Rows whose byte is at most `threshold` go left.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Cut {
    pub candidate: usize,
    pub threshold: u8,
    /// The fall in the weighted sum of squares, over the node's weight.
    pub gain: f64,
}

/// Memory reused from node to node.
#[derive(Default)]
pub(crate) struct Scratch {
    histogram: Histogram,
    sums: scan::Sums,
}

impl Search<'_> {
    /// The best cut between two bins that leaves `min_leaf` rows on each side. Ties go to the candidate
    /// of the lowest `turn`.
    pub fn best_cut(self, kernel: InstructionSet, scratch: &mut Scratch) -> Option<Cut> {
        kernel.run(
            #[inline(always)]
            || self.best(scratch),
        )
    }

    #[inline(always)]
    fn best(self, scratch: &mut Scratch) -> Option<Cut> {
        let mut best = (-1, 0, 0);
        for (group, candidates) in self.candidates.chunks(LANES).enumerate() {
            let keys = scan::best_keys(
                Search { candidates, ..self },
                &mut scratch.histogram,
                &mut scratch.sums,
            );
            if keys.iter().fold(-1, |most, &key| key.max(most)) < best.0.max(0) {
                continue;
            }
            for (lane, (&key, candidate)) in keys.iter().zip(candidates).enumerate() {
                let (gain, bin) = scan::gain_and_bin(key);
                if gain > best.0 || gain == best.0 && candidate.turn < self.candidates[best.1].turn
                {
                    best = (gain, group * LANES + lane, bin);
                }
            }
        }
        let (gain, candidate, bin) = best;
        (gain >= 0).then(|| Cut {
            candidate,
            threshold: self.candidates[candidate].last_byte_of(bin),
            gain: f64::from(f32::from_bits(gain as u32)) * self.cells.gain_unit,
        })
    }
}
