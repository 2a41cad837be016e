//! From a table to the columns that a method chooses.

pub(crate) mod assembly;
pub(crate) mod column_groups;
pub(crate) mod column_order;
pub(crate) mod consensus;
pub(crate) mod cycles;
pub(crate) mod fingerprint;
pub(crate) mod pipeline;
pub(crate) mod resizing;
pub(crate) mod run;
pub(crate) mod screening;
pub(crate) mod thresholds;
