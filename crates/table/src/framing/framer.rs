//! Passes on a table's rows, without what stands above and below it.

use std::collections::HashSet;

use super::head::{Head, filled_width, has_row_names, is_row_of_classes, names_samples};
use super::opening::{HEAD_ROWS, Opening};
use crate::cells::{Cells, quoted};
use crate::error::{Position, Result, ensure};
use crate::layout::{Layout, Place, Row, Sink};
use crate::names::Names;
use crate::options::Options;

const TOTALS: [&str; 7] = ["total", "totals", "grand total", "sum", "summe", "gesamt", "totale"];

/// Holds the first rows back until the layout is known, and then passes rows on.
pub(crate) struct Framer<'a> {
    options: &'a Options,
    sink: &'a mut dyn Sink,
    layout: Layout,
    head: Option<Opening<'a>>,
    /// Whether a cell was met beside a sheet's table.
    has_side_note: bool,
    /// Rows with fewer cells are ragged.
    fewest_cells: usize,
    /// A row that sums the others if it is the last. It would outweigh them all.
    totals: Option<Row>,
    /// Rows of empty cells that are still to be passed on.
    blanks: Vec<Place>,
    empty_lines: Vec<u64>,
    /// A word that heads several rows is a label.
    words_of_totals: HashSet<&'static str>,
}

impl<'a> Framer<'a> {
    pub fn new(options: &'a Options, layout: Layout, sink: &'a mut dyn Sink) -> Self {
        let (head, words_of_totals) = (Some(Opening::new(options)), HashSet::new());
        Self {
            options,
            sink,
            layout,
            head,
            has_side_note: false,
            fewest_cells: 0,
            totals: None,
            blanks: Vec::new(),
            empty_lines: Vec::new(),
            words_of_totals,
        }
    }

    pub fn push(&mut self, row: &mut Row) -> Result<()> {
        if row.place.line <= self.options.skip_rows.unwrap_or(0) {
            return Ok(());
        }
        if row.cells.used_len() == 0 {
            // Spaces alone make an empty line, and no row of empty cells.
            if row.cells.len() == 1
                && !row.cells.get(0).text().is_empty()
                && self.layout.delimiter.is_some()
            {
                self.skipped(row.place.line..row.place.line + 1);
                return Ok(());
            }
            // A sheet has no end, so its blank rows count only before another.
            self.blanks.extend(self.options.predicts.then_some(row.place));
            let is_sure = self.head.is_none() && self.layout.delimiter.is_some();
            return if is_sure { self.pass_blanks(u64::MAX) } else { Ok(()) };
        }
        let Some(head) = &mut self.head else { return self.pass(row) };
        if head.push(row) {
            self.settle_layout()?;
        }
        Ok(())
    }

    /// In a table of one column, an empty line between rows is an empty cell.
    pub fn skipped(&mut self, lines: std::ops::Range<u64>) {
        self.empty_lines
            .extend(lines.filter(|_| self.options.predicts && self.layout.names.len() <= 1));
    }

    pub fn finish(mut self) -> Result<()> {
        self.settle_layout()?;
        if self.layout.delimiter.is_some() {
            self.pass_blanks(u64::MAX)?;
        }
        if let Some(row) = self.totals {
            let place = self.layout.row(row.place);
            self.sink.warn(format!("{place} looks like a row of totals, and was left out"));
        }
        Ok(())
    }

    fn settle_layout(&mut self) -> Result<()> {
        let Some(mut rows) = self.head.take().map(Opening::finish) else { return Ok(()) };
        ensure!(
            !rows.is_empty(),
            Empty,
            "there is no table in the file; give one with a header and rows"
        );
        let judged = rows.len().min(HEAD_ROWS);
        let (head, target) = (
            Head::new(&rows[..judged], self.layout.delimiter.is_none()),
            self.options.name_in_header(),
        );
        let start = if self.options.skip_rows.is_some() { 0 } else { head.start(target) };
        let (first, place) = (&rows[start].cells, self.layout.row(rows[start].place));
        ensure!(
            self.options.header.is_some() || !is_row_of_classes(first, target),
            Setting at place.position,
            "{} names a row of values, in {place}, and no column; if the samples are in columns, add --transpose, and otherwise --header yes",
            quoted(target)
        );
        if start > 0 {
            self.layout.notes.push(format!("table begins at {place}"));
        }
        let has_header = self.options.header.unwrap_or_else(|| {
            if self.options.transpose {
                names_samples(first)
            } else {
                head.is_header(start, target)
            }
        });
        let body = start + usize::from(has_header);
        if has_header {
            self.name_columns(first, &rows[body..judged], &head);
        } else {
            self.layout.notes.push("no header".into());
            let width = if head.padded { filled_width(&rows[body..judged]) } else { head.width };
            self.layout.names = Names::new(std::iter::repeat_n("", width));
            self.layout.unnamed = (0..width).collect();
            self.fewest_cells = width;
        }
        let top = if has_header || start > 0 { rows[start].place.line } else { 0 };
        self.blanks.retain(|blank| blank.line > top);
        self.empty_lines.retain(|&line| line > top);
        self.sink.begin(&self.layout)?;
        rows[body..].iter_mut().try_for_each(|row| self.pass(row))
    }

    fn name_columns(&mut self, header: &Cells, body: &[Row], head: &Head<'_>) {
        let texts = Vec::from_iter(header.texts());
        let mut names: Vec<&str> = texts.iter().map(|name| &**name).collect();
        // NumPy writes its header as a comment.
        names[0] = names[0].strip_prefix("# ").unwrap_or(names[0]);
        self.fewest_cells = header.used_len();
        if head.padded {
            names.resize(header.used_len().max(filled_width(body)), "");
        } else if has_row_names(header, body) {
            names.insert(0, "");
            self.fewest_cells += 1;
        }
        let layout = &mut self.layout;
        layout.unnamed = (0..names.len()).filter(|&column| names[column].is_empty()).collect();
        let is_filled = |&column: &usize| body.iter().any(|row| !row.cells.get(column).is_blank());
        let is_index = |name: &str| name.is_empty() || name.starts_with("Unnamed: 0");
        layout.ignored = (0..names.len()).take_while(|&column| is_index(names[column])).collect();
        layout.key = (0..names.len())
            .find(|column| !is_index(names[*column]) || is_filled(column))
            .unwrap_or(0);
        if layout.ignored.iter().any(is_filled) && !self.options.transpose {
            layout.notes.push("unnamed index column left out".into());
        }
        layout.names = Names::new(names);
    }

    fn pass_blanks(&mut self, before_line: u64) -> Result<()> {
        if !self.empty_lines.is_empty() {
            let lines = std::mem::take(&mut self.empty_lines)
                .into_iter()
                .filter(|_| self.layout.names.len() == 1);
            self.blanks.extend(lines.map(|line| Place { part: 0, line }));
            self.blanks.sort_unstable();
        }
        let due = self.blanks.partition_point(|blank| blank.line < before_line);
        self.blanks.drain(..due).try_for_each(|place| {
            let mut row = Row { place, ..Row::default() };
            row.cells.resize(self.layout.names.len());
            self.sink.row(&mut row)
        })
    }

    /// Whether a model reads labels there, of which "total" may be one.
    fn holds_labels(&self, column: usize) -> bool {
        let mut labelled = self.options.fitted.iter().filter(|(_, holds_labels)| *holds_labels);
        labelled.any(|(name, _)| self.layout.names.matching(name) == Some(column))
    }

    fn pass(&mut self, row: &mut Row) -> Result<()> {
        if self.options.predicts {
            return self.pass_blanks(row.place.line).and_then(|()| self.deliver(row));
        }
        if let Some(mut earlier) = self.totals.take() {
            self.deliver(&mut earlier)?;
        }
        let (column, first) =
            row.cells.texts().enumerate().find(|(_, cell)| !cell.is_empty()).unwrap_or_default();
        let word =
            TOTALS.into_iter().find(|word| word.eq_ignore_ascii_case(first.trim_end_matches(':')));
        if word.is_some_and(|word| {
            !word.eq_ignore_ascii_case(&self.options.target)
                && !self.holds_labels(column)
                && self.words_of_totals.insert(word)
        }) {
            self.totals = Some(row.clone());
            return Ok(());
        }
        self.deliver(row)
    }

    fn deliver(&mut self, row: &mut Row) -> Result<()> {
        let width = self.layout.names.len();
        if self.layout.delimiter.is_none() && row.cells.len() > width {
            if row.cells.used_len() > width && !std::mem::replace(&mut self.has_side_note, true) {
                let place = self.layout.row(row.place);
                self.sink.warn(format!("{place} has a cell beside the table, and such cells were left out; if they are data, give their column a name"));
            }
            row.cells.resize(width);
            if row.cells.used_len() == 0 {
                return Ok(());
            }
        }
        let cells = row.cells.len();
        ensure!(
            cells >= self.fewest_cells || self.layout.delimiter.is_none(),
            Malformed at self.layout.cell(row.place, cells).position,
            "{} is missing: the row has {cells} of {width} cells; complete or remove it",
            self.layout.cell(row.place, cells)
        );
        ensure!(
            cells <= width || row.cells.used_len() <= width,
            Malformed at Position { column: Some(width + 1), ..self.layout.row(row.place).position },
            "{}, column {} is one too many: the row has {cells} cells and the table {width} columns; remove the extra cells, or quote a cell that holds the delimiter",
            self.layout.row(row.place),
            width + 1
        );
        self.sink.row(row)
    }
}
