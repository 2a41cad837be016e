//! The best division of a label column's levels in one node.

use std::hint::select_unpredictable;
use std::ops::Range;

use crate::bag::{Member, NodeRows};
use crate::coding::GAP;
use crate::tree::ByteSet;

/// The best division of pure noise gains 2/pi of the variance between levels. A little more is
/// charged, so that a column with many levels does not win by luck alone.
const CHANCE_SHARE: f32 = 0.8;

/// From here on, rows take turns between several tables, so that those of one level do not wait for each other.
const MANY_ROWS: usize = 64;
const TURNS: usize = 4;

/// A level's rows, their weight, the sum of their squared weights, and their weighted deviations or the
/// weight of the leading class.
type Sums = [f32; 4];

#[inline(always)]
fn add(sums: &mut Sums, more: Sums) {
    *sums = std::array::from_fn(|part| sums[part] + more[part]);
}

/// Sorts as `mean` does, and ends in the byte.
#[inline(always)]
fn level_key(mean: f32, byte: u8) -> i64 {
    let bits = mean.to_bits() as i32;
    i64::from(bits ^ ((bits >> 31) as u32 >> 1) as i32) << 8 | i64::from(byte)
}

/// Levels that the node has not seen go right, so the heavier side is put there.
fn lighter_side(keys: &[i64], count: usize, is_first: bool) -> ByteSet {
    let (mut left, (first, last)) = (ByteSet::default(), keys.split_at(count));
    (if is_first { first } else { last }).iter().for_each(|&key| left.insert(key as u8));
    left
}

/// A node in single precision.
#[derive(Default)]
struct Described {
    /// What each row adds to its level.
    cells: Vec<Sums>,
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
            let (mut turns, (whole, rest)) = ([[0.0; 4]; TURNS], self.cells.as_chunks::<TURNS>());
            let mut take = |cells: &[Sums]| {
                for (sums, cell) in turns.iter_mut().zip(cells) {
                    add(sums, [0.0, 0.0, cell[2], cell[3] * cell[3]]);
                }
            };
            whole.iter().for_each(|cells| take(cells));
            take(rest);
            let [weights, sums] = [2, 3].map(|part| turns.iter().map(|own| own[part]).sum::<f32>());
            self.variance = sums / weights.max(f32::MIN_POSITIVE);
        }
    }
}

pub(crate) enum Found {
    /// The levels that go left, and the gain in the kernel's unit, less what chance would give.
    Split(ByteSet, f64),
    NoGain,
    /// Nor can the column split any node below.
    OneLevel,
}

pub(crate) struct LabelSplitter {
    node: Described,
    /// These two are by byte, and zero between uses.
    sums: Box<[[Sums; 256]; TURNS]>,
    class_weights: Box<[f32; 256]>,
    /// Those of the node's levels, and one to spare.
    keys: Box<[i64; 257]>,
    /// The squared sum of deviations on the left, for each number of leading levels.
    squares: Box<[f32; 256]>,
}

impl Default for LabelSplitter {
    fn default() -> Self {
        Self {
            node: Described::default(),
            sums: Box::new([[[0.0; 4]; 256]; TURNS]),
            class_weights: Box::new([0.0; 256]),
            keys: Box::new([0; 257]),
            squares: Box::new([0.0; 256]),
        }
    }
}

impl LabelSplitter {
    pub fn forget_node(&mut self) {
        self.node.cells.clear();
    }

    /// Levels are ordered by mean, which finds the best division for regression and two classes.
    /// With more classes they are ordered by their share of the node's leading class.
    #[inline(never)]
    pub fn best(
        &mut self,
        byte: impl Fn(u32) -> u8,
        last_byte: u8,
        rows: NodeRows<'_>,
        min_leaf: usize,
        to_beat: f64,
    ) -> Found {
        if self.node.cells.is_empty() {
            self.node.fill(rows);
        }
        let count = self.gather(&byte, last_byte, rows.members);
        let found = if count < 2 {
            Found::OneLevel
        } else {
            self.order(count);
            self.score_prefixes(&byte, rows.members, count);
            self.best_prefix(count, min_leaf as f32, to_beat)
        };
        self.keys[..count].iter().for_each(|&key| self.sums[0][usize::from(key as u8)] = [0.0; 4]);
        found
    }

    /// Sums the rows, lists their levels' bytes in `keys`, and counts those.
    #[inline(always)]
    fn gather(&mut self, byte: impl Fn(u32) -> u8, last_byte: u8, members: &[Member]) -> usize {
        let (tables, cells, mut count) = (&mut *self.sums, &self.node.cells, 0);
        if members.len() < MANY_ROWS.max(2 * usize::from(last_byte)) {
            let sums = &mut tables[0];
            for (member, &cell) in members.iter().zip(cells) {
                let byte = byte(member.row);
                self.keys[count] = byte.into();
                count += usize::from(sums[usize::from(byte)][0] == 0.0);
                add(&mut sums[usize::from(byte)], cell);
            }
            return count;
        }
        let ((whole, rest), (cells, last)) =
            (members.as_chunks::<TURNS>(), cells.as_chunks::<TURNS>());
        for (members, cells) in whole.iter().zip(cells) {
            for turn in 0..TURNS {
                add(&mut tables[turn][usize::from(byte(members[turn].row))], cells[turn]);
            }
        }
        let [sums, others @ ..] = tables;
        rest.iter()
            .zip(last)
            .for_each(|(own, &cell)| add(&mut sums[usize::from(byte(own.row))], cell));
        for byte in (0..usize::from(last_byte) + 1).chain([GAP.into()]) {
            others.iter_mut().for_each(|own| add(&mut sums[byte], std::mem::take(&mut own[byte])));
            self.keys[count] = byte as i64;
            count += usize::from(sums[byte][0] > 0.0);
        }
        count
    }

    #[inline(always)]
    fn order(&mut self, count: usize) {
        for key in &mut self.keys[..count] {
            let [_, weight, _, sum] = self.sums[0][usize::from(*key as u8)];
            *key = level_key(sum / weight, *key as u8);
        }
        self.keys[..count].sort_unstable();
    }

    #[inline(always)]
    fn score_prefixes(&mut self, byte: impl Fn(u32) -> u8, members: &[Member], count: usize) {
        let (levels, node) =
            (self.keys[..count].iter().map(|&key| usize::from(key as u8)), &self.node);
        let mut sum = 0.0;
        for (squares, level) in self.squares.iter_mut().zip(levels.clone()) {
            sum += self.sums[0][level][3];
            *squares = if node.classes.is_empty() { sum * sum } else { 0.0 };
        }
        for (run, share) in &node.classes {
            for member in &members[run.clone()] {
                self.class_weights[usize::from(byte(member.row))] += member.weight;
            }
            let mut sum = 0.0;
            for (squares, level) in self.squares.iter_mut().zip(levels.clone()) {
                sum +=
                    std::mem::take(&mut self.class_weights[level]) - share * self.sums[0][level][1];
                *squares += sum * sum;
            }
        }
    }

    #[inline(always)]
    fn best_prefix(&self, count: usize, min_leaf: f32, to_beat: f64) -> Found {
        let (keys, node) = (&self.keys[..count], &self.node);
        let of = |key: &i64| self.sums[0][usize::from(*key as u8)];
        let (mut left, mut best, most) =
            ([0.0; 4], (-1.0, 0, 0.0), node.cells.len() as f32 - min_leaf);
        for (step, (key, squares)) in keys[..count - 1].iter().zip(self.squares.iter()).enumerate()
        {
            add(&mut left, of(key));
            let product = left[1] * (node.weight - left[1]);
            let is_allowed = (left[0] >= min_leaf) & (left[0] <= most) & (product > 0.0);
            let gain = squares / product;
            best =
                select_unpredictable(is_allowed & (gain > best.0), (gain, step + 1, left[1]), best);
        }
        let (mut gain, first, weight) = best;
        if count > 2 && f64::from(gain) > to_beat {
            // What the levels beyond the second would gain if the column were noise.
            let spread: f32 = keys.iter().map(of).map(|sums| sums[2] / sums[1]).sum();
            gain -= CHANCE_SHARE * node.variance * spread * (count - 2) as f32
                / count as f32
                / node.weight;
        }
        match gain >= 0.0 && f64::from(gain) > to_beat {
            true => {
                Found::Split(lighter_side(keys, first, 2.0 * weight <= node.weight), gain.into())
            }
            false => Found::NoGain,
        }
    }
}
