//! Stata's dta.

use std::collections::HashMap;
use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use chrono::{Days, NaiveDate};
use dta::stata::dta::dta_reader::DtaReader;
use dta::stata::dta::long_string_table::LongStringTable;
use dta::stata::dta::record_reader::RecordReader;
use dta::stata::dta::value::Value;
use dta::stata::temporal::TemporalKind;
use dta::stata::temporal::conversion::STATA_EPOCH_UNIX_MILLIS;

use super::labelling::{Coded, Labels};
use crate::cells::{Cell, Cells, Stored};
use crate::error::{Position, Result, Spot};
use crate::formats::stream::Damage;
use crate::limits::{check_cell, check_columns};
use crate::values::{Form, Moment};

const DAMAGE: Damage = Damage("Stata file");

pub(crate) struct StataFile {
    path: PathBuf,
    columns: Vec<(String, Option<Labels>, Option<TemporalKind>)>,
    long_texts: LongStringTable,
}

fn records(path: &Path) -> Result<RecordReader<BufReader<File>>> {
    let header =
        DAMAGE.check(DtaReader::new().from_path(path).and_then(|file| file.read_header()))?;
    check_columns(header.header().variable_count() as usize)?;
    let mut notes = DAMAGE.check(header.read_schema())?;
    DAMAGE.check(notes.skip_to_end().and_then(|()| notes.into_record_reader()))
}

impl StataFile {
    /// The long texts and the labels stand after the rows.
    pub fn open(path: &Path) -> Result<Self> {
        DAMAGE.guard(|| {
            let (records, mut long_texts, mut sets) =
                (records(path)?, LongStringTable::for_reading(), HashMap::new());
            let variables = records.schema().variables().to_vec();
            if variables.is_empty() {
                return Err(DAMAGE.error("it has no variables"));
            }
            let mut texts = DAMAGE.check(records.seek_long_strings())?;
            DAMAGE.check(texts.read_remaining_into(&mut long_texts))?;
            let mut labels = DAMAGE.check(texts.seek_value_labels())?;
            while let Some(set) = DAMAGE.check(labels.read_value_label_set())? {
                let entries = set
                    .entries()
                    .iter()
                    .map(|entry| (entry.value().to_string(), entry.label().to_owned()));
                sets.insert(set.name().to_owned(), Labels::new(entries.collect()));
            }
            let columns = variables.iter().map(|variable| {
                let format = variable.format().replace("%-", "%");
                (
                    variable.name().to_owned(),
                    sets.get(variable.value_label_name()).cloned(),
                    TemporalKind::from_format(&format),
                )
            });
            Ok(Self { path: path.into(), columns: columns.collect(), long_texts })
        })
    }
}

impl Coded for StataFile {
    const NAME: &'static str = "Stata";

    fn columns(&self) -> Vec<(&str, Option<&Labels>)> {
        self.columns.iter().map(|(name, labels, _)| (name.as_str(), labels.as_ref())).collect()
    }

    fn rows(&self, visit: &mut dyn FnMut(&Cells) -> Result<()>) -> Result<()> {
        let (mut records, mut cells) = (records(&self.path)?, Cells::default());
        let encoding = records.encoding();
        DAMAGE.guard(|| {
            while let Some(record) = DAMAGE.check(records.read_record())? {
                cells.clear();
                for (value, (name, _, kind)) in record.values().iter().zip(&self.columns) {
                    let long_text;
                    let cell = match value {
                        Value::Byte(byte) => byte.present().map(|byte| Cell::double(byte.into())),
                        Value::Int(int) => int.present().map(|int| Cell::double(int.into())),
                        Value::Long(long) => long.present().map(|long| Cell::double(long.into())),
                        Value::Float(float) => float.present().map(Cell::single),
                        Value::Double(double) => double.present().map(Cell::double),
                        Value::String(text) => Some(Cell::new(Stored::Text, text)),
                        Value::LongStringRef(reference) => {
                            let found = self.long_texts.get(reference);
                            long_text = found
                                .and_then(|text| {
                                    Some(text.data_str(encoding)?.trim_end_matches('\0').to_owned())
                                })
                                .unwrap_or_default();
                            check_cell(long_text.len(), || Spot {
                                position: Position::named(name),
                                words: format!("column {name:?}"),
                            })?;
                            Some(Cell::new(Stored::Text, &long_text))
                        }
                    };
                    match cell
                        .and_then(Cell::float)
                        .zip(*kind)
                        .and_then(|(count, kind)| moment(count, kind))
                    {
                        Some(moment) => cells.push_printed(Stored::Date, moment),
                        None => cells.push(cell.unwrap_or(Cell::GAP)),
                    }
                }
                visit(&cells)?;
            }
            Ok(())
        })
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
