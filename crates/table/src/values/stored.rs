//! All that decides how a column was read, so that a model can read new rows alike.

use nfsrd_core::Column;
use nfsrd_core::schema::Meaning;
use serde::{Deserialize, Serialize};

use super::reading::Kind;
use crate::cells::quoted;
use crate::error::{Position, Result, fault};

/// Saved models hold this as JSON, so its fields keep their names.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct StoredReading {
    /// `None` for a column that came with its type.
    pub kind: Option<Kind>,
    pub words: Vec<(String, f64)>,
    pub missing: Vec<String>,
    pub not_missing: Vec<String>,
    /// Whether the user or some date said that the day comes first, or the month.
    pub knows_date_order: bool,
    /// Whether the dates had a time zone, if that is known and they all agreed.
    pub has_zone: Option<bool>,
    /// Whether the numbers had thousands separators, if that is known.
    pub has_thousands: Option<bool>,
    /// The whole number, or the nanosecond, from which the values are counted.
    pub origin: Option<String>,
    /// For an event column, the values that the user named.
    pub event_values: Option<Vec<String>>,
    /// And all that it had.
    pub event_codes: Vec<String>,
    /// For a column that has only its position for a name, how many columns the table had.
    pub width: Option<usize>,
}

impl StoredReading {
    pub fn of(name: &str, meaning: &Meaning) -> Result<Self> {
        serde_json::from_str(meaning.reading.as_deref().unwrap_or("{}")).map_err(|error| {
            fault!(Malformed at Position::named(name), "the stored reading of column {} is damaged ({error}); fit again",
                quoted(name))
        })
    }

    /// `column` with the stored reading of `like`, after a `change`.
    pub fn amended(column: &Column, like: &Column, change: impl FnOnce(&mut Self)) -> Column {
        let mut own = Self::of(like.name(), like.meaning()).unwrap_or_default();
        change(&mut own);
        let reading = serde_json::to_string(&own).ok();
        column.with_meaning(Meaning { reading, ..column.meaning().clone() })
    }
}
