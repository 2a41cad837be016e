//! What the learners and rankers share: checks of their input, bins, links and the frame of a saved model.

mod binning;
#[cfg(feature = "serde")]
mod envelope;
#[cfg(feature = "serde")]
mod link;
mod models;
mod rankings;

pub use binning::{ByteSet, Coding, MISSING, between, count_edges_below};
#[cfg(feature = "serde")]
pub use envelope::Envelope;
#[cfg(feature = "serde")]
pub use link::Link;
pub use models::{
    check_features, check_kind, counted_rows, frequent_labels, labels_of_at_least,
    predictions_like, relative_weights,
};
pub use rankings::{across_targets, checked_ranking, ranking_for_all};

pub use crate::learner::Subsets;
pub use crate::target::Original;
pub use crate::truth::squared_errors;
