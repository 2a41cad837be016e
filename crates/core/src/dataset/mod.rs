mod checks;
mod targets;
mod times;

use std::sync::Arc;

use ndarray::{Array2, ArrayView1, ArrayView2};

use crate::Few;
use crate::fitting::Original;
use crate::loss::Rows;
use crate::schema::{Field, Roles};
use crate::{Column, Loss, Result, Target, Task, ensure};
use checks::{check_length, check_target, first_row};

/// Feature columns and a target, with optional row weights, groups and times.
///
/// A target of numbers means regression, and a target of labels classification. Features may have
/// gaps; a single target may not. [`with_events`](Self::with_events) makes it survival times, and
/// [`of_targets`](Self::of_targets) takes several. Cloning shares the values.
///
/// ```
/// use nfsrd_core::{Column, Dataset};
///
/// let features = vec![Column::numbers("dose", [1.0, 2.0, 1.0, f64::NAN])];
/// let patients = Column::labels("patient", ["a", "a", "b", "b"].map(Some));
/// let data = Dataset::new(features, Column::numbers("pulse", [61.0, 66.0, 72.0, 70.0]))?
///     .with_groups(&patients)?
///     .with_weights(&[1.0, 1.0, 2.0, 2.0])?;
/// assert_eq!(data.take_rows(&[0, 2]).target().values(), [61.0, 72.0]);
/// # Ok::<(), nfsrd_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Dataset {
    features: Vec<Column>,
    /// At least one.
    targets: Vec<Target>,
    weights: Option<Arc<[f64]>>,
    groups: Option<Arc<[usize]>>,
    times: Option<Arc<[f64]>>,
    time_axis: TimeAxis,
    roles: Arc<Roles>,
}

crate::debug_briefly!(Dataset, |own| {
    rows: own.row_count(),
    features: Few(own.features.iter().map(Column::name)),
    targets: Few(own.targets.iter().map(|target| target.column().name())),
    task: own.task(),
    has_weights: own.weights.is_some(),
    has_groups: own.groups.is_some(),
    has_times: own.times.is_some(),
});

/// What the times mean. Every part of a table shares it.
#[derive(Debug, Clone, Default)]
struct TimeAxis {
    holds_dates: bool,
    gap: usize,
    /// With a gap, the distinct times of the whole table, ascending.
    distinct: Arc<[f64]>,
}

fn named_field(column: &Column) -> Option<Field> {
    (!column.name().is_empty()).then(|| column.field())
}

impl Dataset {
    /// Joins features to their target.
    ///
    /// # Errors
    /// If there is no row or no feature, the lengths differ, a value is infinite, the target has
    /// a gap, or it has more than 1,000 classes.
    pub fn new(features: Vec<Column>, target: Column) -> Result<Self> {
        Self::of_targets(features, vec![target])
    }

    /// A regression table from a matrix with one row per observation. Columns are named `x1`,
    /// `x2`, and so on.
    ///
    /// # Errors
    /// As [`Dataset::new`].
    pub fn from_arrays(features: ArrayView2<'_, f64>, target: ArrayView1<'_, f64>) -> Result<Self> {
        Self::from_numbers(features, target)
    }

    /// As [`from_arrays`](Self::from_arrays), for `f32` and the integers of up to 32 bits too.
    ///
    /// # Errors
    /// As [`Dataset::new`].
    pub fn from_numbers<T: Copy + Into<f64>, U: Copy + Into<f64>>(
        features: ArrayView2<'_, T>,
        target: ArrayView1<'_, U>,
    ) -> Result<Self> {
        Self::new(
            Column::from_array(features),
            Column::numbers("y", target.iter().map(|&own| own.into())),
        )
    }

    /// The same for classes, which may be integer codes, strings, or anything else that prints.
    ///
    /// ```
    /// use nfsrd_core::{Dataset, Task, ndarray::array};
    ///
    /// let data = Dataset::from_classes(array![[0.5f32], [1.5]].view(), [7usize, 2])?;
    /// assert_eq!(data.task(), Task::Classification);
    /// # Ok::<(), nfsrd_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Dataset::new`].
    pub fn from_classes<T: Copy + Into<f64>>(
        features: ArrayView2<'_, T>,
        classes: impl IntoIterator<Item: ToString>,
    ) -> Result<Self> {
        Self::new(Column::from_array(features), Column::categories("y", classes))
    }

    /// Gives each row a weight. Only the ratios matter.
    ///
    /// # Errors
    /// If the length is wrong, a weight is negative or not finite, or all are zero.
    pub fn with_weights(mut self, weights: &[f64]) -> Result<Self> {
        check_length("the weight column", weights.len(), self.row_count())?;
        if let Some(row) = first_row(weights, |weight| !weight.is_finite() || weight < 0.0) {
            let message = format!(
                "the weight in row {row} is {}; weights must be finite and not negative",
                weights[row - 1]
            );
            return Err(crate::Error::InvalidData(message));
        }
        let largest = weights.iter().copied().fold(0.0, f64::max);
        ensure!(
            largest > 0.0,
            InvalidData,
            "all weights are zero; give some row a positive weight"
        );
        self.weights = Some(weights.iter().map(|weight| weight / largest).collect());
        self.targets = self.mapped_targets(Column::clone, self.weights());
        Ok(self)
    }

    /// Says which column the weights came from.
    #[doc(hidden)]
    #[must_use]
    pub fn weighted_by(mut self, weights: &Column) -> Self {
        Arc::make_mut(&mut self.roles).weights = named_field(weights);
        self
    }

    #[doc(hidden)]
    pub fn roles(&self) -> &Roles {
        &self.roles
    }

    /// Marks rows with equal values as one group: they stay on one side of every split, and count
    /// as one observation in tests and bootstraps. A row with a gap is a group of its own.
    ///
    /// # Errors
    /// If the length is wrong.
    pub fn with_groups(mut self, groups: &Column) -> Result<Self> {
        check_length("the group column", groups.values().len(), self.row_count())?;
        let (mut numbers, rows) = (std::collections::HashMap::new(), self.row_count());
        let group = |(row, &value): (usize, &f64)| {
            let next = numbers.len();
            if value.is_nan() {
                rows + row
            } else {
                *numbers.entry(crate::folds::bits(value)).or_insert(next)
            }
        };
        self.groups = Some(groups.values().iter().enumerate().map(group).collect());
        Arc::make_mut(&mut self.roles).groups = named_field(groups);
        Ok(self)
    }

    /// Replaces the target, which gets the default loss of its kind.
    ///
    /// # Errors
    /// As [`Dataset::new`].
    pub fn with_target(mut self, target: Column) -> Result<Self> {
        check_length("the new target", target.values().len(), self.row_count())?;
        check_target(&target, false)?;
        self.targets = vec![Target::new(target)];
        Ok(self)
    }

    /// Says what the one target was made from.
    #[doc(hidden)]
    #[must_use]
    pub fn made_from(mut self, original: Original) -> Self {
        self.targets[0].original = Some(original);
        self
    }

    /// Sets the loss that boosting and the linear model fit, and by which the paired method
    /// compares. Without this, a fit uses the squared error or the Brier score, and the paired
    /// method chooses a loss that suits the target.
    ///
    /// # Errors
    /// If the loss cannot judge this target.
    pub fn with_loss(self, loss: impl Loss + 'static) -> Result<Self> {
        self.with_shared_loss(Arc::new(loss))
    }

    #[doc(hidden)]
    pub fn with_shared_loss(mut self, loss: Arc<dyn Loss>) -> Result<Self> {
        let with_it = |target: Target| target.with_loss(loss.clone());
        self.targets = self.targets.into_iter().map(with_it).collect::<Result<_>>()?;
        Ok(self)
    }

    /// The number of rows.
    pub fn row_count(&self) -> usize {
        self.target().values().len()
    }

    /// The feature columns.
    pub fn features(&self) -> &[Column] {
        &self.features
    }

    /// The target column, or the first of several.
    pub fn target(&self) -> &Column {
        self.response().column()
    }

    /// The target together with its loss.
    pub fn response(&self) -> &Target {
        &self.targets[0]
    }

    /// What kind of target this is, or the first of several.
    pub fn task(&self) -> Task {
        self.response().task()
    }

    /// The row weights, scaled so that none exceeds 1.
    pub fn weights(&self) -> Option<&[f64]> {
        self.weights.as_deref()
    }

    /// For each row, a number that only the rows of its group share.
    pub fn groups(&self) -> Option<&[usize]> {
        self.groups.as_deref()
    }

    pub(crate) fn rows(&self) -> Rows<'_> {
        Rows { weights: self.weights(), groups: self.groups(), times: self.times() }
    }

    /// What the target's loss gives as its [`shortfalls`](Loss::shortfalls).
    #[doc(hidden)]
    pub fn shortfalls(&self, predictions: ArrayView2<'_, f64>) -> Option<Result<Vec<f64>>> {
        self.response().loss().shortfalls(self.response(), predictions, self.rows())
    }

    /// The time of each row.
    pub fn times(&self) -> Option<&[f64]> {
        self.times.as_deref()
    }

    /// The target in the shape of a prediction: one column for regression, and one 0/1 column per
    /// level for classification.
    pub fn target_matrix(&self) -> Array2<f64> {
        self.response().matrix()
    }

    /// The given rows, in that order.
    ///
    /// # Panics
    /// If a row is out of range.
    #[must_use]
    pub fn take_rows(&self, rows: &[usize]) -> Self {
        fn take<T: Copy>(values: Option<&[T]>, rows: &[usize]) -> Option<Arc<[T]>> {
            values.map(|values| rows.iter().map(|&row| values[row]).collect())
        }
        let weights = take(self.weights(), rows);
        Self {
            features: self.features.iter().map(|column| column.take_rows(rows)).collect(),
            targets: self.mapped_targets(|column| column.take_rows(rows), weights.as_deref()),
            weights,
            groups: take(self.groups(), rows),
            times: take(self.times(), rows),
            time_axis: self.time_axis.clone(),
            roles: self.roles.clone(),
        }
    }

    /// The given features, in that order. No value is copied.
    ///
    /// # Panics
    /// If a position is out of range.
    #[must_use]
    pub fn take_features(&self, features: &[usize]) -> Self {
        Self {
            features: features.iter().map(|&feature| self.features[feature].clone()).collect(),
            targets: self.targets.clone(),
            weights: self.weights.clone(),
            groups: self.groups.clone(),
            times: self.times.clone(),
            time_axis: self.time_axis.clone(),
            roles: self.roles.clone(),
        }
    }

    /// The same rows with other features, which are not checked.
    #[doc(hidden)]
    #[must_use]
    pub fn with_features(self, features: Vec<Column>) -> Self {
        Self { features, ..self }
    }

    /// Forgets the levels that no row has, and numbers the rest by first appearance.
    pub(crate) fn renumber_levels(mut self) -> Self {
        let renumbered = |column: &Column| match column.levels() {
            Some(_) => column.to_labels(),
            None => column.clone(),
        };
        self.features.iter_mut().for_each(|column| *column = renumbered(column));
        self.targets = self.mapped_targets(renumbered, self.weights());
        self
    }

    /// Each target and event column after a `change`, which is not checked.
    #[doc(hidden)]
    #[must_use]
    pub fn with_changed_targets(mut self, change: impl Fn(&Column) -> Column) -> Self {
        self.targets = self.mapped_targets(change, self.weights());
        self
    }

    fn mapped_targets(
        &self,
        change: impl Fn(&Column) -> Column,
        weights: Option<&[f64]>,
    ) -> Vec<Target> {
        self.targets.iter().map(|target| target.map(&change, weights)).collect()
    }

    /// For many fits on these rows: each column is binned only once.
    #[doc(hidden)]
    #[must_use]
    pub fn remembering(mut self) -> Self {
        self.features.iter_mut().for_each(|column| *column = column.remembering(None));
        self
    }

    /// As [`take_rows`](Self::take_rows), but the features are views, which share their bins with this
    /// table's.
    #[doc(hidden)]
    #[must_use]
    pub fn view_rows(&self, rows: &[usize]) -> Self {
        let shared = rows.into();
        let views = self.features.iter().map(|column| column.remembering(Some(&shared)));
        self.take_features(&[]).take_rows(rows).with_features(views.collect())
    }
}
