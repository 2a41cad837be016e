//! Reads new rows into memory: all of them, or a uniform sample.

use nfsrd_core::internal::{Reservoir, Schema};
use nfsrd_core::{Column, Seed};

use super::located::{Input, Located};
use crate::cells::{Cell, Cells};
use crate::error::{Result, ensure};
use crate::input::Source;
use crate::layout::{Layout, Row, Sink, Wanted};
use crate::limits::check_sample;
use crate::options::Options;
use crate::sample::Sample;
use crate::values::Typed;

/// Rows that were read for a model.
#[derive(Debug)]
pub struct NewRows {
    /// The model's columns under its own names, and any that was asked for beside them.
    pub columns: Vec<Column>,
    /// The name that this one has among them.
    pub beside: Option<String>,
    /// How many rows they have.
    pub rows_used: usize,
    /// How the table was read, in words.
    pub description: String,
    /// What may have been read otherwise than meant.
    pub warnings: Vec<String>,
}

/// A uniform sample of some columns.
pub(crate) struct Drawn {
    /// Its rows have only those columns.
    pub sample: Sample,
    pub columns: Vec<usize>,
}

impl Drawn {
    pub fn new(
        source: &mut Source<'_>,
        choose: &mut dyn FnMut(&Layout) -> Result<Vec<usize>>,
    ) -> Result<Self> {
        let (options, drawn) =
            (source.options.clone(), Self { sample: Sample::default(), columns: Vec::new() });
        let reservoir = Reservoir::new(Seed::default(), 0);
        let mut sampler = Sampler { options: &options, choose, drawn, reservoir, bytes: 0 };
        source.scan(&mut sampler).map_err(|error| source.blame(error))?;
        sampler.drawn.sample.rows = sampler.reservoir.finish().0;
        Ok(sampler.drawn)
    }

    fn place_of(&self, column: usize) -> usize {
        self.columns.partition_point(|&earlier| earlier < column)
    }

    /// One of the columns, read by what it holds.
    pub fn inferred(&self, column: usize, options: &Options) -> Result<Typed> {
        let cells = self.sample.column(self.place_of(column));
        self.sample.rules(options).infer(&self.sample.layout.names.unique[column], &cells)
    }

    pub fn guesses_date_order(&self, column: usize, options: &Options) -> bool {
        self.sample.rules(options).guesses_date_order(&self.sample.column(self.place_of(column)))
    }
}

struct Sampler<'a> {
    options: &'a Options,
    choose: &'a mut dyn FnMut(&Layout) -> Result<Vec<usize>>,
    drawn: Drawn,
    reservoir: Reservoir<Row>,
    bytes: usize,
}

impl Sink for Sampler<'_> {
    fn begin(&mut self, layout: &Layout) -> Result<Wanted> {
        let wanted = Wanted::columns((self.choose)(layout)?);
        self.drawn.columns = wanted.columns.clone().unwrap_or_default();
        self.drawn.sample.layout = layout.clone();
        let rows = self.options.sample_rows.of(self.drawn.columns.len());
        self.reservoir = Reservoir::new(Seed::new(self.options.seed), rows);
        Ok(wanted)
    }

    fn row(&mut self, row: &mut Row) -> Result<()> {
        let (Drawn { sample, columns }, mut freed) = (&mut self.drawn, 0);
        let keep = || {
            let mut cells = Cells::default();
            columns.iter().for_each(|&column| cells.push(row.cells.get(column)));
            self.bytes += cells.bytes();
            Row { cells, place: row.place, batch: None }
        };
        self.reservoir.offer(sample.census.rows as u64, 0, keep, |old| freed += old.cells.bytes());
        (sample.census.rows, self.bytes) = (sample.census.rows + 1, self.bytes - freed);
        check_sample(self.bytes)
    }

    fn warn(&mut self, warning: String) {
        self.drawn.sample.warnings.push(warning);
    }
}

/// `beside` is a further column, with the option that names it.
pub(crate) fn read_like(
    options: &Options,
    input: Input<'_>,
    schema: &Schema,
    beside: Option<(&str, &str)>,
) -> Result<NewRows> {
    let (mut source, mut located, mut further) =
        (input.open(schema, options)?, Located::default(), None);
    let drawn = Drawn::new(&mut source, &mut |layout| {
        located = Located::new(&schema.features, schema.others(), layout, options)?;
        further = beside.map(|(name, option)| layout.names.find(name, option)).transpose()?;
        Ok(located.columns().chain(further).collect())
    })?;
    let Sample { layout, rows, census, warnings, .. } = &drawn.sample;
    let mut decode = || {
        ensure!(census.rows > 0, Empty, "the table has a header but no rows; give one with data");
        for row in rows {
            let cell = |column: usize| -> Cell<'_> { row.cells.get(drawn.place_of(column)) };
            located.push(cell, row.place, layout)?;
        }
        let mut columns = located.take();
        let Some(further) = further else { return Ok((columns, None)) };
        let is_it = |own: &Column| layout.names.matching(own.name()) == Some(further);
        if !columns.iter().any(is_it) {
            columns.push(drawn.inferred(further, options)?.column);
        }
        let name = columns.iter().find(|own| is_it(own)).map(|own| own.name().to_owned());
        Ok((columns, name))
    };
    let (columns, beside) = decode().map_err(|error| source.blame(error))?;
    let used = if rows.len() < census.rows {
        format!(", and used {} at random", rows.len())
    } else {
        String::new()
    };
    Ok(NewRows {
        columns,
        beside,
        rows_used: rows.len(),
        description: format!("Read {} rows ({}){used}.", census.rows, layout.notes.join(", ")),
        warnings: warnings.iter().cloned().chain(located.warnings()).collect(),
    })
}
