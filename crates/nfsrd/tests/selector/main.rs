//! Whole selections. They are one program, since each would be linked with burn anew.

mod checks;
mod common;
mod defaults;
mod dependence;
mod effects;
mod groups_and_costs;
mod metrics;
mod model;
mod own_parts;
mod paired;
mod search;
mod selection;
mod survival;
mod targets;
mod warnings;
