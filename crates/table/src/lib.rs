//! Reads tables as people have them: CSV and TSV in many dialects, gzipped too, Parquet and xlsx.
//!
//! A file is streamed once and sampled uniformly, so memory depends on the sample alone.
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

mod cells;
mod description;
mod formats;
mod layout;
mod limits;
mod names;
mod output;
mod reader;
mod roles;
mod sample;
mod table;
mod values;

pub use nfsrd_core::{Column, Dataset, Error, Result, Task};
pub use reader::{DateOrder, Decimal, Reader};
pub use table::Table;

// For the command line and the Python package, and no part of the stable interface.
#[doc(hidden)]
pub use {
    output::{check_output, write_whole},
    values::column_from_text,
};
