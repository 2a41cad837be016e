//! Streams new rows with their targets and other roles, batch by batch.

use nfsrd_core::Column;
use nfsrd_core::schema::Schema;

use super::decoder::Decoder;
use super::located::{Input, Located};
use crate::cells::Cells;
use crate::error::{Result, ensure};
use crate::layout::{Layout, Place, Row, Sink, Wanted};
use crate::options::Options;
use crate::values::{Mark, Rules, Use};

/// Some rows that were read for a model.
#[derive(Debug)]
pub struct Batch {
    /// The model's columns under its own names, and any that was asked for beside them.
    pub columns: Vec<Column>,
    /// The name that this one has among them.
    pub beside: Option<String>,
    /// How many rows they have.
    pub rows: usize,
}

/// How a table was read for a model.
#[derive(Debug)]
pub struct NewRows {
    /// In words.
    pub description: String,
    /// What may have been read otherwise than meant.
    pub warnings: Vec<String>,
}

struct Batcher<'a> {
    options: &'a Options,
    schema: &'a Schema,
    wanted: Option<(&'a str, &'a str)>,
    most_rows: usize,
    visit: &'a mut dyn FnMut(Batch) -> nfsrd_core::Result<()>,
    layout: Layout,
    located: Located,
    beside: Option<String>,
    /// A column that the model does not know, with its cells until the first batch has told what it holds.
    unknown: Option<(usize, Cells, Vec<Place>)>,
    filled: usize,
    rows: usize,
    warnings: Vec<String>,
}

impl Batcher<'_> {
    fn flush(&mut self) -> Result<()> {
        if let Some((column, cells, places)) = self.unknown.take() {
            let (name, Options { missing, date_order, decimal, .. }) =
                (&self.layout.names.unique[column], self.options);
            let decimal = decimal
                .map_or_else(|| Mark::of_file(self.layout.delimiter, cells.iter()), Mark::Given);
            let rules = Rules {
                missing: &missing.in_column(name),
                decimal,
                date_order: *date_order,
                words: true,
            };
            let mut trimmed = Vec::from_iter(cells.iter().map(|cell| cell.trimmed()));
            let mut decoder = Decoder::new(
                &rules.read_for(Use::Feature, name, &mut trimmed)?.column.field(),
                self.options,
            )?;
            cells.iter().zip(places).try_for_each(|(cell, place)| {
                decoder.push(cell, || self.layout.row(place).words)
            })?;
            self.located.add(decoder, column);
        }
        let batch = Batch {
            columns: self.located.take()?,
            beside: self.beside.clone(),
            rows: std::mem::take(&mut self.filled),
        };
        Ok((self.visit)(batch)?)
    }
}

impl Sink for Batcher<'_> {
    fn begin(&mut self, layout: &Layout) -> Result<Wanted> {
        self.located = Located::new(
            self.schema,
            &self.schema.features,
            self.schema.others(),
            layout,
            self.options,
        )?;
        self.layout = layout.clone();
        let further =
            self.wanted.map(|(name, option)| layout.names.find(name, option)).transpose()?;
        if let Some(column) = further {
            let known = self.located.name_of(column);
            self.unknown = known.is_none().then(|| (column, Cells::default(), Vec::new()));
            self.beside = Some(known.unwrap_or(&layout.names.unique[column]).into());
        }
        Ok(Wanted::columns(self.located.columns().chain(further)))
    }

    fn row(&mut self, row: &mut Row) -> Result<()> {
        self.located.push(row, &self.layout)?;
        if let Some((column, cells, places)) = &mut self.unknown {
            cells.push(row.cells.get(*column));
            places.push(row.place);
        }
        (self.filled, self.rows) = (self.filled + 1, self.rows + 1);
        if self.filled == self.most_rows { self.flush() } else { Ok(()) }
    }

    fn warn(&mut self, warning: String) {
        self.warnings.push(warning);
    }
}

pub(crate) fn read_like(
    options: &Options,
    input: Input<'_>,
    schema: &Schema,
    wanted: Option<(&str, &str)>,
    most_rows: usize,
    visit: &mut dyn FnMut(Batch) -> nfsrd_core::Result<()>,
) -> Result<NewRows> {
    let mut source = input.open(schema, options)?;
    let (layout, located, beside, unknown, filled, rows, warnings) = Default::default();
    let mut batcher = Batcher {
        options,
        schema,
        wanted,
        most_rows,
        visit,
        layout,
        located,
        beside,
        unknown,
        filled,
        rows,
        warnings,
    };
    let read = source.scan(&mut batcher).and_then(|()| {
        ensure!(batcher.rows > 0, Empty, "the table has a header but no rows; give one with data");
        if batcher.filled > 0 { batcher.flush() } else { Ok(()) }
    });
    read.map_err(|error| source.blame(error))?;
    Ok(NewRows {
        description: format!("Read {} rows ({}).", batcher.rows, batcher.layout.notes.join(", ")),
        warnings: batcher.warnings.into_iter().chain(batcher.located.warnings()).collect(),
    })
}
