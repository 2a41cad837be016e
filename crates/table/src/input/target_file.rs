//! A second table with the target, and perhaps groups, weights and times, matched by sample.

use indexmap::{IndexMap, IndexSet};

use crate::cells::{Cell, Cells, listed, quoted};
use crate::error::{Result, Spot, ensure};
use crate::layout::{Layout, Row, Sink, Wanted};
use crate::limits::check_held;
use crate::names::folded;
use crate::options::Options;
use crate::values::composed;

/// More names of unmatched samples than this are only counted.
const MOST_NAMED: usize = 1_000;

fn key(cell: Cell<'_>) -> String {
    composed(cell.unlabelled().trimmed().text()).into_owned()
}

/// As a sink, it collects the file.
pub(crate) struct TargetFile {
    /// With the exact names of the columns that the file has.
    pub options: Options,
    layout: Layout,
    columns: Vec<usize>,
    samples: IndexMap<String, Cells>,
    bytes: usize,
    warnings: Vec<String>,
}

impl TargetFile {
    pub fn new(options: &Options) -> Self {
        let (layout, columns, samples, warnings) = Default::default();
        Self { options: options.clone(), layout, columns, samples, bytes: 0, warnings }
    }

    /// What is said of the main file's layout does not hold for this one.
    pub fn reading_options(options: &Options) -> Options {
        Options {
            target: options.target.clone(),
            task: options.task,
            missing: options.missing.clone(),
            ..Options::default()
        }
    }

    pub(super) fn joined_to<'a>(&'a self, sink: &'a mut dyn Sink) -> Join<'a> {
        let (matched, unmatched) = (vec![false; self.samples.len()], IndexSet::new());
        Join {
            file: self,
            sink,
            key: 0,
            width: 0,
            matched,
            unmatched,
            unmatched_rows: 0,
            layout: Layout::default(),
            first_unmatched: None,
        }
    }
}

impl Sink for TargetFile {
    fn begin(&mut self, layout: &Layout) -> Result<Wanted> {
        let (names, Options { target, more_targets, event, weights, groups, time, .. }) =
            (&layout.names, &mut self.options);
        names.find_single(target, "--target")?;
        // A position among the others means a column of the main table.
        let others = [event, weights, groups, time]
            .into_iter()
            .flatten()
            .chain(more_targets)
            .filter(|name| name.parse::<usize>().is_err());
        for name in [target].into_iter().chain(others) {
            if let Ok(column) = names.find(name, "") {
                name.clone_from(&names.unique[column]);
                self.columns.extend((!self.columns.contains(&column)).then_some(column));
            }
        }
        ensure!(
            self.columns[0] != layout.key,
            Setting,
            "the target is the first column, which has to name the samples; put their names first"
        );
        self.layout = layout.clone();
        Ok(Wanted::columns(self.columns.iter().copied().chain([layout.key])))
    }

    fn row(&mut self, row: &mut Row) -> Result<()> {
        let (sample, mut cells) = (key(row.cells.get(self.layout.key)), Cells::default());
        if sample.is_empty() {
            self.warn(format!("{} names no sample, and is not used", self.layout.row(row.place)));
            return Ok(());
        }
        self.columns.iter().for_each(|&column| cells.push(row.cells.get(column)));
        self.bytes += cells.bytes() + sample.len() + 200;
        ensure!(
            self.samples.get(&sample).is_none_or(|earlier| earlier.texts().eq(cells.texts())),
            BadValue at self.layout.row(row.place).position,
            "{} gives the sample {} again, with other values; keep one row for each sample",
            self.layout.row(row.place),
            quoted(&sample)
        );
        self.samples.insert(sample, cells);
        check_held(self.bytes, "the target file")
    }

    fn warn(&mut self, warning: String) {
        self.warnings
            .extend((self.warnings.len() < 5).then(|| format!("in the target file, {warning}")));
    }
}

/// Adds the target file's cells to each row. A sample that it lacks has no target.
pub(super) struct Join<'a> {
    file: &'a TargetFile,
    sink: &'a mut dyn Sink,
    key: usize,
    width: usize,
    matched: Vec<bool>,
    unmatched: IndexSet<String>,
    unmatched_rows: usize,
    layout: Layout,
    first_unmatched: Option<Spot>,
}

impl Join<'_> {
    pub fn finish(self) -> Result<()> {
        let lacking = Vec::from_iter(self.unmatched);
        let unused = Vec::from_iter(
            self.file.samples.keys().zip(&self.matched).filter(|pair| !pair.1).map(|pair| pair.0),
        );
        ensure!(
            self.matched.contains(&true) || self.unmatched_rows == 0,
            Malformed,
            "no sample is in both files: the table has {}, and the target file {}; put the samples' names in the first column of each, and use --transpose if the table has them in its header",
            listed(&lacking),
            listed(&unused)
        );
        self.file.warnings.iter().for_each(|warning| self.sink.warn(warning.clone()));
        if let Some(place) = self.first_unmatched {
            self.sink.warn(format!(
                "the target file lacks {} of the table's samples, such as that of {place}",
                self.unmatched_rows
            ));
        }
        if let Some(first) = self.matched.iter().position(|is_matched| !is_matched) {
            self.sink.warn(format!(
                "the table lacks {} of the target file's samples, such as its number {}",
                unused.len(),
                first + 1
            ));
        }
        Ok(())
    }
}

impl Sink for Join<'_> {
    fn begin(&mut self, main: &Layout) -> Result<Wanted> {
        (self.key, self.width) = (main.key, main.names.len());
        let mut layout = Layout { first_joined: Some(self.width), ..main.clone() };
        layout.ignored.push(main.key);
        for name in self.file.columns.iter().map(|&column| &self.file.layout.names.unique[column]) {
            // The table's own column of that name would give the target away.
            let loose = folded(name);
            for column in
                (0..self.width).filter(|&column| folded(&main.names.unique[column]) == loose)
            {
                layout.names.unique[column] += " (in the table)";
                layout.ignored.push(column);
            }
            layout.names.push(name);
        }
        layout.notes.push(format!(
            "matched to the target file by {}",
            quoted(&main.names.unique[main.key])
        ));
        let wanted = self.sink.begin(&layout)?;
        self.layout = layout;
        let own = |columns: Vec<usize>| {
            Wanted::columns(columns.into_iter().filter(|&at| at < self.width).chain([self.key]))
        };
        Ok(Wanted { rows: wanted.rows, ..wanted.columns.map_or_else(Wanted::default, own) })
    }

    fn row(&mut self, row: &mut Row) -> Result<()> {
        let sample = key(row.cells.get(self.key));
        row.cells.resize(self.width);
        if let Some((position, _, cells)) = self.file.samples.get_full(&sample) {
            self.matched[position] = true;
            cells.iter().for_each(|cell| row.cells.push(cell));
        } else {
            self.unmatched_rows += 1;
            self.first_unmatched.get_or_insert_with(|| self.layout.row(row.place));
            self.unmatched.extend((self.unmatched.len() < MOST_NAMED).then_some(sample));
        }
        self.sink.row(row)
    }

    fn warn(&mut self, warning: String) {
        self.sink.warn(warning);
    }
}
