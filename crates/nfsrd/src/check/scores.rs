//! Scores one target on new rows, against its claim.

use fsd::{Assessment, Estimate, MeanError, Metric};
use nfsrd_core::folds::{FEWEST_ROWS, units};
use nfsrd_core::sampling::Rng;
use nfsrd_core::statistics::{mean_and_deviation, weighted_mean};
use nfsrd_core::{Column, Context, Loss, Result, Samples, TwoSampleTest};

use super::cells::Sums;
use super::checker::Checker;
use super::result::{Bias, Findings, Mean, TargetCheck, WorstRow};
use super::rows::{coded, dataset, widened};
use super::sample::{Record, Scored};
use super::squared_residual::SquaredResidual;
use super::totals::{OfTarget, Totals};
use super::verdict::{BY_CHANCE, Shortfall, has_vanished, holds, overshoots};
use crate::Name;
use crate::model::Outcome;

/// With fewer events, or fewer rows outside the largest class, an interval is not to be trusted.
const FEWEST_TO_TELL: f64 = 5.0;
/// The stored residuals are those of the folds' models, so where they take few values, those differ a little from the
/// saved model's. Both samples are blurred by this share of their spread.
const BLUR: f64 = 0.3;
/// Damped predictions lie this share of the way to the constant's.
const DAMPING: f64 = 0.05;
/// A bias is sure from so many standard errors on.
const SURELY: f64 = 3.0;
/// A sure bias is worth a sentence from this share of the errors' size on, or of the predicted mean.
const NOTABLE_BIAS: f64 = 0.25;

/// What all targets share.
pub(super) struct Scoring<'a> {
    pub checker: &'a Checker<'a>,
    pub totals: &'a Totals,
    /// Each part's sums by target, and the part of a record.
    pub parts: &'a [Vec<Sums>],
    pub part_of: &'a dyn Fn(&Record) -> Option<usize>,
    pub test: Option<&'a dyn TwoSampleTest>,
    pub context: Context<'a>,
}

impl Scoring<'_> {
    /// The check and each part's score, if any row can be scored.
    pub fn score(
        &self,
        target: usize,
        warnings: &mut Vec<String>,
    ) -> Result<Option<(TargetCheck, Vec<Option<Estimate>>)>> {
        let (model, sums) = (self.checker.model, &self.totals.targets[target]);
        let (outcome, name) = (&model.outcomes[target], &model.schema.targets[target].name);
        let Some(sample) = Scored::new(&self.totals.sample, target) else { return Ok(None) };
        let has = self.totals.sample.has;
        let roles =
            [0, 1, 2, 3].map(|role| has[role].then(|| sample.column(|record| record.roles[role])));
        let events = roles[0].as_ref().map(|events| events.values().iter().sum::<f64>());
        if events == Some(0.0) {
            warnings.push(format!(
                "no score can be measured without an event of {name:?}; give more rows"
            ));
            return Ok(None);
        }
        let truths = match &outcome.classes {
            Some(classes) => coded(name, sample.truths.clone(), classes),
            None => Column::numbers(name, sample.truths.clone()),
        };
        let features = (0..sample.records[0].features.len())
            .map(|at| sample.column(|record| record.features[at]));
        let (loss, predicted) =
            (self.checker.loss_of(outcome), widened(sample.predicted.clone(), &truths));
        let data = dataset(features.collect(), &truths, roles, Some(&loss))?;
        let mut parts = vec![Vec::new(); self.parts.len()];
        for (row, record) in sample.records.iter().enumerate() {
            (self.part_of)(record).into_iter().for_each(|part| parts[part].push(row));
        }
        let constant = widened(outcome.constant_for(data.row_count()), data.target());
        let damped = (1.0 - DAMPING) * &predicted + DAMPING * &constant;
        let found =
            Assessment::new(&data, [predicted.view(), damped.view()], &parts, self.context.seed())?;
        if found.constant_loss.is_none() && sample.records.len() < sums.errors.rows {
            warnings.push(format!(
                "the score of {name:?} is no sum over rows, so it rests on {} of them at random",
                sample.records.len()
            ));
        }

        let is_constant = events.is_none() && sums.range.is_some_and(|[low, high]| low == high);
        let (claim, fitted_scale) = claim(outcome, &*loss, &found);
        let scale = match found.constant_loss {
            None => 1.0,
            Some(_) if is_constant => fitted_scale.unwrap_or(sums.constant / sums.errors.weight),
            // The sample tells by how much these rows' own constant beats the fit's.
            Some(least) => {
                let losses = loss.losses(data.response(), constant.view());
                least * sums.constant / sums.errors.weight / weighted_mean(&losses, data.weights())
            }
        };
        let scale = Some(scale).filter(|scale| scale.is_normal()).unwrap_or(1.0);
        let shortfall = |sampled: Option<MeanError>, all: &Sums, scale: f64| {
            let MeanError { value, variance, freedom, .. } = match (found.constant_loss, sampled) {
                (None, _) => sampled?,
                (_, Some(sampled)) => on_all_rows(sampled, all),
                (_, None) => {
                    Some(all).filter(|all| all.rows > 1).map(|all| on_all_rows(alone(all), all))?
                }
            };
            Some(Shortfall::new(value / scale, variance / scale / scale, freedom))
        };
        let for_score = MeanError { by_row: found.whole.by_row, ..found.for_score };
        let [own, against_claim] =
            [(for_score, scale), (found.whole, fitted_scale.unwrap_or(scale))].map(
                |(sampled, scale)| {
                    shortfall(Some(sampled), &sums.errors, scale).expect("the sample has a score")
                },
            );

        // The fit's own shares and means are uncertain too.
        let rows = 1.0
            / (1.0 / found.effective_rows.max(1.0).min(sums.errors.effective_rows())
                + 1.0 / model.independent_rows.max(1) as f64);
        let is_informative = events.unwrap_or_else(|| outside_the_largest_class(outcome, sums))
            >= FEWEST_TO_TELL
            && !is_constant;
        let (fitted, ratio) = (model.independent_rows.max(1) as f64, against_claim.over(claim));
        let tests = model.outcomes.len() * (1 + usize::from(found.over_rival.is_some()));
        let sizes = [fitted, units(&data).len() as f64];
        let overshoots = ratio > 1.0
            && is_informative
            && found.effective_rows >= FEWEST_TO_TELL
            && found
                .over_rival
                .is_some_and(|excess| overshoots(excess, sizes, model.outcomes.len()));
        let bound = found.constant_loss.map_or(claim, |_| claim.allowing_for_skew());
        let verdict = match holds(against_claim, bound, found.effective_rows, tests) {
            _ if overshoots => Some(false),
            _ if events.is_none() && has_left(outcome, sums, is_constant, rows) => Some(false),
            // A metric of order says nothing without enough of each kind.
            verdict if !is_informative => {
                verdict.filter(|&holds| !holds && found.constant_loss.is_some())
            }
            verdict => verdict,
        };
        let claimed = match loss.name() == SquaredResidual.name() {
            true => (1.0 - claim.value, claim.score_interval()),
            false => (outcome.claim.score, outcome.claim.interval),
        };
        let check = TargetCheck {
            name: name.clone(),
            holds: verdict,
            metric: match loss.name() == SquaredResidual.name() {
                true => Name::new(loss.name()),
                false => outcome.claim.metric.clone(),
            },
            rows: sums.errors.rows,
            score: 1.0 - own.value,
            score_interval: own.score_interval(),
            claimed: claimed.0,
            claimed_interval: claimed.1,
            residuals_p_value: self.p_value(outcome, &found.residuals)?,
            findings: Findings {
                error_ratio: Some(ratio),
                overshoots,
                is_stuck: is_constant,
                classes: found.classes.clone(),
                ..if events.is_some() { Findings::default() } else { findings(outcome, sums, rows) }
            },
        };
        let part = |(sampled, all): (&Option<MeanError>, &Vec<Sums>)| {
            shortfall(*sampled, &all[target], scale)
                .map(|part| (1.0 - part.value, part.score_interval()))
        };
        Ok(Some((check, found.parts.iter().zip(self.parts).map(part).collect())))
    }

    fn p_value(&self, outcome: &Outcome, residuals: &[f64]) -> Result<Option<f64>> {
        let stored = &outcome.claim.residuals;
        let Some(test) = self.test.filter(|_| stored.len().min(residuals.len()) >= FEWEST_ROWS)
        else {
            return Ok(None);
        };
        let (mut rng, blur) = (Rng::new(self.context.seed()), BLUR * mean_and_deviation(stored).1);
        let [stored, new] =
            [(&stored[..], 1.0), (residuals, outcome.scaling.unit)].map(|(residuals, unit)| {
                let mut blurred =
                    Vec::from_iter(residuals.iter().map(|residual| {
                        (unit * residual + blur * rng.normal()).clamp(-1e150, 1e150)
                    }));
                // The stored ones are sorted, and a test may train on the first half.
                rng.shuffle(&mut blurred);
                blurred
            });
        Ok(Some(test.test(&Samples::from_slices(&stored, &new)?, &self.context)?.p_value))
    }
}

/// The claimed error, and the loss of which it is a share, if that is known.
fn claim(outcome: &Outcome, loss: &dyn Loss, found: &Assessment) -> (Shortfall, Option<f64>) {
    let claim = &outcome.claim;
    if loss.name() == SquaredResidual.name() {
        let squares = Vec::from_iter(claim.residuals.iter().map(|residual| residual * residual));
        let ((mean, spread), rows) = (mean_and_deviation(&squares), squares.len().max(1) as f64);
        let scale = found.constant_loss.filter(|scale| scale.is_normal()).unwrap_or(1.0);
        return (
            Shortfall::new(mean / scale, (spread / scale).powi(2) / rows, rows - 1.0),
            Some(scale),
        );
    }
    // A model of format 1 has only its score, but its target had a variance of 1.
    let was_standard = matches!(claim.metric.kind(), Some(Metric::R2 | Metric::LogR2))
        && outcome.scaling.unit != 1.0;
    match claim.scale.constant_loss {
        Some(scale) => {
            (Shortfall::of_score(claim.score, claim.scale.error_interval[0]), Some(scale))
        }
        None => (Shortfall::of_score(claim.score, claim.interval[0]), was_standard.then_some(1.0)),
    }
}

fn alone(all: &Sums) -> MeanError {
    MeanError { value: all.mean(), variance: 0.0, by_row: 0.0, freedom: all.rows as f64 - 1.0 }
}

/// More rows shrink the part of the variance that single rows make, and not what groups or times add to it.
fn on_all_rows(sampled: MeanError, all: &Sums) -> MeanError {
    let (shared, by_row) = (sampled.variance - sampled.by_row, all.variance());
    let variance = if shared > 0.0 {
        shared + by_row
    } else {
        by_row * if sampled.by_row > 0.0 { sampled.variance / sampled.by_row } else { 1.0 }
    };
    MeanError { value: all.mean(), variance, by_row, ..sampled }
}

fn outside_the_largest_class(outcome: &Outcome, sums: &OfTarget) -> f64 {
    let largest =
        sums.means[0].iter().copied().filter(|_| outcome.classes.is_some()).fold(0.0, f64::max);
    (sums.errors.rows as f64 * (1.0 - largest / sums.errors.weight)).round()
}

/// Whether a class or a count has vanished, or the target is stuck. Errors may well be smaller then.
fn has_left(outcome: &Outcome, sums: &OfTarget, is_constant: bool, rows: f64) -> bool {
    let ([observed, predicted, _], to_rows) = (&sums.means, rows / sums.errors.weight);
    let are_counts = outcome.classes.is_some() || outcome.claim.metric.is(Metric::Poisson);
    let mut outputs = observed.iter().zip(predicted).filter(|_| are_counts);
    let is_unlikely = |share: f64| outcome.classes.is_none() && share.powf(rows - 1.0) < BY_CHANCE;
    outputs.any(|(seen, expected)| has_vanished(seen * to_rows, expected * to_rows, observed.len()))
        || is_constant && outcome.claim.scale.usual_share.is_some_and(is_unlikely)
}

fn findings(outcome: &Outcome, sums: &OfTarget, rows: f64) -> Findings {
    let [observed, predicted, squares] = sums
        .means
        .each_ref()
        .map(|all| Vec::from_iter(all.iter().map(|sum| sum / sums.errors.weight)));
    let mean = |means: &[f64]| match &outcome.classes {
        Some(classes) => {
            Some(Mean::ByClass(classes.iter().cloned().zip(means.iter().copied()).collect()))
        }
        None => means[0].is_finite().then_some(Mean::Number(means[0])),
    };
    let size = |at: usize| {
        (observed[at] - predicted[at]).abs() / squares[at].sqrt().max(f64::MIN_POSITIVE)
    };
    let share = |at: usize| (observed[at] / predicted[at] - 1.0).abs();
    // Of two classes, both are off by as much, and people ask about the rarer.
    let worst = (0..observed.len()).max_by(|&a, &b| {
        if observed.len() == 2 {
            share(a).total_cmp(&share(b))
        } else {
            size(a).total_cmp(&size(b))
        }
    });
    let predicts_means =
        !matches!(outcome.claim.metric.kind(), Some(Metric::Mae | Metric::Quantile(_)))
            && (!outcome.claim.metric.is(Metric::LogR2) || outcome.scaling.lift != 0.0);
    let is_biased = |&at: &usize| {
        let is_count = outcome.classes.is_some() || sums.range.is_some_and(|[low, _]| low >= 0.0);
        predicts_means
            && size(at) * rows.sqrt() > SURELY
            && (size(at) > NOTABLE_BIAS || is_count && share(at) > NOTABLE_BIAS)
    };
    let class = |at: usize| outcome.classes.as_ref().map(|classes| classes[at].clone());
    let worst_row = |&(error, row): &(f64, usize)| {
        (error > 0.0).then(|| WorstRow { row: row + 1, share: error / sums.errors.error })
    };
    Findings {
        observed_mean: mean(&observed),
        predicted_mean: mean(&predicted),
        bias: worst.filter(is_biased).map(|at| Bias {
            class: class(at),
            observed: observed[at],
            predicted: predicted[at],
        }),
        worst_rows: sums.worst.iter().filter_map(worst_row).collect(),
        ..Findings::default()
    }
}
