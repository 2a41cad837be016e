//! What can be chosen before fitting.

use nfsrd_core::{Result, ensure};

use crate::bag::Sampling;
use crate::binned::Binned;
use crate::grower::Plan;
use crate::kernel::Kernel;

/// How many columns each split tries.
///
/// ```
/// use forest::{Context, MaxFeatures, RandomForest};
/// # use forest::{Column, Dataset};
/// # let wave = |name, step: f64| Column::numbers(name, (0..200).map(|row| (f64::from(row) * step).sin()));
/// # let data = Dataset::new(vec![wave("noise", 1.7), wave("signal", 0.3)], wave("y", 0.3))?;
///
/// // The target of `data` equals the second of its two columns.
/// let with_both = RandomForest::new().max_features(MaxFeatures::Count(2));
/// assert!(with_both.grow(&data, &Context::new(1))?.importance()[0] < 0.001);
/// # Ok::<(), forest::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "kebab-case")
)]
#[non_exhaustive]
pub enum MaxFeatures {
    /// The square root of their number, rounded down.
    Sqrt,
    /// This share of them, in (0, 1], rounded down but at least one.
    Fraction(f64),
    /// This many, or all if there are fewer.
    Count(usize),
}

impl MaxFeatures {
    pub(crate) fn of(self, columns: usize) -> usize {
        let count = match self {
            Self::Sqrt => columns.isqrt(),
            Self::Fraction(share) => (columns as f64 * share) as usize,
            Self::Count(count) => count,
        };
        count.clamp(1, columns)
    }
}

/// How to choose the leaf size and the columns per split, where they were not set.
///
/// ```
/// use forest::{Context, RandomForest, Tuning};
/// # use forest::{Column, Dataset};
/// # let wave = |name, step: f64| Column::numbers(name, (0..200).map(|row| (f64::from(row) * step).sin()));
/// # let data = Dataset::new(vec![wave("noise", 1.7), wave("signal", 0.3)], wave("y", 0.3))?;
///
/// // The target of `data` equals the second of its two columns.
/// let forest = RandomForest::new().tuning(Tuning::OutOfBag).grow(&data, &Context::new(1))?;
/// assert!((forest.out_of_bag().unwrap()[[5, 0]] - data.target().values()[5]).abs() < 0.1);
/// # Ok::<(), forest::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Hash)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "kebab-case")
)]
#[non_exhaustive]
pub enum Tuning {
    /// Use the defaults.
    #[default]
    None,
    /// By the out-of-bag loss of small forests.
    OutOfBag,
    /// By five-fold cross-validation of small forests.
    CrossValidation,
}

/// The settings of a forest. [`grow`](Self::grow) fits one.
///
/// By default there are 100 trees on bootstrap samples. Regression tries a third of the columns
/// per split with leaves of 5 rows, and so does survival; classification tries the square root with leaves of 1.
///
/// ```
/// use forest::{Context, RandomForest};
/// # use forest::{Column, Dataset};
/// # let wave = |name, step: f64| Column::numbers(name, (0..200).map(|row| (f64::from(row) * step).sin()));
/// # let data = Dataset::new(vec![wave("noise", 1.7), wave("signal", 0.3)], wave("y", 0.3))?;
///
/// // The target of `data` equals the second of its two columns.
/// let settings = RandomForest::new().trees(20).min_leaf(3);
/// assert_eq!(settings.grow(&data, &Context::new(1))?, settings.grow(&data, &Context::new(1))?);
/// # Ok::<(), forest::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
#[must_use]
pub struct RandomForest {
    pub(crate) trees: usize,
    pub(crate) max_features: Option<MaxFeatures>,
    pub(crate) min_leaf: Option<usize>,
    pub(crate) tuning: Tuning,
    pub(crate) honest: bool,
    pub(crate) steady: bool,
    pub(crate) best_first: bool,
    max_depth: usize,
    bootstrap: bool,
}

impl Default for RandomForest {
    fn default() -> Self {
        Self {
            trees: 100,
            max_features: None,
            min_leaf: None,
            tuning: Tuning::None,
            honest: false,
            steady: false,
            best_first: false,
            max_depth: usize::MAX,
            bootstrap: true,
        }
    }
}

impl RandomForest {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of trees.
    pub fn trees(self, trees: usize) -> Self {
        Self { trees, ..self }
    }

    /// How many columns each split tries.
    pub fn max_features(self, max_features: MaxFeatures) -> Self {
        Self { max_features: Some(max_features), ..self }
    }

    /// The fewest distinct rows in a leaf.
    pub fn min_leaf(self, rows: usize) -> Self {
        Self { min_leaf: Some(rows), ..self }
    }

    /// The most splits between the root and a leaf.
    pub fn max_depth(self, max_depth: usize) -> Self {
        Self { max_depth, ..self }
    }

    /// Whether each tree draws its rows, or its groups, with replacement. Without the bootstrap
    /// every tree sees every row, and nothing is out of bag.
    pub fn bootstrap(self, bootstrap: bool) -> Self {
        Self { bootstrap, ..self }
    }

    /// Makes the trees honest (Wager and Athey 2018). Each draws two thirds of the rows without
    /// replacement; one half of them chooses the splits, and the other fills the leaves.
    ///
    /// ```
    /// use forest::{Column, Context, Dataset, RandomForest};
    ///
    /// let x = Column::numbers("x", (0..300).map(f64::from));
    /// let data = Dataset::new(vec![x.clone()], x)?;
    /// let forest = RandomForest::new().honest(true).grow(&data, &Context::new(1))?;
    /// assert!((forest.predict(data.features())?[[150, 0]] - 150.0).abs() < 10.0);
    /// # Ok::<(), forest::Error>(())
    /// ```
    pub fn honest(self, honest: bool) -> Self {
        Self { honest, ..self }
    }

    /// How to choose the leaf size and the columns per split, where they were not set.
    pub fn tuning(self, tuning: Tuning) -> Self {
        Self { tuning, ..self }
    }

    /// Tunes less, for forests whose scores are compared with each other: settings that differ by
    /// chance would pass for the effect of a column.
    #[doc(hidden)]
    pub fn steady(self, steady: bool) -> Self {
        Self { steady, ..self }
    }

    /// Takes the columns to come best first, and offers a split the earlier ones more often.
    #[doc(hidden)]
    pub fn best_first(self, best_first: bool) -> Self {
        Self { best_first, ..self }
    }

    pub(crate) fn plan(&self, data: &Binned) -> Result<Plan> {
        let (default_features, default_leaf) = match data.response.classes {
            Some(_) => (MaxFeatures::Sqrt, 1),
            None => (MaxFeatures::Fraction(1.0 / 3.0), 5),
        };
        let max_features = self.max_features.unwrap_or(default_features);
        let min_leaf = self.min_leaf.unwrap_or(default_leaf);
        let sampling = match (self.honest, self.bootstrap) {
            (true, _) => Sampling::Honest,
            (false, true) => Sampling::Bootstrap,
            (false, false) => Sampling::Everything,
        };
        let features_valid = match max_features {
            MaxFeatures::Sqrt => true,
            MaxFeatures::Fraction(share) => share > 0.0 && share <= 1.0,
            MaxFeatures::Count(count) => count > 0,
        };
        ensure!(
            features_valid,
            InvalidSetting,
            "max_features is {max_features:?}; give a share in (0, 1] or a count of at least 1"
        );
        ensure!(self.trees > 0, InvalidSetting, "the number of trees is 0; give at least 1");
        ensure!(min_leaf > 0, InvalidSetting, "the leaf size is 0; give at least 1");
        ensure!(
            self.tuning != Tuning::OutOfBag || sampling != Sampling::Everything,
            InvalidSetting,
            "without the bootstrap no row is out of bag; tune by cross-validation instead"
        );
        Ok(Plan {
            trees: self.trees,
            columns_per_split: max_features.of(data.places.len()),
            best_first: self.best_first,
            min_leaf,
            max_depth: self.max_depth,
            sampling,
            kernel: Kernel::fastest(),
        })
    }
}
