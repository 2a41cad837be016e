//! The best division of a label column's levels in one node.

use std::ops::Range;

use crate::bag::NodeRows;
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

/// A node in single precision.
#[derive(Default)]
struct Described {
    /// What each row adds to its level: 1, its weight, the square of that, and its part of the sum.
    cells: Vec<[f32; 4]>,
    /// With three or more classes, each one's rows and share of the weight.
    classes: Vec<(Range<usize>, f32)>,
    weight: f32,
    variance: f32,
}

impl Described {
    fn fill(&mut self, NodeRows { members, summary, weight, reach }: NodeRows<'_>) {
        let (output, mean) = summary[0];
        let value = |target: f64| {
            if reach.is_some() { target } else { f64::from(target == f64::from(output)) }
        };
        self.cells.extend(members.iter().map(|own| {
            [
                1.0,
                own.weight,
                own.weight * own.weight,
                own.weight * (value(own.target) - mean) as f32,
            ]
        }));
        self.weight = weight as f32;
        self.classes.clear();
        let runs = members.chunk_by(|a, b| a.target == b.target).zip(summary);
        for (run, &(_, share)) in runs.take(if summary.len() > 2 { summary.len() } else { 0 }) {
            let start = self.classes.last().map_or(0, |class| class.0.end);
            self.classes.push((start..start + run.len(), share as f32));
        }
        if let Some((leading, _)) = self.classes.iter().max_by(|a, b| a.1.total_cmp(&b.1)) {
            for (position, cell) in self.cells.iter_mut().enumerate() {
                cell[3] = cell[1] * f32::from(leading.contains(&position));
            }
            self.variance = self.classes.iter().map(|(_, share)| share * (1.0 - share)).sum();
        } else {
            // Rows of little weight may vary most, as rates and Newton's steps do.
            let add = |(weights, sums): (f32, f32), cell: &[f32; 4]| {
                (weights + cell[2], sums + cell[3] * cell[3])
            };
            let (weights, sums) = self.cells.iter().fold((0.0, 0.0), add);
            self.variance = sums / weights.max(f32::MIN_POSITIVE);
        }
    }
}

#[derive(Default)]
pub(crate) struct LabelSplitter {
    node: Described,
    search: LevelSearch,
}

impl LabelSplitter {
    pub fn forget_node(&mut self) {
        self.node.cells.clear();
    }

    /// The levels that go left, and the gain in the kernel's unit, less what chance would give.
    pub fn best(
        &mut self,
        byte: impl Fn(u32) -> u8,
        node: NodeRows<'_>,
        min_leaf: usize,
    ) -> Option<(ByteSet, f64)> {
        if self.node.cells.is_empty() {
            self.node.fill(node);
        }
        self.search.bytes.clear();
        self.search.bytes.extend(node.members.iter().map(|own| byte(own.row)));
        self.search.best(&self.node, min_leaf).map(|(set, gain)| (set, gain.into()))
    }
}

#[derive(Default)]
struct LevelSearch {
    /// Each row's.
    bytes: Vec<u8>,
    /// The sum of each byte's cells, which is zero between uses.
    sums: Vec<[f32; 4]>,
    levels: Vec<Level>,
    squares: Vec<f32>,
}

impl LevelSearch {
    /// Levels are ordered by mean, which finds the best division for regression and two classes.
    /// With more classes they are ordered by their share of the node's leading class.
    fn best(&mut self, node: &Described, min_leaf: usize) -> Option<(ByteSet, f32)> {
        self.gather(node);
        self.score_prefixes(node);

        let (mut rows, mut weight, mut best) = (0, 0.0, None::<(usize, f32, f32)>);
        for (step, (level, squares)) in self.levels.iter().zip(&self.squares).enumerate() {
            (rows, weight) = (rows + level.rows, weight + level.weight);
            let product = weight * (node.weight - weight);
            let allowed = rows >= min_leaf && node.cells.len() - rows >= min_leaf && product > 0.0;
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

    fn gather(&mut self, node: &Described) {
        self.sums.resize(256, [0.0; 4]);
        let sums = &mut self.sums[..256];
        for (&byte, cell) in self.bytes.iter().zip(&node.cells) {
            let sum = &mut sums[usize::from(byte)];
            *sum = std::array::from_fn(|part| sum[part] + cell[part]);
        }
        self.levels.clear();
        let take = |byte: u8| {
            if sums[usize::from(byte)][0] > 0.0 {
                let [rows, weight, squared_weights, sum] =
                    std::mem::take(&mut sums[usize::from(byte)]);
                self.levels.push(Level { byte, rows: rows as usize, weight, squared_weights, sum });
            }
        };
        if self.bytes.len() < 256 {
            self.bytes.iter().copied().for_each(take)
        } else {
            (0..=u8::MAX).for_each(take)
        }
        let mean = |level: &Level| level.sum / level.weight;
        self.levels.sort_unstable_by(|a, b| mean(a).total_cmp(&mean(b)).then(a.byte.cmp(&b.byte)));
    }

    /// The squared sum of deviations on the left, for each number of leading levels.
    fn score_prefixes(&mut self, node: &Described) {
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
                weights[usize::from(self.bytes[position])] += node.cells[position][1];
            }
            add(&|level| weights[usize::from(level.byte)] - share * level.weight);
        }
    }

    /// What the levels beyond the second would gain if the column were noise.
    fn gain_by_chance(&self, node: &Described) -> f32 {
        let levels = self.levels.len() as f32;
        if levels <= 2.0 {
            return 0.0;
        }
        let spread: f32 =
            self.levels.iter().map(|level| level.squared_weights / level.weight).sum();
        CHANCE_SHARE * node.variance * spread * (levels - 2.0) / levels / node.weight
    }
}
