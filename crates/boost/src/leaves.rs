//! What a tree's leaves add to the scores, and what its splits gain.

use crate::rows::{IN_BAG, LATEST, LeafSums};
use crate::tree::Move;

/// The gradients and the curvatures of some rows.
#[derive(Debug, Clone, Copy, Default)]
struct Sums {
    gradient: f64,
    curvature: f64,
}

impl Sums {
    fn plus(self, other: Self) -> Self {
        Self {
            gradient: self.gradient + other.gradient,
            curvature: self.curvature + other.curvature,
        }
    }

    /// Newton's. Where the curvature has vanished, so has all ground for a step.
    fn step(self, penalty: f64) -> f64 {
        Some(-self.gradient / (self.curvature + penalty))
            .filter(|step| step.is_finite())
            .unwrap_or(0.0)
    }
}

/// The sums of one leaf and one output.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Leaf {
    bag: Sums,
    /// These two are out of bag.
    earlier: Sums,
    latest: Sums,
}

/// By how much the bag's steps would lower the objective of some rows, at its present slope.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Gain {
    pub in_bag: f64,
    /// It is about 0 for a useless column, however many values that has (Li et al. 2019).
    pub out_of_bag: f64,
    /// The part of that on the latest rows in time.
    pub latest: f64,
}

impl Gain {
    pub fn add(&mut self, other: Self, factor: f64) {
        self.in_bag += factor * other.in_bag;
        self.out_of_bag += factor * other.out_of_bag;
        self.latest += factor * other.latest;
    }
}

impl Leaf {
    /// From the sums of each stretch.
    pub fn new<'a>(stretches: impl Iterator<Item = &'a LeafSums> + Clone, leaf: usize) -> Self {
        let [earlier, latest, bag] = [0, LATEST, IN_BAG].map(|role| {
            let each = stretches.clone().map(|sums| sums[usize::from(role) + leaf].map(f64::from));
            each.fold(Sums::default(), |sums, [gradient, curvature]| {
                sums.plus(Sums { gradient, curvature })
            })
        });
        Self { bag, earlier, latest }
    }

    pub fn step(self, penalty: f64) -> f64 {
        self.earlier.plus(self.latest).plus(self.bag).step(penalty)
    }

    fn worth(self, penalty: f64) -> Gain {
        let [in_bag, earlier, latest] = [self.bag, self.earlier, self.latest]
            .map(|rows| -rows.gradient * self.bag.step(penalty));
        Gain { in_bag, out_of_bag: earlier + latest, latest }
    }
}

/// Adds what each of the `moves` gains to its place in `gains`, by undoing them from the last.
pub(crate) fn add_gains(moves: &[Move], mut leaves: Vec<Leaf>, penalty: f64, gains: &mut [Gain]) {
    for (step, gain) in moves.iter().zip(gains).rev() {
        let [stayed, moved] = [step.from, step.to].map(|leaf| leaves[usize::from(leaf)]);
        let both = Leaf {
            bag: stayed.bag.plus(moved.bag),
            earlier: stayed.earlier.plus(moved.earlier),
            latest: stayed.latest.plus(moved.latest),
        };
        for (leaf, sign) in [(stayed, 1.0), (moved, 1.0), (both, -1.0)] {
            gain.add(leaf.worth(penalty), sign);
        }
        leaves[usize::from(step.from)] = both;
    }
}
