//! What a result says of how it was validated.

use serde::{Deserialize, Serialize};

/// How the rows were divided into those that fit and those that test.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let selection = nfsrd::Selector::new().select_arrays(x.view(), y.view())?;
/// let split = selection.held_out.unwrap().split.unwrap();
/// assert_eq!((split.kind.as_str(), split.folds), ("random", 5));
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Split {
    /// `random`, `groups`, `time`, `time-and-groups`, `given` for the user's own folds, or the
    /// [order](crate::Screening::order) of the rows.
    pub kind: String,
    /// How many such divisions there were.
    pub folds: usize,
}

/// One class against all others, on the held-out rows.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 500, 4)?.arrays(1);
/// let classes = nfsrd::Column::labels("y", y.iter().map(|&y| Some(if y > 6.0 { "high" } else { "low" })));
/// let data = nfsrd::Dataset::new(nfsrd::Column::from_matrix(x.view()), classes)?;
/// assert!(nfsrd::Selector::new().select(&data)?.held_out.unwrap().classes[0].auc > 0.6);
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ClassCurves {
    /// Its name.
    pub class: String,
    /// The area under the ROC curve.
    pub auc: f64,
    /// The false and the true positive rate, as the threshold falls.
    pub roc: Vec<[f64; 2]>,
    /// For bins of about equal size: the mean predicted probability, and the class's share.
    pub calibration: Vec<[f64; 2]>,
}

impl ClassCurves {
    pub(crate) fn new(curves: &fsd::ClassCurves) -> Self {
        let fsd::ClassCurves { class, auc, roc, calibration } = curves.clone();
        Self { class, auc, roc, calibration }
    }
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
