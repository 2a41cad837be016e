//! Writes JSON records and JSON Lines.

use std::fs::File;
use std::io::{BufWriter, Write};

use serde_json::Value;

use super::file::unwritable;
use super::rows::{Pass, Rows};
use super::shape::{Datum, Shape, survey};
use crate::error::Result;

pub(super) fn write(rows: &mut Rows<'_>, lines: bool, file: &mut File) -> Result<()> {
    let shapes = survey(rows)?;
    let keys =
        Vec::from_iter(rows.kept.iter().map(|kept| Value::from(kept.name.as_str()).to_string()));
    let [opening, between, closing] =
        if lines { ["", "\n", "\n"] } else { ["[\n", ",\n", "\n]\n"] };
    let (mut output, mut before) = (BufWriter::new(file), "");
    output.write_all(opening.as_bytes()).map_err(unwritable)?;
    rows.each(Pass::Write, |kept, row| {
        let member =
            |(at, key)| format!("{key}:{}", value(Shape::datum(shapes[at], &kept[at], row)));
        let members = Vec::from_iter(keys.iter().enumerate().map(member)).join(",");
        write!(output, "{}{{{members}}}", std::mem::replace(&mut before, between))
            .map_err(unwritable)
    })?;
    output.write_all(closing.as_bytes()).and_then(|()| output.flush()).map_err(unwritable)?;
    Ok(())
}

fn value(datum: Datum<'_>) -> Value {
    match datum {
        Datum::Gap => Value::Null,
        Datum::Integer(number) => number.into(),
        Datum::Float(number) if number.is_finite() => number.into(),
        Datum::Float(infinity) => infinity.to_string().into(),
        Datum::Boolean(truth) => truth.into(),
        Datum::Moment(moment) => moment.to_string().replace(' ', "T").into(),
        Datum::Text(text) => text.into(),
    }
}
