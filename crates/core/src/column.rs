use std::any::Any;
use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use ndarray::ArrayView2;

use crate::internal::{Memo, Storage};
use crate::{Result, ensure};

/// A target of whole numbers with at most this many distinct values is taken as classes.
const MOST_INFERRED_CLASSES: usize = 10;

/// What kind of target is predicted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Task {
    /// A number.
    Regression,
    /// One of several classes.
    Classification,
    /// The time until an event, which some rows have not had yet.
    Survival,
}

impl Task {
    /// `"regression"`, `"classification"` or `"survival"`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Regression => "regression",
            Self::Classification => "classification",
            Self::Survival => "survival",
        }
    }
}

/// A named column of numbers or of labels. Cloning shares the values.
#[derive(Debug, Clone)]
pub struct Column {
    name: Arc<str>,
    values: Storage,
    levels: Option<Arc<[String]>>,
    memo: Option<Arc<Memo>>,
}

impl Column {
    /// Ordered values. NaN is a missing value.
    pub fn numbers(name: impl AsRef<str>, values: impl IntoIterator<Item = f64>) -> Self {
        let values = Storage::Dense(values.into_iter().collect());
        Self { name: name.as_ref().into(), values, levels: None, memo: None }
    }

    /// Numbers that are zero but in the given rows. A forest bins them without a dense copy.
    #[doc(hidden)]
    pub fn sparse(name: impl AsRef<str>, rows: usize, entries: Vec<(usize, f64)>) -> Self {
        Self { values: Storage::sparse(rows, entries), ..Self::numbers(name, []) }
    }

    /// Unordered labels. `None` is a missing value.
    ///
    /// Levels are numbered in order of first appearance, so their spelling changes no result.
    pub fn labels<S: AsRef<str>>(
        name: impl AsRef<str>,
        labels: impl IntoIterator<Item = Option<S>>,
    ) -> Self {
        let mut levels = Vec::new();
        let mut codes = HashMap::<String, f64>::new();
        let mut code_of = |label: &str| {
            if let Some(&code) = codes.get(label) {
                return code;
            }
            let code = levels.len() as f64;
            codes.insert(label.to_owned(), code);
            levels.push(label.to_owned());
            code
        };
        let values = labels
            .into_iter()
            .map(|label| label.map_or(f64::NAN, |label| code_of(label.as_ref())))
            .collect();
        Self {
            name: name.as_ref().into(),
            values: Storage::Dense(values),
            levels: Some(levels.into()),
            memo: None,
        }
    }

    /// The columns of a matrix with one row per observation, named `x1`, `x2`, and so on.
    pub fn from_matrix(matrix: ArrayView2<'_, f64>) -> Vec<Self> {
        let numbered = matrix.columns().into_iter().zip(1..);
        numbered
            .map(|(values, number)| Self::numbers(format!("x{number}"), values.iter().copied()))
            .collect()
    }

    /// The column's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The numbers, or for labels each row's index into [`levels`](Self::levels). NaN is missing.
    #[inline]
    pub fn values(&self) -> &[f64] {
        self.values.all()
    }

    /// Unlike [`values`](Self::values), this keeps no dense copy of a sparse column.
    #[doc(hidden)]
    pub fn values_in(&self, rows: Range<usize>) -> Cow<'_, [f64]> {
        self.values.part(rows)
    }

    #[doc(hidden)]
    pub fn row_count(&self) -> usize {
        self.values.len()
    }

    pub(crate) fn first_infinite(&self) -> Option<usize> {
        self.values.first_infinite()
    }

    /// The distinct labels, or `None` for a column of numbers.
    pub fn levels(&self) -> Option<&[String]> {
        self.levels.as_deref()
    }

    /// The given rows, in that order. The levels stay as they are.
    ///
    /// # Panics
    /// If a row is out of range.
    #[must_use]
    pub fn take_rows(&self, rows: &[usize]) -> Self {
        let values = self.values();
        Self {
            name: self.name.clone(),
            values: Storage::Dense(rows.iter().map(|&row| values[row]).collect()),
            levels: self.levels.clone(),
            memo: None,
        }
    }

    /// From here on, this column and its clones keep what is [`derived`](Self::derived) from them.
    pub(crate) fn start_remembering(&mut self) {
        self.memo = Some(Arc::default());
    }

    /// What `derive` makes of this column, which must depend on nothing but the column and `T`.
    #[doc(hidden)]
    pub fn derived<T: Any + Send + Sync>(&self, derive: impl FnOnce() -> T) -> Arc<T> {
        match &self.memo {
            Some(memo) => memo.get_or(derive),
            None => Arc::new(derive()),
        }
    }

    /// The same values as labels, with one level for each value that occurs.
    #[must_use]
    pub fn to_labels(&self) -> Self {
        let label = |&value: &f64| match self.levels() {
            _ if value.is_nan() => None,
            Some(levels) => Some(levels[value as usize].clone()),
            // Adding zero turns -0 into 0.
            None => Some((value + 0.0).to_string()),
        };
        Self::labels(self.name(), self.values().iter().map(label))
    }

    /// This column as the target of `task`.
    ///
    /// Without a task, labels are classes, and so are numbers with two distinct values or whole
    /// numbers with up to ten.
    ///
    /// # Errors
    /// If regression is asked of labels.
    pub fn into_target(self, task: Option<Task>) -> Result<Self> {
        if task.unwrap_or_else(|| self.likely_task()) == Task::Classification {
            return Ok(self.to_labels());
        }
        ensure!(
            self.levels.is_none(),
            InvalidData,
            "the target {:?} holds labels, and {} needs numbers; use classification",
            self.name,
            task.unwrap_or(Task::Regression).name()
        );
        Ok(self)
    }

    fn likely_task(&self) -> Task {
        let present = || self.values().iter().filter(|value| !value.is_nan());
        let distinct: HashSet<u64> = present().map(|value| (value + 0.0).to_bits()).collect();
        let whole = present().all(|value| value.fract() == 0.0);
        let few = distinct.len() <= if whole { MOST_INFERRED_CLASSES } else { 2 };
        let finite = present().all(|value| value.is_finite());
        if self.levels.is_some() || (few && finite) {
            Task::Classification
        } else {
            Task::Regression
        }
    }
}
