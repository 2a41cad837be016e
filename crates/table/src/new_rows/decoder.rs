//! Turns cells into a column by a stored reading, whatever they would suggest by themselves.

use indexmap::IndexSet;
use nfsrd_core::Column;
use nfsrd_core::internal::{Field, Meaning};

use crate::cells::{Cell, Stored, quoted};
use crate::error::{Position, Result, ensure};
use crate::events::is_event;
use crate::options::Options;
use crate::values::{
    DateOrder, Decimal, Kind, Missing, Reading, SECOND, StoredReading, Value, composed, is_number,
};

pub(crate) struct Decoder {
    pub field: Field,
    pub stored: StoredReading,
    reading: Reading,
    missing: Missing,
    origin: Option<i128>,
    values: Vec<f64>,
    levels: IndexSet<String>,
    unreadable: usize,
    /// The first such cell, and its place.
    example: Option<(String, String)>,
}

impl Decoder {
    /// What the user says of this table overrules the stored reading.
    pub fn new(field: &Field, options: &Options) -> Result<Self> {
        let mut stored = StoredReading::of(&field.name, &field.meaning)?;
        let kind = match stored.kind {
            Some(kind) => kind,
            None if field.holds_labels => Kind::Labels,
            None if field.meaning.holds_dates => Kind::Dates(DateOrder::DayFirst),
            None => Kind::Numbers(Decimal::Point),
        };
        let kind = match kind {
            Kind::Numbers(mark) => Kind::Numbers(options.decimal.unwrap_or(mark)),
            Kind::Dates(order) => Kind::Dates(options.date_order.unwrap_or(order)),
            other => other,
        };
        stored.knows_date_order |= options.date_order.is_some();
        let mut missing = options.missing.clone();
        missing.set_named(&[&missing.also[..], &stored.missing].concat());
        missing.except.extend_from_slice(&stored.not_missing);
        Ok(Self {
            field: field.clone(),
            reading: Reading { kind, words: stored.words.clone() },
            origin: stored.origin.as_ref().and_then(|origin| origin.parse().ok()),
            stored,
            missing,
            values: Vec::new(),
            levels: IndexSet::new(),
            unreadable: 0,
            example: None,
        })
    }

    pub fn push(&mut self, cell: Cell<'_>, place: impl Fn() -> String) -> Result<()> {
        if self.reading.kind == Kind::Labels {
            let code = self.code(cell.trimmed());
            self.values.push(code);
            return Ok(());
        }
        let cell = cell.unlabelled().trimmed();
        let value = match &self.stored.event_values {
            Some(_) if self.missing.surely(cell) => Value::Gap,
            Some(named) => is_event(&cell.text(), named).map_or(Value::Stray, Value::Boolean),
            None => self.value(cell, &place)?,
        };
        if value == Value::Stray {
            self.unreadable += 1;
            self.example.get_or_insert_with(|| (cell.text().into(), place()));
        }
        self.values.push(self.origin.map_or(value.number(), |own| counted_from(own, cell, value)));
        Ok(())
    }

    fn code(&mut self, cell: Cell<'_>) -> f64 {
        if self.reading.value(cell, &self.missing) != Value::Label {
            return f64::NAN;
        }
        let label = composed(cell.text());
        let known = self.levels.get_index_of(&*label);
        known.unwrap_or_else(|| self.levels.insert_full(label.into_owned()).0) as f64
    }

    fn value(&self, cell: Cell<'_>, place: impl Fn() -> String) -> Result<Value> {
        let by = |kind| Reading::new(kind).value(cell, &self.missing);
        Ok(match (self.reading.value(cell, &self.missing), self.reading.kind) {
            (value, Kind::Dates(_))
                if !self.stored.knows_date_order && cell.stored != Stored::Date =>
            {
                let other = by(Kind::Dates(DateOrder::MonthFirst));
                ensure!(
                    !matches!((value, other), (Value::Moment(one), Value::Moment(other)) if one != other),
                    Ambiguous at Position::named(&self.field.name),
                    "{}: {} may begin with the day or the month; say which with --date-order day-first or --date-order month-first",
                    place(),
                    quoted(&cell.text())
                );
                if value == Value::Stray { other } else { value }
            }
            // One format stores truth values as words, and another as 0 and 1.
            (Value::Stray, Kind::Booleans) => match by(Kind::Numbers(Decimal::Point)) {
                own @ (Value::Number(0.0 | 1.0) | Value::Gap) => own,
                _ => Value::Stray,
            },
            (Value::Stray, Kind::Numbers(_)) if self.stored.kind.is_none() => {
                // A duration in a program's memory is a number of seconds.
                match by(Kind::Dates(DateOrder::DayFirst)) {
                    Value::Moment(span) if span.form == crate::values::Form::Clock => {
                        Value::Moment(span)
                    }
                    _ => spelt_truth(cell, by(Kind::Booleans)),
                }
            }
            (Value::Stray, Kind::Numbers(_)) => spelt_truth(cell, by(Kind::Booleans)),
            (value, _) => value,
        })
    }

    /// The cells since the last call.
    pub fn take(&mut self) -> Column {
        let (name, values) = (&self.field.name, std::mem::take(&mut self.values));
        let column = match self.reading.kind {
            Kind::Labels => Column::coded(name, values, &Vec::from_iter(self.levels.drain(..))),
            _ => Column::numbers(name, values),
        };
        column.with_meaning(Meaning { reading: None, ..self.field.meaning.clone() })
    }

    pub fn warning(&self) -> Option<String> {
        let ((cell, place), name) = (self.example.as_ref()?, quoted(&self.field.name));
        let (held, remedy) = match self.reading.kind {
            _ if self.stored.event_values.is_some() => ("events", "correct them"),
            Kind::Dates(_) => ("dates", "correct them, or see --date-order"),
            Kind::Numbers(_) if is_number(cell) && cell.contains(['.', ',']) => {
                ("numbers with another decimal mark", "name this table's with --decimal")
            }
            Kind::Numbers(_) => ("numbers", "correct them, or name them with --missing"),
            _ => ("truth values", "correct them, or name them with --missing"),
        };
        let cells = match self.unreadable {
            1 => "1 cell cannot be read and counts".into(),
            count => format!("{count} cells cannot be read and count"),
        };
        Some(format!(
            "{name} held {held} when the model was fitted, and {cells} as missing, such as {} in {place}; {remedy}",
            quoted(cell)
        ))
    }
}

/// Among numbers, a lone letter is more likely a slip than a truth value.
fn spelt_truth(cell: Cell<'_>, truth: Value) -> Value {
    if cell.text().len() > 3 { truth } else { Value::Stray }
}

fn counted_from(origin: i128, cell: Cell<'_>, value: Value) -> f64 {
    match (value, cell.text().parse::<i128>()) {
        (Value::Moment(moment), _) => moment.nanos.saturating_sub(origin) as f64 / SECOND as f64,
        (Value::Number(_), Ok(whole)) => whole.saturating_sub(origin) as f64,
        _ => value.number() - origin as f64,
    }
}

/// A column from a program's memory, read as `field` was. Its labels are text, unless they are `categories`.
pub(crate) fn reread(
    options: &Options,
    field: &Field,
    column: &Column,
    are_categories: bool,
) -> Result<(Column, Option<String>)> {
    let mut decoder = Decoder::new(field, options)?;
    if column.levels().is_none() && matches!(decoder.reading.kind, Kind::Dates(_)) {
        return Ok((
            Column::numbers(&field.name, column.values().to_vec())
                .with_meaning(field.meaning.clone()),
            None,
        ));
    }
    let stored = if are_categories { Stored::Label } else { Stored::Text };
    for (row, &value) in column.all_values().iter().enumerate() {
        let cell = match column.levels() {
            _ if value.is_nan() => Cell::GAP,
            Some(levels) => Cell::new(stored, &levels[value as usize]),
            // It may have been stored in single precision, and a code for a missing value with it.
            None if f64::from(value as f32) == value && value.fract() != 0.0 => {
                Cell::single(value as f32)
            }
            None => Cell::double(value),
        };
        decoder.push(cell, || format!("position {row}"))?;
    }
    Ok((decoder.take(), decoder.warning()))
}
