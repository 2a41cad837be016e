//! The settings of a search, and its stages.

use ndarray::Array2;
use nfsrd_core::fitting::counted_rows;
use nfsrd_core::folds::{FEWEST_GROUPS, FEWEST_ROWS, units, with_copies_grouped};
use nfsrd_core::{Context, Dataset, Result, Task, ensure};

use crate::doubt::Doubt;
use crate::findings::{Findings, Tally};
use crate::groups::groups;
use crate::observations::Observations;
use crate::outcome::{Outcome, log_hazards, outputs};
use crate::pool::Pool;
use crate::posterior::{Effort, Posterior};
use crate::scouting::{BRIEF, Scouted, merits, most_slots, scout};
use crate::space::Space;

/// For survival, the columns of a first search with this probability enter the hazard of the second.
const LIKELY: f64 = 0.25;
const THOROUGH: Effort = Effort { chains: 4, warm_up: 40, draws: 250 };
/// Chains that disagree are run again, so many times as long.
const LONGER: usize = 8;

/// A search for the columns that carry information of their own.
///
/// ```
/// use discovery::{Context, Discovery};
/// # use discovery::{Column, Dataset};
/// # let wave = |step: f64| (0..300).map(move |row| (f64::from(row * row) * step).sin());
/// # let features = [1.1, 1.3, 1.7, 1.7].map(|step| Column::numbers("", wave(step)));
/// # let y = wave(1.1).zip(wave(1.7)).zip(wave(2.9)).map(|((a, b), noise)| a * a + b + noise);
/// # let data = Dataset::new(features.into(), Column::numbers("y", y))?;
///
/// // In `data`, column 0 matters, 1 does not, and 2 and 3 are copies of one that does.
/// let strict = Discovery::new().fdr(0.01).together(&[2, 3]);
/// let mut found = strict.find(&data, &Context::new(1))?.selected;
/// found.sort();
/// assert_eq!(found, [0, 2, 3]);
/// # Ok::<(), discovery::Error>(())
/// ```
#[derive(Debug, Clone)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
#[must_use]
pub struct Discovery {
    fdr: f64,
    together: Vec<Vec<usize>>,
}

impl Default for Discovery {
    fn default() -> Self {
        Self { fdr: Self::DEFAULT_FDR, together: Vec::new() }
    }
}

impl Discovery {
    /// The default of [`fdr`](Self::fdr).
    pub const DEFAULT_FDR: f64 = 0.1;

    /// A search at the default rate.
    pub fn new() -> Self {
        Self::default()
    }

    /// The false discovery rate: the share of the findings that may be false, on average.
    pub fn fdr(self, fdr: f64) -> Self {
        Self { fdr, ..self }
    }

    /// The positions of columns that are found as one, and count as one finding. Call it once for
    /// each such group.
    pub fn together(mut self, columns: &[usize]) -> Self {
        self.together.push(columns.to_vec());
        self
    }

    /// Checks the settings, without any data.
    ///
    /// # Errors
    /// If the rate is out of range.
    pub fn check(&self) -> Result<()> {
        ensure!(
            (0.001..=0.4).contains(&self.fdr),
            InvalidSetting,
            "the false discovery rate is {}; give a share from 0.001 to 0.4, such as 0.1",
            self.fdr
        );
        Ok(())
    }

    /// Searches the features of `data`. With several targets, a finding concerns at least one of them.
    ///
    /// # Errors
    /// If a setting is out of range, there are fewer than 20 rows or 5 groups of rows, the target is
    /// constant, or the work is cancelled.
    pub fn find(&self, data: &Dataset, context: &Context<'_>) -> Result<Findings> {
        Ok(Findings::united(&self.find_each(data, context)?))
    }

    /// The findings for each target, which share the rate equally.
    #[doc(hidden)]
    pub fn find_each(&self, data: &Dataset, context: &Context<'_>) -> Result<Vec<Findings>> {
        self.check()?;
        let share = Self { fdr: self.fdr / data.targets().len() as f64, ..self.clone() };
        let find = |own: &Dataset| match counted_rows(own) {
            rows if rows.len() < own.row_count() => {
                share.for_one_target(&own.take_rows(&rows), context)
            }
            _ => share.for_one_target(own, context),
        };
        data.by_target().iter().map(find).collect()
    }

    fn for_one_target(&self, data: &Dataset, context: &Context<'_>) -> Result<Findings> {
        let (rows, independent) = (data.row_count(), units(data).len());
        ensure!(
            rows >= FEWEST_ROWS && independent >= FEWEST_GROUPS,
            InvalidData,
            "too few {}: the table has {rows} rows in {independent} groups; give at least {FEWEST_ROWS} rows and {FEWEST_GROUPS} groups",
            if rows < FEWEST_ROWS { "rows" } else { "groups" }
        );
        let data = &with_copies_grouped(data)?;
        if data.task() != Task::Survival {
            return self.search(data, outputs(data), context);
        }
        let draft = self.search(data, log_hazards(data, &[], context)?, context)?;
        let likely = draft.order.iter().copied().filter(|&at| draft.probabilities[at] > LIKELY);
        self.search(data, log_hazards(data, &Vec::from_iter(likely), context)?, context)
    }

    fn search(
        &self,
        data: &Dataset,
        outputs: Array2<f32>,
        context: &Context<'_>,
    ) -> Result<Findings> {
        let groups = groups(&self.together, data.features())?;
        let scouted = |errors: Option<Array2<f32>>| -> Result<_> {
            let observations = Observations::new(data, outputs.view(), errors);
            let space = Space::new(data, &groups, observations, context)?;
            let mut outcome = Outcome::new(outputs.view(), &space.observations);
            ensure!(
                outcome.values.nrows() > 0,
                InvalidData,
                "nothing to predict: the target {:?} is constant; choose another target",
                data.target().name()
            );
            let scouted = scout(&space, &mut outcome, &context.named("scouting"))?;
            Ok((space, outcome, scouted))
        };
        let (mut space, mut outcome, Scouted { mut pool, mut slots }) = scouted(None)?;
        // The errors depend on each other otherwise than the target does, which has the effects in it.
        if !space.observations.clusters.is_empty() {
            let draft = Posterior::sample(pool, slots, BRIEF, &context.named("draft"))?;
            let errors = space.observations.errors(&draft.residuals(&outcome.values));
            drop((space, draft));
            (space, outcome, Scouted { pool, slots }) = scouted(Some(errors))?;
        }
        context.report("weighing effects", 0, 1);
        let posterior = self.sample(pool, slots, &context.named("sampling"))?;
        let residuals = posterior.residuals(&outcome.values);
        let is_crowded = posterior.mean_count() > 0.9 * most_slots(&space) as f32;
        let doubt = Doubt::new(&posterior, &space.observations, &residuals);
        Ok(Tally::new(&space, doubt).findings(
            self.fdr,
            &merits(&space, &outcome, &posterior),
            is_crowded,
        ))
    }

    /// Draws enough sums to show a probability as small as the rate, and more while the chains disagree.
    fn sample(&self, pool: Pool, slots: usize, context: &Context<'_>) -> Result<Posterior> {
        let draws = THOROUGH.draws.max((self.fdr.recip() / THOROUGH.chains as f64).ceil() as usize);
        let posterior = Posterior::sample(pool, slots, Effort { draws, ..THOROUGH }, context)?;
        if posterior.unsettled().is_empty() {
            return Ok(posterior);
        }
        let longer =
            Effort { warm_up: LONGER * THOROUGH.warm_up, draws: LONGER * draws, ..THOROUGH };
        Posterior::sample(posterior.pool, slots, longer, context)
    }
}
