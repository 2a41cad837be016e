//! A uniform sample of new rows, from which the types of copied columns are inferred.

use nfsrd_core::Seed;
use nfsrd_core::sampling::Reservoir;

use crate::cells::Cells;
use crate::error::Result;
use crate::input::Source;
use crate::layout::{Layout, Row, Sink, Wanted};
use crate::limits::check_sample;
use crate::options::Options;
use crate::sample::Sample;
use crate::values::Typed;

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
            Row { cells, place: row.place, ..Row::default() }
        };
        self.reservoir.offer(sample.census.rows as u64, 0, keep, |old| freed += old.cells.bytes());
        (sample.census.rows, self.bytes) = (sample.census.rows + 1, self.bytes - freed);
        check_sample(self.bytes)
    }

    fn warn(&mut self, warning: String) {
        self.drawn.sample.warnings.push(warning);
    }
}
