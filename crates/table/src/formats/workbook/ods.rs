//! OpenDocument spreadsheets. calamine would hold them whole, and does not tell merged cells.

use std::io::BufReader;

use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::grid::{DAMAGE, Entry, Grid};
use super::sheets::Book;
use crate::cells::Stored;
use crate::error::{Result, Spot};
use crate::formats::archive::Archive;
use crate::limits::{MOST_CELL_BYTES, check_cell, check_columns, check_row};
use crate::values::{Form, Moment};

pub(super) struct Ods(pub Archive);

impl Ods {
    /// Visits the events of the content until `visit` says false.
    fn events(&mut self, mut visit: impl FnMut(Event<'_>) -> Result<bool>) -> Result<()> {
        let mut xml = quick_xml::Reader::from_reader(BufReader::new(self.0.entry("content.xml")?));
        xml.config_mut().expand_empty_elements = true;
        let mut buffer = Vec::new();
        loop {
            buffer.clear();
            match DAMAGE.check(xml.read_event_into(&mut buffer))? {
                Event::Eof => return Ok(()),
                event => {
                    if !visit(event)? {
                        return Ok(());
                    }
                }
            }
        }
    }
}

fn attribute(tag: &BytesStart<'_>, name: &str) -> Option<String> {
    Some(unescape(&tag.try_get_attribute(name).ok()??.value).ok()?.into_owned())
}

fn count(tag: &BytesStart<'_>, name: &str) -> u32 {
    attribute(tag, name).and_then(|count| count.parse().ok()).unwrap_or(1).max(1)
}

fn sheet_name(event: &Event<'_>) -> Option<String> {
    let Event::Start(tag) = event else { return None };
    (tag.name().0 == "table:table").then(|| attribute(tag, "table:name").unwrap_or_default())
}

impl Book for Ods {
    const NAME: &'static str = "ods";

    fn sheets(&mut self) -> Result<Vec<String>> {
        let mut names = Vec::new();
        self.events(|event| {
            names.extend(sheet_name(&event));
            Ok(true)
        })?;
        Ok(names)
    }

    fn cells(&mut self, sheet: &str, grid: &mut Grid<'_>) -> Result<()> {
        let (mut has_begun, mut table) = (false, Table::default());
        self.events(|event| {
            if has_begun {
                return Ok(table.take(&event, grid)? && !grid.is_full());
            }
            has_begun = sheet_name(&event).is_some_and(|name| name == sheet);
            Ok(true)
        })
    }
}

#[derive(Default)]
struct Table {
    rows_passed: u64,
    row_repeats: u32,
    /// The row's filled cells: their columns, values, and whether they are formulas.
    row: Vec<(usize, Option<Entry>, bool)>,
    row_bytes: usize,
    column: usize,
    cell: Option<BytesStart<'static>>,
    /// What the cell shows. Comments and drawings in it have paragraphs too.
    text: String,
    paragraphs: usize,
    in_paragraph: bool,
    foreign_depth: usize,
}

impl Table {
    /// Returns whether the table goes on.
    fn take(&mut self, event: &Event<'_>, grid: &mut Grid<'_>) -> Result<bool> {
        match event {
            Event::Start(_) if self.foreign_depth > 0 => self.foreign_depth += 1,
            Event::End(_) if self.foreign_depth > 0 => self.foreign_depth -= 1,
            _ if self.foreign_depth > 0 => {}
            Event::Start(tag) => self.open(tag),
            Event::Text(text) if self.in_paragraph => self.text += &text.xml10_content(),
            Event::GeneralRef(name) if self.in_paragraph => {
                self.text += &DAMAGE.check(unescape(&format!("&{};", name.xml10_content())))?
            }
            Event::End(tag) => match tag.name().0 {
                "text:p" => self.in_paragraph = false,
                "table:table-cell" | "table:covered-table-cell" => self.close_cell()?,
                "table:table-row" => self.close_row(grid)?,
                name => return Ok(name != "table:table"),
            },
            _ => {}
        }
        check_cell(self.text.len(), || Spot::cell("row", self.rows_passed + 1, self.column + 1))?;
        Ok(true)
    }

    fn open(&mut self, tag: &BytesStart<'_>) {
        match tag.name().0 {
            "table:table-row" => {
                (self.row_repeats, self.column) = (count(tag, "table:number-rows-repeated"), 0)
            }
            "table:table-cell" | "table:covered-table-cell" => self.cell = Some(tag.to_owned()),
            "text:p" => {
                self.text += if self.paragraphs > 0 { "\n" } else { "" };
                (self.paragraphs, self.in_paragraph) = (self.paragraphs + 1, true);
            }
            "text:s" => {
                self.text += &" ".repeat((count(tag, "text:c") as usize).min(MOST_CELL_BYTES + 1))
            }
            "text:tab" => self.text.push('\t'),
            "text:line-break" => self.text.push('\n'),
            name if self.cell.is_some() && !name.starts_with("text:") => self.foreign_depth = 1,
            _ => {}
        }
    }

    fn close_cell(&mut self) -> Result<()> {
        let (text, Some(tag)) = (std::mem::take(&mut self.text), self.cell.take()) else {
            return Ok(());
        };
        let span = (
            count(&tag, "table:number-rows-spanned").into(),
            count(&tag, "table:number-columns-spanned") as usize,
        );
        let (entry, is_formula) = (
            value(&tag, text).map(|entry| Entry { span, ..entry }),
            attribute(&tag, "table:formula").is_some(),
        );
        let (start, end) =
            (self.column, self.column + count(&tag, "table:number-columns-repeated") as usize);
        (self.column, self.paragraphs) = (end, 0);
        if entry.is_some() || is_formula {
            check_columns(end)?;
            self.row_bytes +=
                (end - start) * entry.as_ref().map_or(1, |entry| entry.text.len() + 1);
            check_row(self.row_bytes, self.rows_passed + 1)?;
            self.row.extend((start..end).map(|column| (column, entry.clone(), is_formula)));
        }
        Ok(())
    }

    fn close_row(&mut self, grid: &mut Grid<'_>) -> Result<()> {
        let has_values = self.row.iter().any(|cell| cell.1.is_some());
        for line in
            (self.rows_passed + 1..).take(if has_values { self.row_repeats as usize } else { 1 })
        {
            for (column, entry, is_formula) in &self.row {
                if *is_formula {
                    grid.formulas.note(line, *column, entry.as_ref());
                }
                entry.iter().try_for_each(|entry| grid.put(line, *column, entry.clone()))?;
            }
        }
        (self.rows_passed, self.row_bytes) = (self.rows_passed + u64::from(self.row_repeats), 0);
        self.row.clear();
        Ok(())
    }
}

fn value(tag: &BytesStart<'_>, shown: String) -> Option<Entry> {
    let stored = |name| attribute(tag, name);
    if stored("calcext:value-type").is_some_and(|kind| kind == "error") {
        return Some(Entry::new(Stored::Text, ""));
    }
    let typed = match stored("office:value-type").as_deref() {
        Some("error") => Some(Entry::new(Stored::Text, "")),
        Some("float" | "percentage" | "currency") => {
            stored("office:value").map(|number| Entry::new(Stored::Number, number))
        }
        Some("boolean") => stored("office:boolean-value")
            .map(|truth| Entry::new(Stored::Text, truth.to_lowercase())),
        Some("date") => stored("office:date-value").map(|date| {
            Entry::new(Stored::Date, date.trim_end_matches("T00:00:00").replace('T', " "))
        }),
        Some("time") => stored("office:time-value")
            .and_then(|span| duration(&span))
            .map(|span| Entry::new(Stored::Date, span)),
        _ => stored("office:string-value")
            .filter(|text| !text.is_empty())
            .map(|text| Entry::new(Stored::Text, text)),
    };
    let is_calculated = stored("table:formula").is_some()
        && stored("office:value-type").is_some_and(|kind| kind == "string");
    typed.or((!shown.is_empty() || is_calculated).then(|| Entry::new(Stored::Text, shown)))
}

/// ISO 8601, as in `PT26H30M00S`.
fn duration(text: &str) -> Option<Moment> {
    let (sign, text) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest));
    let (mut rest, mut seconds) = (text.strip_prefix('P')?.replace('T', ""), 0.0);
    for (letter, unit) in [('D', 86_400.0), ('H', 3_600.0), ('M', 60.0), ('S', 1.0)] {
        if let Some((count, after)) = rest.split_once(letter) {
            (seconds, rest) = (seconds + unit * count.parse::<f64>().ok()?, after.to_owned());
        }
    }
    Some(Moment::from_millis(sign * 1e3 * seconds, Form::Clock))
}
