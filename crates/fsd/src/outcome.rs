use nfsrd_core::Ranking;

/// What a forward selection found on one split. Columns are given by position.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The chosen columns, in the order in which they were added.
    pub selected: Vec<usize>,
    /// The columns of the reference model.
    pub reference: Vec<usize>,
    /// The main ranker's scores.
    pub ranking: Ranking,
    /// Every set that was tested, in order.
    pub steps: Vec<Step>,
    /// Why the selection ended.
    pub stop: Stop,
    /// How the selection and the reference did on held-out rows.
    pub evidence: Evidence,
}

/// Why a selection ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The model with no column was not worse than the reference.
    NoSignal,
    /// The selected set was not worse than the reference.
    Sufficient,
    /// Every column was needed.
    AllColumns,
    /// The limit on the number of columns was reached first.
    MaxFeatures,
}

/// When a set was tested.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// While columns were being added.
    Forward,
    /// While they were being dropped again.
    Prune,
}

/// The test of one set of columns against the reference.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// When the set was tested.
    pub phase: Phase,
    /// The set.
    pub features: Vec<usize>,
    /// Its held-out R², or for classes its Brier skill.
    pub score: f64,
    /// The p-value that was compared to alpha.
    pub p_value: f64,
    /// The two-sample test's own p-value.
    pub two_sample_p_value: f64,
    /// For `paired`, the p-value of the one-sided test of the loss.
    pub loss_p_value: Option<f64>,
    /// Whether the set was found worse than the reference.
    pub rejected: bool,
}

/// The selected and the reference model on the same held-out rows.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Evidence {
    /// The selected model's R², or for classes its Brier skill.
    pub selected_score: f64,
    /// The same for the reference model.
    pub reference_score: f64,
    /// A 95% interval for the reference's score less the selection's.
    pub gap_interval: [f64; 2],
    /// The selected model's residuals, in the target's unit.
    pub selected_residuals: Vec<f64>,
    /// The reference model's residuals.
    pub reference_residuals: Vec<f64>,
    /// How many rows the selected model was fitted on.
    pub fitting_rows: usize,
    /// How many extreme targets were drawn in before fitting and scoring.
    pub clipped_rows: usize,
}
