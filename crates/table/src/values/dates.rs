//! Dates, times of day and durations as people write them.

use std::borrow::Cow;

use chrono::{NaiveDate, Weekday};
use serde::{Deserialize, Serialize};

use super::moment::{Form, Moment, SECOND};
use super::periods::{duration, period, runs};

/// How to read a date such as 03/04/2020.
///
/// ```
/// use nfsrd_table::{DateOrder, Reader};
///
/// let text = "day,y\n02/01/1970,1\n03/01/1970,2\n";
/// let table = Reader::new("y").date_order(DateOrder::DayFirst).read_stream(text.as_bytes())?;
/// assert_eq!(table.dataset.features()[0].values(), [86_400.0, 172_800.0]); // seconds since 1970
/// # Ok::<(), nfsrd_table::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum DateOrder {
    /// The third of April.
    DayFirst,
    /// The fourth of March.
    MonthFirst,
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
/// POSIX's rule: two-digit years from here on lie in the twentieth century.
const CENTURY_PIVOT: i32 = 69;

pub(super) fn parse(cell: &str, order: DateOrder) -> Option<Moment> {
    if !(3..=48).contains(&cell.len()) || !cell.is_ascii() {
        return None;
    }
    let cell = &*usual_spelling(cell);
    let Some(colon) = cell.find(':') else {
        return whole_days(cell)
            .or_else(|| duration(cell))
            .map(span)
            .or_else(|| day(cell, order))
            .or_else(|| period(cell));
    };
    let date = cell[..colon].trim_end_matches(|letter: char| letter.is_ascii_digit());
    let (nanos, form) = clock(&cell[date.len()..])?;
    match date.trim_end_matches([' ', 'T', ',', '+']) {
        "" => Some(span(nanos)),
        "-" => Some(span(-nanos)),
        date => match whole_days(date) {
            Some(days) => Some(span(days + nanos)),
            None => Some(Moment { nanos: day(date, order)?.nanos + nanos, form }),
        },
    }
}

/// Without a weekday, and with the date before the time and apart from it.
fn usual_spelling(cell: &str) -> Cow<'_, str> {
    // SAS writes 04JAN2019:13:30:00.
    if let [_, _, b'A'..=b'z', _, _, _, _, _, _, b':', _, _, b':', ..] = cell.as_bytes() {
        return cell.replacen(':', " ", 1).into();
    }
    let is_weekday = |word: &str| word.parse::<Weekday>().is_ok();
    let Some((_, rest)) = cell.split_once([',', ' ']).filter(|own| is_weekday(own.0)) else {
        return cell.into();
    };
    // Mail may name the zone again in brackets, and C's ctime puts the year last.
    let rest = rest.split('(').next().unwrap_or(rest).trim();
    match Vec::from_iter(rest.split_whitespace())[..] {
        [month, day, clock, ref zone @ .., year]
            if clock.contains(':') && year.len() == 4 && digits::<u16>(year).is_some() =>
        {
            format!("{month} {day} {year} {clock} {}", zone.concat()).into()
        }
        _ => rest.into(),
    }
}

fn span(nanos: i128) -> Moment {
    Moment { nanos, form: Form::Clock }
}

/// The start of a duration as Python and pandas print it: `2 days 03:00:00`.
fn whole_days(text: &str) -> Option<i128> {
    let count = text.strip_suffix(" days").or(text.strip_suffix(" day"))?;
    Some(i128::from(count.parse::<i32>().ok()?) * Moment::DAY)
}

fn digits<T: std::str::FromStr>(text: &str) -> Option<T> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok())?
}

fn month_named(text: &str) -> Option<u32> {
    let text = text.to_ascii_lowercase();
    MONTHS
        .iter()
        .zip(1..)
        .find(|(month, _)| text.len() >= 3 && month.starts_with(&text))
        .map(|(_, number)| number)
}

fn day(text: &str, order: DateOrder) -> Option<Moment> {
    // ISO 8601 signs the years before 0 and after 9999.
    if text.starts_with(['+', '-']) {
        return text.parse().ok().filter(|_| text.len() > 10).map(Moment::of_date);
    }
    let mut parts: Vec<&str> =
        text.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty()).collect();
    let is_named = |part: &str| month_named(part).is_some();
    if parts.len() == 1 && runs(text).any(is_named) {
        parts = runs(text).collect();
    }
    let (year, month, day) = match parts[..] {
        [year, month, day] if year.len() == 4 && !is_named(year) => (year, month, day),
        [month, day, year] if is_named(month) => (year, month, day),
        [day, month, year] if is_named(month) => (year, month, day),
        // Dates with points always begin with the day. Without the century they may be versions.
        [day, month, year] if text.contains('.') => {
            (year.len() == 4 || text.len() == 8).then_some((year, month, day))?
        }
        [_, _, _] if text.contains(['.', ' ', ',']) => return None,
        [day, month, year] if order == DateOrder::DayFirst => (year, month, day),
        [month, day, year] => (year, month, day),
        [year, month] if year.len() == 4 && month.len() == 2 && text.contains(['-', '/']) => {
            (year, month, "1")
        }
        [month, year] | [year, month] if is_named(month) && year.len() == 4 => (year, month, "1"),
        // Spreadsheets write a month so, and a day as 19-Jan.
        [month, year] if is_named(month) && text.contains(['-', '\'']) => (year, month, "1"),
        _ => return None,
    };
    let year = match (year.len(), digits::<i32>(year)?) {
        (4, year) => year,
        (2, year) => year + if year < CENTURY_PIVOT { 2000 } else { 1900 },
        _ => return None,
    };
    let day =
        ["st", "nd", "rd", "th"].iter().find_map(|ending| day.strip_suffix(ending)).unwrap_or(day);
    NaiveDate::from_ymd_opt(year, month_named(month).or_else(|| digits(month))?, digits(day)?)
        .map(Moment::of_date)
}

/// Nanoseconds since midnight, in UTC if the text names a zone.
fn clock(text: &str) -> Option<(i128, Form)> {
    let end = text
        .find(|letter: char| !letter.is_ascii_digit() && !":.".contains(letter))
        .unwrap_or(text.len());
    let (hours, minutes, seconds) = match text[..end].split(':').collect::<Vec<_>>()[..] {
        [hours, minutes] if minutes.len() == 2 => (hours, minutes, 0.0),
        [hours, minutes, seconds] if minutes.len() == 2 => (hours, minutes, seconds.parse().ok()?),
        _ => return None,
    };
    let (hours, minutes) = (i128::from(digits::<u64>(hours)?), i128::from(digits::<u8>(minutes)?));
    let (start, form) = match text[end..].trim().to_ascii_uppercase().as_str() {
        "" => (60 * hours, Form::Local),
        "AM" => (60 * (hours % 12), Form::Local),
        "PM" => (60 * (hours % 12 + 12), Form::Local),
        "Z" | "UT" | "UTC" | "GMT" => (60 * hours, Form::Utc),
        // The zones that mail may name.
        "EDT" => (60 * (hours + 4), Form::Utc),
        "EST" | "CDT" => (60 * (hours + 5), Form::Utc),
        "CST" | "MDT" => (60 * (hours + 6), Form::Utc),
        "MST" | "PDT" => (60 * (hours + 7), Form::Utc),
        "PST" => (60 * (hours + 8), Form::Utc),
        zone => (60 * hours - offset_minutes(zone.trim_end_matches(" UTC"))?, Form::Utc),
    };
    (minutes < 60 && seconds < 61.0)
        .then(|| (60 * SECOND * (start + minutes) + f64::round(seconds * 1e9) as i128, form))
}

fn offset_minutes(zone: &str) -> Option<i128> {
    let size = zone.strip_prefix(['+', '-'])?.replace(':', "");
    let (hours, minutes) = size.split_at_checked(2)?;
    let minutes = if minutes.is_empty() { 0 } else { digits::<u8>(minutes)? };
    let minutes = 60 * i128::from(digits::<u8>(hours)?) + i128::from(minutes);
    Some(if zone.starts_with('-') { -minutes } else { minutes })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_moment_agree() {
        // date -u -d 2020-03-04 +%s
        let midnight = 1_583_280_000.0;
        for cell in [
            "2020-03-04",
            "2020/3/4",
            "04.03.2020",
            "4/3/20",
            "4 Mar 2020",
            "March 4, 2020",
            "04-Mar-20",
            "2020-03-04T01:30:00+01:30",
            "2020-03-04 12:00 AM",
            "04mar2020",
            "04MAR20",
            "04mar2020 00:00:00",
            "04MAR2020:00:00:00",
            "Wed, 04 Mar 2020 01:00:00 +0100 (CET)",
            "Tue, 3 Mar 2020 19:00:00 EST",
            "Wed Mar  4 00:00:00 2020",
            "Wednesday, March 4th, 2020",
            "2020-W10-3",
        ] {
            assert_eq!(
                parse(cell, DateOrder::DayFirst).map(Moment::seconds),
                Some(midnight),
                "{cell}"
            );
        }
        assert_eq!(
            parse("3/4/2020 1:00:30.5 pm", DateOrder::MonthFirst).map(Moment::seconds),
            Some(midnight + 46_830.5)
        );
        for cell in [
            "2021-02-29",
            "1.2.10",
            "12:75",
            "1-2-3",
            "mayor 2020",
            "12 11 10",
            "MAR1",
            "SEPT10",
            "Jan 19",
            "2019Q5",
            "1234M5",
            "PT1",
            "PM",
            "PhD",
        ] {
            assert_eq!(parse(cell, DateOrder::DayFirst), None, "{cell}");
        }
    }

    #[test]
    fn a_period_is_its_first_day_and_a_duration_its_length() {
        for (cells, expected) in [
            (
                "2019Q2|2019-Q2|Q2 2019|2019q2|2019m4|2019M04|Apr-19|APR2019|2019 Apr|2019-W14",
                "2019-04-01",
            ),
            ("P1DT2H30M0.5S|PT26H30M0,5S|PT95400.5S", "26:30:00.5"),
            ("P-1DT23H|-PT1H", "-01:00:00"),
            ("P7D|P1W", "168:00:00"),
        ] {
            for cell in cells.split('|') {
                assert_eq!(
                    parse(cell, DateOrder::DayFirst).map(|own| own.to_string()).as_deref(),
                    Some(expected),
                    "{cell}"
                );
            }
        }
    }

    #[test]
    fn a_moment_reads_back_as_it_prints() {
        for cell in [
            "9999-12-31 23:59:59.999999999",
            "+12000-01-01",
            "-0044-03-15 12:00:00Z",
            "-26:00:00.25",
            "100000:00:00",
        ] {
            assert_eq!(parse(cell, DateOrder::DayFirst).unwrap().to_string(), cell);
        }
        assert_eq!(
            parse("-1 days +23:00:00", DateOrder::DayFirst).unwrap().to_string(),
            "-01:00:00"
        );
    }
}
