use ndarray::{Array2, ArrayView2};

use crate::{Column, Context, Dataset, Error, Result};

/// Fits a model to a data set.
///
/// ```
/// use nfsrd_core::{Context, Dataset, Learner, Model, Result};
/// # use nfsrd_core::{Column, ndarray::Array2};
/// # struct Constant(f64);
/// # impl Model for Constant {
/// #     fn predict(&self, features: &[Column]) -> Result<Array2<f64>> {
/// #         Ok(Array2::from_elem((features[0].values().len(), 1), self.0))
/// #     }
/// # }
///
/// struct Mean;
///
/// impl Learner for Mean {
///     fn fit(&self, data: &Dataset, _: &Context<'_>) -> Result<Box<dyn Model>> {
///         let sum: f64 = data.target().values().iter().sum();
///         Ok(Box::new(Constant(sum / data.row_count() as f64))) // as in the example of `Model`
///     }
/// }
/// ```
pub trait Learner: Send + Sync {
    /// Fits on all features of `data`. A selection for several targets fits each on its own, and gives
    /// no weight to the rows that lack it.
    ///
    /// # Errors
    /// If the data or the settings do not suit the learner, or the work is cancelled.
    fn fit(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>>;

    /// A cheaper fit, good only for comparing sets of columns. The paired method calls it for the swaps
    /// that it tries under a limit on the number of columns.
    ///
    /// # Errors
    /// As [`Learner::fit`].
    fn fit_draft(&self, data: &Dataset, context: &Context<'_>) -> Result<Box<dyn Model>> {
        self.fit(data, context)
    }

    /// For many fits on subsets of these columns, which may share their work. A rival gives `None` to
    /// sit out a table on which it would be most of the time.
    #[doc(hidden)]
    fn on_subsets<'a>(
        &'a self,
        data: &Dataset,
        context: &Context<'a>,
    ) -> Result<Option<Subsets<'a>>> {
        let (data, context) = (data.clone(), *context);
        Ok(Some(Box::new(move |columns| self.fit(&data.take_features(columns), &context))))
    }

    /// The name under which results record this learner.
    fn name(&self) -> &str {
        "custom"
    }
}

/// Fits the columns at some ascending positions.
pub type Subsets<'a> = Box<dyn Fn(&[usize]) -> Result<Box<dyn Model>> + Send + Sync + 'a>;

/// A fitted model.
///
/// A prediction has one row per observation. For regression it has one column; for classification
/// it has the probability of each level of the target, in the order of [`Column::levels`]. For
/// survival it has one column, the logarithm of the relative hazard.
///
/// ```
/// use nfsrd_core::ndarray::Array2;
/// use nfsrd_core::{Column, Model, Result};
///
/// struct Constant(f64);
///
/// impl Model for Constant {
///     fn predict(&self, features: &[Column]) -> Result<Array2<f64>> {
///         Ok(Array2::from_elem((features[0].values().len(), 1), self.0))
///     }
/// }
/// assert_eq!(Constant(2.5).predict(&[Column::numbers("x", [0.0])])?[[0, 0]], 2.5);
/// # Ok::<(), nfsrd_core::Error>(())
/// ```
pub trait Model: Send + Sync {
    /// Predicts from the columns that the model was fitted on. A selection gives them in the fitted order.
    /// The built-in models also take them in another, if they have just the fitted names.
    ///
    /// # Errors
    /// If the columns do not match.
    fn predict(&self, features: &[Column]) -> Result<Array2<f64>>;

    /// Predicts from a matrix of numbers, whose columns are the fitted ones in their order.
    ///
    /// # Errors
    /// As [`predict`](Self::predict).
    fn predict_array<T: Copy + Into<f64>>(&self, features: ArrayView2<'_, T>) -> Result<Array2<f64>>
    where
        Self: Sized,
    {
        // Without names, they are taken by position.
        let columns = features
            .columns()
            .into_iter()
            .map(|own| Column::numbers("", own.iter().map(|&value| value.into())));
        self.predict(&Vec::from_iter(columns))
    }

    /// Predictions for the fitting rows, each made without that row or its group. Where this is
    /// `None`, the search for pairs of columns looks at the target instead of the residuals.
    fn out_of_bag(&self) -> Option<ArrayView2<'_, f64>> {
        None
    }

    /// How much each column helps the model, in any unit, with 0 for not at all. A selection drops the
    /// least important columns first. Where this is `None`, it asks its ranker.
    fn importances(&self) -> Option<&[f64]> {
        None
    }

    /// A built-in model, written out.
    #[cfg(feature = "serde")]
    #[doc(hidden)]
    fn formula(&self) -> Result<crate::formula::Formula> {
        Err(Error::InvalidSetting(
            "only the forest, boosting and the linear model can be exported or split into contributions; choose one of them as the learner".into(),
        ))
    }

    /// The built-in models' saved form, without anything about single fitting rows.
    #[doc(hidden)]
    fn saved(&self) -> Result<Vec<u8>> {
        Err(Error::InvalidSetting(
            "only the forest, boosting and the linear model can be saved; choose one of them as the learner".into(),
        ))
    }
}
