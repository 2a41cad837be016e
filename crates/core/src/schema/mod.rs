//! What is known of columns beside their values: names, spellings, dates, copies and groups.

mod calendar;
mod column_groups;
mod copies;
mod field;
mod names;
mod spellings;

pub use calendar::{Cycle, DAY, written_time};
pub use column_groups::{Noise, all_groups};
pub use copies::originals;
pub use field::{Field, Meaning, Roles, Schema};
pub use names::{Names, repeated_names};
pub use spellings::{plain_spelling, with_one_spelling};
