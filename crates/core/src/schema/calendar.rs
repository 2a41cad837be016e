//! The cycles of a date, which its count of seconds hides from a model.

use crate::Column;
use crate::statistics::range;

const HOUR: f64 = 3_600.0;
/// In seconds.
pub const DAY: f64 = 24.0 * HOUR;

/// A time as a number, or as a date in ISO 8601 if it counts seconds since 1970.
pub fn written_time(time: f64, is_date: bool) -> String {
    match chrono::DateTime::from_timestamp(time.floor() as i64, 0).filter(|_| is_date) {
        Some(moment) => moment.naive_utc().to_string().trim_end_matches(" 00:00:00").into(),
        None => time.to_string(),
    }
}

/// A stretch of time that repeats.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Cycle {
    /// The time of day.
    Day,
    /// The day of the week.
    Week,
    /// The time of year.
    Year,
}

impl Cycle {
    /// From the shortest to the longest.
    pub const ALL: [Self; 3] = [Self::Day, Self::Week, Self::Year];

    /// How long it is.
    pub fn seconds(self) -> f64 {
        match self {
            Self::Day => DAY,
            Self::Week => 7.0 * DAY,
            Self::Year => 365.2425 * DAY,
        }
    }

    /// Those that a column of dates varies in, and goes round more than once. Within one round, the date
    /// itself says as much.
    pub fn all_in(column: &Column) -> Vec<Self> {
        if !column.holds_dates() {
            return Vec::new();
        }
        let dates = column.all_values();
        let (first, last) = range(&dates);
        let shows = |cycle: &Self| {
            let (least, most) = range(&Vec::from_iter(dates.iter().map(|&at| cycle.phase(at))));
            // A change of the clocks moves midnight by an hour, and leap years move New Year by a day or two.
            let jitter = if *cycle == Self::Day { 1.5 / 24.0 } else { 0.01 };
            let turned = dates.iter().map(|&at| (cycle.phase(at) + 0.5).fract());
            let (low, high) = range(&Vec::from_iter(turned));
            last - first > cycle.seconds() && (most - least).min(high - low) > jitter
        };
        Self::ALL.into_iter().filter(shows).collect()
    }

    /// How far round a moment is, from 0 to 1. A week goes by whole days from Monday, and a year too.
    pub fn phase(self, seconds: f64) -> f64 {
        let since_start =
            self.offset().map_or(seconds, |offset| (seconds / DAY).floor() * DAY + offset);
        since_start.rem_euclid(self.seconds()) / self.seconds()
    }

    /// If it goes by whole days, what is added to a day's midnight.
    pub fn offset(self) -> Option<f64> {
        match self {
            Self::Day => None,
            // 1970 began on a Thursday.
            Self::Week => Some(3.0 * DAY),
            Self::Year => Some(DAY / 2.0),
        }
    }

    /// Each row's [`phase`](Self::phase).
    pub fn column(self, dates: &Column) -> Column {
        let values = dates.all_values();
        Column::numbers(dates.name(), values.iter().map(|&at| self.phase(at))).remembering(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_known_moment_has_its_hour_weekday_and_day_of_the_year() {
        // date -u -d '2024-03-02 18:00' '+%s %u %j' gives 1709402400 6 062
        let [day, week, year] =
            [Cycle::Day, Cycle::Week, Cycle::Year].map(|own| own.phase(1_709_402_400.0));
        assert_eq!((24.0 * day, (7.0 * week).round()), (18.0, 5.0));
        assert!((365.0 * year - 61.5).abs() < 1.0);
    }

    #[test]
    fn only_cycles_that_recur_and_vary_count() {
        let cycles = |count: u32, step: f64| {
            Cycle::all_in(&Column::dates("", (0..count).map(|at| 1e9 + step * f64::from(at))))
        };
        assert_eq!(cycles(100, HOUR), [Cycle::Day]);
        assert_eq!(cycles(100, DAY), [Cycle::Week]);
        assert_eq!(cycles(100, 7.0 * DAY), [Cycle::Year]);
        assert_eq!(Cycle::all_in(&Column::numbers("", [0.0, 1e5, 1e9])), []);
    }
}
