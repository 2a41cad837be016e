//! What to read, and how.

use std::io::Read;
use std::path::Path;

use nfsrd_core::internal::DEFAULT_SAMPLE_ROWS;
use nfsrd_core::{Error, Result, Task};

use crate::formats::Source;
use crate::values::Missing;
use crate::{Table, output, sample};

/// The mark before a number's fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decimal {
    /// As in 1,234.5.
    Point,
    /// As in 1.234,5.
    Comma,
}

/// How to read a date such as 03/04/2020.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// The third of April.
    DayFirst,
    /// The fourth of March.
    MonthFirst,
}

/// Reads a table. Whatever is not set here is inferred from the file.
///
/// A column may be named in any letter case and spacing, or by its position from 1.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Reader {
    pub(crate) target: String,
    pub(crate) task: Option<Task>,
    pub(crate) drop: Vec<String>,
    pub(crate) categorical: Vec<String>,
    pub(crate) weights: Option<String>,
    pub(crate) groups: Option<String>,
    pub(crate) time: Option<String>,
    pub(crate) sample_rows: usize,
    pub(crate) seed: u64,
    pub(crate) header: Option<bool>,
    pub(crate) skip_rows: Option<u64>,
    pub(crate) delimiter: Option<u8>,
    pub(crate) decimal: Option<Decimal>,
    pub(crate) encoding: Option<String>,
    pub(crate) missing: Missing,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) sheet: Option<String>,
}

fn strings<S: Into<String>>(items: impl IntoIterator<Item = S>) -> Vec<String> {
    items.into_iter().map(Into::into).collect()
}

impl Reader {
    /// Reads tables whose column `target` is to be predicted.
    pub fn new(target: impl Into<String>) -> Self {
        Self { target: target.into(), sample_rows: DEFAULT_SAMPLE_ROWS, ..Self::default() }
    }

    /// Whether the target is a quantity or a class.
    pub fn task(self, task: Task) -> Self {
        Self { task: Some(task), ..self }
    }

    /// Columns to leave out.
    pub fn drop<S: Into<String>>(self, names: impl IntoIterator<Item = S>) -> Self {
        Self { drop: strings(names), ..self }
    }

    /// Columns that hold labels, even if these look like numbers.
    pub fn categorical<S: Into<String>>(self, names: impl IntoIterator<Item = S>) -> Self {
        Self { categorical: strings(names), ..self }
    }

    /// The column of row weights.
    pub fn weights(self, name: impl Into<String>) -> Self {
        Self { weights: Some(name.into()), ..self }
    }

    /// The column whose equal values mark rows that belong together.
    pub fn groups(self, name: impl Into<String>) -> Self {
        Self { groups: Some(name.into()), ..self }
    }

    /// The column of numbers or dates that orders the rows in time.
    pub fn time(self, name: impl Into<String>) -> Self {
        Self { time: Some(name.into()), ..self }
    }

    /// Keeps at most `rows` rows, drawn at random. The default is 10,000 with the seed 0.
    ///
    /// Rare classes get more than their share, and the data set then has weights that undo this.
    pub fn sample(self, rows: usize, seed: u64) -> Self {
        Self { sample_rows: rows, seed, ..self }
    }

    /// Whether the first row names the columns. If not, they are `column1`, `column2`, and so on.
    pub fn header(self, header: bool) -> Self {
        Self { header: Some(header), ..self }
    }

    /// How many lines stand above the table.
    pub fn skip_rows(self, lines: u64) -> Self {
        Self { skip_rows: Some(lines), ..self }
    }

    /// The ASCII character between cells.
    pub fn delimiter(self, delimiter: u8) -> Self {
        Self { delimiter: Some(delimiter), ..self }
    }

    /// The decimal mark.
    pub fn decimal(self, decimal: Decimal) -> Self {
        Self { decimal: Some(decimal), ..self }
    }

    /// The text's encoding by its WHATWG label, such as `windows-1251`.
    pub fn encoding(self, label: impl Into<String>) -> Self {
        Self { encoding: Some(label.into()), ..self }
    }

    /// More spellings of a missing value.
    pub fn missing<S: Into<String>>(mut self, spellings: impl IntoIterator<Item = S>) -> Self {
        self.missing.set_named(&strings(spellings));
        self
    }

    /// Usual spellings of a missing value that are real values here, such as `NA` for Namibia.
    pub fn not_missing<S: Into<String>>(mut self, spellings: impl IntoIterator<Item = S>) -> Self {
        self.missing.except = strings(spellings);
        self
    }

    /// Whether the day or the month comes first in dates.
    pub fn date_order(self, order: DateOrder) -> Self {
        Self { date_order: Some(order), ..self }
    }

    /// The sheet of a workbook. By default it is the first that holds the target.
    pub fn sheet(self, name: impl Into<String>) -> Self {
        Self { sheet: Some(name.into()), ..self }
    }

    /// Reads a file. Its content tells its format.
    ///
    /// # Errors
    /// [`Error::InvalidSetting`] if a named column is not there, and [`Error::InvalidData`] if
    /// the file is unreadable, malformed, ambiguous or beyond a limit.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Table> {
        let path = path.as_ref();
        Source::open(path).and_then(|source| self.table(source)).map_err(in_file(path))
    }

    /// Reads a stream. Parquet and xlsx pass through a temporary file.
    ///
    /// # Errors
    /// As [`read`](Self::read).
    pub fn read_stream(&self, stream: impl Read) -> Result<Table> {
        self.table(Source::from_stream(Box::new(stream))?)
    }

    /// Copies the named columns and the target, with every row and unchanged values, in their
    /// order in `input`. Returns warnings.
    ///
    /// The name of `output` ends in `.csv`, `.tsv`, either with `.gz`, `.parquet` or `.xlsx`. It
    /// is written whole or not at all.
    ///
    /// # Errors
    /// As [`read`](Self::read), and if `output` is `input` or cannot be written.
    pub fn write_columns(
        &self,
        input: impl AsRef<Path>,
        names: &[String],
        output: impl AsRef<Path>,
    ) -> Result<Vec<String>> {
        output::write_columns(self, input.as_ref(), names, output.as_ref())
    }

    fn table(&self, source: Source<'_>) -> Result<Table> {
        Table::new(self, sample::draw(self, source)?)
    }
}

fn in_file(path: &Path) -> impl Fn(Error) -> Error {
    move |error| match error {
        Error::InvalidData(message) => Error::InvalidData(format!("{}: {message}", path.display())),
        other => other,
    }
}
