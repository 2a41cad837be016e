//! The search for a node's best threshold, with one candidate column in each vector lane.
//!
//! The rows are added into a few coarse bins of each candidate, and the bins are scanned. The sums are
//! whole numbers, and every instruction set runs the same code, so all grow the same trees.
#![allow(unsafe_code)]

mod best;
mod cells;
mod fill;
mod scan;
mod search;
#[cfg(test)]
mod tests;

pub(crate) use best::{Cut, Scratch};
pub(crate) use cells::Cells;
pub(crate) use nfsrd_core::vectors::InstructionSet as Kernel;
pub(crate) use search::{BINS, Candidate, FINEST, LANES, Search};
