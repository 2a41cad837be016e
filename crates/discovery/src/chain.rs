//! A Gibbs sampler over sums of effects.
//!
//! The sum has a fixed number of slots, each empty or holding one effect. A slot is drawn anew from
//! all effects at once, given the others, so a column and its rivals take turns freely.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView2, s};
use nfsrd_core::sampling::Rng;

use crate::effect::Source;
use crate::lines::Line;
use crate::outcome::LEAST_VARIANCE;
use crate::pool::{Pool, Weighing};
use crate::prior::{SHAPE_COUNTS, SHAPES, SIZE_COUNTS, SIZES, odds_of_another};

/// A choice with a logarithmic weight this far below the best one's is never drawn.
const NEGLIGIBLE: f32 = 12.0;

pub(crate) struct Held {
    pub effect: usize,
    pub shape: usize,
    pub size: usize,
    /// A row for each output.
    pub coefficients: Array2<f32>,
}

pub(crate) struct Chain<'a> {
    pool: &'a Pool,
    rng: Rng,
    slots: Vec<Option<Held>>,
    /// Each output's residuals: their inner products with the terms, and their sum of squares.
    estimates: Array2<f32>,
    squares: Array1<f32>,
    /// One over the variance of each output's errors.
    precisions: Array1<f32>,
    /// Half of each term's squared estimate in standard errors, summed over the outputs.
    evidence: Vec<f32>,
    /// Room for the share of that which counts, and for the weights of the choices.
    believed: Vec<f32>,
    weights: Vec<f32>,
}

impl<'a> Chain<'a> {
    pub fn new(pool: &'a Pool, slots: usize, rng: Rng) -> Self {
        let outputs = pool.estimates.nrows();
        Self {
            pool,
            rng,
            slots: (0..slots).map(|_| None).collect(),
            estimates: pool.estimates.clone(),
            squares: Array1::ones(outputs),
            precisions: Array1::from_elem(outputs, pool.freedom),
            evidence: vec![0.0; pool.gram.nrows()],
            believed: Vec::new(),
            weights: Vec::new(),
        }
    }

    /// Fills the first slots with these lines, and the next with any bends.
    pub fn start_from(&mut self, lines: &[Line]) {
        let first_bend =
            self.pool.effects.partition_point(|effect| !matches!(effect.source, Source::Bend(_)));
        let bends = (first_bend..self.pool.effects.len()).map(|effect| (effect, None));
        let starts = lines.iter().map(|line| (line.effect, Some(&line.slopes))).chain(bends);
        for (slot, (effect, slopes)) in starts.take(self.slots.len()).enumerate() {
            let mut coefficients =
                self.estimates.slice(s![.., self.pool.terms[effect].clone()]).to_owned();
            if let Some(slopes) = slopes {
                coefficients.fill(0.0);
                coefficients.column_mut(0).assign(slopes);
            }
            let strength = self.pool.freedom * coefficients.pow2().sum();
            let size = SIZES.partition_point(|&size| size < strength).min(SIZES.len() - 1);
            self.add_to_residuals(effect, coefficients.view(), -1.0);
            self.slots[slot] = Some(Held { effect, shape: 0, size, coefficients });
        }
        self.redraw_precisions();
    }

    pub fn held(&self) -> impl Iterator<Item = &Held> {
        self.slots.iter().flatten()
    }

    pub fn sweep(&mut self) {
        (0..self.slots.len()).for_each(|slot| self.redraw(slot));
        self.redraw_precisions();
    }

    fn redraw(&mut self, slot: usize) {
        let before = self.slots[slot].take();
        if let Some(held) = &before {
            self.add_to_residuals(held.effect, held.coefficients.view(), 1.0);
        }
        let (mut shapes, mut sizes) = (SHAPE_COUNTS, SIZE_COUNTS);
        for held in self.held() {
            shapes[held.shape] += 1.0;
            sizes[held.size] += 1.0;
        }
        let (shape, size) = match before {
            Some(held) => (held.shape, held.size),
            None => (draw(&shapes, &mut self.rng), draw(&sizes, &mut self.rng)),
        };
        self.weigh_evidence();
        let Some(effect) = self.choose_effect(shape, size) else { return };

        let log_weight = |choice: usize| {
            let (shape, size) = (choice % SHAPES, choice / SHAPES);
            self.log_weight(effect, shape, size) + (shapes[shape] * sizes[size]).ln()
        };
        let mut weights: [f32; SHAPES * SIZES.len()] = std::array::from_fn(log_weight);
        let choice = draw_by_logarithms(&mut weights, &mut self.rng);
        let (shape, size, terms) =
            (choice % SHAPES, choice / SHAPES, self.pool.terms[effect].clone());

        let shrinkage = &self.pool.weighings[shape][size].shrinkage[terms.clone()];
        let mut coefficients = self.estimates.slice(s![.., terms]).to_owned();
        for ((output, term), value) in coefficients.indexed_iter_mut() {
            let spread = (shrinkage[term] / self.precisions[output]).sqrt();
            let noise = if spread > 0.0 { spread * self.rng.normal() as f32 } else { 0.0 };
            *value = shrinkage[term] * *value + noise;
        }
        self.add_to_residuals(effect, coefficients.view(), -1.0);
        self.slots[slot] = Some(Held { effect, shape, size, coefficients });
    }

    fn add_to_residuals(&mut self, effect: usize, coefficients: ArrayView2<'_, f32>, sign: f32) {
        for ((output, at), &coefficient) in coefficients.indexed_iter().filter(|(_, c)| **c != 0.0)
        {
            let (term, step) = (self.pool.terms[effect].start + at, sign * coefficient);
            self.squares[output] += step * (2.0 * self.estimates[[output, term]] + step);
            self.estimates.row_mut(output).scaled_add(step, &self.pool.gram.row(term));
        }
    }

    fn weigh_evidence(&mut self) {
        self.evidence.fill(0.0);
        for (estimates, precision) in self.estimates.rows().into_iter().zip(&self.precisions) {
            let estimates = estimates.to_slice().expect("the rows are contiguous");
            for (evidence, estimate) in self.evidence.iter_mut().zip(estimates) {
                *evidence += 0.5 * precision * estimate * estimate;
            }
        }
    }

    /// The logarithm of an effect's chance times its Bayes factor.
    fn log_weight(&self, effect: usize, shape: usize, size: usize) -> f32 {
        let (weighing, terms) = (&self.pool.weighings[shape][size], &self.pool.terms[effect]);
        let pairs = self.evidence[terms.clone()].iter().zip(&weighing.shrinkage[terms.clone()]);
        pairs.fold(weighing.offsets[effect], |sum, (evidence, share)| sum + evidence * share)
    }

    fn choose_effect(&mut self, shape: usize, size: usize) -> Option<usize> {
        let (mut weights, count) = (std::mem::take(&mut self.weights), self.pool.effects.len());
        weights.clear();
        let Weighing { shrinkage, offsets } = &self.pool.weighings[shape][size];
        self.believed.clear();
        self.believed
            .extend(self.evidence.iter().zip(shrinkage).map(|(evidence, share)| evidence * share));
        let sum = |terms: &Range<usize>| match self.believed[terms.clone()] {
            // Most effects have six terms, and a loop would cost more than their sum.
            [a, b, c, d, e, f] => (a + b + c) + (d + e + f),
            ref others => others.iter().sum(),
        };
        weights
            .extend(self.pool.terms.iter().zip(offsets).map(|(terms, offset)| offset + sum(terms)));
        self.held().for_each(|held| weights[held.effect] = f32::NEG_INFINITY);
        let others = self.held().count();
        // Any of the empty slots could take the effect.
        weights.push(((self.slots.len() - others) as f32 / odds_of_another(others as f32)).ln());
        let choice = draw_by_logarithms(&mut weights, &mut self.rng);
        self.weights = weights;
        (choice < count).then_some(choice)
    }

    /// The coefficients' prior is in units of the errors, so they count as observations too.
    fn redraw_precisions(&mut self) {
        let (mut squares, mut freedom) =
            (self.squares.mapv(|sum| sum.max(LEAST_VARIANCE)), self.pool.freedom);
        for held in self.held() {
            let shrinkage = &self.pool.weighings[held.shape][held.size].shrinkage;
            let terms = self.pool.terms[held.effect].clone().zip(held.coefficients.columns());
            for (term, coefficients) in terms.filter(|(term, _)| shrinkage[*term] > 0.0) {
                let stiffness = 1.0 / shrinkage[term] - 1.0;
                squares.zip_mut_with(&coefficients, |sum, value| *sum += stiffness * value * value);
                freedom += 1.0;
            }
        }
        // Wilson and Hilferty's chi-squared.
        let variance = 2.0 / (9.0 * freedom);
        self.precisions = squares.mapv(|sum| {
            let root = 1.0 - variance + variance.sqrt() * self.rng.normal() as f32;
            freedom * root.max(0.1).powi(3) / sum
        });
    }
}

fn draw(weights: &[f32], rng: &mut Rng) -> usize {
    let mut left = rng.uniform() as f32 * weights.iter().sum::<f32>();
    let reached = weights.iter().position(|weight| {
        left -= weight;
        left < 0.0
    });
    reached.or_else(|| weights.iter().rposition(|&weight| weight > 0.0)).unwrap_or(0)
}

fn draw_by_logarithms(weights: &mut [f32], rng: &mut Rng) -> usize {
    let best =
        weights.iter().fold(f32::MIN, |best, &weight| if weight > best { weight } else { best });
    for weight in &mut *weights {
        *weight = if *weight > best - NEGLIGIBLE { (*weight - best).exp() } else { 0.0 };
    }
    draw(weights, rng)
}

#[cfg(test)]
mod tests {
    use nfsrd_core::Seed;

    use super::*;
    use crate::effect::Effect;
    use crate::outcome::Outcome;
    use crate::prior::EVEN;

    /// With two effects of one term each, the posterior has a closed form: a sum over their sizes.
    #[test]
    fn the_chain_visits_each_sum_as_often_as_it_is_probable() {
        let (alike, fits, freedom, chance) = (0.6f32, [0.47f32, 0.44], 40.0, 0.5);
        let across = (1.0 - alike * alike).sqrt();
        let second = (fits[1] - alike * fits[0]) / across;
        let target = [fits[0], second, (1.0 - fits[0] * fits[0] - second * second).sqrt()];
        let effect = |at: usize, term: [f32; 3]| Effect {
            source: Source::Column(at),
            groups: vec![at],
            chance,
            basis: ndarray::arr2(&[term]),
            spectra: vec![EVEN],
            clustered: Vec::new(),
        };
        let effects = vec![effect(0, [1.0, 0.0, 0.0]), effect(1, [alike, across, 0.0])];
        let pool = Pool::new(effects, &Outcome { values: ndarray::arr2(&[target]), freedom });

        let bayes_factor = |[a, b]: [f32; 2]| {
            let determinant = (1.0 + a) * (1.0 + b) - a * b * alike * alike;
            let crossed = 2.0 * a * b * alike * fits[0] * fits[1];
            let explained =
                a * (1.0 + b) * fits[0].powi(2) + b * (1.0 + a) * fits[1].powi(2) - crossed;
            (1.0 - explained / determinant).powf(-freedom / 2.0) / determinant.sqrt()
        };
        let (mut exact, total) = ([1.0, 0.0, 0.0, 0.0], SIZE_COUNTS.iter().sum::<f32>());
        for (one, (&a, count)) in SIZES.iter().zip(SIZE_COUNTS).enumerate() {
            let prior = odds_of_another(0.0) * chance * count / total;
            exact[1] += prior * bayes_factor([a, 0.0]);
            exact[2] += prior * bayes_factor([0.0, a]);
            for (other, (&b, count)) in SIZES.iter().zip(SIZE_COUNTS).enumerate() {
                let size = (count + f32::from(one == other)) / (total + 1.0);
                exact[3] += prior * odds_of_another(1.0) * chance * size * bayes_factor([a, b]);
            }
        }
        let (mut chain, mut visits) = (Chain::new(&pool, 3, Rng::new(Seed::new(1))), [0.0; 4]);
        for _ in 0..40_000 {
            chain.sweep();
            visits[chain.held().map(|held| 1 << held.effect).sum::<usize>()] += 1.0 / 40_000.0;
        }
        let exact = exact.map(|weight| weight / exact.iter().sum::<f32>());
        assert!(exact.iter().all(|&share| share > 0.05), "{exact:?}");
        assert!(
            exact.iter().zip(visits).all(|(exact, visits)| (exact - visits).abs() < 0.015),
            "{exact:?} {visits:?}"
        );
    }
}
