//! The best division of a label column's levels in one node.

use crate::kernel::NodeRows;
use crate::tree::ByteSet;

/// The best division of pure noise gains 2/pi of the variance between levels. A little more is
/// charged, so that a column with many levels does not win by luck alone.
const CHANCE_SHARE: f32 = 0.8;

#[derive(Debug, Clone, Copy, Default)]
struct Level {
    byte: u8,
    rows: usize,
    weight: f32,
    squared_weights: f32,
    /// The weighted deviations, or the weight of the leading class.
    sum: f32,
}

#[derive(Default)]
pub(crate) struct LabelSplitter {
    levels: Vec<Level>,
    squares: Vec<f32>,
}

impl LabelSplitter {
    /// The levels that go left, and the gain in the kernel's unit, less what chance would give.
    ///
    /// Levels are ordered by mean, which finds the best division for regression and two classes.
    /// With more classes they are ordered by their share of the node's leading class.
    pub fn best(&mut self, bytes: &[u8], node: &NodeRows) -> Option<(ByteSet, f32)> {
        let byte_at = |position: usize| usize::from(bytes[node.starts[position]]);
        self.gather(node, byte_at);
        self.score_prefixes(node, byte_at);

        let (mut rows, mut weight, mut best) = (0, 0.0, None::<(usize, f32, f32)>);
        for (step, (level, squares)) in self.levels.iter().zip(&self.squares).enumerate() {
            (rows, weight) = (rows + level.rows, weight + level.weight);
            let product = weight * (node.weight - weight);
            let allowed =
                rows >= node.min_leaf && node.cells.len() - rows >= node.min_leaf && product > 0.0;
            if allowed && best.is_none_or(|(_, gain, _)| squares / product > gain) {
                best = Some((step, squares / product, weight));
            }
        }
        let (step, gain, left_weight) = best?;
        let gain = gain - self.gain_by_chance(node);
        // Levels that the node has not seen go right, so the heavier side is put there.
        let (low, high) = self.levels.split_at(step + 1);
        let mut left = ByteSet::default();
        for level in if 2.0 * left_weight <= node.weight { low } else { high } {
            left.insert(level.byte);
        }
        (gain >= 0.0).then_some((left, gain))
    }

    fn gather(&mut self, node: &NodeRows, byte_at: impl Fn(usize) -> usize) {
        let leading = node.classes.iter().max_by(|a, b| a.1.total_cmp(&b.1));
        let mut position_of = [u16::MAX; 256];
        self.levels.clear();
        for (position, &[_, weight, deviation, _]) in node.cells.iter().enumerate() {
            let byte = byte_at(position);
            if position_of[byte] == u16::MAX {
                position_of[byte] = self.levels.len() as u16;
                self.levels.push(Level { byte: byte as u8, ..Level::default() });
            }
            let level = &mut self.levels[usize::from(position_of[byte])];
            level.rows += 1;
            level.weight += weight;
            level.squared_weights += weight * weight;
            level.sum += leading
                .map_or(deviation, |(members, _)| weight * f32::from(members.contains(&position)));
        }
        let mean = |level: &Level| level.sum / level.weight;
        self.levels.sort_unstable_by(|a, b| mean(a).total_cmp(&mean(b)).then(a.byte.cmp(&b.byte)));
    }

    /// The squared sum of deviations on the left, for each number of leading levels.
    fn score_prefixes(&mut self, node: &NodeRows, byte_at: impl Fn(usize) -> usize) {
        self.squares.clear();
        self.squares.resize(self.levels.len(), 0.0);
        let mut add = |deviation: &dyn Fn(&Level) -> f32| {
            let mut sum = 0.0;
            for (squares, level) in self.squares.iter_mut().zip(&self.levels) {
                sum += deviation(level);
                *squares += sum * sum;
            }
        };
        if node.classes.is_empty() {
            add(&|level| level.sum);
        }
        for (members, share) in &node.classes {
            let mut weights = [0.0; 256];
            for position in members.clone() {
                weights[byte_at(position)] += node.cells[position][1];
            }
            add(&|level| weights[usize::from(level.byte)] - share * level.weight);
        }
    }

    /// What the levels beyond the second would gain if the column were noise.
    fn gain_by_chance(&self, node: &NodeRows) -> f32 {
        let levels = self.levels.len() as f32;
        if levels <= 2.0 {
            return 0.0;
        }
        let variance = if node.classes.is_empty() {
            // Rows of little weight may vary most, as rates and Newton's steps do.
            let squares =
                |at: usize| node.cells.iter().map(|cell| cell[at] * cell[at]).sum::<f32>();
            squares(2) / squares(1).max(f32::MIN_POSITIVE)
        } else {
            node.classes.iter().map(|(_, share)| share * (1.0 - share)).sum()
        };
        let spread: f32 =
            self.levels.iter().map(|level| level.squared_weights / level.weight).sum();
        CHANCE_SHARE * variance * spread * (levels - 2.0) / levels / node.weight
    }
}
