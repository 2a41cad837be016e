//! Rows that models are fitted on. Their targets are scaled from these rows alone.

use nfsrd_core::internal::{counted_rows, draw_rows};
use nfsrd_core::{Context, Dataset, Learner, Model, Result, ensure};

use super::constants::VERY_WIDE;
use crate::target::Scored;

pub(super) struct Training<'a> {
    /// With every target, as it was given.
    pub data: Dataset,
    pub targets: Vec<Scored>,
    /// One seed for all sets of columns, so that they differ by their columns and little by chance.
    pub context: Context<'a>,
}

impl<'a> Training<'a> {
    /// Each target gets the metric that it has in `whole`.
    pub fn new(data: Dataset, whole: &[Scored], context: Context<'a>) -> Result<Self> {
        let target = |(own, whole): (&Dataset, &Scored)| {
            ensure!(
                counted_rows(own).len() >= 2 && !own.target().values()[0].is_nan(),
                InvalidData,
                "some fold has almost no row with the target {:?} to fit; give more such rows, or leave that target out",
                own.target().name()
            );
            whole.relearnt(own)
        };
        let targets = data.by_target().iter().zip(whole).map(target).collect::<Result<_>>()?;
        Ok(Self { data, targets, context })
    }

    /// At most `rows` of these rows, drawn as those of a file are.
    pub fn sample(&self, rows: usize, number: usize) -> Result<Self> {
        let context = self.context.named("sample").derive(number);
        let (rows, weights) = draw_rows(&self.data, rows, context.seed());
        let data = self.data.view_rows(&rows);
        let data = match weights {
            Some(weights) => data.with_weights(&weights)?,
            None => data,
        };
        Self::new(data, &self.targets, context)
    }

    pub fn is_very_wide(&self) -> bool {
        self.data.features().len() > VERY_WIDE * self.data.row_count()
    }

    pub fn fit(
        &self,
        learner: &dyn Learner,
        target: usize,
        columns: &[usize],
    ) -> Result<Box<dyn Model>> {
        self.context.check()?;
        let data = self.targets[target].data.take_features(columns);
        let model = learner.fit(&data, &self.context.derive(target))?;
        let is_sound = |values: &[f64]| {
            values.len() == columns.len() && values.iter().all(|value| value.is_finite())
        };
        ensure!(
            model.importances().is_none_or(is_sound),
            InvalidSetting,
            "the learner {:?} must give one finite importance for each of its {} columns",
            learner.name(),
            columns.len()
        );
        Ok(model)
    }
}
