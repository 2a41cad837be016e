//! Gathers the rows on which a table's layout is judged, however many notes stand above it.

use crate::layout::Row;
use crate::names::holds_name;
use crate::options::Options;
use crate::values::is_number;

/// The layout is judged on this many rows, or fewer if they are very long.
pub(crate) const HEAD_ROWS: usize = 64;
const MOST_BYTES: usize = 32 << 20;
/// So far down, the header is sought by the target's name.
const MOST_ROWS: usize = 5_000;
/// Notes of up to so many rows are judged together with the table. Of more, only the last are.
const SHORT_NOTES: usize = HEAD_ROWS / 4;
const LAST_NOTES: usize = 2;

pub(crate) struct Opening<'a> {
    options: &'a Options,
    rows: Vec<Row>,
    bytes: usize,
    /// How many rows at the start are comments.
    comments: usize,
    /// The first row that can be the header.
    header: Option<usize>,
}

impl<'a> Opening<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self { options, rows: Vec::new(), bytes: 0, comments: 0, header: None }
    }

    /// Whether there are now enough.
    pub fn push(&mut self, row: &Row) -> bool {
        let (name, first) = (self.options.name_in_header(), row.cells.get(0).text());
        let is_comment = first.starts_with("# ")
            || first.starts_with("##")
            || first.starts_with('#') && row.cells.filled() == 1;
        self.comments += usize::from(is_comment && self.comments == self.rows.len());
        let is_header = match name {
            _ if self.options.skip_rows.is_some() => true,
            _ if name.is_empty() || is_number(name) || self.options.header == Some(false) => {
                !is_comment
            }
            _ => row.cells.used_len() > 1 && holds_name(&row.cells, name),
        };
        self.header = self.header.or(is_header.then_some(self.rows.len()));
        self.bytes += row.cells.bytes();
        self.rows.push(row.clone());
        let wanted = self.header.map_or(self.comments + MOST_ROWS, |_| self.notes() + HEAD_ROWS);
        self.rows.len() >= wanted || self.rows.len() > self.notes() + 4 && self.bytes > MOST_BYTES
    }

    fn notes(&self) -> usize {
        let above = self.header.unwrap_or(self.comments);
        if above > SHORT_NOTES { above - LAST_NOTES } else { 0 }
    }

    /// The rows from the last notes on. The layout is judged on the first [`HEAD_ROWS`] of them.
    pub fn finish(mut self) -> Vec<Row> {
        self.rows.split_off(self.notes())
    }
}
