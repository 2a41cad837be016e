//! What is said of a selection: each column's worth and effect, and what should give pause.

pub(crate) mod association;
pub(crate) mod coefficients;
pub(crate) mod dependence;
pub(crate) mod diagnostics;
pub(crate) mod intervals;
pub(crate) mod near_copies;
pub(crate) mod trends;
pub(crate) mod worth;
