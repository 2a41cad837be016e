//! The derivatives of the objective at each row's scores, in units that suit single precision.

use std::f32::consts::{LN_2, LOG2_E};

use ndarray::{Array2, aview1};
use nfsrd_core::loss::Family;
use nfsrd_core::loss::Objective;
use nfsrd_core::{Dataset, Result, Target, ensure};

use crate::labels::Response;
use crate::rows::Stretch;

/// An average row of a rare class has next to no curvature, and a penalty of so few would hold nothing back.
const LEAST_CLASS_CURVATURE: f64 = 0.1;

pub(crate) struct Problem<'a> {
    target: &'a Target,
    /// The best constant scores. A row's scores are these, plus `unit` times those of its stretch.
    pub start: Vec<f64>,
    pub unit: f64,
    /// What a curvature of 1 stands for.
    pub curvature_unit: f64,
    /// That of an average row, for each output.
    pub curvatures: Vec<f64>,
    /// The target less the start, in the `unit`; or the classes.
    truths: Vec<f32>,
    weights: Option<Vec<f32>>,
}

impl<'a> Problem<'a> {
    /// The `weights` have a mean of 1. Also gives what labels are ordered by.
    pub fn new(data: &'a Dataset, weights: &[f64]) -> Result<(Self, Response<'a>)> {
        let (target, rows, values) = (data.response(), data.row_count(), data.target().values());
        let start = target.loss().constant_scores(target, data.weights());
        let mut own = Self {
            target,
            unit: 1.0,
            curvature_unit: 1.0,
            curvatures: vec![1.0; start.len()],
            truths: values.iter().map(|&value| value as f32).collect(),
            weights: data.weights().map(|_| weights.iter().map(|&weight| weight as f32).collect()),
            start,
        };
        if target.loss().family() == Some(Family::Multinomial) {
            let shares = nfsrd_core::statistics::class_shares(data.target(), data.weights());
            own.curvatures.iter_mut().zip(&shares).for_each(|(curvature, share)| {
                *curvature = (share * (1.0 - share)).max(LEAST_CLASS_CURVATURE);
            });
            let response = match shares[..] {
                [_, second] => {
                    Response::Numbers(values.iter().map(|class| class - second).collect())
                }
                _ => Response::Classes(values, shares.len()),
            };
            return Ok((own, response));
        }
        let scores =
            Array2::from_shape_fn((rows, own.start.len()), |(_, output)| own.start[output]);
        let Objective { values: objective, gradients, curvatures, .. } =
            target.loss().objective(target, scores.view());
        ensure!(
            objective.iter().sum::<f64>().is_finite(),
            InvalidData,
            "the target {:?} is too large to fit; divide it by a constant",
            data.target().name()
        );
        let mean = |of: &Array2<f64>| aview1(weights).dot(of) / rows as f64;
        let size =
            |of: &Array2<f64>| mean(of).mean().filter(|size| size.is_normal()).unwrap_or(1.0);
        own.curvature_unit = size(&curvatures);
        own.unit = size(&gradients.abs()) / own.curvature_unit;
        own.curvatures = (mean(&curvatures) / own.curvature_unit).to_vec();
        own.truths =
            values.iter().map(|value| ((value - own.start[0]) / own.unit) as f32).collect();
        let (centre, unit) = (mean(&gradients)[0], own.unit * own.curvature_unit);
        let response =
            gradients.column(0).iter().map(|gradient| (centre - gradient) / unit).collect();
        Ok((own, Response::Numbers(response)))
    }

    /// The loss's own objective, unless there is faster code for it. It may depend on all rows at once.
    pub fn objective(&self, stretches: &[Stretch]) -> Option<Objective> {
        self.target.loss().family().is_none().then(|| {
            let mut scores = Array2::zeros((self.truths.len(), self.start.len()));
            for (output, mut scores) in scores.columns_mut().into_iter().enumerate() {
                let own = stretches
                    .iter()
                    .flat_map(|own| &own.scores[output * own.rows.len()..][..own.rows.len()]);
                for (score, &own) in scores.iter_mut().zip(own) {
                    *score = self.start[output] + self.unit * f64::from(own);
                }
            }
            self.target.loss().objective(self.target, scores.view())
        })
    }

    /// Brings the derivatives of a stretch up to date with its scores.
    #[inline(always)]
    pub fn differentiate(&self, stretch: &mut Stretch, objective: Option<&Objective>) {
        let Stretch { rows, scores, derivatives, .. } = stretch;
        let (truths, start) = (&self.truths[rows.clone()], self.start[0] as f32);
        match objective {
            Some(Objective { gradients, curvatures, .. }) => {
                let factors =
                    [self.unit * self.curvature_unit, self.curvature_unit].map(f64::recip);
                for (output, derivatives) in derivatives.chunks_mut(rows.len()).enumerate() {
                    for (own, row) in derivatives.iter_mut().zip(rows.clone()) {
                        let exact = [
                            gradients[[row, output]] * factors[0],
                            curvatures[[row, output]] * factors[1],
                        ];
                        *own = exact.map(|value| value.clamp(-1e25, 1e25) as f32);
                    }
                }
            }
            None if self.target.loss().family() == Some(Family::Gaussian) => {
                for ((own, score), truth) in derivatives.iter_mut().zip(&*scores).zip(truths) {
                    *own = [score - truth, 1.0];
                }
            }
            None if self.start.len() == 1 => {
                for ((own, score), class) in derivatives.iter_mut().zip(&*scores).zip(truths) {
                    let chance = 1.0 / (1.0 + exp(-(start + score)));
                    *own = [chance - class, chance * (1.0 - chance)];
                }
            }
            None => self.softmax(scores, truths, derivatives),
        }
        let Some(weights) = &self.weights else { return };
        for derivatives in derivatives.chunks_mut(rows.len()) {
            for (own, weight) in derivatives.iter_mut().zip(&weights[rows.clone()]) {
                *own = [own[0] * weight, own[1] * weight];
            }
        }
    }

    #[inline(always)]
    fn softmax(&self, scores: &[f32], classes: &[f32], derivatives: &mut [[f32; 2]]) {
        let (rows, mut sums) = (classes.len(), vec![0.0; classes.len()]);
        // Taking each exponential twice is quicker than storing it.
        for (scores, &start) in scores.chunks(rows).zip(&self.start) {
            sums.iter_mut().zip(scores).for_each(|(sum, score)| *sum += exp(start as f32 + score));
        }
        sums.iter_mut().for_each(|sum| *sum = sum.recip());
        for (output, derivatives) in derivatives.chunks_mut(rows).enumerate() {
            let (scores, start) = (&scores[output * rows..][..rows], self.start[output] as f32);
            for (((own, score), factor), &class) in
                derivatives.iter_mut().zip(scores).zip(&sums).zip(classes)
            {
                let chance = exp(start + score) * factor;
                *own = [chance - f32::from(class == output as f32), chance * (1.0 - chance).abs()];
            }
        }
    }
}

/// The exponential function, within a relative 1e-5. Beyond 30 either way it is constant.
#[inline(always)]
fn exp(x: f32) -> f32 {
    /// Adding this rounds a number, and leaves the whole number in the lowest bits.
    const ROUNDER: f32 = (3 << 22) as f32;
    let x = x.clamp(-30.0, 30.0);
    let doublings = x * LOG2_E + ROUNDER;
    let rest = x - (doublings - ROUNDER) * LN_2;
    let taylor = [1.0 / 24.0, 1.0 / 6.0, 0.5, 1.0, 1.0]
        .iter()
        .fold(1.0 / 120.0, |sum, term| sum * rest + term);
    f32::from_bits(doublings.to_bits().wrapping_add(127) << 23) * taylor
}
