//! Trees as ONNX's `TreeEnsemble`.

use nfsrd_core::fitting::{ByteSet, Coding, MISSING};
use nfsrd_core::formula::{Formula, Tree, leaf_value};

use super::messages::{Attribute, BYTE, Tensor};

const AT_MOST: i32 = 0;
const MEMBER: i32 = 6;

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Leaf(f64),
    Split(usize),
}

struct Split {
    column: usize,
    mode: i32,
    threshold: f64,
    takes_missing: bool,
    /// If the test holds, and if not: whether that is a leaf, and its number.
    sides: [(bool, usize); 2],
}

/// Its leaves hold one number, so each tree is written once for each score.
#[derive(Default)]
pub(super) struct Ensemble {
    roots: Vec<usize>,
    splits: Vec<Split>,
    /// Those of one split after another, each ended by NaN.
    members: Vec<f64>,
    leaves: Vec<(usize, f64)>,
}

impl Ensemble {
    /// A tree that adds the same for every row goes into the `intercepts`.
    pub fn new(formula: &Formula, intercepts: &mut [f64]) -> Self {
        let mut ensemble = Self::default();
        for (score, intercept) in intercepts.iter_mut().enumerate() {
            for tree in &formula.trees {
                match ensemble.add(tree, score, &formula.codings) {
                    Side::Leaf(value) => *intercept += value,
                    Side::Split(root) => ensemble.roots.push(root),
                }
            }
        }
        ensemble
    }

    fn add(&mut self, tree: &Tree, score: usize, codings: &[Option<Coding>]) -> Side {
        let (column, bytes, sides) = match tree {
            Tree::Leaf(entries) => return Side::Leaf(leaf_value(entries, score)),
            Tree::Split { column, bytes, sides } => (*column, bytes, sides),
        };
        let [first, second] = sides.each_ref().map(|side| self.add(side, score, codings));
        if first == second {
            return first;
        }
        let (mode, threshold, holds_for_first) = self.test(bytes, codings[column].as_ref());
        let sides = if holds_for_first { [first, second] } else { [second, first] };
        // onnxruntime takes a root for a leaf if its two sides have one number, though one is a leaf and the other is not.
        if sides.contains(&Side::Split(self.leaves.len())) {
            self.leaves.push((score, 0.0));
        }
        let sides = sides.map(|side| match side {
            Side::Split(split) => (false, split),
            Side::Leaf(value) => {
                self.leaves.push((score, value));
                (true, self.leaves.len() - 1)
            }
        });
        let takes_missing = bytes.contains(MISSING) == holds_for_first;
        self.splits.push(Split { column, mode, threshold, takes_missing, sides });
        Side::Split(self.splits.len() - 1)
    }

    /// The mode, the threshold, and whether the test holds for these `bytes` or for the others. A number is tested as it
    /// is, and a label by its byte.
    fn test(&mut self, bytes: &ByteSet, coding: Option<&Coding>) -> (i32, f64, bool) {
        let lowest = bytes.contains(0);
        let turn = (1..MISSING).find(|&byte| bytes.contains(byte) != lowest).unwrap_or(MISSING);
        let last = match coding {
            Some(Coding::Labels { bytes, other }) => {
                bytes.iter().map(|label| label.1).fold(*other, u8::max)
            }
            Some(Coding::Edges(edges)) => {
                return (
                    AT_MOST,
                    edges.get(usize::from(turn) - 1).copied().unwrap_or(f64::INFINITY),
                    lowest,
                );
            }
            None => 0,
        };
        let present = || (0..=last).filter(|&byte| byte != MISSING);
        if present().skip(turn.into()).all(|byte| bytes.contains(byte) != lowest) {
            return (AT_MOST, f64::from(turn) - 0.5, lowest);
        }
        let are_fewer =
            2 * present().filter(|&byte| bytes.contains(byte)).count() <= present().count();
        self.members
            .extend(present().filter(|&byte| bytes.contains(byte) == are_fewer).map(f64::from));
        self.members.push(f64::NAN);
        (MEMBER, 0.0, are_fewer)
    }

    /// `None` if it has no tree.
    pub fn attributes(self, scores: usize) -> Option<Vec<Attribute>> {
        self.roots.first()?;
        let of_splits = |name, field: &dyn Fn(&Split) -> usize| {
            Attribute::integers(name, self.splits.iter().map(|split| field(split) as i64))
        };
        let modes = self.splits.iter().map(|split| split.mode).collect();
        let mut attributes = vec![
            Attribute::integer("n_targets", scores as i64),
            Attribute::integers("tree_roots", self.roots.iter().map(|&root| root as i64)),
            Attribute::tensor(
                "nodes_modes",
                Tensor { bytes: modes, ..Tensor::list(BYTE, self.splits.len()) },
            ),
            Attribute::tensor(
                "nodes_splits",
                Tensor::doubles(self.splits.iter().map(|split| split.threshold)),
            ),
            of_splits("nodes_featureids", &|split| split.column),
            of_splits("nodes_missing_value_tracks_true", &|split| split.takes_missing.into()),
            of_splits("nodes_trueleafs", &|split| split.sides[0].0.into()),
            of_splits("nodes_truenodeids", &|split| split.sides[0].1),
            of_splits("nodes_falseleafs", &|split| split.sides[1].0.into()),
            of_splits("nodes_falsenodeids", &|split| split.sides[1].1),
            Attribute::integers("leaf_targetids", self.leaves.iter().map(|leaf| leaf.0 as i64)),
            Attribute::tensor(
                "leaf_weights",
                Tensor::doubles(self.leaves.iter().map(|leaf| leaf.1)),
            ),
        ];
        if !self.members.is_empty() {
            attributes.push(Attribute::tensor("membership_values", Tensor::doubles(self.members)));
        }
        Some(attributes)
    }
}
