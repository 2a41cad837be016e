//! The result of a selection, which is also its JSON.

pub(crate) mod effect;
pub(crate) mod held_out;
pub(crate) mod json;
pub(crate) mod names;
pub(crate) mod ranking;
pub(crate) mod record;
pub(crate) mod selection;
pub(crate) mod summary;
pub(crate) mod validation;
