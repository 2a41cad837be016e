#![doc = include_str!("../README.md")]

mod algebra;
mod chain;
mod doubt;
mod effect;
mod filter;
mod findings;
mod groups;
mod lines;
mod observations;
mod outcome;
mod pool;
mod posterior;
mod prior;
mod scouting;
mod seasons;
mod settings;
mod space;
mod union;

pub use findings::{Findings, OneOf};
pub use nfsrd_core::{Column, Context, Dataset, Error, Observer, Reason, Result, ndarray};
pub use settings::Discovery;
