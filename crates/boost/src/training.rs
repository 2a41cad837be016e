//! Grows round after round, until the rows set aside stop gaining.

use forest::StageTable;
use ndarray::{Array2, aview1};
use nfsrd_core::internal::{Rng, by_time, partition, relative_weights, units};
use nfsrd_core::{Context, Dataset, Learner, Model, Result, Seed, ensure};

use crate::round::{Lesson, Round};
use crate::{BoostedTrees, GradientBoosting};

/// One part in this many is set aside for early stopping.
const PARTS: usize = 6;
/// With times, the rows after this share are set aside. They are fitted in the end, so more can be spared.
const EARLY_SHARE: f64 = 0.75;
/// A gain below this share of all gains so far does not put off the stop.
const SMALLEST_GAIN: f64 = 1e-3;

impl GradientBoosting {
    /// Fits a model under the loss of `data`.
    ///
    /// # Errors
    /// If a setting is out of range, the target is too large to square, or the work is cancelled.
    pub fn grow(&self, data: &Dataset, context: &Context<'_>) -> Result<BoostedTrees> {
        let (table, seed) = (StageTable::new(data, context)?, context.named("split").seed());
        let split = Split::new(data, self.patience.is_some(), seed);
        let lacks_the_latest = split.is_watched() && data.times().is_some();
        let (mut start, mut rounds) = self.rounds_of(data, &table, split, self.rounds, context)?;
        if lacks_the_latest {
            let all = Split::new(data, false, seed);
            (start, rounds) = self.rounds_of(data, &table, all, rounds.len(), context)?;
        }
        Ok(BoostedTrees::new(data, &table, start, rounds))
    }

    /// The constant scores, and at most so many rounds after them.
    fn rounds_of(
        &self,
        data: &Dataset,
        table: &StageTable,
        mut split: Split,
        most: usize,
        context: &Context<'_>,
    ) -> Result<(Vec<f64>, Vec<Round>)> {
        let (target, rows) = (data.response(), data.row_count());
        let shape = self.shape(rows, data.features().len())?;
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
        while rounds.len() < most {
            context.check()?;
            split.draw(self.row_share, &mut rng);
            let [gradients, curvatures] =
                [&objective.gradients, &objective.curvatures].map(|own| own.as_standard_layout());
            let lesson = Lesson {
                gradients: gradients.as_slice().expect("the layout is standard"),
                curvatures: curvatures.as_slice().expect("the layout is standard"),
                weights: &split.weights,
                rows: &split.drawn,
                penalties: &penalties,
                learning_rate: self.learning_rate,
            };
            let scores_of_all = scores.as_slice_mut().expect("a new matrix is contiguous");
            rounds.push(Round::fit(&mut grower, &lesson, scores_of_all, &mut rng, context)?);
            // With many classes, two of these would be most of the memory.
            drop(objective);
            objective = target.loss().objective(target, scores.view());
            watch.add(split.error(&objective.values), rounds.len());
            if split.is_watched() && self.patience == Some(rounds.len() - watch.last_gain) {
                break;
            }
        }
        if split.is_watched() {
            rounds.truncate(watch.best_round);
        }
        Ok((start, rounds))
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
    /// Those with some weight, unit by unit, each with its unit's number.
    fitting_rows: Vec<(u32, u32)>,
    watched_rows: Vec<usize>,
    drawn: Vec<u32>,
}

impl Split {
    fn new(data: &Dataset, stops_early: bool, seed: Seed) -> Self {
        let weights = relative_weights(data);
        let has_weight = |rows: &[usize]| rows.iter().any(|&row| weights[row] > 0.0);
        let mut fitting_units = units(data);
        fitting_units.retain(|unit| has_weight(unit));
        let mut watched_rows = Vec::new();
        let sides = match data.times() {
            _ if !stops_early => None,
            Some(times) => Some(by_time(data, times, EARLY_SHARE, seed)),
            // With fewer units, the part set aside might hold all the weight.
            None if fitting_units.len() < PARTS => None,
            None => {
                let mut parts = partition(data, PARTS, seed);
                let watched = parts.swap_remove(PARTS - 1);
                Some([parts.concat(), watched])
            }
        };
        if let Some([fitting, watched]) =
            sides.filter(|own| own.iter().all(|rows| has_weight(rows)))
        {
            let mut is_fitting = vec![false; weights.len()];
            fitting.iter().for_each(|&row| is_fitting[row] = true);
            fitting_units.iter_mut().for_each(|unit| unit.retain(|&row| is_fitting[row]));
            fitting_units.retain(|unit| has_weight(unit));
            watched_rows = watched;
        }
        let numbered = fitting_units
            .iter()
            .zip(0..)
            .flat_map(|(rows, unit)| rows.iter().map(move |&row| (row as u32, unit)));
        let fitting_rows = numbered.filter(|own| weights[own.0 as usize] > 0.0).collect();
        Self { drawn: Vec::new(), weights, fitting_rows, watched_rows }
    }

    fn is_watched(&self) -> bool {
        !self.watched_rows.is_empty()
    }

    fn error(&self, values: &[f64]) -> f64 {
        self.watched_rows.iter().map(|&row| self.weights[row] * values[row]).sum()
    }

    /// Draws the rows of a fresh `share` of the fitting units, and of at least one.
    fn draw(&mut self, share: f64, rng: &mut Rng) {
        let sure = self.fitting_rows[rng.below(self.fitting_rows.len())].1;
        let (lots, bar, mut count) =
            (Seed::new(rng.below(usize::MAX) as u64), (share * u64::MAX as f64) as u64, 0);
        self.drawn.resize(self.fitting_rows.len(), 0);
        for &(row, unit) in &self.fitting_rows {
            self.drawn[count] = row;
            count += usize::from((lots.derive(unit.into()).value() <= bar) | (unit == sure));
        }
        self.drawn.truncate(count);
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
