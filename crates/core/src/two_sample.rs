use ndarray::{ArrayView1, ArrayView2, Axis};

use crate::{Context, Result, ensure};

/// Tests whether two samples come from one distribution.
///
/// ```
/// use nfsrd_core::{Context, Result, Samples, TestOutcome, TwoSampleTest};
///
/// /// Asks how often the first sample would by chance have all the largest values that it has.
/// struct Exceedances;
///
/// impl TwoSampleTest for Exceedances {
///     fn test(&self, samples: &Samples<'_>, _: &Context<'_>) -> Result<TestOutcome> {
///         let (first, second) = (samples.first(), samples.second());
///         let highest = second.fold(f64::MIN, |most, &value| most.max(value));
///         let above = first.iter().filter(|&&value| value > highest).count();
///         let chance = |drawn| (first.len() - drawn) as f64 / (first.len() + second.len() - drawn) as f64;
///         Ok(TestOutcome::new(above as f64, (0..above).map(chance).product()))
///     }
/// }
/// let samples = Samples::from_slices(&[5.0, 6.0, 7.0, 8.0], &[1.0, 2.0, 3.0, 4.0])?;
/// assert!(Exceedances.test(&samples, &Context::new(1))?.p_value < 0.05);
/// # Ok::<(), nfsrd_core::Error>(())
/// ```
pub trait TwoSampleTest: Send + Sync {
    /// The statistic and its p-value.
    ///
    /// # Errors
    /// If the samples or the settings do not suit the test, or the work is cancelled.
    fn test(&self, samples: &Samples<'_>, context: &Context<'_>) -> Result<TestOutcome>;

    /// The name under which results record this test.
    fn name(&self) -> &str {
        "custom"
    }
}

/// Two samples with one row per observation, and what is known about them.
///
/// ```
/// let (before, after) = ([0.1, 0.4, 0.2, 0.6], [0.3, 0.5, 0.1, 0.9]);
/// let samples = nfsrd_core::Samples::from_slices(&before, &after)?.paired()?;
/// assert!(samples.is_paired() && samples.first().dim() == (4, 1));
/// # Ok::<(), nfsrd_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Samples<'a> {
    first: ArrayView2<'a, f64>,
    second: ArrayView2<'a, f64>,
    paired: bool,
    training: Option<&'a Samples<'a>>,
    alpha: f64,
}

impl<'a> Samples<'a> {
    /// Two independent samples, to be tested at level 0.05.
    ///
    /// # Errors
    /// If a sample has fewer than two rows or a value that is not finite, or the dimensions differ.
    pub fn new(first: ArrayView2<'a, f64>, second: ArrayView2<'a, f64>) -> Result<Self> {
        ensure!(
            first.ncols() == second.ncols() && first.ncols() > 0,
            InvalidData,
            "the samples have {} and {} columns; give both the same columns, at least one",
            first.ncols(),
            second.ncols()
        );
        for (name, sample) in [("first", first), ("second", second)] {
            ensure!(
                sample.nrows() >= 2,
                InvalidData,
                "the {name} sample has {} rows; give at least 2",
                sample.nrows()
            );
            if let Some(((row, _), value)) =
                sample.indexed_iter().find(|(_, value)| !value.is_finite())
            {
                let message =
                    format!("the {name} sample holds {value} in row {}; remove that row", row + 1);
                return Err(crate::Error::InvalidData(message));
            }
        }
        Ok(Self { first, second, paired: false, training: None, alpha: 0.05 })
    }

    /// Two independent samples of one dimension.
    ///
    /// # Errors
    /// As [`Samples::new`].
    pub fn from_slices(first: &'a [f64], second: &'a [f64]) -> Result<Self> {
        let column = |values: &'a [f64]| ArrayView1::from(values).insert_axis(Axis(1));
        Self::new(column(first), column(second))
    }

    /// Declares that row i of both samples comes from the same observation.
    ///
    /// # Errors
    /// If the sizes differ.
    pub fn paired(self) -> Result<Self> {
        ensure!(
            self.first.nrows() == self.second.nrows(),
            InvalidData,
            "paired samples have {} and {} rows; give both the same rows",
            self.first.nrows(),
            self.second.nrows()
        );
        Ok(Self { paired: true, ..self })
    }

    /// Offers other rows on which a test may learn, so that it need not set any of these aside.
    ///
    /// # Errors
    /// If the dimensions differ.
    pub fn with_training(self, training: &'a Samples<'a>) -> Result<Self> {
        ensure!(
            training.first.ncols() == self.first.ncols(),
            InvalidData,
            "the training samples have {} columns and the samples {}; give both the same columns",
            training.first.ncols(),
            self.first.ncols()
        );
        Ok(Self { training: Some(training), ..self })
    }

    /// Sets the level, so that a permutation test draws enough permutations to reach it.
    ///
    /// # Errors
    /// Unless `alpha` is at least 0.00001 and below 1.
    pub fn with_alpha(self, alpha: f64) -> Result<Self> {
        ensure!(
            (1e-5..1.0).contains(&alpha),
            InvalidSetting,
            "alpha is {alpha}; it must be at least 0.00001 and below 1"
        );
        Ok(Self { alpha, ..self })
    }

    /// The first sample. In a selection, the reference model's residuals.
    pub fn first(&self) -> ArrayView2<'a, f64> {
        self.first
    }

    /// The second sample. In a selection, the reduced model's residuals.
    pub fn second(&self) -> ArrayView2<'a, f64> {
        self.second
    }

    /// Whether row i of both samples comes from the same observation.
    pub fn is_paired(&self) -> bool {
        self.paired
    }

    /// Other rows on which the test may learn.
    pub fn training(&self) -> Option<&'a Samples<'a>> {
        self.training
    }

    /// The level to which the p-value will be compared.
    pub fn alpha(&self) -> f64 {
        self.alpha
    }
}

/// What a two-sample test found.
///
/// ```
/// let outcome = nfsrd_core::TestOutcome::new(2.4, 0.016);
/// assert!(outcome.p_value < 0.05);
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct TestOutcome {
    /// The test's statistic.
    pub statistic: f64,
    /// The chance of a statistic this extreme if both samples come from one distribution.
    pub p_value: f64,
}

impl TestOutcome {
    /// An outcome with these values.
    pub fn new(statistic: f64, p_value: f64) -> Self {
        Self { statistic, p_value }
    }
}
