//! What a result says of how it was validated.

use serde::{Deserialize, Serialize};

nfsrd_core::named_enum! {
    /// Which rows are tested.
    #[non_exhaustive]
    SplitKind, "split" {
        /// Any, by lot.
        Random = "random",
        /// Whole groups.
        Groups = "groups",
        /// Later ones.
        Time = "time",
        /// Later rows of other groups.
        TimeAndGroups = "time-and-groups",
        /// Those of the user's own folds.
        Given = "given",
        /// Blocks of successive rows.
        RowBlocks = "row-blocks",
        /// Those further down the table.
        RowOrder = "row-order",
    }
}

/// How the rows were divided into those that fit and those that test.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selection = nfsrd::Selector::new().select_arrays(x.view(), y.view())?;
/// let split = selection.held_out.unwrap().split.unwrap();
/// assert_eq!((split.kind, split.folds), (nfsrd::SplitKind::Random, 5));
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Split {
    /// The rule.
    pub kind: SplitKind,
    /// How many such divisions there were.
    pub folds: usize,
}

/// How a selection differs from the [`previous`](crate::Selector::previous) one.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selection = nfsrd::Selector::new().previous(["x1"]).select_arrays(x.view(), y.view())?;
/// assert_eq!(selection.previous.unwrap().added, ["x2"]);
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Previous {
    /// The columns that are new.
    pub added: Vec<String>,
    /// Those that have gone, from the selection or from the table.
    pub dropped: Vec<String>,
    /// What would have been selected without the previous columns.
    pub afresh: Vec<String>,
    /// The held-out score of those.
    pub afresh_score: f64,
}

/// The selection's score on rows whose label in some column no fitting row has.
///
/// ```
/// use nfsrd::{Column, Dataset, Selector};
/// # let (x, noise) = nfsrd::Simulation::new(1, 600, 4)?.arrays(1);
///
/// let patient = Column::categories("patient", (0..600).map(|row| row % 50));
/// let y = Column::numbers("y", (0..600).map(|row| 30.0 * ((row % 50) as f64).powi(2).sin() + noise[row]));
/// let data = Dataset::new([Column::from_matrix(x.view()), vec![patient]].concat(), y)?;
/// let held_out = Selector::new().select(&data)?.held_out.unwrap();
/// assert!(held_out.selected > 0.9 && held_out.new_labels.unwrap().score < 0.2);
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NewLabels {
    /// That column.
    pub column: String,
    /// The score.
    pub score: f64,
    /// A 95% interval for it.
    pub interval: [f64; 2],
}
