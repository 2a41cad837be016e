//! Streams a table through a model, batch by batch.

use std::cell::RefCell;

use nfsrd_core::Column;
use nfsrd_core::schema::Schema;

use super::rows::{Kept, Pass, Rows, Visit, push_row};
use crate::cells::quoted;
use crate::error::{Result, ensure};
use crate::input::Source;
use crate::layout::{Layout, Row, Sink, Wanted};
use crate::new_rows::{Drawn, Located};
use crate::values::{Kind, Reading};

/// A batch has about so many cells, read and computed, and at most so much text to copy.
const BATCH_CELLS: usize = 1 << 19;
const BATCH_BYTES: usize = 16 << 20;

/// What is computed for each row of a table.
pub struct Computation<'a> {
    /// What it reads.
    pub schema: &'a Schema,
    /// Columns of the table to copy, as the user named them.
    pub with: &'a [String],
    /// Takes the features of so many rows. That may be none, to learn what it gives.
    pub compute: &'a Compute<'a>,
}

type Compute<'a> = dyn Fn(&[Column], usize) -> nfsrd_core::Result<Vec<Column>> + Sync + 'a;

impl<'a> Rows<'a> {
    /// For a format that has types, the copied columns are looked at first.
    pub fn computed(
        mut source: Source<'a>,
        job: &'a Computation<'a>,
        has_types: bool,
        warnings: &'a RefCell<Vec<String>>,
    ) -> Result<Self> {
        let (options, mut copied, mut layout) =
            (source.options.clone(), Vec::new(), Layout::default());
        let mut kept = Vec::new();
        let as_text = |column: usize, name: &str| Kept {
            column,
            name: name.into(),
            reading: Reading::new(Kind::Labels),
            is_categorical: false,
            is_key: true,
            missing: options.missing.in_column(name),
            computed: None,
        };
        if has_types && !job.with.is_empty() {
            let drawn = Drawn::new(&mut source, &mut |layout| {
                copied = copied_columns(layout, job)?;
                Ok(copied.clone())
            })?;
            for (at, &column) in copied.iter().enumerate() {
                let mut own = as_text(at, &drawn.sample.layout.names.unique[column]);
                let typed = drawn.inferred(column, &options).ok();
                let sure = typed.filter(|_| !drawn.guesses_date_order(column, &options));
                own.reading = sure.map_or(own.reading, |typed| typed.reading);
                kept.push(own);
            }
            layout = Layout { delimiter: None, ..drawn.sample.layout };
        } else {
            kept.extend(job.with.iter().enumerate().map(|(at, name)| as_text(at, name.trim())));
        }
        for like in (job.compute)(&[], 0)? {
            ensure!(
                kept.iter().all(|own| own.name != like.name()),
                Setting,
                "the output has a column {} of its own; leave that out of --with",
                quoted(like.name())
            );
            kept.push(Kept::computed(kept.len(), &like));
        }
        let batch_rows = (BATCH_CELLS / (kept.len() + job.schema.features.len())).max(1);
        let scan = move |pass, visit: &mut Visit<'_>| {
            let (located, layout, copied, rows, warned) = Default::default();
            let mut batcher = Batcher {
                job,
                options: &options,
                pass,
                visit,
                located,
                layout,
                copied,
                rows,
                batch_rows,
                filled: 0,
                bytes: 0,
                warnings: warned,
            };
            source
                .scan(&mut batcher)
                .and_then(|()| batcher.flush())
                .map_err(|error| source.blame(error))?;
            batcher.warnings.extend(batcher.located.warnings());
            warnings.replace(batcher.warnings);
            Ok(())
        };
        Ok(Self { scan: Box::new(scan), layout, kept, file: None })
    }
}

fn copied_columns(layout: &Layout, job: &Computation<'_>) -> Result<Vec<usize>> {
    let mut columns = Vec::new();
    for name in job.with {
        let column = layout.names.find(name, "--with")?;
        ensure!(
            !columns.contains(&column),
            Setting,
            "{} is given to --with twice; give it once",
            quoted(name)
        );
        columns.push(column);
    }
    Ok(columns)
}

struct Batcher<'a, 'v> {
    job: &'a Computation<'a>,
    options: &'a crate::options::Options,
    pass: Pass,
    visit: &'a mut Visit<'v>,
    located: Located,
    layout: Layout,
    copied: Vec<usize>,
    /// The first `filled` of these hold the batch's copied cells.
    rows: Vec<Row>,
    batch_rows: usize,
    filled: usize,
    bytes: usize,
    warnings: Vec<String>,
}

impl Batcher<'_, '_> {
    fn flush(&mut self) -> Result<()> {
        let (features, count) = (self.located.take()?, std::mem::take(&mut self.filled));
        let computed = if self.pass == Pass::Write {
            (self.job.compute)(&features, count)?
        } else {
            Vec::new()
        };
        self.bytes = 0;
        self.rows[..count].iter_mut().enumerate().try_for_each(|(at, row)| {
            push_row(&computed, at, &mut row.cells);
            (self.visit)(row)
        })
    }
}

impl Sink for Batcher<'_, '_> {
    fn begin(&mut self, layout: &Layout) -> Result<Wanted> {
        let needed = if self.pass == Pass::Write { &self.job.schema.features[..] } else { &[] };
        self.located = Located::new(self.job.schema, needed, [].iter(), layout, self.options)?;
        (self.copied, self.layout) = (copied_columns(layout, self.job)?, layout.clone());
        Ok(Wanted::columns(self.located.columns().chain(self.copied.iter().copied())))
    }

    fn row(&mut self, row: &mut Row) -> Result<()> {
        self.located.push(row, &self.layout)?;
        self.rows.extend((self.filled == self.rows.len()).then(Row::default));
        let own = &mut self.rows[self.filled];
        own.cells.clear();
        self.copied.iter().for_each(|&column| own.cells.push(row.cells.get(column)));
        own.place = row.place;
        #[cfg(feature = "arrow")]
        {
            own.batch = row.batch.take();
        }
        (self.filled, self.bytes) = (self.filled + 1, self.bytes + own.cells.text_bytes());
        if self.filled == self.batch_rows || self.bytes > BATCH_BYTES {
            self.flush()
        } else {
            Ok(())
        }
    }

    fn warn(&mut self, warning: String) {
        self.warnings.push(warning);
    }
}
