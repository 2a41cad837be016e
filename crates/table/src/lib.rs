#![doc = include_str!("../README.md")]
// A format that is left out leaves some shared code without a caller.
#![cfg_attr(
    not(all(feature = "arrow", feature = "stata", feature = "workbooks")),
    allow(dead_code)
)]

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
mod memory;
mod names;
mod new_rows;
mod options;
mod output;
mod reader;
mod roles;
mod sample;
mod sparse;
mod table;
mod targets;
mod temporary;
mod values;

pub use error::{Cause, Position, ReadError};
pub use nfsrd_core::{Column, Dataset, Error, Result, Task};
pub use reader::Reader;
pub use table::Table;
pub use values::{DateOrder, Decimal};

// For the command line and the Python package, and no part of the stable interface.
#[doc(hidden)]
pub use temporary::remove_temporary_files;
#[doc(hidden)]
pub use {
    costs::read_costs,
    formats::spool,
    memory::{Held, HeldKind, ReadColumn},
    new_rows::{Batch, Input, NewRows},
    output::{Computation, Content, Output, check_output, resolved, write_table, write_whole},
    values::Use,
};
