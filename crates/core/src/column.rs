use std::any::Any;
use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use ndarray::ArrayView2;

use crate::Few;
use crate::memo::Memo;
use crate::schema::{Field, Meaning};
use crate::storage::Storage;
use crate::{Result, ensure};

/// A target of whole numbers with at most this many distinct values is taken as classes.
const MOST_INFERRED_CLASSES: usize = 10;

crate::named_enum! {
    /// What kind of target is predicted.
    ///
    /// ```
    /// use nfsrd_core::{Column, Dataset, Task};
    ///
    /// let (age, class) = (Column::numbers("age", [31.0, 58.0]), Column::labels("class", ["a", "b"].map(Some)));
    /// assert_eq!(Dataset::new(vec![age], class)?.task(), Task::Classification);
    /// # Ok::<(), nfsrd_core::Error>(())
    /// ```
    #[non_exhaustive]
    Task, "task" {
        /// A number.
        Regression = "regression",
        /// One of several classes.
        Classification = "classification",
        /// The time until an event, which some rows have not had yet.
        Survival = "survival",
    }
}

/// A named column of numbers or of labels. Cloning shares the values.
///
/// ```
/// let port = nfsrd_core::Column::labels("port", [Some("Cork"), Some("Brest"), Some("Cork"), None]);
/// assert_eq!(port.levels().unwrap(), ["Cork", "Brest"]);
/// assert_eq!(port.values()[..3], [0.0, 1.0, 0.0]);
/// assert!(port.values()[3].is_nan());
/// ```
#[derive(Clone)]
pub struct Column(Arc<Content>);

crate::debug_briefly!(Column, |own| {
    name: own.name(),
    values: Few(own.all_values().iter()),
    levels: own.levels().map(|all| Few(all.iter())),
});

struct Content {
    name: Arc<str>,
    values: Storage,
    levels: Option<Arc<[String]>>,
    meaning: Option<Arc<Meaning>>,
    memo: Option<Memo>,
    /// The column of which this one is some rows.
    whole: Option<Column>,
}

impl Column {
    fn new(name: Arc<str>, values: Storage, levels: Option<Arc<[String]>>) -> Self {
        Self(Arc::new(Content { name, values, levels, meaning: None, memo: None, whole: None }))
    }

    /// A column of the same name and levels.
    fn with_values(&self, values: Storage, meaning: Option<Arc<Meaning>>) -> Self {
        let (name, levels) = (self.0.name.clone(), self.0.levels.clone());
        Self(Arc::new(Content { name, values, levels, meaning, memo: None, whole: None }))
    }

    /// Ordered values. NaN is a missing value.
    pub fn numbers(name: impl AsRef<str>, values: impl IntoIterator<Item = f64>) -> Self {
        Self::new(name.as_ref().into(), Storage::Dense(values.into_iter().collect()), None)
    }

    /// Moments, as seconds since 1970. A selection also looks at their hour, weekday and time of year.
    pub fn dates(name: impl AsRef<str>, seconds: impl IntoIterator<Item = f64>) -> Self {
        Self::numbers(name, seconds)
            .with_meaning(Meaning { holds_dates: true, ..Meaning::default() })
    }

    #[doc(hidden)]
    pub fn holds_dates(&self) -> bool {
        self.meaning().holds_dates
    }

    #[doc(hidden)]
    pub fn meaning(&self) -> &Meaning {
        static PLAIN: Meaning = Meaning { holds_dates: false, truths: None, reading: None };
        self.0.meaning.as_deref().unwrap_or(&PLAIN)
    }

    #[doc(hidden)]
    #[must_use]
    pub fn with_meaning(&self, meaning: Meaning) -> Self {
        self.with_values(self.0.values.clone(), Some(meaning.into()))
    }

    #[doc(hidden)]
    pub fn field(&self) -> Field {
        let (holds_labels, meaning) = (self.0.levels.is_some(), self.meaning().clone());
        Field { name: self.name().into(), holds_labels, meaning }
    }

    /// Labels in a given order. Each code is NaN or a position among the `levels`.
    #[doc(hidden)]
    pub fn coded(name: &str, codes: impl IntoIterator<Item = f64>, levels: &[String]) -> Self {
        Self::new(name.into(), Storage::Dense(codes.into_iter().collect()), Some(levels.into()))
    }

    /// Numbers that are zero but in the given rows. A forest bins them without a dense copy.
    #[doc(hidden)]
    pub fn sparse(name: impl AsRef<str>, rows: usize, entries: Vec<(usize, f64)>) -> Self {
        Self::new(name.as_ref().into(), Storage::sparse(rows, entries), None)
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
        Self::new(name.as_ref().into(), Storage::Dense(values), Some(levels.into()))
    }

    /// Labels without gaps, from anything that prints: owned strings, integer codes or an enum.
    ///
    /// ```
    /// assert_eq!(nfsrd_core::Column::categories("class", [3, 1, 3]).levels().unwrap(), ["3", "1"]);
    /// ```
    pub fn categories(name: impl AsRef<str>, labels: impl IntoIterator<Item: ToString>) -> Self {
        Self::labels(name, labels.into_iter().map(|label| Some(label.to_string())))
    }

    /// The columns of a matrix with one row per observation, named `x1`, `x2`, and so on.
    pub fn from_matrix(matrix: ArrayView2<'_, f64>) -> Vec<Self> {
        Self::from_array(matrix)
    }

    /// As [`from_matrix`](Self::from_matrix), for `f32` and the integers of up to 32 bits too.
    pub fn from_array<T: Copy + Into<f64>>(matrix: ArrayView2<'_, T>) -> Vec<Self> {
        let numbered = matrix.columns().into_iter().zip(1..);
        numbered
            .map(|(values, number)| {
                Self::numbers(format!("x{number}"), values.iter().map(|&own| own.into()))
            })
            .collect()
    }

    /// The column's name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The numbers, or for labels each row's index into [`levels`](Self::levels). NaN is missing.
    #[inline]
    pub fn values(&self) -> &[f64] {
        self.0.values.all()
    }

    /// Unlike [`values`](Self::values), this keeps no dense copy of a sparse column or of a view.
    #[doc(hidden)]
    pub fn values_in(&self, rows: Range<usize>) -> Cow<'_, [f64]> {
        self.0.values.part(rows)
    }

    /// [`values_in`](Self::values_in) all rows.
    #[doc(hidden)]
    pub fn all_values(&self) -> Cow<'_, [f64]> {
        self.values_in(0..self.row_count())
    }

    #[doc(hidden)]
    pub fn row_count(&self) -> usize {
        self.0.values.len()
    }

    pub(crate) fn first_infinite(&self) -> Option<usize> {
        self.0.values.first_infinite()
    }

    /// The distinct labels, or `None` for a column of numbers.
    pub fn levels(&self) -> Option<&[String]> {
        self.0.levels.as_deref()
    }

    /// The given rows, in that order. The levels stay as they are.
    ///
    /// # Panics
    /// If a row is out of range.
    #[must_use]
    pub fn take_rows(&self, rows: &[usize]) -> Self {
        let values = self.all_values();
        let values = Storage::Dense(rows.iter().map(|&row| values[row]).collect());
        self.with_values(values, self.0.meaning.clone())
    }

    /// A column that keeps what is [`derived`](Self::derived) from it: this one, or a view of some of its
    /// `rows`, which copies nothing until its [`values`](Self::values) are asked for.
    pub(crate) fn remembering(&self, rows: Option<&Arc<[usize]>>) -> Self {
        let Content { name, values, levels, meaning, .. } = &*self.0;
        Self(Arc::new(Content {
            name: name.clone(),
            values: rows.map_or_else(|| values.clone(), |rows| values.view(rows.clone())),
            levels: levels.clone(),
            meaning: meaning.clone(),
            memo: Some(Memo::default()),
            whole: rows.map(|_| self.clone()),
        }))
    }

    /// If this is a view, the whole column and its rows there.
    #[doc(hidden)]
    pub fn as_view(&self) -> Option<(&Self, &[usize])> {
        self.0.whole.as_ref().zip(self.0.values.viewed_rows())
    }

    /// What `derive` makes of this column, which must depend on nothing but the column and `T`.
    #[doc(hidden)]
    pub fn derived<T: Any + Send + Sync>(&self, derive: impl FnOnce() -> T) -> Arc<T> {
        match &self.0.memo {
            Some(memo) => memo.get_or(derive),
            None => Arc::new(derive()),
        }
    }

    /// The same values as labels, with one level for each value that occurs.
    #[must_use]
    pub fn to_labels(&self) -> Self {
        let truths = self.meaning().truths.as_ref();
        let label = |&value: &f64| match self.levels().or(truths.map(|own| &own[..])) {
            _ if value.is_nan() => None,
            Some(levels) => Some(Cow::from(&levels[value as usize])),
            // Adding zero turns -0 into 0.
            None => Some((value + 0.0).to_string().into()),
        };
        Self::labels(self.name(), self.values().iter().map(label))
            .with_meaning(Meaning { holds_dates: false, ..self.meaning().clone() })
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
            self.0.levels.is_none(),
            InvalidData,
            "the target {:?} holds categories, and {} needs numbers; use classification",
            self.name(),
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
        if self.0.levels.is_some() || (few && finite) {
            Task::Classification
        } else {
            Task::Regression
        }
    }
}
