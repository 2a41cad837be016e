//! Finds the table among a file's rows: titles above it, its header, and index columns.

use std::collections::HashMap;

use nfsrd_core::{Error, Result, ensure};

use crate::Reader;
use crate::cells::{Cells, Row, quoted};
use crate::names::{Names, folded};
use crate::values::is_number;

/// The layout is judged on this many rows, or fewer if they are very long.
pub(crate) const HEAD_ROWS: usize = 64;
const HEAD_BYTES: usize = 32 << 20;

#[derive(Debug, Clone, Default)]
pub(crate) struct Layout {
    pub names: Names,
    /// Columns that are features only if nothing else is said of them: row indices.
    pub ignored: Vec<usize>,
    /// Columns without a name, which are dropped if they hold nothing.
    pub unnamed: Vec<usize>,
    /// The format, and what was assumed about it.
    pub notes: Vec<String>,
    /// `None` for formats with typed cells.
    pub delimiter: Option<u8>,
}

impl Layout {
    /// Where a cell is, for a message.
    pub fn place(&self, line: u64, column: usize) -> String {
        format!(
            "{} {line}, column {} ({})",
            self.line_word(),
            column + 1,
            quoted(&self.names.unique[column])
        )
    }

    fn line_word(&self) -> &'static str {
        if self.delimiter.is_some() { "line" } else { "row" }
    }
}

/// Takes a table's rows.
pub(crate) trait Sink {
    fn begin(&mut self, layout: &Layout) -> Result<()>;
    fn row(&mut self, row: &Row) -> Result<()>;
}

/// Holds the first rows back until the layout is known, and then passes rows on.
pub(crate) struct Framer<'a> {
    reader: &'a Reader,
    sink: &'a mut dyn Sink,
    layout: Layout,
    head: Option<Vec<Row>>,
    /// Rows with fewer cells are ragged.
    fewest_cells: usize,
}

impl<'a> Framer<'a> {
    pub fn new(reader: &'a Reader, layout: Layout, sink: &'a mut dyn Sink) -> Self {
        Self { reader, sink, layout, head: Some(Vec::new()), fewest_cells: 0 }
    }

    pub fn push(&mut self, row: &Row) -> Result<()> {
        if row.line <= self.reader.skip_rows.unwrap_or(0) || row.cells.used_len() == 0 {
            return Ok(());
        }
        let Some(head) = &mut self.head else { return self.pass(row) };
        head.push(row.clone());
        let bytes: usize = head.iter().map(|row| row.cells.bytes()).sum();
        if head.len() == HEAD_ROWS || (head.len() > 4 && bytes > HEAD_BYTES) {
            self.finish()?;
        }
        Ok(())
    }

    /// Settles the layout, if that is still to do.
    pub fn finish(&mut self) -> Result<()> {
        let Some(rows) = self.head.take() else { return Ok(()) };
        ensure!(
            !rows.is_empty(),
            InvalidData,
            "there is no table in the file; give one with a header and rows"
        );
        let head = Head::new(&rows, self.layout.delimiter.is_none());
        let start =
            if self.reader.skip_rows.is_some() { 0 } else { head.start(&self.reader.target) };
        if start > 0 {
            self.layout.notes.push(format!(
                "table begins at {} {}",
                self.layout.line_word(),
                rows[start].line
            ));
        }
        let has_header =
            self.reader.header.unwrap_or_else(|| head.is_header(start, &self.reader.target));
        let body = &rows[start + usize::from(has_header)..];
        if has_header {
            self.name_columns(&rows[start].cells, body, &head);
        } else {
            self.layout.notes.push("no header".into());
            self.layout.names = Names::new(std::iter::repeat_n("", head.width));
            self.layout.unnamed = (0..head.width).collect();
            self.fewest_cells = head.width;
        }
        self.sink.begin(&self.layout)?;
        body.iter().try_for_each(|row| self.pass(row))
    }

    fn name_columns(&mut self, header: &Cells, body: &[Row], head: &Head<'_>) {
        let mut names: Vec<&str> = header.iter().map(str::trim).collect();
        // NumPy writes its header as a comment.
        names[0] = names[0].strip_prefix("# ").unwrap_or(names[0]);
        self.fewest_cells = header.used_len();
        if head.padded {
            names.resize(head.width, "");
        } else if has_row_names(header, body) {
            names.insert(0, "");
            self.fewest_cells += 1;
        }
        let layout = &mut self.layout;
        layout.unnamed = (0..names.len()).filter(|&column| names[column].is_empty()).collect();
        let is_filled =
            |column: &usize| body.iter().any(|row| !row.cells.get(*column).trim().is_empty());
        let is_index = |name: &str| name.is_empty() || name.starts_with("Unnamed: 0");
        layout.ignored = (0..names.len()).take_while(|&column| is_index(names[column])).collect();
        if layout.ignored.iter().any(is_filled) {
            layout.notes.push("unnamed index column left out".into());
        }
        layout.names = Names::new(names.into_iter());
    }

    fn pass(&mut self, row: &Row) -> Result<()> {
        let (cells, width) = (row.cells.len(), self.layout.names.unique.len());
        if cells < self.fewest_cells && self.layout.delimiter.is_some() {
            return Err(Error::InvalidData(format!(
                "{} is missing: the row has {cells} of {width} cells; complete or remove it",
                self.layout.place(row.line, cells)
            )));
        }
        ensure!(
            cells <= width || row.cells.used_len() <= width,
            InvalidData,
            "{} {}, column {} is one too many: the row has {cells} cells and the table {width} columns; remove the extra cells, or quote a cell that holds the delimiter",
            self.layout.line_word(),
            row.line,
            width + 1
        );
        self.sink.row(row)
    }
}

/// R's `write.table` gives its distinct row names no cell in the header.
fn has_row_names(header: &Cells, body: &[Row]) -> bool {
    let firsts: std::collections::HashSet<&str> = body.iter().map(|row| row.cells.get(0)).collect();
    body.len() > 1
        && firsts.len() == body.len()
        && body.iter().all(|row| row.cells.len() == header.len() + 1)
        && body.iter().any(|row| row.cells.used_len() > header.len())
}

/// The commonest of some lengths, the longest on a tie, and how often it occurs.
pub(crate) fn commonest(lengths: impl Iterator<Item = usize>) -> (usize, usize) {
    let mut counts = HashMap::new();
    lengths.for_each(|length| *counts.entry(length).or_insert(0) += 1);
    counts.into_iter().max_by_key(|&(length, count)| (count, length)).unwrap_or_default()
}

pub(crate) fn holds_name(cells: &Cells, name: &str) -> bool {
    let name = folded(name);
    cells.iter().any(|cell| folded(cell.strip_prefix("# ").unwrap_or(cell)) == name)
}

/// The first rows of a file.
struct Head<'a> {
    rows: &'a [Row],
    width: usize,
    /// Whether rows end at their last filled cell, as a sheet's do.
    padded: bool,
}

impl<'a> Head<'a> {
    fn new(rows: &'a [Row], padded: bool) -> Self {
        let lengths = rows.iter().map(|row| row.cells.len());
        let width = if padded { lengths.max().unwrap_or(0) } else { commonest(lengths).0 };
        Self { rows, width, padded }
    }

    /// The table's first row. The target's name marks it, unless data stand above that.
    fn start(&self, target: &str) -> usize {
        let fits = |at: usize| self.padded || self.rows[at].cells.len().abs_diff(self.width) <= 1;
        let usual = commonest(self.rows.iter().map(|row| row.cells.filled())).0;
        let is_full = |&at: &usize| {
            let filled = self.rows[at].cells.filled();
            fits(at) && filled >= usual.min(2) && 2 * filled >= usual
        };
        let first_full = (0..self.rows.len()).find(is_full).unwrap_or(0);
        let names_target = |&at: &usize| {
            let cells = &self.rows[at].cells;
            cells.filled() > 1
                && holds_name(cells, target)
                && (at <= first_full
                    || (!is_number(target) && self.words_above_numbers(at) == Some(true)))
        };
        let named: Vec<usize> = (0..self.rows.len()).filter(names_target).collect();
        let whole = named.iter().find(|&&at| fits(at) && is_full(&at));
        whole.or(named.first()).copied().unwrap_or(first_full)
    }

    fn is_header(&self, start: usize, target: &str) -> bool {
        let cells = &self.rows[start].cells;
        let is_position =
            target.trim().parse().is_ok_and(|number: usize| (1..=self.width).contains(&number));
        // pandas numbers the columns of a frame that has no names.
        let counts = cells
            .iter()
            .skip_while(|cell| cell.is_empty())
            .zip(0..)
            .all(|(cell, number)| cell.parse() == Ok(number));
        if counts || (!is_position && holds_name(cells, target)) {
            return true;
        }
        let recurs = |column: &usize| {
            self.rows[start + 1..].iter().any(|row| row.cells.get(*column) == cells.get(*column))
        };
        self.words_above_numbers(start)
            .unwrap_or_else(|| 2 * (0..cells.len()).filter(recurs).count() <= cells.len())
    }

    /// Whether row `at` mostly has words where the rows below have numbers, if any column has.
    fn words_above_numbers(&self, at: usize) -> Option<bool> {
        let (cells, below) = (&self.rows[at].cells, &self.rows[at + 1..]);
        let is_numeric = |column: &usize| {
            2 * below.iter().filter(|row| is_number(row.cells.get(*column))).count() > below.len()
        };
        let above: Vec<&str> = (0..cells.len().min(500))
            .filter(is_numeric)
            .map(|column| cells.get(column).trim())
            .collect();
        let missing = crate::values::Missing::default();
        let words = above.iter().filter(|cell| !is_number(cell) && !missing.perhaps(cell)).count();
        (!above.is_empty()).then_some(2 * words >= above.len())
    }
}
