//! What a user sets, and the parts that follow from it.

pub(crate) mod choices;
pub(crate) mod parts;
pub(crate) mod search_parts;
pub(crate) mod selector;
