//! The scores of a selection over time.

use nfsrd_core::schema::written_time;

use crate::example::example_parts;

/// A stretch of the tested rows. Its scores are on the scale of all tested rows, so that they average to the whole's.
///
/// ```
#[doc = example_parts!()]
/// let times = Vec::from_iter((0..data.row_count()).map(|row| row as f64));
/// let rules = ForwardSelection::new(&ranker, &learner, &test);
/// let periods = rules.paired(&data.with_times(&times)?, &Context::new(1))?.evidence.periods;
/// assert!(periods[0].times[1] < periods[1].times[0]);
/// # Ok::<(), fsd::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Period {
    /// Its first and its last time. Dates are seconds since 1970.
    pub times: [f64; 2],
    /// The same in ISO 8601, if the times are dates. Those with a zone are in UTC.
    #[cfg_attr(feature = "serde", serde(skip_serializing_if = "Option::is_none"))]
    pub dates: Option<[String; 2]>,
    /// How many rows it has.
    pub rows: usize,
    /// The selection's score.
    pub score: f64,
    /// The score of all columns.
    pub all_columns: f64,
}

impl Period {
    /// When it begins and ends, in words.
    pub fn label(&self) -> String {
        let [first, last] =
            self.dates.clone().unwrap_or(self.times.map(|time| written_time(time, false)));
        if first == last { first } else { format!("{first} to {last}") }
    }
}
