//! The search. It orders the items so that the first ones, however many, predict well together.
//!
//! It is a pure function of its rows and its seed, so other rows can judge what it finds.

mod association;
mod elimination;
mod forward;
mod importance;
mod pairs;
mod proposals;
mod stacking;
mod validation;

pub(super) use elimination::{Found, search};
