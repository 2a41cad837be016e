//! Joins a table's parts end to end, with the columns that their folders' names hold.

use std::collections::HashMap;

use indexmap::IndexMap;

use super::listing::partition;
use crate::cells::{Cell, Cells, Stored, quoted};
use crate::error::{Position, Result, fault};
use crate::layout::{Layout, Row, Sink, Wanted};
use crate::values::is_number;

pub(super) struct Union<'a> {
    sink: &'a mut dyn Sink,
    parts: Vec<String>,
    notes: Vec<String>,
    /// Each partition's value in each part.
    partitions: IndexMap<String, Cells>,
    /// The first part's layout, and what the sink wants of all parts.
    first: Option<(Layout, Wanted)>,
    pub part: usize,
    /// Where this part has each of the first one's columns, unless it has them in the same places.
    places: Option<Vec<Option<usize>>>,
    reordered: Cells,
}

impl<'a> Union<'a> {
    pub fn new(parts: Vec<String>, notes: Vec<String>, sink: &'a mut dyn Sink) -> Self {
        let mut values = IndexMap::<String, Vec<String>>::new();
        for (part, name) in parts.iter().enumerate() {
            for (key, value) in partition(name) {
                values.entry(key).or_insert_with(|| vec![String::new(); parts.len()])[part] = value;
            }
        }
        let partitions =
            values.into_iter().map(|(key, values)| (key, partition_cells(&values))).collect();
        Self {
            sink,
            parts,
            notes,
            partitions,
            first: None,
            part: 0,
            places: None,
            reordered: Cells::default(),
        }
    }

    pub fn has_begun(&self) -> bool {
        self.first.is_some()
    }

    fn begin_table(&mut self, first: &Layout) -> Result<Wanted> {
        let mut layout = first.clone();
        self.partitions.retain(|key, _| !first.names.unique.contains(key));
        self.partitions.keys().for_each(|key| layout.names.push(key));
        if self.parts.len() > 1 {
            layout.notes[0] += &format!(", in {} parts", self.parts.len());
            layout.parts.clone_from(&self.parts);
        }
        layout.notes.append(&mut self.notes);
        self.sink.begin(&layout)
    }
}

/// Years and dates keep their order. Anything else is a category, `NA` and `007` included.
fn partition_cells(values: &[String]) -> Cells {
    let is_ordered = |value: &String| {
        value.is_empty()
            || is_number(value)
            || value.starts_with(|first: char| first.is_ascii_digit()) && value.contains('-')
    };
    let stored = if values.iter().all(is_ordered) { Stored::Text } else { Stored::Label };
    let mut cells = Cells::default();
    values.iter().for_each(|value| {
        cells.push(if value.is_empty() { Cell::GAP } else { Cell::new(stored, value) })
    });
    cells
}

/// Only an index, or a column without a name, may be absent from either.
fn places_in(part: &Layout, first: &Layout) -> Result<Vec<Option<usize>>> {
    let places = |one: &Layout, other: &Layout, which: &str| {
        let known: HashMap<&String, usize> = other.names.unique.iter().zip(0..).collect();
        let place = |(column, name): (usize, &String)| match known.get(name) {
            None if !one.ignored.contains(&column) && !one.names.given[column].is_empty() => Err(
                fault!(Malformed at Position::named(name), "{which} has the column {}, and the other does not; give only files with the same columns",
                    quoted(name)),
            ),
            found => Ok(found.copied()),
        };
        one.names.unique.iter().enumerate().map(place).collect::<Result<Vec<_>>>()
    };
    places(part, first, "of this part and the first, this one").and(places(
        first,
        part,
        "of this part and the first, the first",
    ))
}

impl Sink for Union<'_> {
    fn begin(&mut self, layout: &Layout) -> Result<Wanted> {
        let (first, wanted) = match self.first.take() {
            Some(known) => known,
            None => (layout.clone(), self.begin_table(layout)?),
        };
        let is_alike = layout.names.unique == first.names.unique;
        self.places = (!is_alike).then(|| places_in(layout, &first)).transpose()?;
        let place = |&column: &usize| match &self.places {
            Some(places) => *places.get(column)?,
            None => (column < first.names.len()).then_some(column),
        };
        let mut own = wanted.columns.as_ref().map_or_else(Wanted::default, |columns| {
            Wanted::columns(columns.iter().filter_map(place))
        });
        own.rows = wanted
            .rows
            .as_ref()
            .map(|rows| rows.iter().filter(|row| row.part == self.part).copied().collect());
        self.first = Some((first, wanted));
        Ok(own)
    }

    fn row(&mut self, row: &mut Row) -> Result<()> {
        row.place.part = self.part;
        if let Some(places) = &self.places {
            self.reordered.clear();
            places.iter().for_each(|place| {
                self.reordered.push(place.map_or(Cell::GAP, |at| row.cells.get(at)))
            });
            std::mem::swap(&mut row.cells, &mut self.reordered);
        }
        if let Some((first, _)) = self.first.as_ref().filter(|_| !self.partitions.is_empty()) {
            row.cells.resize(first.names.len());
            self.partitions.values().for_each(|values| row.cells.push(values.get(self.part)));
        }
        self.sink.row(row)
    }

    fn warn(&mut self, warning: String) {
        let name = if self.parts.len() > 1 {
            format!("{}: ", self.parts[self.part])
        } else {
            String::new()
        };
        self.sink.warn(name + &warning);
    }
}
