//! Draws a sample of the rows that have a target, in one pass.

use nfsrd_core::internal::Reservoir;
use nfsrd_core::{Result, Seed};

use crate::Reader;
use crate::cells::{Cells, Row};
use crate::formats::Source;
use crate::layout::{Layout, Sink};
use crate::limits::check_sample;
use crate::roles::Roles;

const TOTALS: [&str; 7] = ["total", "totals", "grand total", "sum", "summe", "gesamt", "totale"];

/// What is known of all rows, and not of the sample alone.
#[derive(Default)]
pub(crate) struct Census {
    pub rows: usize,
    pub without_target: usize,
    /// Targets such as "None", which are missing among numbers but a class among labels.
    pub doubtful_targets: usize,
    pub first_infinite_target: Option<u64>,
    pub line_of_totals: Option<u64>,
    last_line: u64,
}

pub(crate) struct Sample {
    pub layout: Layout,
    pub roles: Roles,
    pub census: Census,
    pub rows: Vec<Row>,
    /// If rare classes were favoured, how many rows of the file each row stands for.
    pub factors: Option<Vec<f64>>,
    /// For a format stored by column, the cells; `rows` then gives only their lines.
    columns: Option<Vec<Cells>>,
}

impl Sample {
    /// A spreadsheet's last row often sums the others, and would outweigh them all.
    fn without_totals(mut self) -> Self {
        let Some((last, others)) = self.rows.split_last() else { return self };
        let (column, word) = last
            .cells
            .iter()
            .enumerate()
            .find(|(_, cell)| !cell.trim().is_empty())
            .unwrap_or_default();
        if last.line == self.census.last_line
            && TOTALS.contains(&word.trim().trim_end_matches(':').to_lowercase().as_str())
            && others.iter().all(|row| row.cells.get(column) != word)
        {
            self.census.line_of_totals = self.rows.pop().map(|row| row.line);
            self.census.rows -= 1;
        }
        self
    }

    pub fn column(&self, column: usize) -> Vec<&str> {
        match &self.columns {
            Some(columns) => columns[column].iter().map(str::trim).collect(),
            None => self.rows.iter().map(|row| row.cells.get(column).trim()).collect(),
        }
    }
}

struct Sampler<'a> {
    reader: &'a Reader,
    layout: Layout,
    roles: Roles,
    census: Census,
    reservoir: Reservoir<Row>,
    bytes: usize,
}

pub(crate) fn draw(reader: &Reader, source: Source<'_>) -> Result<Sample> {
    let mut sampler = Sampler {
        reader,
        layout: Layout::default(),
        roles: Roles::default(),
        census: Census::default(),
        reservoir: Reservoir::new(Seed::new(reader.seed), reader.sample_rows),
        bytes: 0,
    };
    let Source::Parquet(file) = source else {
        source.scan(reader, &mut sampler)?;
        return Ok(sampler.finish().without_totals());
    };
    sampler.begin(&file.layout)?;
    // Two columns decide which rows are drawn, so the others are read for those rows only.
    let deciding: Vec<usize> =
        [Some(sampler.roles.target), sampler.roles.weights].into_iter().flatten().collect();
    file.rows(&deciding, &mut |row| sampler.offer(row, row.cells.get(0), row.cells.get(1)))?;
    let mut sample = sampler.finish();
    let wanted: Vec<u64> = sample.rows.iter().map(|row| row.line - 1).collect();
    let (mut columns, mut bytes) = (vec![Cells::default(); sample.layout.names.unique.len()], 0);
    for column in sample.roles.used() {
        columns[column] = file.gather(column, &wanted)?;
        bytes += columns[column].bytes();
        check_sample(bytes)?;
    }
    sample.columns = Some(columns);
    Ok(sample)
}

impl Sampler<'_> {
    fn offer(&mut self, row: &Row, target: &str, weight: &str) -> Result<()> {
        let (number, target) = (self.census.rows as u64, target.trim());
        (self.census.rows, self.census.last_line) = (self.census.rows + 1, row.line);
        if self.reader.missing.surely(target) {
            self.census.without_target += 1;
            return Ok(());
        }
        self.census.doubtful_targets += usize::from(self.reader.missing.perhaps(target));
        let value = fast_float2::parse::<f64, _>(target).ok();
        if value.is_some_and(f64::is_infinite) {
            self.census.first_infinite_target.get_or_insert(row.line);
        }
        if fast_float2::parse(weight.trim()).is_ok_and(|weight: f64| weight == 0.0) {
            return Ok(());
        }
        let class = value
            .map_or_else(|| Seed::default().named(target).value(), |value| (value + 0.0).to_bits());
        let mut freed = 0;
        let keep = || {
            self.bytes += row.cells.bytes();
            row.clone()
        };
        self.reservoir.offer(number, class, keep, |evicted| freed += evicted.cells.bytes());
        self.bytes -= freed;
        check_sample(self.bytes)
    }

    fn finish(self) -> Sample {
        let Self { layout, roles, census, reservoir, .. } = self;
        let (rows, factors) = reservoir.finish();
        Sample { layout, roles, census, rows, factors, columns: None }
    }
}

impl Sink for Sampler<'_> {
    fn begin(&mut self, layout: &Layout) -> Result<()> {
        (self.roles, self.layout) = (Roles::new(self.reader, layout)?, layout.clone());
        Ok(())
    }

    fn row(&mut self, row: &Row) -> Result<()> {
        let weight = self.roles.weights.map_or("", |column| row.cells.get(column));
        self.offer(row, row.cells.get(self.roles.target), weight)
    }
}
