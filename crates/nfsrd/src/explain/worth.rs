//! Measures what each selected column is worth: what is lost without it, or with a near copy in its place.

use fsd::{Swap, Swapped};
use nfsrd_core::folds::{FEWEST_GROUPS, units};
use nfsrd_core::parallel::try_map;
use nfsrd_core::sampling::sample_dataset;
use nfsrd_core::{Dataset, Learner, Result};

use crate::explain::near_copies::Pair;
use crate::result::effect::MOST_DESCRIBED;
use crate::select::run::Run;
use crate::{Selection, Without};

/// A near copy is tried on so many rows, since the two models' errors go together closely.
const SWAPPED_ROWS: usize = 1_500;
/// Fitting again without each of more columns would take longer than the selection.
const MOST_REFITTED: usize = 20;
/// On more rows, it would too.
pub(crate) const MOST_ROWS: usize = 24_000;
/// A target needs a column if shuffling it loses so many standard errors, or if no target loses more.
const SURELY: f64 = 3.0;

impl Run<'_> {
    /// By target, what each swap loses on at most so many `rows`. It is NaN where they cannot be split.
    fn losses(
        &self,
        data: &Dataset,
        learners: &[&dyn Learner],
        (selected, swaps): (&[usize], &[Swap]),
        rows: usize,
    ) -> Result<Vec<Vec<Swapped>>> {
        let context = self.context.named("swaps").quiet();
        let on_target = |(target, learner): (&Dataset, &&dyn Learner)| {
            let sample = sample_dataset(target, rows, context.seed())?;
            let folds = self.folds.as_deref().filter(|_| sample.row_count() == data.row_count());
            // With times, the groups are shared out between the early and the late rows.
            let fewest = FEWEST_GROUPS * (1 + usize::from(sample.times().is_some()));
            if swaps.is_empty() || folds.is_none() && units(&sample).len() < fewest {
                return Ok(vec![Swapped { loss: f64::NAN, standard_error: 0.0 }; swaps.len()]);
            }
            fsd::losses_by_swapping(
                *learner,
                self.options.metric,
                &sample,
                selected,
                swaps,
                folds,
                &context,
            )
        };
        try_map(data.by_target().iter().zip(learners), on_target)
    }

    /// Fills in `interchangeable_with`.
    pub fn try_stand_ins(
        &self,
        data: &Dataset,
        learners: &[&dyn Learner],
        pairs: &[Pair],
        selection: &mut Selection,
    ) -> Result<()> {
        let (selected, ranking) = (selection.selected_positions(), &mut selection.ranking);
        let swap = |pair: &Pair| {
            Swap::StandIn(ranking[pair.selected].position, ranking[pair.other].position)
        };
        let swaps = Vec::from_iter(pairs.iter().map(swap));
        let losses = self.losses(data, learners, (&selected, &swaps), SWAPPED_ROWS)?;
        for entry in ranking.iter_mut().filter(|entry| entry.selected) {
            entry.interchangeable_with = Some(Vec::new());
        }
        for (swap, pair) in pairs.iter().enumerate() {
            let (name, tolerance) = (ranking[pair.other].feature.clone(), self.options.tolerance);
            let others = ranking[pair.selected].interchangeable_with.get_or_insert_default();
            let is_shown =
                |Swapped { loss, standard_error }| loss + 2.0 * standard_error <= tolerance;
            others.extend(losses.iter().all(|own| is_shown(own[swap])).then_some(name));
        }
        Ok(())
    }

    /// Fills in `without`, and what each target `needs`.
    pub fn measure_worth(
        &self,
        data: &Dataset,
        learners: &[&dyn Learner],
        selection: &mut Selection,
    ) -> Result<()> {
        let (selected, has_one_target) =
            (selection.selected_positions(), selection.targets.is_empty());
        let refitted = has_one_target && selected.len() <= MOST_REFITTED;
        let measured = match has_one_target {
            true if !selection.path.is_empty() => MOST_DESCRIBED,
            false if selection.held_out.is_some() => usize::MAX,
            _ => 0,
        };
        let removal = if refitted { Swap::Drop } else { Swap::Shuffle };
        let swaps = Vec::from_iter(selected.iter().copied().take(measured).map(removal));
        let losses = self.losses(data, learners, (&selected, &swaps), MOST_ROWS)?;
        let described =
            selection.ranking.iter_mut().filter(|entry| entry.selected).take(MOST_DESCRIBED);
        for (swap, entry) in (0..swaps.len()).zip(described) {
            let mean = |part: fn(Swapped) -> f64| {
                losses.iter().map(|own| part(own[swap])).sum::<f64>() / losses.len() as f64
            };
            let (lost, standard_error) = (mean(|own| own.loss), mean(|own| own.standard_error));
            let is_known = (lost + standard_error).is_finite() && !selection.path.is_empty();
            entry.without = is_known.then_some(Without { lost, standard_error, refitted });
        }
        for (swap, name) in (0..swaps.len()).zip(&selection.selected) {
            let most = losses.iter().map(|own| own[swap].loss).fold(f64::MIN_POSITIVE, f64::max);
            for (target, own) in selection.targets.iter_mut().zip(&losses) {
                let Swapped { loss, standard_error } = own[swap];
                let is_clear =
                    loss > self.options.tolerance / 2.0 && loss > SURELY * standard_error;
                target.needs.extend((is_clear || loss == most).then(|| name.clone()));
            }
        }
        Ok(())
    }
}
