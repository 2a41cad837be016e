//! Finds the columns that carry information of their own about a target, with a controlled share of
//! false findings.
//!
//! The target is modelled as a sum of effects: a line, a curve or a value for each category of one
//! column, or a product of two columns. A sampler visits the sums that fit, each as often as it is
//! probable. A column's probability is the share of them that it is in, and its q-value follows from
//! that. Columns that take turns are reported as "one of these".
//!
//! ```
//! use discovery::{Column, Context, Dataset, Discovery};
//!
//! let wave = |step: f64| (0..300).map(move |row| (f64::from(row * row) * step).sin());
//! let features = [1.1, 1.3, 1.7, 1.7].map(|step| Column::numbers("", wave(step)));
//! let y = wave(1.1).zip(wave(1.7)).zip(wave(2.9)).map(|((a, b), noise)| a * a + b + noise);
//! let data = Dataset::new(features.into(), Column::numbers("y", y))?;
//!
//! let findings = Discovery::new().fdr(0.1).find(&data, &Context::new(1))?;
//! assert_eq!(findings.selected, [0]);
//! assert_eq!(findings.one_of[0].columns, [2, 3]); // two copies
//! # Ok::<(), discovery::Error>(())
//! ```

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
pub use nfsrd_core::{Column, Context, Dataset, Error, Observer, Result, ndarray};
pub use settings::Discovery;
