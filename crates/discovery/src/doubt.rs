//! A second opinion on a finding, which does not trust the errors to be normal, equal or independent.
//!
//! An estimate is a sum over the observations. Its variance is taken from the squares of that sum's own parts:
//! row by row, so that a few odd rows cannot make a finding, and cluster by cluster. The weakest evidence counts.

use ndarray::{Array2, ArrayView1, Axis, aview1};
use nfsrd_core::statistics::Variance;
use rayon::prelude::*;
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

use crate::observations::{Observations, doubles};
use crate::outcome::LEAST_VARIANCE;
use crate::posterior::Posterior;
use crate::prior::{
    SHAPE_COUNTS, SHAPES, SIZE_COUNTS, SIZES, log_penalty, odds_of_another, shrinkage,
};

/// With fewer degrees of freedom, a t statistic needs to be much larger than a normal score.
const FEW_CLUSTERS: f64 = 20.0;
/// An effect in fewer of the sums than this takes too little off to be worth confirming.
const SELDOM: f32 = 0.05;

pub(crate) struct Doubt<'a> {
    pub posterior: &'a Posterior,
    observations: &'a Observations,
    residuals: &'a Array2<f32>,
    /// Which effects stand up to this second opinion.
    is_confirmed: Vec<bool>,
    /// What is left when only those are taken off.
    errors: Array2<f32>,
}

/// What is left once the other effects are taken off, but not those in question.
struct Rest {
    residuals: Array2<f32>,
    errors: Array2<f32>,
    /// How many other effects are confirmed.
    others: f32,
    /// For each way to cluster, how many of those describe whole clusters, and so use up their freedom.
    clustered: Vec<f64>,
}

impl<'a> Doubt<'a> {
    /// Where rows share errors that the filters missed, the sums fit those errors with false effects, and leave too
    /// small a variance to expose them. So effects are confirmed in rounds, each against the errors of the last.
    pub fn new(
        posterior: &'a Posterior,
        observations: &'a Observations,
        residuals: &'a Array2<f32>,
    ) -> Self {
        let is_independent = observations.clusters.is_empty();
        let is_confirmed = vec![is_independent; posterior.shares.len()];
        let mut own =
            Self { posterior, observations, residuals, is_confirmed, errors: residuals.clone() };
        if is_independent {
            return own;
        }
        let mut open = Vec::from_iter(own.held());
        open.iter().for_each(|&effect| posterior.add_effect(effect, 1.0, &mut own.errors));
        open.retain(|&effect| posterior.shares[effect] >= SELDOM);
        loop {
            let passed: Vec<usize>;
            (passed, open) = open.into_par_iter().partition(|&effect| own.odds(&[effect]) > 1.0);
            if passed.is_empty() {
                return own;
            }
            for effect in passed {
                own.is_confirmed[effect] = true;
                posterior.add_effect(effect, -1.0, &mut own.errors);
            }
        }
    }

    fn held(&self) -> impl Iterator<Item = usize> {
        (0..self.is_confirmed.len()).filter(|&effect| self.posterior.shares[effect] > 0.0)
    }

    /// The probability that none of these groups of columns has an effect.
    pub fn of(&self, groups: &[usize]) -> f64 {
        let is_theirs = |&effect: &usize| {
            self.posterior.pool.effects[effect].groups.iter().any(|group| groups.contains(group))
        };
        1.0 / (1.0 + self.odds(&Vec::from_iter(self.held().filter(is_theirs))))
    }

    /// The odds that one of these effects is real. They are in ascending order.
    fn odds(&self, effects: &[usize]) -> f64 {
        let Posterior { pool, shares, .. } = self.posterior;
        let (mut residuals, mut errors) = (self.residuals.clone(), self.errors.clone());
        for &effect in effects {
            self.posterior.add_effect(effect, 1.0, &mut residuals);
            if self.is_confirmed[effect] {
                self.posterior.add_effect(effect, 1.0, &mut errors);
            }
        }
        let is_other = |at: &usize| self.is_confirmed[*at] && effects.binary_search(at).is_err();
        let others = Vec::from_iter(self.held().filter(is_other));
        let clustered = |way: usize| {
            others.iter().map(|&at| f64::from(shares[at]) * pool.effects[at].clustered[way]).sum()
        };
        let rest = Rest {
            residuals,
            errors,
            others: others.iter().map(|&effect| shares[effect]).sum(),
            clustered: (0..self.observations.clusters.len()).map(clustered).collect(),
        };
        let odds = |&effect: &usize| {
            f64::from(pool.effects[effect].chance * odds_of_another(rest.others))
                * self.bayes_factor(effect, &rest)
        };
        effects.iter().map(odds).sum()
    }

    /// Whether the likeliest effect of this group of columns rests on few independent clusters.
    pub fn has_few_clusters(&self, group: usize) -> bool {
        let Posterior { pool, shares, .. } = self.posterior;
        let own = (0..shares.len()).filter(|&effect| pool.effects[effect].groups.contains(&group));
        own.max_by(|&a, &b| shares[a].total_cmp(&shares[b])).is_some_and(|effect| {
            let term = pool.effects[effect].basis.row(0);
            let [parts, leverages] =
                [&term * &self.residuals.row(0), term.pow2()].map(|own| doubles(own.view()));
            self.observations
                .clusters
                .iter()
                .any(|own| own.variance(&parts, &leverages).freedom < FEW_CLUSTERS)
        })
    }

    /// The usual shapes and sizes are learnt from the other effects.
    fn bayes_factor(&self, effect: usize, rest: &Rest) -> f64 {
        let (effect, outputs) = (&self.posterior.pool.effects[effect], rest.residuals.nrows());
        let of_term = |term: ArrayView1<'_, f32>| {
            (0..outputs)
                .map(|output| 0.5 * self.chi_squared(term, output, &effect.clustered, rest) as f32)
                .sum::<f32>()
        };
        let evidence = Vec::from_iter(effect.basis.rows().into_iter().map(of_term));
        let forms = &self.posterior.forms * (rest.others / self.posterior.mean_count());
        let shapes = forms.sum_axis(Axis(1)) + aview1(&SHAPE_COUNTS);
        let sizes = forms.sum_axis(Axis(0)) + aview1(&SIZE_COUNTS);
        let of_choice = |choice: usize| {
            let (shape, size) = (choice % SHAPES, choice / SHAPES);
            let terms = shrinkage(&effect.spectra, shape, size).zip(&evidence);
            let logarithm =
                terms.map(|(share, own)| share * own + outputs as f32 * log_penalty(share));
            f64::from(shapes[shape] * sizes[size]) * f64::from(logarithm.sum::<f32>()).exp()
        };
        (0..SHAPES * SIZES.len()).map(of_choice).sum::<f64>()
            / f64::from(shapes.sum() * sizes.sum())
    }

    /// The square of one term's estimate, in standard errors.
    fn chi_squared(
        &self,
        term: ArrayView1<'_, f32>,
        output: usize,
        clustered: &[f64],
        rest: &Rest,
    ) -> f64 {
        let residuals = rest.residuals.row(output);
        let (parts, estimate) = (&term * &residuals, term.dot(&residuals));
        let assumed = residuals.dot(&residuals).max(LEAST_VARIANCE) / self.posterior.pool.freedom;
        let by_row = f64::from(estimate * estimate / parts.dot(&parts).max(assumed));
        if self.observations.clusters.is_empty() {
            return by_row;
        }
        let (parts, leverages) = (&term * &rest.errors.row(output), term.pow2());
        let [parts, leverages] =
            [&parts - parts.sum() * &leverages, leverages].map(|own| doubles(own.view()));
        let of_rows = Variance::new(&parts, &leverages);
        let ways = self.observations.clusters.iter().zip(clustered).zip(&rest.clustered);
        let by_cluster = ways.filter_map(|((clusters, own), others)| {
            let (variance, count) = (clusters.variance(&parts, &leverages), clusters.count as f64);
            // The rows of a cluster are then at least twice as alike in this term as independent ones.
            let is_clustered = own * (parts.len() as f64 / count - 1.0) > 1.0;
            let left = (1.0 - own * others / (count - 1.0)).max(1e-3);
            let statistic = f64::from(estimate.abs()) / (variance.value / left).sqrt();
            (is_clustered || variance.overrules(of_rows))
                .then(|| as_normal(statistic, left * variance.freedom).powi(2))
        });
        by_cluster.fold(by_row, f64::min)
    }
}

/// The normal score that is as rare as this t statistic.
fn as_normal(statistic: f64, freedom: f64) -> f64 {
    let tail = StudentsT::new(0.0, 1.0, freedom).ok().filter(|_| !statistic.is_nan());
    -Normal::standard().inverse_cdf(tail.map_or(0.5, |own| own.sf(statistic)))
}
