//! What a format tells of a table, and how it hands over the rows.

use std::collections::HashMap;
use std::sync::Arc;

use serde_json::Value;

use crate::cells::{Cells, quoted};
use crate::error::{Position, Result, Spot};
use crate::names::Names;

/// Labels by their codes, as cells spell them. Columns may share these.
pub(crate) type Labels = Arc<HashMap<String, String>>;

/// Where a row begins.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place {
    pub part: usize,
    pub line: u64,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Row {
    pub cells: Cells,
    pub place: Place,
    /// In a format that gives rows weights of its own.
    pub weight: Option<f64>,
    /// The Arrow batch that begins with this row, so that an output can keep its types.
    #[cfg(feature = "arrow")]
    pub batch: Option<Arc<arrow_array::RecordBatch>>,
}

/// How the rows lie in the file.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Storage {
    #[default]
    Rows,
    Lines,
    SparseLines,
    /// Columns and rows that are not wanted cost little.
    Columns,
    /// Each row was a column of the file.
    Transposed,
}

/// What a file may leave out, even if a whole column goes with it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Omitted {
    Zeros,
    Gaps,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Layout {
    pub names: Names,
    /// Columns that are features only if nothing else is said of them: row indices.
    pub ignored: Vec<usize>,
    /// Columns without a name, which are dropped if they hold nothing.
    pub unnamed: Vec<usize>,
    /// The column that names the rows: the first, or a stored index.
    pub key: usize,
    /// The format, and what was assumed about it.
    pub notes: Vec<String>,
    pub storage: Storage,
    pub omits: Option<Omitted>,
    pub delimiter: Option<u8>,
    /// The files' names, if there are several.
    pub parts: Vec<String>,
    /// From which column on the cells come from the target file.
    pub first_joined: Option<usize>,
    /// In a format that stores codes, each column's labels.
    pub labels: Vec<Labels>,
    /// What Arrow and pandas keep beside a table.
    pub metadata: HashMap<String, String>,
}

impl Layout {
    pub fn new(format: impl Into<String>, storage: Storage, names: Names) -> Self {
        Self { notes: vec![format.into()], storage, names, ..Self::default() }
    }

    pub fn row(&self, place: Place) -> Spot {
        let file = self.parts.get(place.part).cloned();
        let word = match self.storage {
            Storage::Lines | Storage::SparseLines => "line",
            Storage::Rows | Storage::Columns => "row",
            Storage::Transposed => {
                let position =
                    Position { column: Some(place.line as usize), ..Position::default() };
                return Spot { position, words: format!("column {}", place.line) };
            }
        };
        let part = file.as_ref().map_or(String::new(), |name| format!("{name}, "));
        let words = format!("{part}{word} {}", place.line);
        Spot { position: Position { file, ..Position::line(place.line) }, words }
    }

    pub fn cell(&self, place: Place, column: usize) -> Spot {
        let (mut row, name) = (self.row(place), quoted(&self.names.unique[column]));
        row.position.name = Some(self.names.unique[column].clone());
        row.words = if self.first_joined.is_some_and(|first| column >= first) {
            format!("the target file's {name} for the sample in {row}")
        } else if self.storage == Storage::Transposed {
            format!("row {name}, {row}")
        } else {
            row.position.column = Some(column + 1);
            format!("{row}, column {} ({name})", column + 1)
        };
        row
    }
}

/// The part of a table that a sink needs; `None` is all. Both lists ascend. A format may give more,
/// and what it gives in other columns means nothing.
#[derive(Debug, Clone, Default)]
pub(crate) struct Wanted {
    pub columns: Option<Vec<usize>>,
    pub rows: Option<Vec<Place>>,
}

impl Wanted {
    pub fn columns(columns: impl IntoIterator<Item = usize>) -> Self {
        let mut columns = Vec::from_iter(columns);
        columns.sort_unstable();
        columns.dedup();
        Self { columns: Some(columns), rows: None }
    }
}

/// Takes a table's rows.
pub(crate) trait Sink {
    fn begin(&mut self, layout: &Layout) -> Result<Wanted>;
    /// The row is the sink's to change.
    fn row(&mut self, row: &mut Row) -> Result<()>;
    fn warn(&mut self, _warning: String) {}
}

/// The stored columns that are the frame's index.
pub(crate) fn index_columns(metadata: &HashMap<String, String>) -> Vec<String> {
    let notes = metadata.get("pandas").and_then(|text| serde_json::from_str::<Value>(text).ok());
    let listed = notes.iter().filter_map(|notes| notes["index_columns"].as_array()).flatten();
    listed.filter_map(Value::as_str).map(Into::into).collect()
}
