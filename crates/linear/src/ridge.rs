//! What can be chosen before fitting.

/// The settings of a linear and additive model. [`solve`](Self::solve) fits one.
///
/// Numbers are standardised, and a stray value far from all others is drawn in. A missing value counts as the mean, and has an effect of its own.
/// Categories that occur once have no effect, nor have the rarest of several hundred.
///
/// ```
/// use linear::{Context, Model, Ridge};
/// # use linear::{Column, Dataset};
/// # let wave = |name, step: f64| Column::numbers(name, (0..200).map(|row| (f64::from(row) * step).sin()));
/// # let data = Dataset::new(vec![wave("noise", 1.7), wave("signal", 0.3)], wave("y", 0.3))?;
///
/// // The target of `data` equals the second of its two columns.
/// let shrunk = Ridge::new().penalty(200.0).curves(false).solve(&data, &Context::new(1))?;
/// let predicted = shrunk.predict(data.features())?;
/// assert!(predicted.iter().all(|value| value.abs() < 0.6));
/// # Ok::<(), linear::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
#[must_use]
pub struct Ridge {
    pub(crate) penalty: Option<f64>,
    pub(crate) curves: bool,
    #[cfg_attr(feature = "serde", serde(rename = "products"))]
    pub(crate) is_rival: bool,
    /// Whether calibrated least squares is taken on to the loss's own optimum.
    pub(crate) refines: bool,
}

impl Default for Ridge {
    fn default() -> Self {
        Self { penalty: None, curves: true, is_rival: false, refines: true }
    }
}

impl Ridge {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Fixes the penalty. The fit lowers the sum of the rows' objectives, with weights that average
    /// 1, plus half of `penalty` times the squared coefficients.
    pub fn penalty(self, penalty: f64) -> Self {
        Self { penalty: Some(penalty), ..self }
    }

    /// Whether effects may bend, as they do by default on tables of up to about 128 columns. A skewed column
    /// of positive numbers then also enters by its logarithm, unless there are more columns than rows.
    pub fn curves(self, curves: bool) -> Self {
        Self { curves, ..self }
    }

    /// For competing with trees. The model may hold a few products of two columns, and leaves rare categories
    /// and large tables to the trees.
    #[doc(hidden)]
    pub fn rival(self) -> Self {
        Self { is_rival: true, ..self }
    }
}
