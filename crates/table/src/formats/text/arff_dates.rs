//! The formats of ARFF's dates, which are those of Java's `SimpleDateFormat`.

use chrono::NaiveTime;
use chrono::format::{Parsed, StrftimeItems, parse};

use crate::values::{Form, Moment, SECOND};

/// In chrono's letters.
pub(super) struct DateFormat(String);

impl DateFormat {
    /// `None` if it has a letter that is not known here.
    pub fn new(pattern: &str) -> Option<Self> {
        let mut format = String::new();
        for (place, part) in pattern.split('\'').enumerate() {
            if place % 2 == 1 {
                format += &if part.is_empty() { "'".into() } else { part.replace('%', "%%") };
                continue;
            }
            for run in Vec::from_iter(part.chars()).chunk_by(|a, b| a == b) {
                let literal = String::from_iter(run).replace('%', "%%");
                format += match (run[0], run.len()) {
                    ('y' | 'Y', 2) => "%y",
                    ('y' | 'Y', _) => "%Y",
                    ('M', ..=2) => "%m",
                    ('M', _) => "%B",
                    ('d', _) => "%d",
                    ('D', _) => "%j",
                    ('E', _) => "%A",
                    ('H', _) => "%H",
                    ('h', _) => "%I",
                    ('a', _) => "%p",
                    ('m', _) => "%M",
                    ('s', _) => "%S",
                    ('S', _) => "%3f",
                    ('Z' | 'X', _) => "%#z",
                    (letter, _) if letter.is_ascii_alphabetic() => return None,
                    _ => &literal,
                };
            }
        }
        Some(Self(format))
    }

    pub fn parse(&self, text: &str) -> Option<Moment> {
        let mut own = Parsed::new();
        parse(&mut own, text, StrftimeItems::new(&self.0)).ok()?;
        let has_clock = own.hour_mod_12().is_some();
        let has_day = own.year().or(own.year_mod_100()).is_some() || own.month().is_some();
        // What the format leaves out is as on the first morning of 1970. A field that is set refuses this.
        if own.ordinal().is_none() {
            let _ = (own.set_month(1), own.set_day(1));
        }
        if own.year_mod_100().is_none() {
            let _ = own.set_year(1970);
        }
        let _ = (own.set_ampm(false), own.set_hour12(12), own.set_minute(0));
        let clock =
            own.to_naive_time().ok()?.signed_duration_since(NaiveTime::MIN).num_nanoseconds()?;
        let nanos = Moment::of_date(own.to_naive_date().ok()?).nanos + i128::from(clock);
        Some(match own.offset() {
            Some(offset) => Moment { nanos: nanos - i128::from(offset) * SECOND, form: Form::Utc },
            None if !has_day => Moment { nanos, form: Form::Clock },
            None => Moment { nanos, form: if has_clock { Form::Local } else { Form::Day } },
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_pattern_gives_its_moment() {
        for (pattern, text, expected) in [
            ("yy-MM-dd", "19-02-03", "2019-02-03"),
            ("MM/dd/yyyy h:mm a", "02/03/2019 1:30 PM", "2019-02-03 13:30:00"),
            ("yyyyMMdd'T'HHmmss.SSSZ", "20190203T133000.250+0100", "2019-02-03 12:30:00.250Z"),
            ("EEE, d MMM yyyy", "Sun, 3 Feb 2019", "2019-02-03"),
            ("yyyy", "2019", "2019-01-01"),
            ("HH:mm", "13:30", "13:30:00"),
        ] {
            assert_eq!(
                DateFormat::new(pattern).unwrap().parse(text).unwrap().to_string(),
                expected
            );
        }
    }
}
