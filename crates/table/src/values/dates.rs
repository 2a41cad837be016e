//! Dates and times of day, as seconds since 1970.

use jiff::civil::Date;

use crate::DateOrder;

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
const CENTURY_PIVOT: i16 = 69;

pub(super) fn parse(cell: &str, order: DateOrder) -> Option<f64> {
    if !(4..=48).contains(&cell.len()) || !cell.is_ascii() {
        return None;
    }
    let Some(colon) = cell.find(':') else { return day(cell, order) };
    let date = cell[..colon].trim_end_matches(|letter: char| letter.is_ascii_digit());
    let seconds = clock(&cell[date.len()..])?;
    match date.trim_end_matches([' ', 'T', ',']) {
        "" => Some(seconds),
        date => Some(day(date, order)? + seconds),
    }
}

fn digits<T: std::str::FromStr>(text: &str) -> Option<T> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok())?
}

fn month_named(text: &str) -> Option<i8> {
    let text = text.to_ascii_lowercase();
    MONTHS
        .iter()
        .zip(1..)
        .find(|(month, _)| text.len() >= 3 && month.starts_with(&text))
        .map(|(_, number)| number)
}

fn day(text: &str, order: DateOrder) -> Option<f64> {
    let parts: Vec<&str> =
        text.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty()).collect();
    let is_named = |part: &str| month_named(part).is_some();
    let (year, month, day) = match parts[..] {
        [year, month, day] if year.len() == 4 && !is_named(year) => (year, month, day),
        [month, day, year] if is_named(month) => (year, month, day),
        [day, month, year] if is_named(month) => (year, month, day),
        // Dates with points always begin with the day. Without the century they may be versions.
        [day, month, year] if text.contains('.') && order == DateOrder::DayFirst => {
            (year.len() == 4 || text.len() == 8).then_some((year, month, day))?
        }
        [_, _, _] if text.contains(['.', ' ', ',']) => return None,
        [day, month, year] if order == DateOrder::DayFirst => (year, month, day),
        [month, day, year] => (year, month, day),
        [year, month] if year.len() == 4 && month.len() == 2 && text.contains(['-', '/']) => {
            (year, month, "1")
        }
        [month, year] if is_named(month) && year.len() == 4 => (year, month, "1"),
        _ => return None,
    };
    let year = match (year.len(), digits::<i16>(year)?) {
        (4, year) => year,
        (2, year) => year + if year < CENTURY_PIVOT { 2000 } else { 1900 },
        _ => return None,
    };
    let date = Date::new(year, month_named(month).or_else(|| digits(month))?, digits(day)?).ok()?;
    Some(date.duration_since(Date::constant(1970, 1, 1)).as_secs_f64())
}

fn clock(text: &str) -> Option<f64> {
    let end = text
        .find(|letter: char| !letter.is_ascii_digit() && !":.".contains(letter))
        .unwrap_or(text.len());
    let (hours, minutes, seconds) = match text[..end].split(':').collect::<Vec<_>>()[..] {
        [hours, minutes] if minutes.len() == 2 => (hours, minutes, 0.0),
        [hours, minutes, seconds] if minutes.len() == 2 => (hours, minutes, seconds.parse().ok()?),
        _ => return None,
    };
    let (hours, minutes) = (f64::from(digits::<u16>(hours)?), f64::from(digits::<u8>(minutes)?));
    let hours = match text[end..].trim().to_ascii_uppercase().as_str() {
        "" | "Z" | "UTC" | "GMT" => hours,
        "AM" => hours % 12.0,
        "PM" => hours % 12.0 + 12.0,
        zone => hours - offset_hours(zone.trim_end_matches(" UTC"))?,
    };
    (minutes < 60.0 && seconds < 61.0).then_some(3600.0 * hours + 60.0 * minutes + seconds)
}

fn offset_hours(zone: &str) -> Option<f64> {
    let size = zone.strip_prefix(['+', '-'])?.replace(':', "");
    let (hours, minutes) = size.split_at_checked(2)?;
    let minutes = if minutes.is_empty() { 0 } else { digits::<u8>(minutes)? };
    let hours = f64::from(digits::<u8>(hours)?) + f64::from(minutes) / 60.0;
    Some(if zone.starts_with('-') { -hours } else { hours })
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
        ] {
            assert_eq!(parse(cell, DateOrder::DayFirst), Some(midnight), "{cell}");
        }
        assert_eq!(
            parse("3/4/2020 1:00:30.5 pm", DateOrder::MonthFirst),
            Some(midnight + 46_830.5)
        );
        for cell in ["2021-02-29", "1.2.10", "12:75", "1-2-3", "mayor 2020", "12 11 10"] {
            assert_eq!(parse(cell, DateOrder::DayFirst), None, "{cell}");
        }
    }
}
