//! Weka's ARFF, dense or sparse.

use std::borrow::Cow;

use super::arff_dates::DateFormat;
use super::lines::{each_line, first_lines};
use crate::cells::{Cell, Cells, Stored, quoted};
use crate::error::{Position, ReadError, Result, Spot, ensure, fault};
use crate::formats::stream::Stream;
use crate::layout::{Layout, Row, Sink, Storage};
use crate::limits::{check_cell, check_columns};
use crate::names::Names;

pub(super) fn begins(head: &[u8]) -> bool {
    let first = first_lines(head, b'%').next().map(String::from_utf8_lossy);
    first.is_some_and(|line| {
        ["@relation", "@attribute"].iter().any(|word| after_keyword(&line, word).is_some())
    })
}

fn after_keyword<'a>(line: &'a str, keyword: &str) -> Option<&'a str> {
    let (start, rest) = line.split_at_checked(keyword.len())?;
    let is_whole = rest.chars().next().is_none_or(char::is_whitespace);
    (start.eq_ignore_ascii_case(keyword) && is_whole).then_some(rest)
}

/// What is left of a line.
struct Tokens<'a> {
    rest: &'a str,
    line: u64,
}

impl<'a> Tokens<'a> {
    /// A quoted value, or the text up to one of `ends`. A bare `?` is `None`.
    fn value(&mut self, ends: &[char]) -> Result<Option<Cow<'a, str>>> {
        let rest = self.rest.trim_start();
        let Some(quote) = rest.chars().next().filter(|first| ['"', '\''].contains(first)) else {
            let (value, after) = rest.split_at(rest.find(ends).unwrap_or(rest.len()));
            self.rest = after;
            return Ok(Some(value.trim_end()).filter(|&value| value != "?").map(Cow::from));
        };
        let (mut value, mut letters) = (String::new(), rest[1..].chars());
        loop {
            value.push(match letters.next() {
                None => return Err(self.fault("a quote is not closed; close or remove it")),
                Some(letter) if letter == quote => break,
                Some('\\') => match letters.next() {
                    Some('n') => '\n',
                    Some('r') => '\r',
                    Some('t') => '\t',
                    escaped => escaped.unwrap_or('\\'),
                },
                Some(letter) => letter,
            });
        }
        self.rest = letters.as_str();
        Ok(Some(value.into()))
    }

    fn skip(&mut self, mark: char) -> bool {
        let after = self.rest.trim_start().strip_prefix(mark);
        self.rest = after.unwrap_or(self.rest);
        after.is_some()
    }

    fn is_at_end(&self) -> bool {
        self.rest.trim_start().chars().next().is_none_or(|next| next == '%')
    }

    fn fault(&self, cause: &str) -> ReadError {
        fault!(Malformed at Position::line(self.line), "line {}: {cause}", self.line)
    }
}

enum Attribute {
    Numeric,
    /// A sparse row leaves the first of the values out.
    Nominal {
        first: String,
    },
    Date(DateFormat),
    Text,
}

impl Attribute {
    fn push(&self, value: Option<&str>, cells: &mut Cells) {
        if let (Self::Date(format), Some(value)) = (self, value)
            && let Some(moment) = format.parse(value)
        {
            return cells.push_printed(Stored::Date, moment);
        }
        cells.push(match (self, value) {
            (_, None) => Cell::GAP,
            (Self::Nominal { .. }, Some(value)) => Cell::new(Stored::Label, value),
            (Self::Numeric, Some(value)) if value.parse::<f64>().is_ok_and(f64::is_finite) => {
                Cell::new(Stored::Number, value)
            }
            (_, Some(value)) => Cell::new(Stored::Text, value),
        });
    }
}

#[derive(Default)]
struct Header {
    names: Vec<String>,
    attributes: Vec<Attribute>,
    /// The columns whose cell is not zero when a sparse row leaves it out.
    with_defaults: Vec<usize>,
}

impl Header {
    fn declare(&mut self, mut tokens: Tokens<'_>) -> Result<()> {
        let name = tokens.value(&[' ', '\t', '{'])?.unwrap_or("?".into()).into_owned();
        let attribute = if tokens.skip('{') {
            Attribute::Nominal {
                first: tokens.value(&[',', '}'])?.unwrap_or_default().into_owned(),
            }
        } else {
            match tokens.value(&[' ', '\t', '[', '%'])?.unwrap_or_default().to_lowercase().as_str()
            {
                "numeric" | "real" | "integer" => Attribute::Numeric,
                "string" => Attribute::Text,
                "date" => {
                    let pattern = tokens.value(&['%'])?.filter(|own| !own.is_empty());
                    pattern
                        .and_then(|own| DateFormat::new(&own))
                        .map_or(Attribute::Text, Attribute::Date)
                }
                other => {
                    let (name, other) = (quoted(&name), quoted(other));
                    return Err(tokens.fault(&format!(
                        "{name} has the type {other}; make it numeric, nominal, string or date"
                    )));
                }
            }
        };
        match &attribute {
            Attribute::Numeric => {}
            Attribute::Nominal { first } if first == "0" => {}
            _ => self.with_defaults.push(self.names.len()),
        }
        self.names.push(name);
        self.attributes.push(attribute);
        check_columns(self.names.len())
    }

    fn dense(&self, tokens: &mut Tokens<'_>, cells: &mut Cells) -> Result<()> {
        let has_commas = tokens.rest.contains(',');
        let ends: &[char] = if has_commas { &[',', '%'] } else { &[' ', '\t', '%'] };
        for (column, attribute) in self.attributes.iter().enumerate() {
            let follows =
                column == 0 || if has_commas { tokens.skip(',') } else { !tokens.is_at_end() };
            if !follows {
                let width = self.names.len();
                return Err(tokens.fault(&format!(
                    "the row has {column} of {width} values; complete or remove it"
                )));
            }
            let value = tokens.value(ends)?.filter(|value| !value.is_empty());
            check_cell(value.as_ref().map_or(0, |value| value.len()), || Spot {
                position: Position::line(tokens.line),
                words: format!("line {}", tokens.line),
            })?;
            attribute.push(value.as_deref(), cells);
        }
        Ok(())
    }

    fn sparse(&self, tokens: &mut Tokens<'_>, cells: &mut Cells) -> Result<()> {
        let default = |&column: &usize| match &self.attributes[column] {
            Attribute::Nominal { first } => (column, true, Some(Cow::from(first))),
            _ => (column, true, None),
        };
        let mut entries = Vec::from_iter(self.with_defaults.iter().map(default));
        while !tokens.skip('}') {
            let index = tokens.value(&[' ', '\t', ',', '}'])?.and_then(|index| index.parse().ok());
            let Some(column) = index.filter(|&column: &usize| column < self.names.len()) else {
                let last = self.names.len() - 1;
                return Err(tokens.fault(&format!(
                    "an entry does not begin with an index from 0 to {last}; correct it"
                )));
            };
            entries.push((
                column,
                false,
                tokens.value(&[',', '}'])?.filter(|value| !value.is_empty()),
            ));
            tokens.skip(',');
        }
        entries.sort_by_key(|&(column, is_default, _)| (column, is_default));
        for (column, is_default, value) in entries {
            if column >= cells.len() {
                cells.skip_to(column);
                self.attributes[column].push(value.as_deref(), cells);
            } else if !is_default {
                return Err(tokens.fault(&format!("the index {column} is given twice; keep one")));
            }
        }
        cells.widen(self.names.len());
        Ok(())
    }
}

pub(super) fn scan(stream: Stream<'_>, sink: &mut dyn Sink) -> Result<()> {
    let (mut header, mut row) = (Header::default(), Row::default());
    let (mut in_data, mut rows) = (false, 0);
    each_line(stream, '%', |text, line| {
        let mut tokens = Tokens { rest: text, line };
        if !in_data {
            in_data = after_keyword(text, "@data").is_some() && !header.names.is_empty();
            return match after_keyword(text, "@attribute") {
                Some(rest) => header.declare(Tokens { rest, line }),
                None if in_data || after_keyword(text, "@relation").is_some() => Ok(()),
                None => Err(tokens.fault(
                    "this is no @relation, @attribute or @data in its place; correct or remove it",
                )),
            };
        }
        let is_sparse = tokens.skip('{');
        if rows == 0 {
            let (name, storage) = if is_sparse {
                ("sparse ARFF", Storage::SparseLines)
            } else {
                ("ARFF", Storage::Lines)
            };
            sink.begin(&Layout::new(name, storage, Names::new(&header.names)))?;
        }
        (row.place.line, rows) = (line, rows + 1);
        row.cells.clear();
        if is_sparse {
            header.sparse(&mut tokens, &mut row.cells)
        } else {
            header.dense(&mut tokens, &mut row.cells)
        }?;
        tokens.skip(',');
        row.weight = None;
        if tokens.skip('{') {
            let weight = tokens.value(&['}'])?.and_then(|weight| weight.parse().ok());
            let weight = weight.filter(|weight| (0.0..=f64::MAX).contains(weight));
            row.weight = Some(weight.ok_or_else(|| {
                tokens.fault("the weight in braces is no number of 0 or more; correct it")
            })?);
        } else if !tokens.is_at_end() {
            return Err(tokens.fault("the row has more values than there are attributes; remove them, or quote a value that holds a comma"));
        }
        sink.row(&mut row)
    })?;
    ensure!(rows > 0, Empty, "the ARFF file has no rows after @data; give one with data");
    Ok(())
}
