//! Sorting networks: fixed sequences of comparisons, which suit all lanes at once.

use std::sync::OnceLock;

use super::sorting::MOST_ROWS;

/// The pairs of positions to put in order, one after another, to sort `length` items.
pub(super) fn comparisons(length: usize) -> &'static [[u8; 2]] {
    static NETWORKS: [OnceLock<Vec<[u8; 2]>>; MOST_ROWS + 1] = [const { OnceLock::new() }; _];
    NETWORKS[length].get_or_init(|| merge_exchange(length))
}

/// Batcher's merge exchange, which works for any length.
fn merge_exchange(length: usize) -> Vec<[u8; 2]> {
    let mut pairs = Vec::new();
    let top = length.next_power_of_two() / 2;
    let mut stride = top;
    while stride > 0 {
        let (mut span, mut phase, mut distance) = (top, 0, stride);
        loop {
            let lows = (0..length - distance).filter(|low| low & stride == phase);
            pairs.extend(lows.map(|low| [low as u8, (low + distance) as u8]));
            if span == stride {
                break;
            }
            (distance, span, phase) = (span - stride, span / 2, stride);
        }
        stride /= 2;
    }
    pairs
}

#[cfg(test)]
mod tests {
    use nfsrd_core::{Seed, internal::Rng};

    use super::*;

    #[test]
    fn every_length_sorts() {
        let mut rng = Rng::new(Seed::new(1));
        for length in (0..=MOST_ROWS).flat_map(|length| [length; 20]) {
            let mut items = rng.permutation(length);
            for &[low, high] in comparisons(length) {
                if items[usize::from(low)] > items[usize::from(high)] {
                    items.swap(low.into(), high.into());
                }
            }
            assert!(items.is_sorted(), "length {length}");
        }
    }
}
