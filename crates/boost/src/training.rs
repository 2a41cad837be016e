//! Grows round after round, until the rows set aside stop gaining.

use forest::StageTable;
use ndarray::{Array2, aview1};
use nfsrd_core::internal::{Rng, partition, relative_weights, units};
use nfsrd_core::{Context, Dataset, Learner, Model, Result, Seed, ensure};

use crate::round::{Lesson, Round};
use crate::{BoostedTrees, GradientBoosting};

/// One part in this many is set aside for early stopping.
const PARTS: usize = 6;
/// A gain below this share of all gains so far does not put off the stop.
const SMALLEST_GAIN: f64 = 1e-3;

impl GradientBoosting {
    /// Fits a model under the loss of `data`.
    ///
    /// # Errors
    /// If a setting is out of range, the target is too large to square, or the work is cancelled.
    pub fn grow(&self, data: &Dataset, context: &Context<'_>) -> Result<BoostedTrees> {
        let (target, rows) = (data.response(), data.row_count());
        let shape = self.shape(rows, data.features().len())?;
        let table = StageTable::new(data, context)?;
        let mut split = Split::new(data, self.patience.is_some(), context.named("split").seed());

        let start = target.loss().constant_scores(target, data.weights());
        let mut scores = Array2::from_shape_fn((rows, start.len()), |(_, output)| start[output]);
        let mut objective = target.loss().objective(target, scores.view());
        ensure!(
            objective.values.iter().sum::<f64>().is_finite(),
            InvalidData,
            "the target {:?} is too large to fit; divide it by a constant",
            data.target().name()
        );
        let curvatures = aview1(&split.weights).dot(&objective.curvatures) / rows as f64;
        let penalties = (self.penalty * curvatures).to_vec();

        let (mut grower, mut rng) = (table.grower(shape), Rng::new(context.seed()));
        let (mut rounds, mut watch) = (Vec::new(), Watch::new(split.error(&objective.values)));
        while rounds.len() < self.rounds {
            context.check()?;
            let lesson = Lesson {
                objective: &objective,
                weights: split.draw(self.row_share, &mut rng),
                penalties: &penalties,
                learning_rate: self.learning_rate,
            };
            let scores_of_all = scores.view_mut();
            rounds.push(Round::fit(
                &table,
                &mut grower,
                &lesson,
                scores_of_all,
                &mut rng,
                context,
            )?);
            objective = target.loss().objective(target, scores.view());
            watch.add(split.error(&objective.values), rounds.len());
            if split.is_watched() && self.patience == Some(rounds.len() - watch.last_gain) {
                break;
            }
        }
        if split.is_watched() {
            rounds.truncate(watch.best_round);
        }
        Ok(BoostedTrees::new(data, &table, start, rounds))
    }
}

impl Learner for GradientBoosting {
    fn fit(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>> {
        Ok(Box::new(self.grow(data, context)?))
    }

    fn name(&self) -> &str {
        "boosting"
    }
}

/// The rows that trees are fitted on, and those that say when to stop.
struct Split {
    weights: Vec<f64>,
    /// Only those with some weight.
    fitting_units: Vec<Vec<usize>>,
    watched_rows: Vec<usize>,
    drawn: Vec<f64>,
}

impl Split {
    fn new(data: &Dataset, stops_early: bool, seed: Seed) -> Self {
        let weights = relative_weights(data);
        let has_weight = |rows: &[usize]| rows.iter().any(|&row| weights[row] > 0.0);
        let mut fitting_units = units(data);
        fitting_units.retain(|unit| has_weight(unit));
        let mut watched_rows = Vec::new();
        // With fewer units, the part set aside might hold all the weight.
        if stops_early && fitting_units.len() >= PARTS {
            watched_rows = partition(data, PARTS, seed).swap_remove(PARTS - 1);
            let is_fitting = |unit: &Vec<usize>| watched_rows.binary_search(&unit[0]).is_err();
            if has_weight(&watched_rows) && fitting_units.iter().any(is_fitting) {
                fitting_units.retain(is_fitting);
            } else {
                watched_rows.clear();
            }
        }
        Self { drawn: vec![0.0; weights.len()], weights, fitting_units, watched_rows }
    }

    fn is_watched(&self) -> bool {
        !self.watched_rows.is_empty()
    }

    fn error(&self, values: &[f64]) -> f64 {
        self.watched_rows.iter().map(|&row| self.weights[row] * values[row]).sum()
    }

    /// The weights of a fresh `share` of the fitting units, and zero elsewhere.
    fn draw(&mut self, share: f64, rng: &mut Rng) -> &[f64] {
        let (units, sure) = (&self.fitting_units, rng.below(self.fitting_units.len()));
        for (position, unit) in units.iter().enumerate() {
            let is_drawn = f64::from((rng.uniform() < share) | (position == sure));
            unit.iter().for_each(|&row| self.drawn[row] = is_drawn * self.weights[row]);
        }
        &self.drawn
    }
}

/// Follows the error of the rows set aside.
struct Watch {
    first: f64,
    lowest: f64,
    best_round: usize,
    /// The error at the last gain that counted, and its round.
    mark: f64,
    last_gain: usize,
}

impl Watch {
    fn new(first: f64) -> Self {
        Self { first, lowest: first, best_round: 0, mark: first, last_gain: 0 }
    }

    fn add(&mut self, error: f64, round: usize) {
        if error < self.lowest {
            (self.lowest, self.best_round) = (error, round);
        }
        if error < self.mark - SMALLEST_GAIN * (self.first - self.mark) {
            (self.mark, self.last_gain) = (error, round);
        }
    }
}
