//! Shapley values of trees, where an unknown column sends a row down both sides of its splits, in the shares in which
//! the fitting rows went (Lundberg et al. 2020).
//!
//! A leaf's worth to a coalition is a product with one factor for each column on its path. So the Shapley value is an
//! integral of a polynomial (Owen 1972), which a few points of Gauss's rule give exactly. One pass over a tree carries
//! the products at those points down, and their sums over the leaves back up, for many rows at once.

use std::array::from_fn;
use std::f64::consts::PI;

use nfsrd_core::formula::{Tree, leaf_value};

/// So many rows pass a tree together.
pub(super) const BLOCK: usize = 64;
/// Keeps a side that no fitting row took from having no share.
const SMALLEST_SHARE: f64 = 1e-6;

type Lane = [f64; BLOCK];

/// Appends, for each split in depth-first order, the share of the weight of these `rows` that takes its first side.
pub(super) fn add_shares(
    tree: &Tree,
    bytes: &[Vec<u8>],
    rows: &mut [(usize, f64)],
    shares: &mut Vec<f32>,
) {
    let Tree::Split { column, bytes: first_side, sides } = tree else { return };
    let (mut count, mut weights) = (0, [0.0; 2]);
    for at in 0..rows.len() {
        let is_first = first_side.contains(bytes[*column][rows[at].0]);
        weights[usize::from(is_first)] += rows[at].1;
        rows.swap(count, at);
        count += usize::from(is_first);
    }
    let total = weights[0] + weights[1];
    let share = if total > 0.0 { weights[1] / total } else { 0.5 };
    shares.push(share.clamp(SMALLEST_SHARE, 1.0 - SMALLEST_SHARE) as f32);
    let (first, second) = rows.split_at_mut(count);
    add_shares(&sides[0], bytes, first, shares);
    add_shares(&sides[1], bytes, second, shares);
}

/// The number of splits, and the most on one path.
pub(super) fn size(tree: &Tree) -> (usize, usize) {
    let Tree::Split { sides, .. } = tree else { return (0, 0) };
    let [first, second] = sides.each_ref().map(size);
    (1 + first.0 + second.0, 1 + first.1.max(second.1))
}

type Shares<'a> = std::slice::Iter<'a, f32>;

fn next_shares(shares: &mut Shares<'_>) -> [f64; 2] {
    let first = shares.next().map_or(0.5, |&share| f64::from(share));
    [first, 1.0 - first]
}

/// Adds to each score what the tree gives when no column is known.
pub(super) fn add_mean(tree: &Tree, weight: f64, shares: &mut Shares<'_>, scores: &mut [f64]) {
    match tree {
        Tree::Leaf(entries) => {
            entries.iter().for_each(|&(score, value)| scores[score as usize] += weight * value)
        }
        Tree::Split { sides, .. } => {
            for (side, share) in sides.iter().zip(next_shares(shares)) {
                add_mean(side, weight * share, shares, scores);
            }
        }
    }
}

/// The points and weights on 0 to 1 that integrate a polynomial of a degree below `players`.
pub(super) fn gauss_rule(players: usize) -> Vec<(f64, f64)> {
    let count = players.div_ceil(2).max(1);
    let point = |root: usize| {
        let (mut x, mut slope) = ((PI * (root as f64 + 0.75) / (count as f64 + 0.5)).cos(), 1.0);
        // Newton's method, on Legendre's polynomial.
        for _ in 0..10 {
            let (before, value) = (1..=count).map(|degree| degree as f64).fold(
                (0.0, 1.0),
                |(before, value), degree| {
                    (value, ((2.0 * degree - 1.0) * x * value - (degree - 1.0) * before) / degree)
                },
            );
            slope = count as f64 * (x * value - before) / (x * x - 1.0);
            x -= value / slope;
        }
        ((1.0 + x) / 2.0, 1.0 / ((1.0 - x * x) * slope * slope))
    };
    (0..count).map(point).collect()
}

/// One block of rows on its way through the trees.
pub(super) struct Walk<'a> {
    /// By column, the block's bytes.
    bytes: Vec<&'a [u8]>,
    /// By column, the player that it belongs to.
    owners: &'a [usize],
    /// By row, the score that is explained.
    scores: &'a [usize],
    rule: &'a [(f64, f64)],
    shares: Shares<'a>,
    /// By player, on the path so far: the share of the fitting rows that its splits let through, and 1 for each row here
    /// that they do.
    passed: Vec<(f64, Lane)>,
    values: Vec<Lane>,
}

impl<'a> Walk<'a> {
    pub fn new(
        bytes: Vec<&'a [u8]>,
        owners: &'a [usize],
        scores: &'a [usize],
        rule: &'a [(f64, f64)],
        shares: &'a [f32],
    ) -> Self {
        let players = owners.iter().max().map_or(0, |last| last + 1);
        let (passed, values) = (vec![(1.0, [1.0; BLOCK]); players], vec![[0.0; BLOCK]; players]);
        Self { bytes, owners, scores, rule, shares: shares.iter(), passed, values }
    }

    /// By player, each row's Shapley value in the sum of the `trees`.
    pub fn values(mut self, trees: &[Tree]) -> Vec<Lane> {
        for tree in trees {
            self.descend(tree, &mut vec![[1.0; BLOCK]; self.rule.len()]);
        }
        self.values
    }

    /// At each point of the rule, turns the product down to here into the sum over the leaves below of theirs times their value.
    fn descend(&mut self, tree: &Tree, products: &mut [Lane]) {
        match tree {
            Tree::Leaf(entries) => {
                let mut values = [leaf_value(entries, self.scores[0]); BLOCK];
                for (value, &score) in
                    values.iter_mut().zip(self.scores).filter(|row| *row.1 != self.scores[0])
                {
                    *value = leaf_value(entries, score);
                }
                products.iter_mut().for_each(|lane| *lane = from_fn(|row| lane[row] * values[row]));
            }
            Tree::Split { column, bytes, sides } => {
                let (player, shares, mut is_first) =
                    (self.owners[*column], next_shares(&mut self.shares), [0.0; BLOCK]);
                for (is_first, &byte) in is_first.iter_mut().zip(self.bytes[*column]) {
                    *is_first = f64::from(bytes.contains(byte));
                }
                let mut second = products.to_vec();
                self.follow(&sides[0], player, shares[0], &is_first, products);
                self.follow(
                    &sides[1],
                    player,
                    shares[1],
                    &is_first.map(|first| 1.0 - first),
                    &mut second,
                );
                for (lane, more) in products.iter_mut().zip(&second) {
                    *lane = from_fn(|row| lane[row] + more[row]);
                }
            }
        }
    }

    /// Replaces the player's factor. A row has left its path before, leaves it here, or stays on it.
    fn follow(
        &mut self,
        side: &Tree,
        player: usize,
        share: f64,
        takes: &Lane,
        products: &mut [Lane],
    ) {
        let (before, came) = self.passed[player];
        let (after, stays): (f64, Lane) = (before * share, from_fn(|row| came[row] * takes[row]));
        let factor = |share: f64, point: f64| share + point * (1.0 - share);
        for (lane, &(point, _)) in products.iter_mut().zip(self.rule) {
            let [leaving, staying] = [after * (1.0 - point), factor(after, point)]
                .map(|new| new / factor(before, point));
            *lane = from_fn(|row| {
                lane[row]
                    * ((1.0 - came[row]) * share
                        + (came[row] - stays[row]) * leaving
                        + stays[row] * staying)
            });
        }
        self.passed[player] = (after, stays);
        self.descend(side, products);
        self.passed[player] = (before, came);
        let values = &mut self.values[player];
        for (sums, &(point, weight)) in products.iter().zip(self.rule) {
            // The slope of the new factor's logarithm, less that of the old one, which an earlier split has counted.
            let slope = |share: f64| (1.0 - share) / factor(share, point);
            let [leaving, staying] =
                [-1.0 / (1.0 - point), slope(after)].map(|new| weight * (new - slope(before)));
            *values = from_fn(|row| {
                values[row]
                    + sums[row] * ((came[row] - stays[row]) * leaving + stays[row] * staying)
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use nfsrd_core::Seed;
    use nfsrd_core::fitting::ByteSet;
    use nfsrd_core::sampling::Rng;

    use super::*;

    /// The last column is a cycle of the first.
    const OWNERS: [usize; 6] = [0, 1, 2, 3, 4, 0];
    const PLAYERS: usize = 5;

    fn grown(rng: &mut Rng, depth: usize) -> Tree {
        if depth == 0 || rng.normal() > 1.0 {
            return Tree::Leaf(vec![(0, rng.normal()), (1, rng.normal())]);
        }
        let (column, set) = (rng.permutation(OWNERS.len())[0], rng.permutation(16)[0]);
        let sides = Box::new([grown(rng, depth - 1), grown(rng, depth - 1)]);
        Tree::Split { column, bytes: ByteSet::of(|byte| byte < 4 && set >> byte & 1 == 1), sides }
    }

    /// What the tree gives a row of which only the players in `known` are.
    fn worth(tree: &Tree, row: &[u8], score: usize, known: usize, shares: &mut Shares<'_>) -> f64 {
        match tree {
            Tree::Leaf(entries) => entries[score].1,
            Tree::Split { column, bytes, sides } => {
                let (by_rows, is_known) =
                    (next_shares(shares)[0], known >> OWNERS[*column] & 1 == 1);
                let first =
                    if is_known { f64::from(bytes.contains(row[*column])) } else { by_rows };
                first * worth(&sides[0], row, score, known, shares)
                    + (1.0 - first) * worth(&sides[1], row, score, known, shares)
            }
        }
    }

    #[test]
    fn the_values_are_those_of_enumerating_all_coalitions() {
        let factorial = |count: usize| (1..=count).product::<usize>() as f64;
        for seed in 0..20 {
            let (rng, rows) = (&mut Rng::new(Seed::new(seed)), 30);
            let bytes = Vec::from_iter(
                OWNERS.map(|_| Vec::from_iter((0..rows).map(|_| rng.permutation(4)[0] as u8))),
            );
            let (trees, mut shares) = ([grown(rng, 7), grown(rng, 2)], Vec::new());
            let mut weighted = Vec::from_iter((0..rows).map(|row| (row, 1.0 + row as f64)));
            trees.iter().for_each(|tree| add_shares(tree, &bytes, &mut weighted, &mut shares));
            let (scores, rule) =
                (Vec::from_iter((0..rows).map(|row| row % 2)), gauss_rule(PLAYERS));
            let found = Walk::new(
                bytes.iter().map(Vec::as_slice).collect(),
                &OWNERS,
                &scores,
                &rule,
                &shares,
            )
            .values(&trees);
            for (row, player) in
                (0..rows).flat_map(|row| (0..PLAYERS).map(move |player| (row, player)))
            {
                let cells = Vec::from_iter(bytes.iter().map(|column| column[row]));
                let worth = |known: usize| {
                    let shares = &mut shares.iter();
                    trees
                        .iter()
                        .map(|tree| worth(tree, &cells, scores[row], known, shares))
                        .sum::<f64>()
                };
                let gain = |others: usize| {
                    let count = others.count_ones() as usize;
                    (worth(others | 1 << player) - worth(others))
                        * factorial(count)
                        * factorial(PLAYERS - 1 - count)
                        / factorial(PLAYERS)
                };
                let expected: f64 =
                    (0..1 << PLAYERS).filter(|others| others >> player & 1 == 0).map(gain).sum();
                assert!((found[player][row] - expected).abs() < 1e-9, "seed {seed}, row {row}");
            }
        }
    }
}
