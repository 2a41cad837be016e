//! Compares small sets of items without leaving the search's own rows.

use ndarray::Array2;
use nfsrd_core::internal::parallel::try_map;
use nfsrd_core::internal::{across_targets, counted_rows};
use nfsrd_core::{Context, Dataset, Learner, Result};

use super::stacking::Stacker;
use crate::ForwardSelection;
use crate::assessment::{Errors, Judge};
use crate::gap::largest_by_chance;
use crate::paired::constants::{FORWARD_ROWS, LEAST_FORWARD_GAIN, STALE_ERRORS};
use crate::paired::items::Items;
use crate::paired::training::Training;
use crate::split::with_a_third_held_out;
use crate::target::Scored;

pub(super) struct Validation<'a> {
    learners: Vec<&'a dyn Learner>,
    items: &'a Items,
    /// These four by target.
    fitted: Vec<Dataset>,
    pub tested: Vec<Dataset>,
    stackers: Vec<Stacker>,
    judges: Vec<Judge>,
    /// Whether the tested rows are others than the fitted ones.
    is_split: bool,
    context: Context<'a>,
}

/// How the stacked learners do on a set, for one target.
pub(super) struct Trial {
    pub prediction: Array2<f64>,
    errors: Errors,
    pub skill: f64,
}

impl<'a> Validation<'a> {
    /// `out_of_bag` names the learners that predict out of bag. Without any, a third of the rows is set
    /// aside. So are the last third in time, since a row out of bag has its neighbours in the bag.
    pub fn new(
        rules: &'a ForwardSelection<'a>,
        items: &'a Items,
        training: &Training<'a>,
        out_of_bag: &[usize],
    ) -> Result<Self> {
        let sample = training.sample(FORWARD_ROWS, 0)?;
        let (data, context) = (&sample.data, sample.context);
        let sides = (out_of_bag.is_empty() || data.times().is_some())
            .then(|| with_a_third_held_out(data, context.seed()))
            .filter(|sides| sides.iter().all(|rows| rows.len() >= 2));
        let side = |at: usize| {
            let rows = |own: &Scored| {
                sides.as_ref().map_or(own.data.clone(), |sides| own.data.view_rows(&sides[at]))
            };
            Vec::from_iter(sample.targets.iter().map(rows))
        };
        let (fitted, tested) = (side(0), side(1));
        let learners = match out_of_bag {
            [] => rules.learners.clone(),
            some => some.iter().map(|&at| rules.learners[at]).collect(),
        };
        let (stackers, judges) =
            tested.iter().map(|own| (Stacker::new(own), Judge::new(own))).unzip();
        Ok(Self {
            learners,
            items,
            fitted,
            tested,
            is_split: sides.is_some(),
            stackers,
            judges,
            context,
        })
    }

    /// One trial for each target.
    pub fn try_set(&self, set: &[usize]) -> Result<Vec<Trial>> {
        let columns = self.items.ascending_columns(set);
        try_map(0..self.tested.len(), |target| {
            let [fitted, tested] =
                [&self.fitted, &self.tested].map(|own| own[target].take_features(&columns));
            let can_fit = !columns.is_empty() && !counted_rows(&fitted).is_empty();
            let mut predictions = Vec::new();
            for learner in self.learners.iter().filter(|_| can_fit) {
                self.context.check()?;
                let model = learner.fit_draft(&fitted, &self.context)?;
                predictions.extend(match self.is_split {
                    true => Some(model.predict(tested.features())?),
                    false => model.out_of_bag().map(|own| own.to_owned()),
                });
            }
            let stack = self.stackers[target]
                .stack(&Vec::from_iter(predictions.iter().map(|own| own.view())))?;
            let errors = Errors::by_row(&self.tested[target], stack.prediction.view())?;
            Ok(Trial { prediction: stack.prediction, errors, skill: stack.skill })
        })
    }

    /// Whether every target does surely worse `after`.
    pub fn surely_harms(&self, before: &[Trial], after: &[Trial]) -> bool {
        let mut all = before.iter().zip(after).zip(&self.judges);
        all.all(|((before, after), judge)| {
            judge.gap(&before.errors, &after.errors).statistic() > STALE_ERRORS
        })
    }

    /// The skill that `after` has beyond `before`, if it is above its standard error for some target. A gain that
    /// rests on few clusters is likelier to be luck, and counts only as far as clustering leaves its precision.
    pub fn clear_gain(&self, before: &[Trial], after: &[Trial]) -> Option<f64> {
        let both = || before.iter().zip(after);
        let is_clear = |((before, after), judge): ((&Trial, &Trial), &Judge)| {
            judge.gap(&after.errors, &before.errors).statistic()
                > 1.0 + largest_by_chance(self.judges.len())
        };
        let gains = Vec::from_iter(both().map(|(before, after)| [after.skill - before.skill]));
        let gain = across_targets(&gains)[0];
        let precision = |((before, after), judge): ((&Trial, &Trial), &Judge)| {
            let error = |counts| judge.gap_by(counts, &after.errors, &before.errors).standard_error;
            (error(|_| false) / error(|_| true)).min(1.0)
        };
        let judged = || both().zip(&self.judges);
        (gain > LEAST_FORWARD_GAIN && judged().any(is_clear))
            .then(|| gain * judged().map(precision).fold(0.0, f64::max))
    }
}
