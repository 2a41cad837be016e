//! Reads tables as people have them: delimited text in many dialects, Parquet, Arrow, JSON records,
//! workbooks, ARFF, LIBSVM, Stata and SPSS; compressed, and in one file or in many.
//!
//! A file is streamed and sampled, so memory depends on the sample alone.
//!
//! ```
//! let text = "Harvest 2024\n\nRain;Soil;Yield\n1,5;clay;20\n2,25;sand;NA\n0,5;loam;17,5\n";
//! let table = nfsrd_table::Reader::new("yield").read_stream(text.as_bytes())?;
//! assert_eq!(table.dataset.features()[0].values(), [1.5, 0.5]);
//! assert_eq!((table.rows_read, table.rows_without_target), (3, 1));
//! # Ok::<(), nfsrd_table::Error>(())
//! ```
//!
//! Errors name the command line's options. [`Reader`] has a method of the same name for each.

mod assembly;
mod cells;
mod costs;
mod dataset;
mod description;
mod error;
mod events;
mod formats;
mod framing;
mod input;
mod layout;
mod limits;
mod names;
mod options;
mod output;
mod reader;
mod roles;
mod sample;
mod sparse;
mod table;
mod targets;
mod text_column;
mod values;

pub use error::{Cause, Position, ReadError};
pub use nfsrd_core::{Column, Dataset, Error, Result, Task};
pub use reader::Reader;
pub use table::Table;
pub use values::{DateOrder, Decimal};

// For the command line and the Python package, and no part of the stable interface.
#[doc(hidden)]
pub use {
    costs::read_costs,
    formats::spool,
    output::{check_output, write_whole},
    text_column::TextColumn,
};
