//! Draws a sample of the rows that have a target, in one pass.

use nfsrd_core::Seed;
use nfsrd_core::sampling::{Reservoir, needs_shortlist, stratum_of_gaps};

use crate::cells::{Cell, Cells, quoted};
use crate::error::{ReadError, Result, fault};
use crate::events::is_event;
use crate::input::Source;
use crate::layout::{Layout, Place, Row, Sink, Storage, Wanted};
use crate::limits::check_sample;
use crate::names::folded;
use crate::options::Options;
use crate::roles::Roles;
use crate::values::{Mark, Missing, Rules, composed};

/// How far a table without the target is searched for a row of that name.
const MOST_SEARCHED_BYTES: usize = 1 << 30;
const MOST_EVENT_CODES: usize = 30;

/// What is known of all rows, and not of the sample alone.
#[derive(Default)]
pub(crate) struct Census {
    pub rows: usize,
    pub without_target: usize,
    /// Targets such as "None", which are missing among numbers but a class among labels.
    pub doubtful_targets: usize,
    /// These two with their column.
    pub first_infinite_target: Option<(Place, usize)>,
    pub first_negative_target: Option<(Place, usize)>,
    /// The first few values of the event column, and where each first stands.
    pub event_codes: Vec<(String, Place)>,
    /// For the weights, the groups and the times: the first gap, and how many there are.
    pub gaps: [Option<(Place, usize)>; 3],
}

impl Census {
    pub fn codes_of_events(&self) -> Vec<&str> {
        self.event_codes.iter().map(|own| own.0.as_str()).collect()
    }
}

#[derive(Default)]
pub(crate) struct Sample {
    pub layout: Layout,
    pub roles: Roles,
    pub census: Census,
    pub rows: Vec<Row>,
    /// If rare classes were favoured, how many rows of the file each row stands for.
    pub factors: Option<Vec<f64>>,
    pub warnings: Vec<String>,
}

impl Sample {
    pub fn draw(source: &mut Source<'_>) -> Result<Self> {
        let options = source.options.clone();
        let reservoir = Reservoir::new(Seed::new(options.seed), 0);
        let mut sampler = Sampler {
            options: &options,
            sample: Self::default(),
            reservoir,
            bytes: 0,
            no_target: None,
            codes: Vec::new(),
        };
        let outcome = source.scan(&mut sampler);
        let Sampler { mut sample, reservoir, no_target, .. } = sampler;
        no_target.map_or(outcome, Err)?;
        (sample.rows, sample.factors) = reservoir.finish();
        if sample.layout.storage == Storage::Columns && !sample.rows.is_empty() {
            source.scan(&mut Gatherer { sample: &mut sample, filled: 0, bytes: 0 })?;
        }
        Ok(sample)
    }

    pub fn column(&self, column: usize) -> Vec<Cell<'_>> {
        self.rows.iter().map(|row| row.cells.get(column).trimmed()).collect()
    }

    /// Several columns, for one visit to each row.
    pub fn columns(&self, columns: &[usize]) -> Vec<Vec<Cell<'_>>> {
        let mut all = Vec::from_iter(columns.iter().map(|_| Vec::with_capacity(self.rows.len())));
        for row in &self.rows {
            for (cells, &column) in all.iter_mut().zip(columns) {
                cells.push(row.cells.get(column).trimmed());
            }
        }
        all
    }

    pub fn rules<'a>(&self, options: &'a Options) -> Rules<'a> {
        let cells = self.rows.iter().flat_map(|row| row.cells.entries().map(|entry| entry.1));
        let decimal = options
            .decimal
            .map_or_else(|| Mark::of_file(self.layout.delimiter, cells), Mark::Given);
        Rules { missing: &options.missing, decimal, date_order: options.date_order, words: true }
    }
}

struct Sampler<'a> {
    options: &'a Options,
    sample: Sample,
    reservoir: Reservoir<Row>,
    bytes: usize,
    /// The error to give, once the rows have been searched for the target's name.
    no_target: Option<ReadError>,
    /// For columns with a role, their own codes for a missing value.
    codes: Vec<(usize, Missing)>,
}

impl Sampler<'_> {
    fn search_for_target(&mut self, row: &Row) -> Result<()> {
        let (layout, target) = (&self.sample.layout, &self.options.target);
        self.bytes += row.cells.bytes().max(1 << 10);
        let is_found = folded(&row.cells.get(layout.key).text()) == folded(target);
        if is_found {
            self.no_target = Some(
                fault!(Setting at layout.row(row.place).position, "there is no column {}, but {} has that name; if the samples are in columns, add --transpose",
                quoted(target),
                layout.row(row.place)),
            );
        }
        if is_found || self.bytes > MOST_SEARCHED_BYTES {
            self.no_target.take().map_or(Ok(()), Err)
        } else {
            Ok(())
        }
    }
}

impl Sink for Sampler<'_> {
    fn begin(&mut self, layout: &Layout) -> Result<Wanted> {
        let options = self.options;
        self.sample.layout = layout.clone();
        if !options.transpose
            && let Err(error) = layout.names.find(&options.target, "--target")
        {
            self.no_target = Some(error);
            return Ok(Wanted::columns([layout.key]));
        }
        self.sample.roles = Roles::new(options, layout)?;
        let special = self.sample.roles.special().filter(|_| !options.missing.by_column.is_empty());
        self.codes =
            special.map(|at| (at, options.missing.in_column(&layout.names.unique[at]))).collect();
        let features = self.sample.roles.features.len();
        let mut rows = options.sample_rows.of(features);
        if layout.storage == Storage::SparseLines && needs_shortlist(rows, features) {
            // Half of these will choose the columns.
            rows = rows.saturating_mul(2);
        }
        self.reservoir = Reservoir::new(Seed::new(options.seed), rows);
        // These few decide which rows are drawn, so the others are read for those rows only.
        Ok(if layout.storage == Storage::Columns {
            Wanted::columns(self.sample.roles.special())
        } else {
            Wanted::default()
        })
    }

    fn row(&mut self, row: &mut Row) -> Result<()> {
        if self.no_target.is_some() {
            return self.search_for_target(row);
        }
        let (Sample { census, roles, layout, .. }, missing) =
            (&mut self.sample, &self.options.missing);
        let cell = |column| {
            let cell = row.cells.get(column).trimmed();
            let is_coded =
                self.codes.iter().any(|(coded, codes)| *coded == column && codes.named(cell));
            if is_coded { Cell::GAP } else { cell }
        };
        let number = census.rows as u64;
        let value =
            |cell: Cell<'_>| cell.float().or_else(|| fast_float2::parse(&*cell.text()).ok());
        let (targets, event) =
            (|| roles.targets.iter().map(|&column| cell(column)), roles.event.map(cell));
        census.rows += 1;
        if targets().all(|own| missing.surely(own)) || event.is_some_and(|own| missing.surely(own))
        {
            census.without_target += 1;
            return Ok(());
        }
        census.doubtful_targets +=
            usize::from(targets().all(|own| missing.perhaps(own) || missing.surely(own)));
        for (&column, value) in roles.targets.iter().zip(targets().map(value)) {
            let place = |offends: bool| offends.then_some((row.place, column));
            census.first_infinite_target =
                census.first_infinite_target.or(place(value.is_some_and(f64::is_infinite)));
            census.first_negative_target = census
                .first_negative_target
                .or(place(value.is_some_and(|value| value < 0.0) && !missing.surely(cell(column))));
        }
        if let Some(code) = event.map(Cell::text)
            && census.event_codes.len() < MOST_EVENT_CODES
            && census.event_codes.iter().all(|known| known.0 != code)
        {
            census.event_codes.push((code.into_owned(), row.place));
        }
        if roles.weights.and_then(|column| value(cell(column))) == Some(0.0)
            || row.weight == Some(0.0)
        {
            return Ok(());
        }
        for (gaps, column) in census.gaps.iter_mut().zip([roles.weights, roles.groups, roles.time])
        {
            if column.is_some_and(|column| missing.surely(cell(column))) {
                gaps.get_or_insert((row.place, 0)).1 += 1;
            }
        }
        let class = match event.unwrap_or(cell(roles.targets[0])) {
            _ if roles.targets.len() > 1 => {
                stratum_of_gaps(targets().map(|own| missing.surely(own))).to_bits()
            }
            own if event.is_some() => {
                u64::from(is_event(&own.text(), &self.options.event_values) == Some(true))
            }
            own => value(own).map_or_else(
                || Seed::default().named(&composed(own.text())).value(),
                |value| (value + 0.0).to_bits(),
            ),
        };
        let mut freed = 0;
        let keep = || {
            let cells = if layout.storage == Storage::Columns {
                Cells::default()
            } else {
                row.cells.clone()
            };
            self.bytes += cells.bytes();
            Row {
                cells,
                place: row.place,
                weight: row.weight,
                #[cfg(feature = "arrow")]
                batch: None,
            }
        };
        self.reservoir.offer(number, class, keep, |evicted| freed += evicted.cells.bytes());
        self.bytes -= freed;
        check_sample(self.bytes)
    }

    fn warn(&mut self, warning: String) {
        self.sample.warnings.push(warning);
    }
}

/// Fills in the cells of the rows that were drawn.
struct Gatherer<'a> {
    sample: &'a mut Sample,
    filled: usize,
    bytes: usize,
}

impl Sink for Gatherer<'_> {
    fn begin(&mut self, _: &Layout) -> Result<Wanted> {
        let Sample { roles, rows, .. } = &*self.sample;
        let columns = Wanted::columns(roles.special().chain(roles.features.iter().copied()));
        Ok(Wanted { rows: Some(rows.iter().map(|row| row.place).collect()), ..columns })
    }

    fn row(&mut self, row: &mut Row) -> Result<()> {
        if let Some(drawn) =
            self.sample.rows.get_mut(self.filled).filter(|drawn| drawn.place == row.place)
        {
            drawn.cells = std::mem::take(&mut row.cells);
            (self.filled, self.bytes) = (self.filled + 1, self.bytes + drawn.cells.bytes());
        }
        check_sample(self.bytes)
    }
}
