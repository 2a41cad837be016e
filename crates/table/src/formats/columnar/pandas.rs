//! What pandas notes of a stored frame.

use arrow_schema::Field;
use chrono::{Months, NaiveDate};
use serde_json::Value;

use crate::values::{Form, Moment, SECOND};

/// If the field holds periods, what gives the start of each from its number.
pub(super) fn period_start(field: &Field) -> Option<impl Fn(i64) -> Option<Moment> + use<>> {
    let notes = field
        .extension_type_metadata()
        .filter(|_| field.extension_type_name() == Some("pandas.period"))?;
    let frequency = serde_json::from_str::<Value>(notes).ok()?["freq"].as_str()?.to_owned();
    let frequency = frequency.trim_start_matches(|letter: char| letter.is_ascii_digit());
    let (unit, end) = frequency.split_once('-').unwrap_or((frequency, ""));
    let place = |names: &str| names.split(' ').position(|name| name == end).unwrap_or(0) as i128;
    let (unit, early, late) = (
        unit.to_owned(),
        place("DEC NOV OCT SEP AUG JUL JUN MAY APR MAR FEB JAN"),
        place("SUN MON TUE WED THU FRI SAT"),
    );
    Some(move |number: i64| {
        let number = i128::from(number);
        let month = |count: i128| {
            let (epoch, months) = (NaiveDate::default(), Months::new(count.abs().try_into().ok()?));
            if count < 0 {
                epoch.checked_sub_months(months)
            } else {
                epoch.checked_add_months(months)
            }
            .map(Moment::of_date)
        };
        let day = |count: i128| Some(Moment { nanos: count * Moment::DAY, form: Form::Day });
        let every = |nanos: i128| Some(Moment { nanos: number * nanos, form: Form::Local });
        match unit.as_str() {
            "Y" | "A" | "YE" => month(12 * number - early),
            "Q" | "QE" => month(3 * number - early),
            "M" | "ME" => month(number),
            "W" => day(7 * number - 10 + late),
            "B" => day((number + 3).div_euclid(5) * 7 + (number + 3).rem_euclid(5) - 3),
            "D" => day(number),
            "h" | "H" => every(3_600 * SECOND),
            "min" | "T" => every(60 * SECOND),
            "s" | "S" => every(SECOND),
            "ms" | "L" => every(1_000_000),
            "us" | "U" => every(1_000),
            "ns" | "N" => every(1),
            _ => None,
        }
    })
}
