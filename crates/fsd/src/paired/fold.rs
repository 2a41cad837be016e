//! One fold: it fits sets of columns on its own rows, and predicts the held-out ones.

use ndarray::Array2;
use nfsrd_core::fitting::{Subsets, counted_rows};
use nfsrd_core::parallel::try_map;
use nfsrd_core::{Context, Dataset, Learner, Model, Result, ensure};

use crate::assessment::check_prediction;
use crate::folds::Sides;
use crate::target::Scored;

pub(super) struct Fold<'a> {
    /// The fitting rows.
    pub data: Dataset,
    /// The same for each target, which is scaled from these rows alone.
    pub targets: Vec<Scored>,
    /// The held-out rows, for each target. The search on all rows has none.
    pub testing: Vec<Dataset>,
    /// One seed for all sets of columns, so that they differ by their columns and little by chance.
    pub context: Context<'a>,
}

/// A learner's model of one target, and what it predicts for the held-out rows.
pub(super) struct Fit {
    pub model: Box<dyn Model>,
    pub predicted: Option<Array2<f64>>,
}

/// By target, and then by learner. A rival may sit out.
pub(super) type Fits<T = Fit> = Vec<Vec<Option<T>>>;

/// The learners, ready to fit any subset of some columns.
pub(super) struct Prepared<'a> {
    fold: &'a Fold<'a>,
    learners: &'a [&'a dyn Learner],
    pub columns: Vec<usize>,
    pub subsets: Fits<Subsets<'a>>,
}

impl<'a> Fold<'a> {
    /// Each target gets the metric that it has in the `whole` table.
    pub fn new(
        data: &Dataset,
        whole: &[Scored],
        [fitting, testing]: &Sides,
        context: Context<'a>,
    ) -> Result<Self> {
        let relearnt = |(rows, whole): (&Dataset, &Scored)| {
            ensure!(
                counted_rows(rows).len() >= 2 && !rows.target().values()[0].is_nan(),
                InvalidData,
                "some fold has almost no row with the target {:?} to fit; give more such rows, or leave that target out",
                rows.target().name()
            );
            whole.relearnt(rows)
        };
        let (testing, data) = (data.view_rows(testing).by_target(), data.view_rows(fitting));
        let targets = data.by_target().iter().zip(whole).map(relearnt).collect::<Result<_>>()?;
        Ok(Self { data, targets, testing, context })
    }

    /// For these ascending `columns`, and the pairs of a target and a learner that are `wanted`.
    pub fn prepare(
        &'a self,
        learners: &'a [&'a dyn Learner],
        columns: &[usize],
        wanted: impl Fn(usize, usize) -> bool + Sync,
    ) -> Result<Prepared<'a>> {
        let subsets = try_map(self.targets.iter().enumerate(), |(target, scored)| {
            let (data, context) = (scored.data.take_features(columns), self.context.derive(target));
            let prepare = |(at, learner): (usize, &'a &'a dyn Learner)| match wanted(target, at) {
                true => learner.on_subsets(&data, &context),
                false => Ok(None),
            };
            learners.iter().enumerate().map(prepare).collect()
        })?;
        Ok(Prepared { fold: self, learners, columns: columns.to_vec(), subsets })
    }
}

impl Prepared<'_> {
    /// The `columns` are some of its own, in ascending order.
    pub fn fit(&self, columns: &[usize]) -> Result<Fits> {
        let places = Vec::from_iter(
            columns.iter().filter_map(|column| self.columns.binary_search(column).ok()),
        );
        let fit = |target: usize, learner: &dyn Learner, subsets: &Subsets<'_>| {
            self.fold.context.check()?;
            let model = subsets(&places)?;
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
            let predict = |testing: &Dataset| {
                let predicted = model.predict(testing.take_features(columns).features())?;
                check_prediction(testing, predicted.view()).map(|()| predicted)
            };
            Ok(Fit { predicted: self.fold.testing.get(target).map(predict).transpose()?, model })
        };
        try_map(self.subsets.iter().enumerate(), |(target, subsets)| {
            try_map(self.learners.iter().zip(subsets), |(learner, subsets)| {
                subsets.as_ref().map(|subsets| fit(target, *learner, subsets)).transpose()
            })
        })
    }
}

/// Lets go of the models.
pub(super) fn predictions(fits: Fits) -> Fits<Array2<f64>> {
    fits.into_iter().map(|fits| fits.into_iter().map(|fit| fit?.predicted).collect()).collect()
}
