//! A second opinion on a finding, which does not trust the errors to be normal, equal or independent.
//!
//! An estimate is a sum over the observations. Its variance is taken from the squares of that sum's
//! own parts, group by group, so a few odd rows cannot make a finding.

use ndarray::{Array2, Axis, aview1};

use crate::algebra::inner_products;
use crate::effect::Effect;
use crate::observations::Observations;
use crate::outcome::LEAST_VARIANCE;
use crate::posterior::Posterior;
use crate::prior::{
    SHAPE_COUNTS, SHAPES, SIZE_COUNTS, SIZES, log_penalty, odds_of_another, shrinkage,
};

pub(crate) struct Doubt<'a> {
    pub posterior: &'a Posterior,
    pub observations: &'a Observations,
    pub residuals: &'a Array2<f32>,
}

impl Doubt<'_> {
    /// The probability that none of these groups of columns has an effect.
    pub fn of(&self, groups: &[usize]) -> f64 {
        let Posterior { pool, shares, .. } = self.posterior;
        let is_theirs = |&effect: &usize| {
            shares[effect] > 0.0
                && pool.effects[effect].groups.iter().any(|group| groups.contains(group))
        };
        let (theirs, mut residuals) =
            (Vec::from_iter((0..shares.len()).filter(is_theirs)), self.residuals.clone());
        theirs.iter().for_each(|&effect| self.posterior.add_effect(effect, 1.0, &mut residuals));
        let others =
            self.posterior.mean_count() - theirs.iter().map(|&effect| shares[effect]).sum::<f32>();
        let odds = |&effect: &usize| {
            let own = &pool.effects[effect];
            f64::from(own.chance * odds_of_another(others))
                * self.bayes_factor(own, &residuals, others)
        };
        1.0 / (1.0 + theirs.iter().map(odds).sum::<f64>())
    }

    /// The usual shapes and sizes are learnt from so many `others`.
    fn bayes_factor(&self, effect: &Effect, residuals: &Array2<f32>, others: f32) -> f64 {
        let estimates = inner_products(effect.basis.view(), residuals.view());
        let squares = residuals.pow2().sum_axis(Axis(1));
        let variances = squares.mapv(|sum| sum.max(LEAST_VARIANCE) / self.posterior.pool.freedom);
        let mut evidence = vec![0.0; effect.spectra.len()];
        for ((term, output), estimate) in estimates.indexed_iter() {
            let parts = &effect.basis.row(term) * &residuals.row(output);
            let sums = self.observations.sums_of_groups(parts.view());
            evidence[term] += 0.5 * estimate * estimate / sums.dot(&sums).max(variances[output]);
        }
        let forms = &self.posterior.forms * (others.max(0.0) / self.posterior.mean_count());
        let shapes = forms.sum_axis(Axis(1)) + aview1(&SHAPE_COUNTS);
        let sizes = forms.sum_axis(Axis(0)) + aview1(&SIZE_COUNTS);
        let of_choice = |choice: usize| {
            let (shape, size) = (choice % SHAPES, choice / SHAPES);
            let terms = shrinkage(&effect.spectra, shape, size).zip(&evidence);
            let logarithm =
                terms.map(|(share, own)| share * own + squares.len() as f32 * log_penalty(share));
            f64::from(shapes[shape] * sizes[size]) * f64::from(logarithm.sum::<f32>()).exp()
        };
        (0..SHAPES * SIZES.len()).map(of_choice).sum::<f64>()
            / f64::from(shapes.sum() * sizes.sum())
    }
}
