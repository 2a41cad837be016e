//! Dates without separators, longer periods, and the durations of ISO 8601.

use chrono::{Days, NaiveDate, Weekday};

use super::moment::{Moment, SECOND};

/// The runs of digits and of letters, without what separates them.
pub(super) fn runs(text: &str) -> impl Iterator<Item = &str> {
    let kinds = text.as_bytes().chunk_by(|a, b| {
        (a.is_ascii_digit(), a.is_ascii_alphabetic())
            == (b.is_ascii_digit(), b.is_ascii_alphabetic())
    });
    kinds
        .filter_map(|run| std::str::from_utf8(run).ok())
        .filter(|run| !run.trim_matches([' ', '-', '/', '\'']).is_empty())
}

/// The first day of a period such as `2019Q1`, `Q1 2019`, `2019m3` or `2019-W05`.
pub(super) fn period(text: &str) -> Option<Moment> {
    let (year, unit, number, weekday) = match Vec::from_iter(runs(text))[..] {
        [year, unit, number] if year.len() == 4 => (year, unit, number, "1"),
        [unit @ ("Q" | "q" | "H"), number, year] => (year, unit, number, "1"),
        [year, unit @ "W", number, weekday] => (year, unit, number, weekday),
        _ => return None,
    };
    // Other numbers before a letter are more likely part of a code.
    let year = year.parse().ok().filter(|year| (1600..2300).contains(year) && number.len() <= 2)?;
    let earlier = number.parse::<u32>().ok()?.checked_sub(1)?;
    let date = match unit {
        "Q" | "q" => NaiveDate::from_ymd_opt(year, 1 + 3 * earlier, 1),
        "H" | "h" => NaiveDate::from_ymd_opt(year, 1 + 6 * earlier, 1),
        "M" | "m" => NaiveDate::from_ymd_opt(year, 1 + earlier, 1),
        "W" => NaiveDate::from_isoywd_opt(
            year,
            1 + earlier,
            Weekday::try_from(weekday.parse::<u8>().ok()?.checked_sub(1)?).ok()?,
        ),
        // Stata's weeks begin with the year.
        "w" if earlier < 53 => {
            NaiveDate::from_ymd_opt(year, 1, 1)?.checked_add_days(Days::new(7 * u64::from(earlier)))
        }
        _ => None,
    };
    date.map(Moment::of_date)
}

/// The nanoseconds of `P1DT2H30M`. A month counts as 30 days, as in SQL.
pub(super) fn duration(text: &str) -> Option<i128> {
    const DAY: i128 = 86_400;
    let (sign, rest) = text.strip_prefix('-').map_or((1, text), |rest| (-1, rest));
    let rest =
        rest.strip_prefix('P').filter(|own| own.ends_with(['Y', 'M', 'W', 'D', 'H', 'S']))?;
    let (days, clock) = rest.split_once('T').unwrap_or((rest, ""));
    let sum = |mut text: &str, units: &[(char, i128)]| {
        let mut nanos = 0;
        for &(letter, seconds) in units {
            let Some((count, rest)) = text.split_once(letter) else { continue };
            let is_plain = count.len() < 20
                && count.bytes().all(|byte| byte.is_ascii_digit() || b"-.,".contains(&byte));
            let count: f64 = count.replace(',', ".").parse().ok().filter(|_| is_plain)?;
            (nanos, text) = (
                nanos
                    + seconds
                        * (count.trunc() as i128 * SECOND + (count.fract() * 1e9).round() as i128),
                rest,
            );
        }
        text.is_empty().then_some(nanos)
    };
    Some(
        sign * (sum(days, &[('Y', 360 * DAY), ('M', 30 * DAY), ('W', 7 * DAY), ('D', DAY)])?
            + sum(clock, &[('H', 3_600), ('M', 60), ('S', 1)])?),
    )
}
