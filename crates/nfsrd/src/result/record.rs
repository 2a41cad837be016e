//! What a result records of its run.

use serde::{Deserialize, Serialize};

use crate::{Method, Options};

/// Counts of rows.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selection = nfsrd::Selector::new().subsample(60).select_arrays(x.view(), y.view())?;
/// assert_eq!((selection.rows.read, selection.rows.used), (500, 5 * 60));
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Rows {
    /// Rows in the table.
    pub read: usize,
    /// Rows left out because they have no target.
    pub without_target: usize,
    /// Rows in the sample.
    pub used: usize,
    /// Rows that the selected model was fitted on, in an average fold.
    pub fitting: usize,
    /// Rows that it was scored on.
    pub testing: usize,
}

/// The [`Options`] of a run, with their defaults written out and each part under its name.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selection = nfsrd::Selector::new().seed(7).select_arrays(x.view(), y.view())?;
/// assert_eq!((selection.settings.seed, selection.settings.alpha), (7, Some(0.05)));
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Settings {
    /// The options, whose fields can also be read on the settings themselves.
    #[serde(flatten)]
    pub options: Options,
    /// The release that made the result.
    pub version: String,
}

impl std::ops::Deref for Settings {
    type Target = Options;

    fn deref(&self) -> &Options {
        &self.options
    }
}

impl Settings {
    /// The method, which is always a built-in one.
    pub fn method_kind(&self) -> Option<Method> {
        Some(self.method)
    }
}

/// Where a table came from. [`Selector::origin`](crate::Selector::origin) takes it, and the result records it.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let origin = nfsrd::Origin { rows_read: Some(520), rows_without_target: 20, ..Default::default() };
/// let selection = nfsrd::Selector::new().origin(origin).select_arrays(x.view(), y.view())?;
/// assert_eq!((selection.rows.read, selection.rows.used), (520, 500));
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default)]
pub struct Origin {
    /// How many rows the source has, if the data set holds only some of them.
    pub rows_read: Option<usize>,
    /// How many of those were left out because they have no target.
    pub rows_without_target: usize,
    /// What may have been read otherwise than meant.
    pub warnings: Vec<String>,
    /// The command or code that repeats the run.
    pub command: Option<String>,
    /// Why the metric was chosen, if the caller chose it for the user.
    pub metric_reason: Option<String>,
}
