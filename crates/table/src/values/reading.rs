//! How one column's cells are read. The selection and the output both go by this.

use nfsrd_core::Column;
use serde::{Deserialize, Serialize};

use super::dates::{self, DateOrder};
use super::labels::composed;
use super::missing::Missing;
use super::moment::{Form, Moment};
use super::numbers::{self, Decimal};
use crate::cells::{Cell, Stored};

pub(super) const BOOLEANS: [[&str; 2]; 4] =
    [["false", "true"], ["no", "yes"], ["f", "t"], ["n", "y"]];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Kind {
    Numbers(Decimal),
    Booleans,
    Dates(DateOrder),
    Labels,
}

/// Python's forests store this as JSON, so its fields and variants keep their names.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Reading {
    pub kind: Kind,
    /// Frequent cells that are unlike the others, each with a value of its own.
    pub words: Vec<(String, f64)>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Value {
    Gap,
    Number(f64),
    /// Such as `<0.5`.
    Limit(f64),
    Word(f64),
    Boolean(bool),
    Moment(Moment),
    Label,
    /// Neither missing nor like the rest of its column.
    Stray,
}

impl Value {
    /// NaN where there is none.
    pub fn number(self) -> f64 {
        match self {
            Self::Number(number) | Self::Limit(number) | Self::Word(number) => number,
            Self::Boolean(truth) => truth.into(),
            Self::Moment(moment) => moment.seconds(),
            Self::Gap | Self::Label | Self::Stray => f64::NAN,
        }
    }
}

impl Reading {
    pub fn new(kind: Kind) -> Self {
        Self { kind, words: Vec::new() }
    }

    /// `cell` is trimmed.
    #[inline(always)]
    pub fn value(&self, cell: Cell<'_>, missing: &Missing) -> Value {
        let parsed = match self.kind {
            _ if missing.named(cell) => return Value::Gap,
            Kind::Labels | Kind::Booleans if missing.surely(cell) => return Value::Gap,
            Kind::Labels => return Value::Label,
            Kind::Booleans => return truth(&cell.text()).map_or(Value::Stray, Value::Boolean),
            Kind::Numbers(decimal) => number(cell, decimal),
            Kind::Dates(order) => moment(cell, order).map(Value::Moment),
        };
        match parsed {
            // A code spelt as -999,00 can be told only once the mark is known.
            Some(Value::Number(number)) if missing.is_code(number) => Value::Gap,
            Some(value) => value,
            None if missing.perhaps(cell) => Value::Gap,
            None => {
                let word = self.words.iter().find(|word| word.0 == composed(cell.text()));
                word.map_or(Value::Stray, |word| Value::Word(word.1))
            }
        }
    }

    pub fn column(&self, name: &str, cells: &[Cell<'_>], missing: &Missing) -> Column {
        if self.kind == Kind::Labels {
            let label = |&cell: &Cell<'_>| self.value(cell, missing) == Value::Label;
            return Column::labels(
                name,
                cells.iter().map(|cell| label(cell).then(|| composed(cell.text()))),
            );
        }
        let numbers = cells.iter().map(|&cell| self.value(cell, missing).number());
        if self.has_days(cells, missing) {
            Column::dates(name, numbers)
        } else {
            Column::numbers(name, numbers)
        }
    }

    /// Whether the cells are dates, and not times of day or durations.
    pub fn has_days(&self, cells: &[Cell<'_>], missing: &Missing) -> bool {
        let is_day = |&cell: &Cell<'_>| match self.value(cell, missing) {
            Value::Moment(moment) => Some(moment.form != Form::Clock),
            _ => None,
        };
        matches!(self.kind, Kind::Dates(_)) && cells.iter().find_map(is_day).unwrap_or(false)
    }
}

fn truth(text: &str) -> Option<bool> {
    let position = BOOLEANS.as_flattened().iter().position(|word| word.eq_ignore_ascii_case(text));
    position.map(|position| position % 2 == 1)
}

#[inline(always)]
fn number(cell: Cell<'_>, decimal: Decimal) -> Option<Value> {
    let value = match (cell.float(), cell.stored) {
        (Some(float), _) => Value::Number(float),
        (_, Stored::Date) => return None,
        (_, Stored::Number) => Value::Number(numbers::parse(&cell.text(), Decimal::Point)?),
        _ => {
            let text = cell.text();
            let limit = || numbers::parse_limit(&text, decimal).map(Value::Limit);
            numbers::parse(&text, decimal).map(Value::Number).or_else(limit)?
        }
    };
    value.number().is_finite().then_some(value)
}

fn moment(cell: Cell<'_>, order: DateOrder) -> Option<Moment> {
    let beyond_the_calendar = || {
        let seconds = cell.text().parse::<f64>().ok().filter(|_| cell.stored == Stored::Date)?;
        Some(Moment { nanos: (seconds.clamp(-1e20, 1e20) * 1e9) as i128, form: Form::Local })
    };
    dates::parse(&cell.text(), order).or_else(beyond_the_calendar)
}
