//! Finds the type that holds all of a column's values, for the formats that have types.

use std::borrow::Cow;

use super::rows::{Computed, Kept, Pass, Rows};
use crate::cells::{Cell, Stored};
use crate::error::Result;
use crate::layout::Row;
use crate::values::{Decimal, Form, Kind, Moment, Value};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Shape {
    Integer,
    Single,
    Double,
    Boolean,
    Day,
    Local { nanos: bool },
    Utc { nanos: bool },
    TimeOfDay { nanos: bool },
    Duration { nanos: bool },
    Text,
    Category,
}

/// A cell as it is written.
pub(super) enum Datum<'a> {
    Gap,
    Integer(i64),
    Float(f64),
    Boolean(bool),
    Moment(Moment),
    Text(Cow<'a, str>),
}

/// The cell as text, with a point in place of a decimal comma.
pub(super) fn with_point<'a>(kept: &Kept, cell: Cell<'a>, value: Value) -> Cow<'a, str> {
    let has_comma =
        kept.reading.kind == Kind::Numbers(Decimal::Comma) && cell.stored == Stored::Text;
    match value {
        Value::Number(_) | Value::Limit(_) if has_comma => {
            cell.text().replace('.', "").replace(',', ".").into()
        }
        _ => cell.text(),
    }
}

/// The whole number that a cell spells, perhaps with separators or a currency.
fn whole(kept: &Kept, cell: Cell<'_>, number: f64) -> Option<i128> {
    let text = with_point(kept, cell.trimmed(), Value::Number(number));
    let is_whole = number.fract() == 0.0 && !text.contains(['.', 'e', 'E', '%']);
    text.parse().ok().or(is_whole.then_some(number as i128))
}

/// Whether a number is written as programs print one, unlike the well `1E5` or the code `(12)`.
fn is_plain(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit() || b".-".contains(&byte))
        || text.contains('e') && text.contains(['+', '-'])
}

fn infinity(cell: Cell<'_>) -> Option<f64> {
    cell.trimmed().text().parse().ok().filter(|number: &f64| number.is_infinite())
}

impl Shape {
    /// `None` for a gap.
    fn of(kept: &Kept, cell: Cell<'_>, value: Value) -> Option<Self> {
        let text = cell.trimmed().text();
        Some(match value {
            Value::Word(_) | Value::Stray
                if infinity(cell).is_some() && matches!(kept.reading.kind, Kind::Numbers(_)) =>
            {
                Self::Double
            }
            Value::Gap => return None,
            Value::Stray => Self::Text,
            Value::Number(_) if kept.is_key && cell.stored == Stored::Text && !is_plain(&text) => {
                Self::Text
            }
            Value::Label if kept.is_categorical || cell.stored == Stored::Label => Self::Category,
            Value::Label | Value::Limit(_) | Value::Word(_) => Self::Text,
            // Yes and no are read as truth values, but are more than that to a reader.
            Value::Boolean(_) => {
                if text.len() > 3 {
                    Self::Boolean
                } else {
                    Self::Text
                }
            }
            Value::Number(_) if cell.stored == Stored::Single => Self::Single,
            Value::Number(number) => match whole(kept, cell, number) {
                None => Self::Double,
                // Leading zeros, and the plus of a telephone number, mark a code.
                Some(_)
                    if matches!(
                        text.as_bytes(),
                        [b'0', b'0'..=b'9', ..] | [b'+', _, _, _, _, _, _, _, _, ..]
                    ) =>
                {
                    Self::Text
                }
                Some(whole) => {
                    if i64::try_from(whole).is_ok() {
                        Self::Integer
                    } else {
                        Self::Text
                    }
                }
            },
            Value::Moment(moment) => {
                let nanos = moment.nanos % 1_000 != 0;
                match moment.form {
                    _ if i64::try_from(moment.nanos / 1_000).is_err() => Self::Text,
                    Form::Day if moment.nanos % Moment::DAY == 0 => Self::Day,
                    Form::Day | Form::Local => Self::Local { nanos },
                    Form::Utc => Self::Utc { nanos },
                    Form::Clock if (0..Moment::DAY).contains(&moment.nanos) => {
                        Self::TimeOfDay { nanos }
                    }
                    Form::Clock => Self::Duration { nanos },
                }
            }
        })
    }

    fn join(self, other: Self) -> Self {
        match (self.min(other), self.max(other)) {
            (one, other) if one == other => one,
            (_, Self::Category) => Self::Category,
            (_, Self::Single | Self::Double) => Self::Double,
            (Self::Day | Self::Local { .. }, wider @ Self::Local { .. })
            | (Self::Utc { .. }, wider @ Self::Utc { .. })
            | (Self::TimeOfDay { .. }, wider @ Self::TimeOfDay { .. })
            | (
                Self::TimeOfDay { nanos: false } | Self::Duration { .. },
                wider @ Self::Duration { .. },
            ) => wider,
            _ => Self::Text,
        }
    }

    pub fn has_nanos(self) -> bool {
        matches!(
            self,
            Self::Local { nanos: true }
                | Self::Utc { nanos: true }
                | Self::TimeOfDay { nanos: true }
                | Self::Duration { nanos: true }
        )
    }

    pub fn datum<'a>(self, kept: &Kept, row: &'a Row) -> Datum<'a> {
        let (cell, value) = kept.read(row);
        match (self, value) {
            (Self::Text, _) if kept.is_key && !cell.is_blank() => Datum::Text(cell.text()),
            (_, Value::Gap) => Datum::Gap,
            (Self::Text | Self::Category, _) => Datum::Text(with_point(kept, cell, value)),
            (Self::Integer, Value::Number(number)) => {
                whole(kept, cell, number).map_or(Datum::Gap, |whole| Datum::Integer(whole as i64))
            }
            (_, Value::Number(number)) if cell.stored == Stored::Single => {
                Datum::Float(cell.text().parse().unwrap_or(number))
            }
            (_, Value::Number(number)) => Datum::Float(number),
            (_, Value::Boolean(truth)) => Datum::Boolean(truth),
            (_, Value::Moment(moment)) => Datum::Moment(moment),
            (Self::Double, _) => infinity(cell).map_or(Datum::Gap, Datum::Float),
            _ => Datum::Gap,
        }
    }
}

#[derive(Default, Clone)]
pub(super) struct Survey {
    shape: Option<Shape>,
    /// Whether an integer is too wide for a double, and a moment for nanoseconds.
    has_wide_integer: bool,
    has_far_moment: bool,
}

impl Survey {
    pub fn note(&mut self, kept: &Kept, row: &Row) {
        let (cell, value) = kept.read(row);
        let Some(shape) = Shape::of(kept, cell, value) else { return };
        self.shape = Some(self.shape.map_or(shape, |known| known.join(shape)));
        self.has_wide_integer |= shape == Shape::Integer && value.number().abs() >= 2f64.powi(53);
        self.has_far_moment |=
            matches!(value, Value::Moment(moment) if i64::try_from(moment.nanos).is_err());
    }

    pub fn shape(&self, kept: &Kept) -> Shape {
        match self.shape {
            _ if kept.computed == Some(Computed::Integers) => Shape::Integer,
            _ if kept.computed == Some(Computed::Numbers) => Shape::Double,
            _ if kept.computed == Some(Computed::Text) => Shape::Text,
            Some(Shape::Double) if self.has_wide_integer => Shape::Text,
            Some(shape) if shape.has_nanos() && self.has_far_moment => Shape::Text,
            shape => shape.unwrap_or(Shape::Text),
        }
    }
}

/// Each column's shape.
pub(super) fn survey(rows: &mut Rows<'_>) -> Result<Vec<Shape>> {
    let mut surveys = vec![Survey::default(); rows.kept.len()];
    rows.each(Pass::Survey, |kept, row| {
        surveys.iter_mut().zip(kept).for_each(|(survey, kept)| survey.note(kept, row));
        Ok(())
    })?;
    Ok(surveys.iter().zip(&rows.kept).map(|(survey, kept)| survey.shape(kept)).collect())
}
