//! The scores of a selection over time.

use chrono::DateTime;
use serde::{Deserialize, Serialize};

/// A stretch of the tested rows. Its scores are on the scale of all tested rows, so that they average to the whole's.
///
/// ```
/// # let (x, y) = nfsrd::Simulation::new(1, 600, 4)?.arrays(1);
/// let days = nfsrd::Column::dates("day", (0..600).map(|day| f64::from(86_400 * day)));
/// let data = nfsrd::Dataset::from_arrays(x.view(), y.view())?.with_time_column(&days)?;
/// let periods = nfsrd::Selector::new().select(&data)?.held_out.unwrap().periods;
/// assert_eq!(periods[2].label(), "1971-05-16 to 1971-08-23");
/// # Ok::<(), nfsrd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Period {
    /// Its first and its last time. Dates are seconds since 1970.
    pub times: [f64; 2],
    /// The same in ISO 8601, if the times are dates. Those with a zone are in UTC.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dates: Option<[String; 2]>,
    /// How many rows it has.
    pub rows: usize,
    /// The selection's score.
    pub score: f64,
    /// The score of all columns.
    pub all_columns: f64,
}

impl Period {
    pub(crate) fn new(own: &fsd::Period, are_dates: bool) -> Self {
        Self {
            times: own.times,
            dates: are_dates.then(|| own.times.map(|time| written(time, true))),
            rows: own.rows,
            score: own.selected_score,
            all_columns: own.reference_score,
        }
    }

    /// When it begins and ends, in words.
    pub fn label(&self) -> String {
        let [first, last] =
            self.dates.clone().unwrap_or(self.times.map(|time| written(time, false)));
        if first == last { first } else { format!("{first} to {last}") }
    }
}

pub(crate) fn written(time: f64, is_date: bool) -> String {
    match DateTime::from_timestamp(time.floor() as i64, 0).filter(|_| is_date) {
        Some(moment) => moment.naive_utc().to_string().trim_end_matches(" 00:00:00").into(),
        None => time.to_string(),
    }
}
