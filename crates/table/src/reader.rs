//! What to read, and how.

use std::io::Read;
use std::path::{Path, PathBuf};

use nfsrd_core::sampling::RowLimit;
use nfsrd_core::schema::{Field, Schema};
use nfsrd_core::{Column, Result, Task};

use crate::error::ReadError;
use crate::input::Source;
use crate::memory::{Held, ReadColumn};
use crate::new_rows::{self, Batch, Input, NewRows};
use crate::options::Options;
use crate::output::{self, Computation, Output};
use crate::sample::Sample;
use crate::table::Table;
use crate::values::{DateOrder, Decimal, Use};

/// Reads a table. Whatever is not set here is inferred from the file.
///
/// A column may be named in any letter case and spacing, or by its position from 1.
///
/// ```
/// let text = "plot,rain,yield\n7,1.5,20\n8,-99,21\n9,0.5,17\n";
/// let reader = nfsrd_table::Reader::new("yield").drop(["plot"]).missing(["-99"]);
/// let table = reader.read_stream(text.as_bytes())?;
/// assert!(table.dataset.features()[0].values()[1].is_nan());
/// # Ok::<(), nfsrd_table::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Reader {
    options: Options,
}

fn strings<S: Into<String>>(items: impl IntoIterator<Item = S>) -> Vec<String> {
    items.into_iter().map(Into::into).collect()
}

impl Reader {
    /// Reads tables whose column `target` is to be predicted.
    pub fn new(target: impl Into<String>) -> Self {
        Self { options: Options { target: target.into(), ..Options::default() } }
    }

    /// One more column to predict. A row is then used if it has any of the targets.
    pub fn and_target(mut self, name: impl Into<String>) -> Self {
        self.options.more_targets.push(name.into());
        self
    }

    /// Makes the target survival times. This column says whether the event came at that time, by 1 or
    /// true, or had not come yet, by 0 or false.
    pub fn event(self, name: impl Into<String>) -> Self {
        Self { options: Options { event: Some(name.into()), ..self.options } }
    }

    /// The values of the [`event`](Self::event) column that mean the event, if it has other codes. All
    /// others then mean that the time is censored.
    pub fn event_values<S: Into<String>>(self, values: impl IntoIterator<Item = S>) -> Self {
        Self { options: Options { event_values: strings(values), ..self.options } }
    }

    /// Whether the target is a quantity or a class.
    pub fn task(self, task: Task) -> Self {
        Self { options: Options { task: Some(task), ..self.options } }
    }

    /// Columns to leave out.
    pub fn drop<S: Into<String>>(self, names: impl IntoIterator<Item = S>) -> Self {
        Self { options: Options { drop: strings(names), ..self.options } }
    }

    /// Columns that hold labels, even if these look like numbers.
    pub fn categorical<S: Into<String>>(self, names: impl IntoIterator<Item = S>) -> Self {
        Self { options: Options { categorical: strings(names), ..self.options } }
    }

    /// The column of row weights.
    pub fn weights(self, name: impl Into<String>) -> Self {
        Self { options: Options { weights: Some(name.into()), ..self.options } }
    }

    /// The column whose equal values mark rows that belong together.
    pub fn groups(self, name: impl Into<String>) -> Self {
        Self { options: Options { groups: Some(name.into()), ..self.options } }
    }

    /// The column of numbers or dates that orders the rows in time.
    pub fn time(self, name: impl Into<String>) -> Self {
        Self { options: Options { time: Some(name.into()), ..self.options } }
    }

    /// Keeps at most `rows` rows, drawn at random. The default is 200,000 with the seed 0, or for over
    /// 50 features as many as have ten million cells, but at least 10,000.
    ///
    /// Rare classes get more than their share, and the data set then has weights that undo this.
    pub fn sample(self, rows: usize, seed: u64) -> Self {
        self.sample_by(RowLimit::Fixed(rows), seed)
    }

    #[doc(hidden)]
    pub fn sample_by(self, sample_rows: RowLimit, seed: u64) -> Self {
        Self { options: Options { sample_rows, seed, ..self.options } }
    }

    /// Whether the first row names the columns. If not, they are `column1`, `column2`, and so on.
    pub fn header(self, header: bool) -> Self {
        Self { options: Options { header: Some(header), ..self.options } }
    }

    /// How many lines stand above the table.
    pub fn skip_rows(self, lines: u64) -> Self {
        Self { options: Options { skip_rows: Some(lines), ..self.options } }
    }

    /// The ASCII character between cells.
    pub fn delimiter(self, delimiter: u8) -> Self {
        Self { options: Options { delimiter: Some(delimiter), ..self.options } }
    }

    /// The decimal mark.
    pub fn decimal(self, decimal: Decimal) -> Self {
        Self { options: Options { decimal: Some(decimal), ..self.options } }
    }

    /// The text's encoding by its WHATWG label, such as `windows-1251`.
    pub fn encoding(self, label: impl Into<String>) -> Self {
        Self { options: Options { encoding: Some(label.into()), ..self.options } }
    }

    /// More spellings of a missing value. `COLUMN=CODE` holds for that column alone.
    pub fn missing<S: Into<String>>(mut self, spellings: impl IntoIterator<Item = S>) -> Self {
        self.options.missing.set_given(&strings(spellings));
        self
    }

    /// Usual spellings of a missing value that are real values here, such as `NA` for Namibia.
    pub fn not_missing<S: Into<String>>(mut self, spellings: impl IntoIterator<Item = S>) -> Self {
        self.options.missing.except = strings(spellings);
        self
    }

    /// Whether the day or the month comes first in dates.
    pub fn date_order(self, order: DateOrder) -> Self {
        Self { options: Options { date_order: Some(order), ..self.options } }
    }

    /// The sheet of a workbook. By default it is the first that holds the target.
    pub fn sheet(self, name: impl Into<String>) -> Self {
        Self { options: Options { sheet: Some(name.into()), ..self.options } }
    }

    /// Whether the samples are in columns, as in files of gene expression. The first column then
    /// names the features.
    pub fn transpose(self, transpose: bool) -> Self {
        Self { options: Options { transpose, ..self.options } }
    }

    /// A second table that has the target, and perhaps the groups, weights and times. Rows are
    /// matched by the first column of each table.
    pub fn target_file(self, path: impl Into<PathBuf>) -> Self {
        Self { options: Options { target_file: Some(path.into()), ..self.options } }
    }

    /// Columns that stay, however many a sparse table has.
    #[doc(hidden)]
    pub fn keep<S: Into<String>>(self, names: impl IntoIterator<Item = S>) -> Self {
        Self { options: Options { keep: strings(names), ..self.options } }
    }

    /// Reads a file, whose content tells its format, or a table's parts: those in a folder, or
    /// those that match a pattern such as `parts/*.csv`.
    ///
    /// # Errors
    /// If a named column is not there, or the file is unreadable, malformed, ambiguous or beyond a limit. `?` turns
    /// the error into the one that all crates share.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Table, ReadError> {
        self.read_parts(&[path.as_ref().into()])
    }

    /// As [`read`](Self::read), for a pattern that a shell has expanded.
    #[doc(hidden)]
    pub fn read_parts(&self, paths: &[PathBuf]) -> Result<Table, ReadError> {
        table(Source::open(paths, &self.options)?)
    }

    /// Reads a stream. All but delimited text and ARFF pass through a temporary file.
    ///
    /// # Errors
    /// As [`read`](Self::read).
    pub fn read_stream(&self, stream: impl Read) -> Result<Table, ReadError> {
        table(Source::from_stream(Box::new(stream), &self.options)?)
    }

    /// Reads a column in memory as a file's.
    #[doc(hidden)]
    pub fn read_held(
        &self,
        name: &str,
        held: &Held,
        purpose: Use,
        keeps_apart: bool,
    ) -> Result<ReadColumn> {
        Ok(held.read(&self.options, name, purpose, keeps_apart)?)
    }

    /// Which of its cells were named as missing, or with `usual` are so by any spelling.
    #[doc(hidden)]
    pub fn gaps(&self, name: &str, held: &Held, usual: bool) -> Vec<bool> {
        held.gaps(&self.options, name, usual)
    }

    /// Reads it as a model's `field` was read, with any warning.
    #[doc(hidden)]
    pub fn reread(&self, field: &Field, held: &Held) -> Result<(Column, Option<String>)> {
        Ok(held.reread(&self.options, field)?)
    }

    /// Reads a model's columns as they were read for its fit, and hands them over in batches of up to so many `rows`.
    /// `beside` is a further column, with its option.
    #[doc(hidden)]
    pub fn read_like(
        &self,
        input: Input<'_>,
        schema: &Schema,
        beside: Option<(&str, &str)>,
        rows: usize,
        visit: &mut dyn FnMut(Batch) -> Result<()>,
    ) -> Result<NewRows> {
        Ok(new_rows::read_like(&self.options, input, schema, beside, rows, visit)?)
    }

    /// Streams a table through a model. Returns warnings.
    #[doc(hidden)]
    pub fn write_computed(
        &self,
        input: Input<'_>,
        job: &Computation<'_>,
        output: Output<'_>,
    ) -> Result<Vec<String>> {
        Ok(output::write_computed(&self.options, input, job, output)?)
    }

    /// Writes the named columns and the target, with every row and the values that
    /// [`read`](Self::read) sees, in their order in `input`. Returns warnings.
    ///
    /// The name of `output` ends in `.csv`, `.tsv`, either with `.gz`, `.parquet`, `.arrow`,
    /// `.feather`, `.xlsx`, `.json` or `.jsonl`. It is written whole or not at all.
    ///
    /// # Errors
    /// As [`read`](Self::read), and if `output` is `input` or cannot be written.
    pub fn write_columns(
        &self,
        input: impl AsRef<Path>,
        names: &[String],
        output: impl AsRef<Path>,
    ) -> Result<Vec<String>> {
        self.write_columns_of_parts(&[input.as_ref().into()], names, output.as_ref())
    }

    /// As [`write_columns`](Self::write_columns), for a pattern that a shell has expanded.
    #[doc(hidden)]
    pub fn write_columns_of_parts(
        &self,
        inputs: &[PathBuf],
        names: &[String],
        output: &Path,
    ) -> Result<Vec<String>> {
        Ok(output::write_columns(&self.options, inputs, names, output)?)
    }
}

fn table(mut source: Source<'_>) -> Result<Table, ReadError> {
    let table = Sample::draw(&mut source).and_then(|sample| Table::new(&source.options, sample));
    table.map_err(|error| source.blame(error))
}
