//! Turns a table whose samples are in columns. It has to be held whole.

use crate::cells::{Cell, Cells};
use crate::error::{Result, ensure};
use crate::layout::{Layout, Place, Row, Sink, Storage, Wanted};
use crate::limits::{check_columns, check_held};
use crate::names::Names;

/// What the column of the samples' names is called, unless it is the target.
const SAMPLE: &str = "sample";

pub(super) struct Transposer<'a> {
    sink: &'a mut dyn Sink,
    layout: Layout,
    rows: Vec<Cells>,
    bytes: usize,
}

impl<'a> Transposer<'a> {
    pub fn new(sink: &'a mut dyn Sink) -> Self {
        Self { sink, layout: Layout::default(), rows: Vec::new(), bytes: 0 }
    }

    /// `is_used` says whether the user gave a name some role.
    pub fn finish(self, is_used: impl Fn(&str) -> bool) -> Result<()> {
        let Self { sink, layout: file, rows, .. } = self;
        ensure!(!rows.is_empty(), Empty, "the table has a header but no rows; give one with data");
        let (corner, heads) = (
            file.names.given[file.key].as_str(),
            Vec::from_iter(rows.iter().map(|cells| cells.get(file.key).text())),
        );
        let has_role = is_used(corner);
        let is_taken = heads.iter().any(|head| head.trim().eq_ignore_ascii_case(SAMPLE));
        let first = if has_role {
            corner
        } else if is_taken {
            "sample name"
        } else {
            SAMPLE
        };
        let names = Names::new([first].into_iter().chain(heads.iter().map(|head| &**head)));
        let mut layout = Layout {
            names,
            storage: Storage::Transposed,
            ignored: vec![0],
            delimiter: file.delimiter,
            notes: file.notes.clone(),
            ..Layout::default()
        };
        layout.notes.retain(|note| !note.starts_with("index "));
        layout.notes.push("transposed".into());
        sink.begin(&layout)?;

        let mut row = Row::default();
        for column in (0..file.names.len())
            .filter(|column| *column != file.key && !file.ignored.contains(column))
        {
            row.place = Place { part: 0, line: column as u64 + 1 };
            row.cells.clear();
            row.cells.push_text(&file.names.given[column]);
            rows.iter().for_each(|cells| row.cells.push(Cell::unlabelled(cells.get(column))));
            if row.cells.used_len() > 0 {
                sink.row(&mut row)?;
            }
        }
        Ok(())
    }
}

impl Sink for Transposer<'_> {
    fn begin(&mut self, layout: &Layout) -> Result<Wanted> {
        self.layout = layout.clone();
        Ok(Wanted::default())
    }

    fn row(&mut self, row: &mut Row) -> Result<()> {
        self.bytes += row.cells.bytes().max(8 * self.layout.names.len());
        self.rows.push(row.cells.clone());
        check_columns(self.rows.len()).and(check_held(self.bytes, "the table to transpose"))
    }

    fn warn(&mut self, warning: String) {
        self.sink.warn(warning);
    }
}
