//! One round: a tree, and the step of Newton's method in each of its leaves.
//!
//! A row may have several scores, as with three or more classes. One of them chooses the splits,
//! and every leaf corrects them all, so a round costs one tree however many there are.

use forest::{Stage, StageGrower};
use nfsrd_core::internal::{Rng, sum_over};
use nfsrd_core::{Context, Result};

/// A row's curvature counts as at least this share of the mean when splits are chosen. Without
/// it, a row that is confidently wrong would have an endless target.
const SMALLEST_CURVATURE: f64 = 1e-3;

#[derive(Debug, Clone)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Round {
    pub stage: Stage,
    /// What each node adds to each score, if it is a leaf.
    pub steps: Vec<f64>,
    /// Each split's column, and how much it lowers the objective.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub gains: Vec<(usize, f64)>,
}

/// What a round is fitted to.
pub(crate) struct Lesson<'a> {
    /// These two lie row by row.
    pub gradients: &'a [f64],
    pub curvatures: &'a [f64],
    pub weights: &'a [f64],
    /// The rows that this round sees: at least one, and all with weight.
    pub rows: &'a [u32],
    /// What is added to a leaf's curvature, for each score.
    pub penalties: &'a [f64],
    pub learning_rate: f64,
}

impl Round {
    /// Grows a tree, and adds its steps to the `scores` of all rows, which lie row by row.
    pub fn fit(
        grower: &mut StageGrower<'_>,
        lesson: &Lesson<'_>,
        scores: &mut [f64],
        rng: &mut Rng,
        context: &Context<'_>,
    ) -> Result<Self> {
        let stage = grower.grow(lesson.working_rows(rng), rng, context)?;
        let (outputs, mut leaves) = (lesson.penalties.len(), vec![0; lesson.weights.len()]);
        grower.leaves(&mut leaves);
        let mut sums = vec![Sums::default(); stage.node_count() * outputs];
        for &row in lesson.rows {
            let (row, leaf) = (row as usize, leaves[row as usize] as usize);
            let own = lesson.gradients[row * outputs..][..outputs]
                .iter()
                .zip(&lesson.curvatures[row * outputs..]);
            for (sums, (gradient, curvature)) in sums[leaf * outputs..].iter_mut().zip(own) {
                sums.gradient += lesson.weights[row] * gradient;
                sums.curvature += lesson.weights[row] * curvature;
            }
        }
        let step = |(sums, &penalty): (&Sums, &f64)| lesson.learning_rate * sums.step(penalty);
        let steps = sums.iter().zip(lesson.penalties.iter().cycle()).map(step).collect();
        let round = Self { gains: split_gains(&stage, sums, lesson.penalties), stage, steps };
        round.add_steps(&leaves, scores);
        Ok(round)
    }

    /// `scores` are those of the rows that reached these `leaves`.
    pub fn add_steps(&self, leaves: &[u32], scores: &mut [f64]) {
        let outputs = scores.len() / leaves.len();
        if outputs == 1 {
            return scores
                .iter_mut()
                .zip(leaves)
                .for_each(|(own, &leaf)| *own += self.steps[leaf as usize]);
        }
        for (scores, &leaf) in scores.chunks_exact_mut(outputs).zip(leaves) {
            scores
                .iter_mut()
                .zip(&self.steps[leaf as usize * outputs..])
                .for_each(|(own, step)| *own += step);
        }
    }
}

impl Lesson<'_> {
    /// The weighted least-squares problem whose solution is Newton's step for one score. That score
    /// is drawn in proportion to its error, and the problem is scaled to suit single precision.
    fn working_rows(&self, rng: &mut Rng) -> impl Iterator<Item = (u32, f32, f64)> + use<'_> {
        let Self { gradients, curvatures, weights, rows, .. } = *self;
        let outputs = self.penalties.len();
        let size = |output: usize| self.sum_of_rows(|row| gradients[row * outputs + output].abs());
        let sizes: Vec<f64> = (0..outputs).map(size).collect();
        let mut lot = rng.uniform() * sizes.iter().sum::<f64>();
        let is_drawn = |size: &f64| {
            lot -= size;
            lot < 0.0
        };
        let output = sizes.iter().position(is_drawn).unwrap_or(0);

        let (cell, total) = (move |row: usize| row * outputs + output, self.sum_of_rows(|_| 1.0));
        let inverse_mean = |sum: f64| 1.0 / (sum / total).max(1e-300);
        let [of_curvature, of_gradient] =
            [self.sum_of_rows(|row| curvatures[cell(row)]), sizes[output]].map(inverse_mean);
        rows.iter().map(move |&row| {
            let curvature = (curvatures[cell(row as usize)] * of_curvature).max(SMALLEST_CURVATURE);
            let weight = ((weights[row as usize] * curvature) as f32).max(f32::MIN_POSITIVE);
            (row, weight, -gradients[cell(row as usize)] * of_gradient / curvature)
        })
    }

    #[inline(always)]
    fn sum_of_rows(&self, term: impl Fn(usize) -> f64) -> f64 {
        sum_over(self.rows.len(), |at| {
            self.weights[self.rows[at] as usize] * term(self.rows[at] as usize)
        })
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct Sums {
    gradient: f64,
    curvature: f64,
}

impl Sums {
    /// Where the curvature has vanished, so has all ground for a step.
    fn step(self, penalty: f64) -> f64 {
        let step = -self.gradient / (self.curvature + penalty);
        if step.is_finite() { step } else { 0.0 }
    }

    fn gain(self, penalty: f64) -> f64 {
        -0.5 * self.gradient * self.step(penalty)
    }
}

fn split_gains(stage: &Stage, mut sums: Vec<Sums>, penalties: &[f64]) -> Vec<(usize, f64)> {
    let mut gains = Vec::new();
    for node in (0..stage.node_count()).rev() {
        let Some((column, children)) = stage.split(node) else { continue };
        let mut gain = 0.0;
        for (output, &penalty) in penalties.iter().enumerate() {
            let [left, right] = children.map(|child| sums[child * penalties.len() + output]);
            let both = Sums {
                gradient: left.gradient + right.gradient,
                curvature: left.curvature + right.curvature,
            };
            gain += left.gain(penalty) + right.gain(penalty) - both.gain(penalty);
            sums[node * penalties.len() + output] = both;
        }
        gains.push((column, gain.max(0.0)));
    }
    gains
}
