//! The result of a selection, which is also its JSON.

pub(crate) mod effect;
pub(crate) mod kinds;
pub(crate) mod names;
pub(crate) mod period;
pub(crate) mod selection;
pub(crate) mod summary;
pub(crate) mod validation;
