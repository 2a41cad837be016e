//! What cells mean: numbers, dates, truth values, labels and gaps.

mod dates;
mod inference;
mod labels;
mod missing;
mod moment;
mod numbers;
mod periods;
mod precision;
mod reading;
mod stored;

pub use dates::DateOrder;
pub use inference::Use;
pub(crate) use inference::{Rules, Typed};
pub(crate) use labels::{composed, respelt_label};
pub(crate) use missing::Missing;
pub(crate) use moment::{Form, Moment, SECOND};
pub use numbers::Decimal;
pub(crate) use numbers::{Mark, is_number, vote};
pub(crate) use precision::kept_apart;
pub(crate) use reading::{Kind, Reading, Value};
pub(crate) use stored::StoredReading;
