//! A day, a moment or a span of time, held exactly.

use std::fmt;

use chrono::{DateTime, NaiveDate};

/// In nanoseconds.
pub(crate) const SECOND: i128 = 1_000_000_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Day,
    /// A day and a time, in no zone.
    Local,
    Utc,
    /// A time of day, or a duration.
    Clock,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Moment {
    /// Since 1970, or for a clock since midnight.
    pub nanos: i128,
    pub form: Form,
}

impl Moment {
    pub const DAY: i128 = 86_400 * SECOND;

    pub fn of_date(date: NaiveDate) -> Self {
        let days = date.signed_duration_since(NaiveDate::default()).num_days();
        Self { nanos: i128::from(days) * Self::DAY, form: Form::Day }
    }

    pub fn from_millis(millis: f64, form: Form) -> Self {
        Self { nanos: i128::from(millis.round() as i64) * 1_000_000, form }
    }

    pub fn seconds(self) -> f64 {
        (self.nanos / SECOND) as f64 + (self.nanos % SECOND) as f64 / 1e9
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.form == Form::Clock {
            let (whole, nanos) = (self.nanos.abs() / SECOND, self.nanos.abs() % SECOND);
            let (sign, fraction) = (if self.nanos < 0 { "-" } else { "" }, format!(".{nanos:09}"));
            let (hours, minutes, seconds) = (whole / 3_600, whole / 60 % 60, whole % 60);
            let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
            return write!(out, "{sign}{hours:02}:{minutes:02}:{seconds:02}{fraction}");
        }
        let (whole, nanos) = (self.nanos.div_euclid(SECOND), self.nanos.rem_euclid(SECOND));
        let civil = whole.try_into().ok().and_then(|at| DateTime::from_timestamp(at, nanos as u32));
        match (civil.map(|civil| civil.naive_utc()), self.form) {
            // Beyond the year 262,000 there is no calendar.
            (None, _) => write!(out, "{whole}"),
            (Some(civil), Form::Day) => write!(out, "{}", civil.date()),
            (Some(civil), Form::Utc) => write!(out, "{civil}Z"),
            (Some(civil), _) => write!(out, "{civil}"),
        }
    }
}
