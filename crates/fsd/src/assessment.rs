//! A model's errors on some rows, and the comparison of two models on the same rows.

use ndarray::{Array1, Array2, ArrayView2, Axis};
use nfsrd_core::fitting::predictions_like;
use nfsrd_core::folds::{FEWEST_ROWS, periods, serial_correlation, units};
use nfsrd_core::sampling::Rng;
use nfsrd_core::schema::written_time;
use nfsrd_core::statistics::{Clusters, Variance, classes_of_interest, weighted_mean};
use nfsrd_core::{Dataset, Model, Result, Seed, ensure};

use crate::class_curves::{MOST_CLASSES, class_curves};
use crate::curves::survival_curves;
use crate::gap::Gap;
use crate::target::Scored;
use crate::{Basis, ClassCurves, Evidence, Period};

/// Keeps scores finite where the test rows all have one target.
pub(crate) const SMALLEST_VARIANCE: f64 = 1e-9;
const FEWEST_PERIODS: usize = 3;
/// A two-sample test sees at most this many residuals.
pub(crate) const MOST_TESTED_RESIDUALS: usize = 1_000;

#[derive(Debug, Clone)]
pub(crate) struct Errors {
    /// Each row's loss.
    pub losses: Vec<f64>,
    pub residuals: Vec<f64>,
    /// For survival, the predictions.
    pub risks: Vec<f64>,
    /// For a few classes, their predicted probabilities. Only [`new`](Self::new) keeps them.
    chances: Vec<(usize, Vec<f64>)>,
    pub mean_loss: f64,
}

impl Errors {
    /// By the metric, which may judge all rows at once.
    pub fn new(data: &Dataset, predictions: ArrayView2<'_, f64>) -> Result<Self> {
        let mut own = Self::by_row(data, predictions)?;
        if data.target().levels().is_some() {
            let classes = classes_of_interest(data.target(), data.weights(), MOST_CLASSES);
            own.chances = classes.iter().map(|&at| (at, predictions.column(at).to_vec())).collect();
        }
        if let Some(shortfalls) = data.shortfalls(predictions) {
            own.losses = checked(data, shortfalls?)?;
            own.mean_loss = weighted_mean(&own.losses, data.weights());
        }
        Ok(own)
    }

    /// By each row's own loss, which changes smoothly with the predictions.
    pub fn by_row(data: &Dataset, predictions: ArrayView2<'_, f64>) -> Result<Self> {
        check_prediction(data, predictions)?;
        let (target, loss) = (data.response(), data.response().loss());
        let (losses, residuals) =
            (checked(data, loss.losses(target, predictions))?, loss.residuals(target, predictions));
        let risks = target.events().map_or(Vec::new(), |_| predictions.column(0).to_vec());
        let mean_loss = weighted_mean(&losses, data.weights());
        Ok(Self { residuals, risks, ..Self::of_losses(losses, mean_loss) })
    }

    fn of_losses(losses: Vec<f64>, mean_loss: f64) -> Self {
        Self { losses, residuals: Vec::new(), risks: Vec::new(), chances: Vec::new(), mean_loss }
    }

    /// The errors of `model`, fitted on `columns`, on the rows of `data`.
    pub fn of_model(model: &dyn Model, columns: &[usize], data: &Dataset) -> Result<Self> {
        Self::new(data, model.predict(data.take_features(columns).features())?.view())
    }
}

fn checked(data: &Dataset, losses: Vec<f64>) -> Result<Vec<f64>> {
    ensure!(
        losses.len() == data.row_count() && losses.iter().sum::<f64>().is_finite(),
        InvalidData,
        "the loss {:?} is not a finite number for every row; divide the target by a constant, or check the learner",
        data.response().loss().name()
    );
    Ok(losses)
}

pub(crate) fn check_prediction(data: &Dataset, predictions: ArrayView2<'_, f64>) -> Result<()> {
    let shape = (data.row_count(), data.target().levels().map_or(1, <[String]>::len));
    ensure!(
        predictions.dim() == shape && predictions.iter().all(|value| value.is_finite()),
        InvalidSetting,
        "the learner predicted a {:?} matrix; it must give finite numbers in a {shape:?} matrix",
        predictions.dim()
    );
    Ok(())
}

/// A mean loss, or what a metric of all rows falls short of 1.
#[derive(Debug, Clone, Copy)]
pub struct MeanError {
    /// The estimate.
    pub value: f64,
    /// Its variance, by group and by time where the rows have those.
    pub variance: f64,
    /// Its variance if the rows were independent.
    pub by_row: f64,
    /// The degrees of freedom of the first.
    pub freedom: f64,
}

/// `rows` copies of the best constant for `data`: the prediction of the model with no column.
pub(crate) fn constant_prediction(data: &Dataset, rows: usize) -> Array2<f64> {
    let (target, loss) = (data.response(), data.response().loss());
    let scores = Array1::from(loss.constant_scores(target, data.weights())).insert_axis(Axis(0));
    let prediction = predictions_like(data.target().levels(), &**loss, scores.view());
    Array2::from_shape_fn((rows, prediction.ncols()), |(_, output)| prediction[[0, output]])
}

/// A column for each target: its residuals at the `rows`, which it finds at its own places. A row that
/// lacks a target has the residual 0 there.
pub(crate) fn residual_vectors(
    errors: &[&Errors],
    rows: &[usize],
    place: impl Fn(usize, usize) -> Option<usize>,
) -> Array2<f64> {
    Array2::from_shape_fn((rows.len(), errors.len()), |(at, target)| {
        place(target, rows[at]).map_or(0.0, |place| errors[target].residuals[place])
    })
}

/// One row of each group, which a two-sample test may treat as independent.
pub(crate) fn independent_rows(data: &Dataset, seed: Seed) -> Vec<usize> {
    let mut rng = Rng::new(seed);
    units(data).iter().map(|unit| unit[rng.below(unit.len())]).collect()
}

/// At most `most` rows for a two-sample test: one of each group, and so far apart in time that their
/// errors are unlike. `memory` gives the correlation of each of some rows' errors with the next one's.
pub(crate) fn rows_to_test(
    data: &Dataset,
    most: usize,
    memory: impl Fn(&[usize]) -> f64,
    seed: Seed,
) -> Vec<usize> {
    let (mut rows, mut step) = (independent_rows(data, seed), 1);
    if let Some(times) = data.times() {
        rows.sort_by(|&a, &b| times[a].total_cmp(&times[b]));
        let memory = memory(&rows);
        step = (((1.0 + memory) / (1.0 - memory)) as usize).min(rows.len() / FEWEST_ROWS).max(1);
    }
    let spaced = rows.iter().copied().step_by(step);
    spaced.step_by(rows.len().div_ceil(step).div_ceil(most)).collect()
}

/// Scores and compares models on one set of rows.
pub(crate) struct Judge {
    data: Dataset,
    clusters: Vec<Clusters>,
    /// Each row's share of the weight.
    shares: Vec<f64>,
    /// The loss at which a score is 0.
    variance: f64,
    pub scores_skill: bool,
}

impl Judge {
    pub fn new(data: &Dataset) -> Self {
        let weight = |row: usize| data.weights().map_or(1.0, |weights| weights[row]);
        let total = (0..data.row_count()).map(weight).sum::<f64>().max(f64::MIN_POSITIVE);
        let shares = (0..data.row_count()).map(|row| weight(row) / total).collect();
        let (target, constant) = (data.response(), constant_prediction(data, data.row_count()));
        let scores_skill = data.shortfalls(constant.view()).is_none();
        let constants_loss =
            || weighted_mean(&target.loss().losses(target, constant.view()), data.weights());
        let variance = if scores_skill { constants_loss().max(SMALLEST_VARIANCE) } else { 1.0 };
        Self {
            data: data.take_features(&[]),
            clusters: Clusters::all(data),
            shares,
            variance,
            scores_skill,
        }
    }

    /// Whether the rows all have one target. No model can then be shown to predict it.
    pub fn has_constant_target(&self) -> bool {
        let values = self.data.target().values();
        self.data.response().events().is_none() && values.iter().all(|&value| value == values[0])
    }

    /// The best constant for such rows makes no error, and gives no scale. Scores are then 0 at `loss`.
    pub fn or_scaled_by(self, loss: f64) -> Self {
        let is_needed = self.scores_skill && self.has_constant_target();
        Self {
            variance: if is_needed { loss.max(SMALLEST_VARIANCE) } else { self.variance },
            ..self
        }
    }

    /// With the `constant`'s errors, the variances are those of a skill, in the loss's unit.
    pub fn mean_error(&self, errors: &Errors, constant: Option<&Errors>) -> MeanError {
        let reference = match constant {
            Some(constant) => self.in_proportion(errors, constant),
            None => Errors::of_losses(vec![0.0; self.shares.len()], 0.0),
        };
        MeanError { value: errors.mean_loss, ..self.excess(&reference, errors) }
    }

    /// What the `errors` exceed the `reference` by.
    pub fn excess(&self, reference: &Errors, errors: &Errors) -> MeanError {
        let [clustered, by_row] =
            [self.gap(reference, errors), self.gap_by(|_| false, reference, errors)];
        let variance = |gap: &Gap| (gap.standard_error * self.variance).powi(2);
        MeanError {
            value: errors.mean_loss - reference.mean_loss,
            variance: variance(&clustered),
            by_row: variance(&by_row),
            freedom: clustered.freedom(),
        }
    }

    pub fn class_curves(&self, errors: &Errors) -> Vec<ClassCurves> {
        errors
            .chances
            .iter()
            .filter_map(|(class, chances)| class_curves(&self.data, *class, chances))
            .collect()
    }

    /// The residuals of the [`rows_to_test`], each times `unit`.
    pub fn independent_residuals(&self, errors: &Errors, unit: f64, seed: Seed) -> Vec<f64> {
        let of =
            |rows: &[usize]| Vec::from_iter(rows.iter().map(|&row| errors.residuals[row] * unit));
        // A sample that favours rare classes has too many of them, so rows are kept by their weight.
        let (most, mut rng) = (self.shares.iter().copied().fold(0.0, f64::max), Rng::new(seed));
        let mut rows =
            rows_to_test(&self.data, usize::MAX, |rows| serial_correlation(&of(rows)), seed);
        rows.retain(|&row| rng.uniform() * most <= self.shares[row]);
        of(&rows).into_iter().step_by(rows.len().div_ceil(MOST_TESTED_RESIDUALS).max(1)).collect()
    }

    /// The share of the constant prediction's loss that is saved, as R² is for the squared error; or
    /// a metric of all rows itself.
    pub fn score(&self, errors: &Errors) -> f64 {
        1.0 - errors.mean_loss / self.variance
    }

    /// The standard error of [`score`](Self::score), in which the `constant`'s loss varies too.
    pub fn standard_error(&self, errors: &Errors, constant: &Errors) -> f64 {
        self.score_error(errors, constant).standard_error
    }

    fn score_error(&self, errors: &Errors, constant: &Errors) -> Gap {
        self.gap(&self.in_proportion(errors, constant), errors)
    }

    /// The `constant`'s errors, scaled to the mean of the model's.
    fn in_proportion(&self, errors: &Errors, constant: &Errors) -> Errors {
        let share = if self.scores_skill { errors.mean_loss / self.variance } else { 0.0 };
        let losses = constant.losses.iter().map(|loss| share * loss).collect();
        Errors::of_losses(losses, share * constant.mean_loss)
    }

    /// The standard error is that by group or by block of time, whichever is larger.
    pub fn gap(&self, reference: &Errors, reduced: &Errors) -> Gap {
        self.gap_by(|_| true, reference, reduced)
    }

    /// Only the ways to cluster that `counts` accepts enter the standard error.
    pub fn gap_by(
        &self,
        counts: fn(&&Clusters) -> bool,
        reference: &Errors,
        reduced: &Errors,
    ) -> Gap {
        let difference = reduced.mean_loss - reference.mean_loss;
        let losses = self.shares.iter().zip(&reduced.losses).zip(&reference.losses);
        let parts =
            Vec::from_iter(losses.map(|((share, own), other)| share * (own - other - difference)));
        let freedom = (parts.len() as f64 - 1.0).max(1.0);
        let squares: f64 = parts.iter().map(|part| part * part).sum();
        let by_row = Variance { value: squares * (freedom + 1.0) / freedom, freedom };
        let by_cluster =
            self.clusters.iter().filter(counts).map(|own| own.variance(&parts, &self.shares));
        let Variance { value, freedom } = by_cluster
            .filter(|own| own.overrules(by_row))
            .max_by(|a, b| a.value.total_cmp(&b.value))
            .unwrap_or(by_row);
        Gap::new(difference / self.variance, value.sqrt() / self.variance, freedom)
    }

    /// The caller names the learners, and counts the fitting rows.
    pub fn evidence(
        &self,
        reference: &Errors,
        selected: &Errors,
        constant: &Errors,
        target: &Scored,
        inflation: f64,
    ) -> Evidence {
        let in_original_unit = |errors: &Errors| {
            errors.residuals.iter().map(|residual| residual * target.unit).collect()
        };
        let gap = self.gap(reference, selected);
        let none = Errors::of_losses(vec![0.0; self.shares.len()], 0.0);
        let (lift, r2) = target.in_own_unit(&self.data, &selected.residuals).unzip();
        Evidence {
            metric: target.metric.clone(),
            metric_reason: target.reason.into(),
            learner: String::new(),
            reference_learner: String::new(),
            basis: Basis::UntouchedRows,
            selected_interval: self.score_error(selected, constant).score_interval(
                self.score(selected),
                &gap,
                inflation,
            ),
            selected_score: self.score(selected),
            reference_score: self.score(reference),
            gap_interval: gap.loss_interval(inflation),
            selected_residuals: in_original_unit(selected),
            reference_residuals: in_original_unit(reference),
            fitting_rows: 0,
            tested_rows: self.data.row_count(),
            clipped_rows: target.clipped_rows,
            periods: self.periods(reference, selected, FEWEST_PERIODS),
            curves: survival_curves(&self.data, &selected.risks),
            classes: self.class_curves(selected),
            independent_residuals: self.independent_residuals(
                selected,
                target.unit,
                Seed::default(),
            ),
            folds: 1,
            r2,
            lift: lift.unwrap_or(0.0),
            constant_loss: self.scores_skill.then_some(self.variance),
            error_interval: self.gap(&none, selected).score_interval(
                self.score(selected),
                &gap,
                inflation,
            ),
        }
    }

    /// The scores in up to `count` periods of about equal size.
    pub fn periods(&self, reference: &Errors, selected: &Errors, count: usize) -> Vec<Period> {
        let Some(times) = self.data.times() else { return Vec::new() };
        let period = |rows: Vec<usize>| {
            let sum = |value: &dyn Fn(usize) -> f64| {
                rows.iter().map(|&row| self.shares[row] * value(row)).sum::<f64>()
            };
            let score = |errors: &Errors| {
                1.0 - sum(&|row| errors.losses[row])
                    / sum(&|_| self.variance).max(f64::MIN_POSITIVE)
            };
            let ends = [rows[0], rows[rows.len() - 1]].map(|row| times[row]);
            Period {
                times: ends,
                dates: self
                    .data
                    .has_dates_as_times()
                    .then(|| ends.map(|end| written_time(end, true))),
                rows: rows.len(),
                score: score(selected),
                all_columns: score(reference),
            }
        };
        periods(times, count.max(FEWEST_PERIODS)).into_iter().map(period).collect()
    }
}

#[cfg(test)]
mod tests {
    use nfsrd_core::Column;

    use super::*;

    fn gap(copies: usize, grouped: bool) -> Gap {
        let repeat = |name, values: [f64; 6]| Column::numbers(name, values.repeat(copies));
        let rows = repeat("row", [0.0, 1.0, 2.0, 3.0, 4.0, 5.0]);
        let mut data = Dataset::new(vec![rows.clone()], rows.clone()).unwrap();
        if grouped {
            data = data.with_groups(&rows).unwrap();
        }
        let errors = |values| {
            let predicted = repeat("p", values);
            Errors::new(&data, ArrayView2::from_shape((6 * copies, 1), predicted.values()).unwrap())
                .unwrap()
        };
        Judge::new(&data)
            .gap(&errors([0.5, 1.0, 2.5, 2.0, 4.0, 5.5]), &errors([1.0, 2.0, 2.0, 1.0, 3.0, 3.0]))
    }

    #[test]
    fn the_loss_test_equals_scipys_paired_t_test() {
        // scipy.stats.ttest_rel([1, 1, 0, 4, 1, 4], [.25, 0, .25, 1, 0, .25], alternative="greater")
        assert!((gap(1, false).p_value() - 0.027313525089).abs() < 1e-9);
        let [low, high] = gap(1, false).interval().map(|end| end * 35.0 / 12.0);
        assert!((low + 0.044828).abs() < 1e-4 && (high - 3.128161).abs() < 1e-4);
    }

    #[test]
    fn copies_within_a_group_add_no_evidence() {
        assert!((gap(10, true).p_value() - gap(1, false).p_value()).abs() < 1e-9);
        assert!(gap(10, false).p_value() < 1e-6);
    }
}
