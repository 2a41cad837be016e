//! JSON records and JSON Lines. A key is a column, and a key that a record lacks is a gap.

use std::borrow::Cow;
use std::io::Read;

use indexmap::{IndexMap, IndexSet};
use serde_json::Value;
use serde_json::value::RawValue;

use super::json_records::each_record;
use crate::cells::{Cell, Stored, quoted};
use crate::error::{Position, ReadError, Result, ensure, fault};
use crate::formats::stream::Stream;
use crate::layout::{Layout, Row, Sink, Storage};
use crate::limits::{check_cell, check_columns};
use crate::names::Names;

const DEEPEST_KEY: usize = 8;

pub(super) fn begins(start: &[u8]) -> bool {
    let is_comment = |line: &&[u8]| line.starts_with(b"#") || line.starts_with(b"//");
    let comments = start.split_inclusive(|&byte| byte == b'\n').take_while(is_comment);
    match start[comments.map(<[u8]>::len).sum()..].trim_ascii_start() {
        [b'[', rest @ ..] => matches!(rest.trim_ascii_start(), [b'{' | b'[' | b']', ..]),
        [b'{', rest @ ..] => matches!(rest.trim_ascii_start(), [b'"' | b'}', ..]),
        _ => false,
    }
}

fn malformed(error: serde_json::Error, first_line: u64) -> ReadError {
    let (line, error) = (first_line + error.line().saturating_sub(1) as u64, error.to_string());
    let cause = error.split(" at line ").next().unwrap_or_default();
    fault!(Malformed at Position::line(line), "line {line} is not valid JSON ({cause}); correct or remove it")
}

fn members(object: &str, line: u64) -> Result<IndexMap<String, &RawValue>> {
    serde_json::from_str(object).map_err(|error| malformed(error, line))
}

/// A record's values as they are spelt. Those of inner objects have names such as `outer.inner`.
fn fields(object: &str, line: u64, depth: usize) -> Result<Vec<(String, &str)>> {
    let mut found = Vec::new();
    for (key, value) in members(object, line)? {
        if value.get().starts_with('{') && depth < DEEPEST_KEY && key.len() < 1_000 {
            let inner = fields(value.get(), line, depth + 1)?;
            found.extend(inner.into_iter().map(|(name, value)| (format!("{key}.{name}"), value)));
        } else {
            found.push((key, value.get()));
        }
    }
    Ok(found)
}

fn is_nested(value: &str) -> bool {
    value.starts_with(['[', '{'])
}

#[derive(Default)]
struct Survey {
    columns: IndexSet<String>,
    first_nested: Option<String>,
    records: usize,
    /// The first record, while it is the only one.
    only: Option<String>,
}

impl Survey {
    fn of(stream: impl Read) -> Result<Self> {
        let mut survey = Self::default();
        each_record(stream, |record, line| {
            (survey.records, survey.only) =
                (survey.records + 1, (survey.records == 0).then(|| record.into()));
            for (name, value) in fields(record, line, 0)? {
                if is_nested(value) {
                    survey.first_nested.get_or_insert(name);
                } else {
                    survey.columns.insert(name);
                }
            }
            check_columns(survey.columns.len())
        })?;
        Ok(survey)
    }
}

pub(super) fn scan([first, second]: [Stream<'_>; 2], sink: &mut dyn Sink) -> Result<()> {
    let survey = Survey::of(first)?;
    let Some(only) = &survey.only else { return rows(second, survey, &Value::Null, sink) };
    let members = members(only, 1)?;
    let schema =
        members.get("schema").and_then(|own| serde_json::from_str::<Value>(own.get()).ok());
    if let Some((schema, data)) =
        schema.filter(|own| own["fields"].is_array()).zip(members.get("data"))
    {
        return rows(data.get().as_bytes(), Survey::of(data.get().as_bytes())?, &schema, sink);
    }
    // An answer such as {"count": 300, "data": [...]} holds the records in its longest list.
    let values = fields(only, 1, 0)?.into_iter().map(|field| field.1);
    let lists = values.filter(|value| {
        value.strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with('{'))
    });
    match lists.max_by_key(|list| list.len()) {
        Some(list) => rows(list.as_bytes(), Survey::of(list.as_bytes())?, &Value::Null, sink),
        None if survey.first_nested.is_none() && survey.columns.len() == members.len() => {
            rows(second, survey, &Value::Null, sink)
        }
        None => Err(fault!(
            Unsupported,
            "the JSON is a single object, with no list of records; give one object for each row, as pandas does with orient=\"records\""
        )),
    }
}

/// `schema` is that of a Table Schema, as pandas writes with orient="table", or null.
fn rows(stream: impl Read, survey: Survey, schema: &Value, sink: &mut dyn Sink) -> Result<()> {
    let columns = survey.columns;
    ensure!(
        !columns.is_empty(),
        Empty,
        "the JSON has no record with a value; give one object for each row"
    );
    let mut layout = Layout::new("JSON records", Storage::Rows, Names::new(&columns));
    layout.omits = Some(crate::layout::Omitted::Gaps);
    layout.notes.extend(
        survey.first_nested.map(|name| format!("lists such as {} left out", quoted(&name))),
    );
    let place = |name: &Value| {
        columns.get_index_of(&name.as_str().map_or_else(|| name.to_string(), Into::into))
    };
    let key = &schema["primaryKey"];
    layout.ignored = key
        .as_array()
        .map_or(std::slice::from_ref(key), Vec::as_slice)
        .iter()
        .filter(|own| !own.is_null())
        .filter_map(place)
        .collect();
    if let Some(&first) = layout.ignored.first() {
        layout.notes.push(format!("primary key {} left out", quoted(&columns[first])));
        layout.key = first;
    }
    let mut are_labels = vec![false; columns.len()];
    let categories = schema["fields"]
        .as_array()
        .into_iter()
        .flatten()
        .filter(|own| own["constraints"]["enum"].is_array());
    categories.filter_map(|own| place(&own["name"])).for_each(|column| are_labels[column] = true);
    sink.begin(&layout)?;
    let (mut row, mut number) = (Row::default(), 0);
    each_record(stream, |record, line| {
        let mut values = vec!["null"; columns.len()];
        for (name, value) in fields(record, line, 0)? {
            columns.get_index_of(&name).into_iter().for_each(|column| values[column] = value);
        }
        number += 1;
        row.place.line = number;
        row.cells.clear();
        for (column, value) in values.into_iter().enumerate() {
            check_cell(value.len(), || layout.cell(row.place, column))?;
            let (stored, text) = match value.as_bytes()[0] {
                b'"' => (
                    Stored::Text,
                    Cow::Owned(
                        serde_json::from_str(value).map_err(|error| malformed(error, line))?,
                    ),
                ),
                b'n' => (Stored::Text, "".into()),
                b'-' | b'0'..=b'9' => (Stored::Number, value.replace("1e999", "inf").into()),
                _ => (Stored::Text, value.into()),
            };
            row.cells.push(Cell::new(
                if are_labels[column] && value != "null" { Stored::Label } else { stored },
                &text,
            ));
        }
        sink.row(&mut row)
    })?;
    Ok(())
}
