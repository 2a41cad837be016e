//! The paired method: search on one half of the rows, then test on the other.

mod averaged;
mod copies;
mod fits;
mod screen;
mod search;
mod trial;

use nfsrd_core::internal::{checked_ranking, is_mostly_distinct};
use nfsrd_core::{Context, Dataset, Result};

use crate::selection::attempt_until;
use crate::split::split;
use crate::target::standardise;
use crate::{ForwardSelection, Outcome, Phase, Step, Stop};
use fits::Fits;
use search::{Lead, Search};
use trial::Trial;

const FEWEST_ROWS: usize = 40;

impl ForwardSelection<'_> {
    /// Ranks, orders and fits on one half of the rows. On the other half it adds columns until the
    /// reduced model is not worse than the best one found, row by row, and then prunes.
    ///
    /// # Errors
    /// If there are fewer than 40 rows, a rule is out of range, a part fails, or the work is
    /// cancelled.
    pub fn paired(&self, data: &Dataset, context: &Context<'_>) -> Result<Outcome> {
        self.check_data(data, "paired", FEWEST_ROWS)?;
        let target = standardise(data, true)?;
        let halves = split(&target.data, 1, 1, context.named("split").seed())?;
        let (fitting, testing) = (&halves[0], &halves[1]);

        let ranking = checked_ranking(self.ranker, fitting, &context.named("ranking"))?;
        // A label that mostly names single rows can at best be memorised.
        let (mut order, identifiers): (Vec<usize>, Vec<usize>) = ranking
            .order()
            .into_iter()
            .partition(|&column| !is_mostly_distinct(&data.features()[column]));
        if order.is_empty() {
            order = identifiers;
        }
        let fits = Fits::new(fitting, self.learner, context.named("fits"));
        let lead = Search { rules: self, fits: &fits, context: context.named("search") }
            .run(copies::without_copies(fitting, self.kept_first(order)))?;

        let trial =
            Trial::new(self, &fits, lead.reference.clone(), testing, context.named("tests"))?;
        let mut steps = Vec::new();
        let sufficient = self.add_columns(&lead, &trial, &mut steps, context)?;
        let mut selected = self.prune(sufficient, &trial, &mut steps, context)?;
        let stop = match selected.len() {
            0 => Stop::NoSignal,
            count if count > self.max_features => Stop::MaxFeatures,
            count if count == data.features().len() => Stop::AllColumns,
            _ => Stop::Sufficient,
        };
        if stop == Stop::MaxFeatures {
            selected.truncate(self.max_features);
            if steps.iter().all(|step| step.features != selected) {
                steps.push(trial.step(Phase::Prune, &selected)?);
            }
        }
        let evidence = trial.judge.evidence(
            &trial.reference,
            &trial.errors(&selected)?,
            &target,
            fitting.row_count(),
        );
        Ok(Outcome {
            selected,
            reference: lead.reference_in_order(),
            ranking,
            steps,
            stop,
            evidence,
        })
    }

    /// The shortest prefix that is not worse: up the ladder, then by halving the last rung.
    fn add_columns(
        &self,
        lead: &Lead,
        trial: &Trial<'_>,
        steps: &mut Vec<Step>,
        context: &Context<'_>,
    ) -> Result<Vec<usize>> {
        let longest = lead.covering_length();
        let attempt = |size| {
            context.report("testing", size, longest.max(1));
            trial.step(Phase::Forward, &lead.order[..size])
        };
        *steps = attempt_until(&ladder(self.keep.len(), longest), attempt, |step| !step.rejected)?;
        if steps.iter().all(|step| step.rejected) {
            steps.push(trial.step(Phase::Forward, &lead.reference_in_order())?);
            return Ok(lead.reference_in_order());
        }
        let mut enough = steps[steps.len() - 1].features.len();
        let mut too_few =
            steps.iter().rfind(|step| step.rejected).map_or(enough, |step| step.features.len());
        while enough - too_few > 1 {
            let middle = enough.midpoint(too_few);
            let step = attempt(middle)?;
            *if step.rejected { &mut too_few } else { &mut enough } = middle;
            steps.push(step);
        }
        Ok(lead.order[..enough].to_vec())
    }

    /// Drops columns, last first, while the score stays within tolerance of where pruning began.
    /// "Not significantly worse" alone would give away much where the test is weak.
    fn prune(
        &self,
        mut columns: Vec<usize>,
        trial: &Trial<'_>,
        steps: &mut Vec<Step>,
        context: &Context<'_>,
    ) -> Result<Vec<usize>> {
        let (floor, count) = (trial.score(&columns)? - self.tolerance, columns.len());
        for position in (self.keep.len()..count).rev() {
            context.report("pruning", count - position - 1, count);
            let mut fewer = columns.clone();
            fewer.remove(position);

            if steps.iter().any(|step| step.features == fewer) || trial.score(&fewer)? < floor {
                continue;
            }
            let step = trial.step(Phase::Prune, &fewer)?;
            if !step.rejected {
                columns = fewer;
            }
            steps.push(step);
        }
        Ok(columns)
    }
}

impl Lead {
    fn reference_in_order(&self) -> Vec<usize> {
        self.order
            .iter()
            .copied()
            .filter(|column| self.reference.columns.contains(column))
            .collect()
    }
}

/// `first` plus 0, 1, 2, 3, 4, 6, 8, 12, 16, ..., ending with `last`.
fn ladder(first: usize, last: usize) -> Vec<usize> {
    let offsets = std::iter::successors(Some(0usize), |&offset| {
        Some(offset + ((offset + 1).next_power_of_two() / 4).max(1))
    });
    offsets.map(|offset| first + offset).take_while(|&size| size < last).chain([last]).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_ladder_grows_by_half() {
        assert_eq!(super::ladder(0, 30), [0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 30]);
        assert_eq!(super::ladder(2, 2), [2]);
    }
}
