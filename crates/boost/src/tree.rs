//! A tree as a list of moves. Each row has one byte, its leaf, and a move rewrites those bytes in vectors.

/// Rows in the leaf `from` go to the leaf `to` if their byte lies from `first` to `span` above it. That
/// range may wrap around, and so hold the missing values at either end.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Move {
    pub column: u32,
    pub from: u8,
    pub to: u8,
    pub first: u8,
    pub span: u8,
}

impl Move {
    #[inline(always)]
    pub fn takes(self, leaf: u8, byte: u8) -> bool {
        (leaf == self.from) & (byte.wrapping_sub(self.first) <= self.span)
    }
}

/// Every row starts in leaf 0.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Tree {
    pub moves: Vec<Move>,
    /// What each leaf adds to each score, leaf by leaf.
    pub steps: Vec<f64>,
}

impl Tree {
    /// Adds to the `scores` of as many rows as there are `leaves`. `bytes_of` gives a column's bytes there.
    #[inline(always)]
    pub fn add_steps<'a>(
        &self,
        bytes_of: impl Fn(usize) -> &'a [u8],
        leaves: &mut [u8],
        scores: &mut [f64],
    ) {
        leaves.fill(0);
        for &step in &self.moves {
            for (leaf, &byte) in leaves.iter_mut().zip(bytes_of(step.column as usize)) {
                *leaf = if step.takes(*leaf, byte) { step.to } else { *leaf };
            }
        }
        let outputs = scores.len() / leaves.len();
        if outputs == 1 {
            for (score, &leaf) in scores.iter_mut().zip(&*leaves) {
                *score += self.steps[usize::from(leaf)];
            }
            return;
        }
        for (scores, &leaf) in scores.chunks_exact_mut(outputs).zip(&*leaves) {
            for (score, step) in scores.iter_mut().zip(&self.steps[usize::from(leaf) * outputs..]) {
                *score += step;
            }
        }
    }
}
