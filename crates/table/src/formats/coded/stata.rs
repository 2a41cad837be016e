//! Stata's dta.

use std::borrow::Cow;
use std::cell::Cell as Flag;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

use chrono::{Days, NaiveDate};
use dta::stata::dta::dta_reader::DtaReader;
use dta::stata::dta::long_string_table::LongStringTable;
use dta::stata::dta::record_reader::RecordReader;
use dta::stata::dta::value::Value;
use dta::stata::temporal::TemporalKind;
use dta::stata::temporal::conversion::STATA_EPOCH_UNIX_MILLIS;
use encoding_rs::{Encoding, WINDOWS_1252};

use super::scan::Coded;
use super::stata_sizes::{DAMAGE, Shared};
use crate::cells::{Cell, Cells, Stored};
use crate::error::{Position, Result, Spot};
use crate::layout::Labels;
use crate::limits::{check_cell, check_columns};
use crate::options::Options;
use crate::values::{Form, Moment};

/// Earlier formats are in their writer's code page.
const FIRST_IN_UTF_8: u8 = 118;

pub(crate) struct StataFile {
    path: PathBuf,
    columns: Vec<(String, Option<Labels>, Option<TemporalKind>)>,
    long_texts: LongStringTable,
    decoder: Decoder,
}

/// The library refuses a file for one stray byte. So it reads each byte as a letter, and they are decoded here.
struct Decoder {
    given: Option<&'static Encoding>,
    is_utf_8: bool,
    has_met_strays: Flag<bool>,
}

impl Decoder {
    fn text<'a>(&self, letters: &'a str) -> Cow<'a, str> {
        if letters.is_ascii() {
            return letters.into();
        }
        let bytes = WINDOWS_1252.encode(letters).0;
        let (text, has_strays) = match (std::str::from_utf8(&bytes), self.given) {
            (Ok(text), given) if self.is_utf_8 || given.is_none() => (text.into(), false),
            (_, Some(given)) => given.decode_without_bom_handling(&bytes),
            _ => (letters.into(), self.is_utf_8),
        };
        self.has_met_strays.set(self.has_met_strays.get() || has_strays);
        text.into_owned().into()
    }
}

fn records(file: &Shared) -> Result<RecordReader<Shared>> {
    let header = DAMAGE
        .check(DtaReader::new().encoding(WINDOWS_1252).from_reader(file.clone()).read_header())?;
    let count = header.header().variable_count() as usize;
    check_columns(count).and(file.check_variables(count))?;
    let mut notes = DAMAGE.check(header.read_schema())?;
    file.check_notes()?;
    DAMAGE.check(notes.skip_to_end().and_then(|()| notes.into_record_reader()))
}

impl StataFile {
    /// The long texts and the labels stand after the rows.
    pub fn open(path: &Path, options: &Options) -> Result<Self> {
        let (file, given) = (Shared::open(path)?, options.given_encoding()?);
        let decoder = Decoder {
            given,
            is_utf_8: file.release >= FIRST_IN_UTF_8,
            has_met_strays: Flag::new(false),
        };
        DAMAGE.guard(|| {
            let (records, mut long_texts, mut sets) =
                (records(&file)?, LongStringTable::for_reading(), HashMap::new());
            let variables = records.schema().variables().to_vec();
            if variables.is_empty() {
                return Err(DAMAGE.error("it has no variables"));
            }
            let mut texts = DAMAGE.check(records.seek_long_strings())?;
            file.check_long_texts()?;
            DAMAGE.check(texts.read_remaining_into(&mut long_texts))?;
            let mut labels = DAMAGE.check(texts.seek_value_labels())?;
            file.check_labels()?;
            while let Some(set) = DAMAGE.check(labels.read_value_label_set())? {
                let entries = set
                    .entries()
                    .iter()
                    .map(|own| (own.value().to_string(), decoder.text(own.label()).into()));
                sets.insert(set.name().to_owned(), Labels::new(entries.collect()));
            }
            let columns = variables.iter().map(|variable| {
                // Its label is not used, but a stray byte there warns of a wrong encoding.
                decoder.text(variable.label());
                (
                    decoder.text(variable.name()).into(),
                    sets.get(variable.value_label_name()).cloned(),
                    TemporalKind::from_format(&variable.format().replace("%-", "%")),
                )
            });
            Ok(Self { path: path.into(), columns: columns.collect(), long_texts, decoder })
        })
    }

    fn push(&self, value: &Value<'_>, column: usize, cells: &mut Cells) -> Result<()> {
        let (name, _, kind) = &self.columns[column];
        let cell = match value {
            Value::Byte(byte) => byte.present().map(|byte| Cell::double(byte.into())),
            Value::Int(int) => int.present().map(|int| Cell::double(int.into())),
            Value::Long(long) => long.present().map(|long| Cell::double(long.into())),
            Value::Float(float) => float.present().map(Cell::single),
            Value::Double(double) => double.present().map(Cell::double),
            Value::String(text) => {
                cells.push_text(&self.decoder.text(text));
                return Ok(());
            }
            Value::LongStringRef(reference) => {
                let found = self.long_texts.get(reference);
                let text =
                    found.as_ref().and_then(|own| own.data_str(WINDOWS_1252)).unwrap_or_default();
                cells.push_text(&self.decoder.text(text.trim_end_matches('\0')));
                return check_cell(text.len(), || Spot {
                    position: Position::named(name),
                    words: format!("column {name:?}"),
                });
            }
        };
        match cell.and_then(Cell::float).zip(*kind).and_then(|(count, kind)| moment(count, kind)) {
            Some(moment) => cells.push_printed(Stored::Date, moment),
            None => cells.push(cell.unwrap_or(Cell::GAP)),
        }
        Ok(())
    }
}

impl Coded for StataFile {
    const NAME: &'static str = "Stata";
    const INDEX: Option<&'static str> = Some("index");

    fn columns(&self) -> Vec<(&str, Option<&Labels>)> {
        self.columns.iter().map(|(name, labels, _)| (name.as_str(), labels.as_ref())).collect()
    }

    fn rows(&self, most: usize, visit: &mut dyn FnMut(&mut Cells) -> Result<()>) -> Result<()> {
        let (mut records, mut cells) = (records(&Shared::open(&self.path)?)?, Cells::default());
        DAMAGE.guard(|| {
            for _ in 0..most {
                let Some(record) = DAMAGE.check(records.read_record())? else { break };
                cells.clear();
                record
                    .values()
                    .iter()
                    .enumerate()
                    .try_for_each(|(at, value)| self.push(value, at, &mut cells))?;
                visit(&mut cells)?;
            }
            Ok(())
        })
    }

    fn warning(&self) -> Option<String> {
        let words = "some text holds bytes that cannot be decoded, so some letters may be wrong; set --encoding";
        self.decoder.has_met_strays.get().then(|| words.into())
    }
}

/// Stata counts milliseconds, days or longer periods from 1960. Years stay numbers.
fn moment(count: f64, kind: TemporalKind) -> Option<Moment> {
    let epoch = STATA_EPOCH_UNIX_MILLIS as f64;
    let in_a_year = match kind {
        TemporalKind::Date => {
            return Some(Moment::from_millis(epoch + count.floor() * 86_400_000.0, Form::Day));
        }
        TemporalKind::DateTime | TemporalKind::DateTimeLeap => {
            return Some(Moment::from_millis(epoch + count, Form::Local));
        }
        TemporalKind::Week => 52,
        TemporalKind::Month => 12,
        TemporalKind::Quarter => 4,
        TemporalKind::HalfYear => 2,
        _ => return None,
    };
    let (year, period) =
        ((count as i32).div_euclid(in_a_year), (count as i32).rem_euclid(in_a_year) as u32);
    let (month, days) =
        if in_a_year == 52 { (1, 7 * period) } else { (1 + period * 12 / in_a_year as u32, 0) };
    let date =
        NaiveDate::from_ymd_opt(1960 + year, month, 1)?.checked_add_days(Days::new(days.into()))?;
    Some(Moment::of_date(date))
}
