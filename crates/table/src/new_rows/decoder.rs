//! Turns new cells into a model's column. The model fixes what the column means, and the cells how it is spelt.

use indexmap::IndexSet;
use nfsrd_core::Column;
use nfsrd_core::schema::{Field, Meaning};

use super::spelling::{Clues, Doubt};
use crate::cells::{Cell, quoted};
use crate::error::{Position, Result, ensure, fault};
use crate::events::{is_event, is_same};
use crate::options::Options;
use crate::values::{
    DateOrder, Decimal, Form, Kind, Missing, Reading, SECOND, StoredReading, Value, composed,
};

pub(crate) struct Decoder {
    pub field: Field,
    pub stored: StoredReading,
    missing: Missing,
    origin: Option<i128>,
    /// Under the fit's decimal mark or order of dates, and under the other while that is possible too.
    track: Track,
    rival: Option<Track>,
    doubt: Doubt,
    levels: IndexSet<String>,
    filled: usize,
    /// The first code of an event column that the fit did not have.
    new_code: Option<String>,
}

/// The cells under one reading.
struct Track {
    reading: Reading,
    values: Vec<f64>,
    unreadable: usize,
    /// The first such cell, and its place.
    example: Option<(String, String)>,
}

impl Track {
    fn push(
        &mut self,
        cell: Cell<'_>,
        value: Value,
        origin: Option<i128>,
        place: impl Fn() -> String,
    ) {
        if value == Value::Stray {
            self.unreadable += 1;
            self.example.get_or_insert_with(|| (cell.text().into(), place()));
        }
        self.values.push(origin.map_or(value.number(), |origin| counted_from(origin, cell, value)));
    }
}

impl Decoder {
    /// What the user says of this table overrules the stored reading.
    pub fn new(field: &Field, options: &Options) -> Result<Self> {
        let stored = StoredReading::of(&field.name, &field.meaning)?;
        let kind = match stored.kind {
            Some(kind) => kind,
            None if field.holds_labels => Kind::Labels,
            None if field.meaning.holds_dates => Kind::Dates(DateOrder::DayFirst),
            None => Kind::Numbers(Decimal::Point),
        };
        let (kind, rival) = match (kind, options.decimal, options.date_order) {
            (Kind::Numbers(_), Some(mark), _) => (Kind::Numbers(mark), None),
            (Kind::Dates(_), _, Some(order)) => (Kind::Dates(order), None),
            (Kind::Numbers(Decimal::Point), ..) => (kind, Some(Kind::Numbers(Decimal::Comma))),
            (Kind::Numbers(_), ..) => (kind, Some(Kind::Numbers(Decimal::Point))),
            (Kind::Dates(DateOrder::DayFirst), ..) => {
                (kind, Some(Kind::Dates(DateOrder::MonthFirst)))
            }
            (Kind::Dates(_), ..) => (kind, Some(Kind::Dates(DateOrder::DayFirst))),
            _ => (kind, None),
        };
        let mut missing = options.missing.in_column(&field.name);
        missing.set_named(&[&missing.also[..], &stored.missing].concat());
        missing.except.extend_from_slice(&stored.not_missing);
        let track = |kind| {
            let reading = Reading { kind, words: stored.words.clone() };
            Track { reading, values: Vec::new(), unreadable: 0, example: None }
        };
        Ok(Self {
            field: field.clone(),
            track: track(kind),
            rival: rival.filter(|_| stored.event_values.is_none()).map(track),
            doubt: Doubt::default(),
            origin: stored.origin.as_ref().and_then(|origin| origin.parse().ok()),
            stored,
            missing,
            levels: IndexSet::new(),
            filled: 0,
            new_code: None,
        })
    }

    pub fn push(&mut self, cell: Cell<'_>, place: impl Fn() -> String) -> Result<()> {
        if self.track.reading.kind == Kind::Labels {
            let code = self.code(cell.trimmed());
            self.track.values.push(code);
            return Ok(());
        }
        let cell = cell.unlabelled().trimmed();
        let value = match &self.stored.event_values {
            Some(_) if self.missing.surely(cell) => Value::Gap,
            Some(named) => {
                let codes = &self.stored.event_codes;
                if !codes.is_empty() && codes.iter().all(|code| !is_same(code, &cell.text())) {
                    self.new_code.get_or_insert_with(|| cell.text().into());
                }
                is_event(&cell.text(), named).map_or(Value::Stray, Value::Boolean)
            }
            None => self.value(&self.track.reading, cell),
        };
        if let (Value::Moment(moment), Some(had_zone)) = (value, self.stored.has_zone) {
            let (has, had) = if had_zone { ("no", "had one") } else { ("a", "had none") };
            ensure!(
                had_zone == (moment.form == Form::Utc),
                Ambiguous at Position::named(&self.field.name),
                "{}: {} has {has} time zone, and {} {had} when the model was fitted, so its hour cannot be told; write the times as they were then",
                place(),
                quoted(&cell.text()),
                quoted(&self.field.name)
            );
        }
        self.filled += usize::from(value != Value::Gap);
        self.track.push(cell, value, self.origin, &place);
        if let Some(mut rival) = self.rival.take() {
            let other = if Doubt::may_differ(rival.reading.kind, cell) {
                self.value(&rival.reading, cell)
            } else {
                value
            };
            self.doubt.note(cell, [value, other], &place);
            rival.push(cell, other, self.origin, &place);
            self.rival = Some(rival).filter(|_| !self.doubt.is_gone());
        }
        Ok(())
    }

    fn code(&mut self, cell: Cell<'_>) -> f64 {
        if self.track.reading.value(cell, &self.missing) != Value::Label {
            return f64::NAN;
        }
        let label = composed(cell.text());
        let known = self.levels.get_index_of(&*label);
        known.unwrap_or_else(|| self.levels.insert_full(label.into_owned()).0) as f64
    }

    #[inline]
    fn value(&self, reading: &Reading, cell: Cell<'_>) -> Value {
        let by = |kind| Reading::new(kind).value(cell, &self.missing);
        match (reading.value(cell, &self.missing), reading.kind) {
            // One format stores truth values as words, and another as 0 and 1.
            (Value::Stray, Kind::Booleans) => match by(Kind::Numbers(Decimal::Point)) {
                truth @ (Value::Number(0.0 | 1.0) | Value::Gap) => truth,
                _ => Value::Stray,
            },
            (Value::Stray, Kind::Numbers(_)) => {
                match self.stored.kind.is_none().then(|| by(Kind::Dates(DateOrder::DayFirst))) {
                    // Without a kind, durations and finely spaced moments were given as seconds.
                    Some(Value::Moment(moment))
                        if moment.form == Form::Clock || self.origin.is_some() =>
                    {
                        Value::Moment(moment)
                    }
                    // Among numbers, a lone letter is more likely a slip than a truth value.
                    _ if cell.text().len() > 3 || self.field.meaning.truths.is_some() => {
                        by(Kind::Booleans)
                    }
                    _ => Value::Stray,
                }
            }
            (value, _) => value,
        }
    }

    /// The cells since the last call.
    pub fn take(&mut self, clues: &Clues) -> Result<Column> {
        if let Some(rival) = &mut self.rival {
            let (prefers_rival, is_settled) = self.doubt.settle(
                &self.field.name,
                self.track.reading.kind,
                &self.stored,
                clues,
            )?;
            if prefers_rival {
                std::mem::swap(&mut self.track, rival);
            }
            rival.values.clear();
            self.rival.take_if(|_| is_settled);
        }
        let (name, values) = (&self.field.name, std::mem::take(&mut self.track.values));
        if let Some(cause) = self.misreading().filter(|_| 2 * self.track.unreadable > self.filled) {
            return Err(fault!(BadValue at Position::named(name), "{cause}"));
        }
        let column = match self.track.reading.kind {
            Kind::Labels => Column::coded(name, values, &Vec::from_iter(self.levels.drain(..))),
            _ => Column::numbers(name, values),
        };
        Ok(column.with_meaning(Meaning { reading: None, ..self.field.meaning.clone() }))
    }

    fn misreading(&self) -> Option<String> {
        let ((cell, place), name) = (self.track.example.as_ref()?, quoted(&self.field.name));
        let (held, remedy) = match self.track.reading.kind {
            _ if self.stored.event_values.is_some() => ("events", "correct them"),
            Kind::Dates(_) => ("dates or times", "write them as such"),
            Kind::Numbers(_) => ("numbers", "correct them, or name them with --missing"),
            _ => ("truth values", "correct them, or name them with --missing"),
        };
        let (count, filled) = (self.track.unreadable, self.filled);
        let (cannot, counts) = if count == 1 { ("is", "counts") } else { ("are", "count") };
        let outcome =
            if 2 * count > filled { String::new() } else { format!(" and {counts} as missing") };
        Some(format!(
            "{name} held {held} when the model was fitted, but {count} of {filled} cells {cannot} unreadable{outcome}, first in {place}{}; {remedy}",
            if outcome.is_empty() { format!(": {}", quoted(cell)) } else { String::new() }
        ))
    }

    pub fn warning(&self) -> Option<String> {
        self.misreading().or(self.new_code.as_ref().map(|code| {
            let (name, code) = (quoted(&self.field.name), quoted(code));
            format!("{name} has {code}, which it did not have in the fit and which counts as censored; if it means the event, spell it as the fit did")
        }))
    }
}

fn counted_from(origin: i128, cell: Cell<'_>, value: Value) -> f64 {
    match (value, cell.text().parse::<i128>()) {
        (Value::Moment(moment), _) => moment.nanos.saturating_sub(origin) as f64 / SECOND as f64,
        (Value::Number(_), Ok(whole)) => whole.saturating_sub(origin) as f64,
        _ => value.number() - origin as f64,
    }
}
