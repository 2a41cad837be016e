//! What several chains found: which effects they held, and how large these were.

use std::collections::{BTreeMap, BTreeSet};

use ndarray::{Array1, Array2, s};
use nfsrd_core::sampling::Rng;
use nfsrd_core::{Context, Result};
use rayon::prelude::*;

use crate::chain::Chain;
use crate::lines::fit_lines;
use crate::pool::Pool;
use crate::prior::{SHAPES, SIZES};

/// The usual limit on Gelman and Rubin's ratio.
const LARGEST_RATIO: f32 = 1.05;
/// The variance of a share of 5%. Chains that differ only below that, or above 95%, agree well enough.
const LEAST_WITHIN: f32 = 0.05;

#[derive(Clone, Copy)]
pub(crate) struct Effort {
    pub chains: usize,
    /// Each chain's sweeps before it is heard, and those after.
    pub warm_up: usize,
    pub draws: usize,
}

pub(crate) struct Posterior {
    pub pool: Pool,
    chains: usize,
    /// The effects of each sum that was drawn, chain by chain.
    pub draws: Vec<Vec<usize>>,
    /// The share of the sums that each effect is in.
    pub shares: Vec<f32>,
    /// How many effects of each shape and size a sum has, on average.
    pub forms: Array2<f32>,
    /// The mean coefficient of each term, in a row for each output.
    coefficients: Array2<f32>,
}

impl Posterior {
    pub fn sample(pool: Pool, slots: usize, effort: Effort, context: &Context<'_>) -> Result<Self> {
        let lines = fit_lines(&pool, 2 * slots / 3);
        let run = |number: usize| {
            let mut chain = Chain::new(&pool, slots, Rng::new(context.derive(number).seed()));
            chain.start_from(&lines);
            let (mut draws, mut sums) = (Vec::new(), Array2::<f32>::zeros(pool.estimates.dim()));
            let mut forms = Array2::<f32>::zeros((SHAPES, SIZES.len()));
            for sweep in 0..effort.warm_up + effort.draws {
                context.check()?;
                chain.sweep();
                if sweep >= effort.warm_up {
                    draws.push(Vec::from_iter(chain.held().map(|held| held.effect)));
                    for held in chain.held() {
                        let mut own = sums.slice_mut(s![.., pool.terms[held.effect].clone()]);
                        own += &held.coefficients;
                        forms[[held.shape, held.size]] += 1.0;
                    }
                }
            }
            Ok((draws, sums, forms))
        };
        let chains: Vec<_> = (0..effort.chains).into_par_iter().map(run).collect::<Result<_>>()?;
        let (draws, sums, forms): (Vec<_>, Vec<_>, Vec<_>) = chains.into_iter().collect();
        let (draws, mut counts): (Vec<Vec<usize>>, _) =
            (draws.concat(), vec![0.0; pool.effects.len()]);
        draws.iter().flatten().for_each(|&effect| counts[effect] += 1.0);
        let total = draws.len() as f32;
        let mean = |sums: &[Array2<f32>]| {
            sums[1..].iter().fold(sums[0].clone(), |all, own| all + own) / total
        };
        let shares = counts.iter().map(|count| count / total).collect();
        Ok(Self {
            pool,
            chains: effort.chains,
            draws,
            shares,
            forms: mean(&forms),
            coefficients: mean(&sums),
        })
    }

    /// The groups of columns that some chains hold much more often than others do.
    pub fn unsettled(&self) -> Vec<usize> {
        let mut shares = BTreeMap::<usize, Array1<f32>>::new();
        let length = self.draws.len() / self.chains;
        for (number, effects) in self.draws.iter().enumerate() {
            let groups = effects.iter().flat_map(|&effect| &self.pool.effects[effect].groups);
            for &group in BTreeSet::from_iter(groups) {
                shares.entry(group).or_insert_with(|| Array1::zeros(self.chains))
                    [number / length] += 1.0 / length as f32;
            }
        }
        shares.into_iter().filter(|own| disagree(&own.1)).map(|own| own.0).collect()
    }

    pub fn mean_count(&self) -> f32 {
        self.shares.iter().sum()
    }

    pub fn sum_of_squares(&self, effect: usize) -> f32 {
        self.coefficients.slice(s![.., self.pool.terms[effect].clone()]).pow2().sum()
    }

    /// Adds `factor` times an effect's mean to the observations of each output.
    pub fn add_effect(&self, effect: usize, factor: f32, outputs: &mut Array2<f32>) {
        let coefficients = self.coefficients.slice(s![.., self.pool.terms[effect].clone()]);
        for ((output, term), &value) in
            coefficients.indexed_iter().filter(|(_, value)| **value != 0.0)
        {
            outputs
                .row_mut(output)
                .scaled_add(factor * value, &self.pool.effects[effect].basis.row(term));
        }
    }

    pub fn residuals(&self, outputs: &Array2<f32>) -> Array2<f32> {
        let mut residuals = outputs.clone();
        (0..self.shares.len()).for_each(|effect| self.add_effect(effect, -1.0, &mut residuals));
        residuals
    }
}

/// By Gelman and Rubin's (1992) ratio, from the share of each chain's sums that hold a column.
fn disagree(shares: &Array1<f32>) -> bool {
    let within = (shares * (1.0 - shares)).sum() / shares.len() as f32;
    (1.0 + shares.var(1.0) / within.max(LEAST_WITHIN)).sqrt() > LARGEST_RATIO
}

#[cfg(test)]
mod tests {
    use ndarray::arr1;

    use super::*;

    #[test]
    fn a_chain_that_is_stuck_elsewhere_is_noticed_and_mere_noise_is_not() {
        assert!(disagree(&arr1(&[1.0, 1.0, 0.0, 1.0])) && disagree(&arr1(&[0.3, 0.8, 0.4, 0.7])));
        assert!(
            !disagree(&arr1(&[0.45, 0.55, 0.5, 0.6])) && !disagree(&arr1(&[1.0, 1.0, 0.96, 1.0]))
        );
    }
}
