//! One round: a tree, and the step of Newton's method in each of its leaves.
//!
//! A row may have several scores, as with three or more classes. One of them chooses the splits,
//! and every leaf corrects them all, so a round costs one tree however many there are.

use forest::{Stage, StageGrower, StageTable};
use ndarray::{Array2, ArrayViewMut2};
use nfsrd_core::internal::Rng;
use nfsrd_core::loss::Objective;
use nfsrd_core::{Context, Result};

/// A row's curvature counts as at least this share of the mean when splits are chosen. Without
/// it, a row that is confidently wrong would have an endless target.
const SMALLEST_CURVATURE: f64 = 1e-3;

#[derive(Debug, Clone)]
pub(crate) struct Round {
    pub stage: Stage,
    /// What each node adds to each score, if it is a leaf.
    steps: Array2<f64>,
    /// Each split's column, and how much it lowers the objective.
    pub gains: Vec<(usize, f64)>,
}

/// What a round is fitted to.
pub(crate) struct Lesson<'a> {
    pub objective: &'a Objective,
    /// Zero for the rows that this round does not see. At least one is positive.
    pub weights: &'a [f64],
    /// What is added to a leaf's curvature, for each score.
    pub penalties: &'a [f64],
    pub learning_rate: f64,
}

impl Round {
    /// Grows a tree, and adds its steps to the `scores` of all rows.
    pub fn fit(
        table: &StageTable,
        grower: &mut StageGrower<'_>,
        lesson: &Lesson<'_>,
        mut scores: ArrayViewMut2<'_, f64>,
        rng: &mut Rng,
        context: &Context<'_>,
    ) -> Result<Self> {
        let stage = grower.grow(lesson.working_rows(rng), rng, context)?;
        let Objective { gradients, curvatures, .. } = lesson.objective;
        let (outputs, nodes) = (scores.ncols(), stage.node_count());
        let mut sums = Array2::from_elem((nodes, outputs), Sums::default());
        let mut steps = Array2::zeros((nodes, outputs));
        table.route(&stage, |leaf, rows| {
            for output in 0..outputs {
                let (gradients, curvatures) = (gradients.column(output), curvatures.column(output));
                let mut total = Sums::default();
                for &row in rows {
                    let (row, weight) = (row as usize, lesson.weights[row as usize]);
                    total.gradient += weight * gradients[row];
                    total.curvature += weight * curvatures[row];
                }
                let step = lesson.learning_rate * total.step(lesson.penalties[output]);
                let mut scores = scores.column_mut(output);
                rows.iter().for_each(|&row| scores[row as usize] += step);
                (sums[[leaf, output]], steps[[leaf, output]]) = (total, step);
            }
        });
        let gains = split_gains(&stage, sums, lesson.penalties);
        Ok(Self { stage, steps, gains })
    }

    pub fn add_steps(&self, leaf: usize, rows: &[u32], scores: &mut Array2<f64>) {
        for (mut scores, step) in scores.columns_mut().into_iter().zip(self.steps.row(leaf)) {
            rows.iter().for_each(|&row| scores[row as usize] += step);
        }
    }
}

impl Lesson<'_> {
    /// The weighted least-squares problem whose solution is Newton's step for one score. That score
    /// is drawn in proportion to its error, and the problem is scaled to suit single precision.
    fn working_rows(&self, rng: &mut Rng) -> impl Iterator<Item = (u32, f32, f64)> + use<'_> {
        let Objective { gradients, curvatures, .. } = self.objective;
        let weights = ndarray::aview1(self.weights);
        let size = |output: usize| {
            let pairs = gradients.column(output).into_iter().zip(self.weights);
            pairs.map(|(gradient, weight)| weight * gradient.abs()).sum::<f64>()
        };
        let sizes: Vec<f64> = (0..gradients.ncols()).map(size).collect();
        let mut lot = rng.uniform() * sizes.iter().sum::<f64>();
        let is_drawn = |size: &f64| {
            lot -= size;
            lot < 0.0
        };
        let output = sizes.iter().position(is_drawn).unwrap_or(0);

        let (gradients, curvatures) = (gradients.column(output), curvatures.column(output));
        let total = weights.sum();
        let mean_curvature = (weights.dot(&curvatures) / total).max(f64::MIN_POSITIVE);
        let mean_gradient = (sizes[output] / total).max(f64::MIN_POSITIVE);
        let seen = self.weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0);
        seen.map(move |(row, weight)| {
            let curvature = (curvatures[row] / mean_curvature).max(SMALLEST_CURVATURE);
            let weight = ((weight * curvature) as f32).max(f32::MIN_POSITIVE);
            (row as u32, weight, -gradients[row] / (mean_gradient * curvature))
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

fn split_gains(stage: &Stage, mut sums: Array2<Sums>, penalties: &[f64]) -> Vec<(usize, f64)> {
    let mut gains = Vec::new();
    for node in (0..stage.node_count()).rev() {
        let Some((column, children)) = stage.split(node) else { continue };
        let mut gain = 0.0;
        for (output, &penalty) in penalties.iter().enumerate() {
            let [left, right] = children.map(|child| sums[[child, output]]);
            let both = Sums {
                gradient: left.gradient + right.gradient,
                curvature: left.curvature + right.curvature,
            };
            gain += left.gain(penalty) + right.gain(penalty) - both.gain(penalty);
            sums[[node, output]] = both;
        }
        gains.push((column, gain.max(0.0)));
    }
    gains
}
