//! Columns that are kept or dropped as one.

use crate::{Result, ensure};

/// Scores within this many standard deviations of a useless column's could be chance.
const CHANCE: f64 = 3.0;
/// The same for the square of a normal value, which is how a useless column's gain lies.
const SQUARED_CHANCE: f64 = (CHANCE * CHANCE - 1.0) / std::f64::consts::SQRT_2;

/// The groups that were given, and each other column as one of its own, by their first columns.
pub fn all_groups(given: &[Vec<usize>], columns: usize) -> Result<Vec<Vec<usize>>> {
    let (mut groups, mut is_taken) = (given.to_vec(), vec![false; columns]);
    for &column in given.iter().flatten() {
        ensure!(
            is_taken.get_mut(column).is_some_and(|is_taken| !std::mem::replace(is_taken, true)),
            InvalidSetting,
            "the position {column} is in two groups, or lies beyond the {columns} features; positions start at 0"
        );
    }
    groups.extend((0..columns).filter(|&column| !is_taken[column]).map(|column| vec![column]));
    groups.retain(|group| !group.is_empty());
    groups.iter_mut().for_each(|group| group.sort_unstable());
    groups.sort_unstable();
    Ok(groups)
}

/// How the scores of useless columns lie.
#[derive(Debug, Clone, Copy, Default)]
pub struct Noise {
    mean: f64,
    deviation: f64,
}

impl Noise {
    /// A useless column scores around zero, so the negative scores tell how far chance reaches. If there are
    /// none, as with a learner's importances, the lower half tells.
    pub fn among(scores: &[f64]) -> Self {
        let ascending = crate::statistics::sorted(scores.iter().copied());
        let Some(&least) = ascending.first() else { return Self::default() };
        let centre = if least < 0.0 { 0.0 } else { ascending[(ascending.len() - 1) / 2] };
        let below = scores.iter().filter(|&&score| score < centre);
        let mirrored = Vec::from_iter(below.flat_map(|score| [score - centre, centre - score]));
        let mut reach = centre + CHANCE * crate::statistics::mean_and_deviation(&mirrored).1;
        // The upper tail may be the longer one, so the reach grows until it takes in no further score.
        loop {
            let useless = ascending.partition_point(|&score| score <= reach);
            let (mean, deviation) = crate::statistics::mean_and_deviation(&ascending[..useless]);
            reach = mean + SQUARED_CHANCE * deviation;
            if !ascending.get(useless).is_some_and(|&next| next <= reach) {
                return Self { mean, deviation };
            }
        }
    }

    /// A group's score: the sum of its columns', but what chance could give counts as for one column.
    pub fn pooled(self, scores: &[f64]) -> f64 {
        if let [only] = scores {
            return *only;
        }
        let (excess, root) = (
            scores.iter().map(|score| score - self.mean).sum::<f64>(),
            (scores.len() as f64).sqrt(),
        );
        let by_chance = excess.abs().min(CHANCE * self.deviation * root).copysign(excess);
        self.mean + by_chance / root + (excess - by_chance)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Seed;
    use crate::sampling::Rng;

    #[test]
    fn a_useless_group_outranks_a_useless_column_half_of_the_time() {
        let mut rng = Rng::new(Seed::new(1));
        let debiased = Vec::from_iter((0..40_000).map(|_| rng.normal()));
        let gains = Vec::from_iter(debiased.iter().map(|score| 9.0 + score));
        let noise = Noise::among(&gains);
        let pooled = Vec::from_iter(gains.chunks(40).map(|group| noise.pooled(group)));
        let (mean, deviation) = crate::statistics::mean_and_deviation(&pooled);
        assert!((mean - 9.0).abs() < 0.15 && (deviation - 1.0).abs() < 0.1, "{mean} {deviation}");
        assert!(noise.pooled(&[109.0; 4]) > 400.0, "real effects add up");
    }
}
