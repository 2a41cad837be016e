//! The effects among which the sampler chooses, and all that it needs to know of them.

use std::ops::Range;

use ndarray::{Array2, s};
use nfsrd_core::products::inner_products;

use crate::algebra::stacked;
use crate::effect::Effect;
use crate::outcome::Outcome;
use crate::prior::{SHAPES, SIZES, log_penalty, shrinkage};

/// What one shape and size make of each effect.
pub(crate) struct Weighing {
    /// By term.
    pub shrinkage: Vec<f32>,
    /// By effect: the logarithm of its chance times its Bayes factor, if its estimate were zero.
    pub offsets: Vec<f32>,
}

pub(crate) struct Pool {
    pub effects: Vec<Effect>,
    /// Each effect's places among all terms.
    pub terms: Vec<Range<usize>>,
    /// The inner products of the terms with each other, and of each output with them.
    pub gram: Array2<f32>,
    pub estimates: Array2<f32>,
    pub freedom: f32,
    /// By shape, and then by size.
    pub weighings: [[Weighing; SIZES.len()]; SHAPES],
}

impl Pool {
    pub fn new(effects: Vec<Effect>, outcome: &Outcome) -> Self {
        Self::extending(effects, &Array2::zeros((0, 0)), outcome)
    }

    pub fn with(self, more: Vec<Effect>, outcome: &Outcome) -> Self {
        Self::extending(self.effects.into_iter().chain(more).collect(), &self.gram, outcome)
    }

    /// The inner products of the first terms are `known`.
    fn extending(mut effects: Vec<Effect>, known: &Array2<f32>, outcome: &Outcome) -> Self {
        effects.retain(|effect| !effect.spectra.is_empty());
        let all = stacked(outcome.values.ncols(), effects.iter().map(|effect| effect.basis.view()));
        let (old, mut gram) = (known.nrows(), Array2::zeros((all.nrows(), all.nrows())));
        let new = inner_products(all.slice(s![old.., ..]), all.view());
        gram.slice_mut(s![..old, ..old]).assign(known);
        gram.slice_mut(s![..old, old..]).assign(&new.slice(s![.., ..old]).t());
        gram.slice_mut(s![old.., ..]).assign(&new);
        let place = |end: &mut usize, effect: &Effect| {
            Some(std::mem::replace(end, *end + effect.spectra.len())..*end)
        };
        let weighing = |shape, size| {
            let own = |effect| shrinkage(Vec::as_slice(effect), shape, size);
            let offset = |effect: &Effect| {
                let penalty: f32 = shrinkage(&effect.spectra, shape, size).map(log_penalty).sum();
                effect.chance.ln() + outcome.values.nrows() as f32 * penalty
            };
            Weighing {
                shrinkage: effects.iter().flat_map(|effect| own(&effect.spectra)).collect(),
                offsets: effects.iter().map(offset).collect(),
            }
        };
        Self {
            terms: effects.iter().scan(0, place).collect(),
            gram,
            estimates: inner_products(outcome.values.view(), all.view()),
            freedom: outcome.freedom,
            weighings: std::array::from_fn(|shape| {
                std::array::from_fn(|size| weighing(shape, size))
            }),
            effects,
        }
    }
}
