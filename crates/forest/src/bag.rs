//! Which rows one tree sees.

use nfsrd_core::sampling::Rng;

use crate::response::Response;
use crate::tree::Entry;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sampling {
    /// Every row, once.
    Everything,
    /// As many units as there are, with replacement.
    Bootstrap,
    /// A third of the units choose the splits, another third fills the leaves.
    Honest,
}

/// A row in a node.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Member {
    pub row: u32,
    /// The row's own weight times the number of times it was drawn.
    pub weight: f32,
    pub target: f64,
}

/// The rows of one tree, each list class by class.
#[derive(Debug, Default)]
pub(crate) struct Bag {
    pub splitting: Vec<Member>,
    /// Empty unless the tree is honest.
    pub filling: Vec<Member>,
    pub out_of_bag: Vec<u32>,
    draws: Vec<i32>,
}

impl Bag {
    pub fn draw(&mut self, response: &Response, sampling: Sampling, rng: &mut Rng) {
        const FILLING: i32 = -1;
        let units = response.units.len();
        self.draws.clear();
        self.draws.resize(units, i32::from(sampling == Sampling::Everything));
        match sampling {
            Sampling::Everything => {}
            Sampling::Bootstrap => (0..units).for_each(|_| self.draws[rng.below(units)] += 1),
            Sampling::Honest => {
                let third = units.div_ceil(3);
                self.draws.iter_mut().skip(third).take(third).for_each(|draws| *draws = FILLING);
                self.draws[..third].fill(1);
                rng.shuffle(&mut self.draws);
            }
        }
        self.filling.clear();
        // Writing to both lists and advancing one avoids a branch that no processor can predict.
        self.splitting.resize(response.values.len(), Member::default());
        self.out_of_bag.resize(response.values.len(), 0);
        let (mut inside, mut outside) = (0, 0);
        for &row in &response.row_order {
            let draws = self.draws[response.unit_of_row[row as usize] as usize];
            let weight = response.weights[row as usize] * draws.abs() as f32;
            let member = Member { row, weight, target: response.values[row as usize] };
            if draws == FILLING {
                self.filling.extend((weight > 0.0).then_some(member));
                continue;
            }
            (self.splitting[inside], self.out_of_bag[outside]) = (member, row);
            inside += usize::from(weight > 0.0);
            outside += usize::from(weight <= 0.0);
        }
        self.splitting.truncate(inside);
        self.out_of_bag.truncate(outside);
    }
}

/// Adds the mean target or the class shares of some rows to `entries`. Gives their weight, and for
/// numbers how far the farthest is from the mean.
#[inline]
pub(crate) fn summarise(
    members: &[Member],
    classes: bool,
    entries: &mut Vec<Entry>,
) -> (f64, Option<f64>) {
    if !classes {
        // Rows take turns, so that no sum waits for the one before.
        let add = |[total, sum, low, high]: [f64; 4], more: [f64; 4]| {
            let (low, high) = (
                if low < more[2] { low } else { more[2] },
                if high > more[3] { high } else { more[3] },
            );
            [total + more[0], sum + more[1], low, high]
        };
        let of = |&Member { weight, target, .. }: &Member| {
            [weight.into(), f64::from(weight) * target, target, target]
        };
        let (mut turns, (pairs, odd)) = ([[0.0, 0.0, f64::MAX, f64::MIN]; 2], members.as_chunks());
        for [first, second] in pairs {
            turns = [add(turns[0], of(first)), add(turns[1], of(second))];
        }
        let [total, sum, low, high] = odd.iter().map(of).fold(add(turns[0], turns[1]), add);
        let mean = sum / total;
        entries.push((0, mean));
        return (total, Some(if low == high { 0.0 } else { (high - mean).max(mean - low) }));
    }
    let first = entries.len();
    for run in members.chunk_by(|a, b| a.target == b.target) {
        entries
            .push((run[0].target as u32, run.iter().map(|member| f64::from(member.weight)).sum()));
    }
    let total: f64 = entries[first..].iter().map(|entry| entry.1).sum();
    entries[first..].iter_mut().for_each(|entry| entry.1 /= total);
    (total, None)
}

/// A node's rows, and what [`summarise`] says of them.
#[derive(Clone, Copy)]
pub(crate) struct NodeRows<'a> {
    pub members: &'a [Member],
    pub summary: &'a [Entry],
    pub weight: f64,
    pub reach: Option<f64>,
}
