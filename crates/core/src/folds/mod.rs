//! Which rows belong together, by group, time or as copies, and how to divide them for validation.

mod limits;
mod partition;
mod repeated_rows;
mod time;

pub use limits::{FEWEST_GROUPS, FEWEST_NAMED, FEWEST_ROWS, is_mostly_distinct};
pub use partition::{independent_units, independent_units_of, partition, units};
pub(crate) use repeated_rows::bits;
pub use repeated_rows::with_copies_grouped;
pub use time::{by_time, in_time_order, periods, serial_correlation};
