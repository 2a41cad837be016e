//! The command line's grammar.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};
use nfsrd::{Selector, Task};
use nfsrd_table::{DateOrder, Decimal, Reader};

/// Finds the few columns that predict a target as well as all of them, and shows its evidence.
#[derive(Parser)]
#[command(
    name = "nfsrd",
    bin_name = "nfsrd",
    version,
    after_help = "Try `nfsrd demo`, then `nfsrd select FILE --target COLUMN`."
)]
pub(crate) struct Program {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
#[command(allow_negative_numbers = true)]
pub(crate) enum Command {
    /// Select on a built-in synthetic table
    Demo(Settings),
    /// Select the columns that predict a target
    Select {
        #[command(flatten)]
        products: Products,
        #[command(flatten)]
        job: Job,
    },
    /// Predict each row of a table with a saved model
    Predict(Predict),
    /// Say whether a saved model still holds on new rows; the exit status is 3 if not, and 4 if they cannot tell
    Check(Check),
    /// Write a saved model for any ONNX runtime
    Export(Export),
    /// Rank the columns, and select none
    Rank(Job),
    /// Write one of the paper's synthetic tables as CSV
    Simulate(Simulate),
    /// Print the script that completes these commands in a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Man,
}

/// What only `select` takes.
#[derive(Args, Default)]
pub(crate) struct Products {
    /// Write the table cut to the selected columns and the target: .csv, .tsv, .gz, .parquet, .arrow, .xlsx, .json or .jsonl
    #[arg(long, value_name = "FILE", help_heading = "Results")]
    pub output: Option<PathBuf>,
    /// Save the selection with a model fitted on its columns, for `predict` and `check`
    #[arg(long, value_name = "FILE", help_heading = "Results")]
    pub model: Option<PathBuf>,
    /// A saved model or JSON result, whose columns stay unless they are now clearly worse
    #[arg(long, value_name = "FILE", help_heading = "Selection")]
    pub previous: Option<PathBuf>,
}

/// A model, and a table for it.
#[derive(Args)]
pub(crate) struct NewTable {
    /// A file that `select --model` saved
    #[arg(help_heading = None::<&str>)]
    pub model: PathBuf,
    /// A table with the model's columns, in any order and any format that `select` reads; - is standard input
    #[arg(value_name = "FILE", required = true, help_heading = None::<&str>)]
    pub files: Vec<PathBuf>,
    /// The samples are in columns
    #[arg(long)]
    transpose: bool,
    /// How many threads to use; the result is the same [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    #[command(flatten)]
    dialect: Dialect,
}

#[derive(Args)]
pub(crate) struct Predict {
    /// Copy these columns, such as a row's name, before the predictions
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub with: Vec<String>,
    /// Add raw_score, the prediction before any link, and its parts: baseline and each contribution_COLUMN
    #[arg(long)]
    pub contributions: bool,
    /// For survival times, add survival_TIME for each of these: the chance of no event by then
    #[arg(long, value_name = "TIME,TIME", value_delimiter = ',')]
    pub at: Vec<f64>,
    /// Write to this file, in any format that `select --output` writes [default: CSV on standard output]
    #[arg(long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub table: NewTable,
}

#[derive(Args)]
pub(crate) struct Export {
    /// A file that `select --model` saved
    pub model: PathBuf,
    /// The file to write
    #[arg(long, value_name = "FILE.onnx")]
    pub output: PathBuf,
}

#[derive(Args)]
pub(crate) struct Check {
    /// Also score each value, range or period of this column [default: the model's time]
    #[arg(long, value_name = "COLUMN")]
    pub by: Option<String>,
    /// Take the target from this table, matched by the first column of each
    #[arg(long, value_name = "FILE")]
    pub target_file: Option<PathBuf>,
    /// The most rows for what is no sum over all rows, such as AUC, or `all` [default: 200000]
    #[arg(long, value_name = "N", value_parser = nfsrd::Options::parse_rows)]
    pub rows: Option<usize>,
    /// Print the check as JSON
    #[arg(long)]
    pub json: bool,
    /// Write the check as a page with charts
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub table: NewTable,
}

#[derive(Args)]
#[command(mut_arg("gap", |gap| gap.requires("time")))]
pub(crate) struct Job {
    /// CSV, Parquet, Arrow, JSON, a workbook, ARFF, LIBSVM, Stata or SPSS, compressed or not; or a folder, a pattern or a list of parts; - is standard input
    #[arg(value_name = "FILE", required = true, help_heading = None::<&str>)]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub columns: Columns,
    #[command(flatten)]
    pub settings: Settings,
    #[command(flatten)]
    dialect: Dialect,
}

#[derive(Args)]
pub(crate) struct Simulate {
    /// The model, 1 to 6
    #[arg(long)]
    pub model: usize,
    /// How many rows
    #[arg(long, value_name = "N")]
    pub rows: usize,
    /// How many columns besides y
    #[arg(long, value_name = "P")]
    pub features: usize,
    /// Correlate neighbouring columns
    #[arg(long)]
    pub correlated: bool,
    /// The seed, which fixes the table
    #[arg(long, value_name = "S", default_value_t = 0)]
    pub seed: u64,
}

#[derive(Args)]
#[command(next_help_heading = "Columns")]
pub(crate) struct Columns {
    /// The column to predict, by name or by position from 1. Repeat it for several targets
    #[arg(long, value_name = "COLUMN", required = true)]
    target: Vec<String>,
    /// For survival times: the column that is 1 or true where the event came, and 0 or false where the time is censored
    #[arg(long, value_name = "COLUMN")]
    event: Option<String>,
    /// The values that mean the event, if that column has other codes
    #[arg(
        long,
        value_name = "A,B",
        value_delimiter = ',',
        requires = "event",
        allow_hyphen_values = true
    )]
    event_value: Vec<String>,
    /// What the target is [default: inferred]
    #[arg(long, value_parser = either([("regression", Task::Regression), ("classification", Task::Classification)]))]
    task: Option<Task>,
    /// Leave these columns out
    #[arg(long, value_name = "A,B")]
    drop: Vec<String>,
    /// Read these columns as categories
    #[arg(long, value_name = "A,B")]
    categorical: Vec<String>,
    /// The column of row weights
    #[arg(long, value_name = "COLUMN")]
    weights: Option<String>,
    /// Rows with equal values here stay together, and are not taken to be independent
    #[arg(long, value_name = "COLUMN")]
    groups: Option<String>,
    /// Test only on rows that are later by this column
    #[arg(long, value_name = "COLUMN")]
    time: Option<String>,
    /// Take the target, groups, weights and times from this table, matched by the first column of each
    #[arg(long, value_name = "FILE")]
    pub target_file: Option<PathBuf>,
    /// The samples are in columns, as in files of gene expression
    #[arg(long)]
    transpose: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Selection")]
pub(crate) struct Settings {
    #[command(flatten)]
    pub options: nfsrd::Options,
    /// Seek the cheapest sufficient set, by this table of columns or groups and their costs
    #[arg(long, value_name = "FILE")]
    pub costs: Option<PathBuf>,
    /// How many threads to use; the result is the same [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Print the result as JSON
    #[arg(long, help_heading = "Results")]
    pub json: bool,
    /// Write the result as a page with charts
    #[arg(long, value_name = "FILE.html", help_heading = "Results")]
    pub report: Option<PathBuf>,
    /// Write the table of columns, in any format that --output writes
    #[arg(long, value_name = "FILE", help_heading = "Results")]
    pub ranking: Option<PathBuf>,
    /// Also print the runners-up, and the score with each number of columns
    #[arg(long, help_heading = "Results")]
    pub details: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Reading the file (inferred unless given)")]
struct Dialect {
    /// The character between cells, or `tab` or `space`
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    delimiter: Option<u8>,
    /// The decimal mark
    #[arg(long, value_name = "MARK", value_parser = either([("point", Decimal::Point), ("comma", Decimal::Comma)]))]
    decimal: Option<Decimal>,
    /// The text's encoding, such as windows-1251
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Whether the first row names the columns
    #[arg(long, value_name = "ANSWER", value_parser = either([("yes", true), ("no", false)]))]
    header: Option<bool>,
    /// How many lines stand above the table
    #[arg(long, value_name = "N")]
    skip_rows: Option<u64>,
    /// More spellings of a missing value, such as -999; after COLUMN= they hold for that column alone
    #[arg(long, value_name = "[COLUMN=]A,B", allow_hyphen_values = true)]
    missing: Vec<String>,
    /// Usual spellings of a missing value that are real here, such as NA, or 9999 in the target
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true)]
    not_missing: Vec<String>,
    /// How to read 03/04/2020
    #[arg(long, value_name = "ORDER", value_parser = either([("day-first", DateOrder::DayFirst), ("month-first", DateOrder::MonthFirst)]))]
    date_order: Option<DateOrder>,
    /// The sheet of a workbook
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

fn either<T: Copy + Send + Sync + 'static, const N: usize>(
    choices: [(&'static str, T); N],
) -> impl TypedValueParser<Value = T> {
    let value = move |name: String| {
        choices
            .iter()
            .find(|choice| choice.0 == name)
            .map(|choice| choice.1)
            .ok_or("no such choice")
    };
    PossibleValuesParser::new(choices.map(|choice| choice.0)).try_map(value)
}

fn delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        b"space" => Ok(b' '),
        &[byte] => Ok(byte),
        _ => Err("give one ASCII character, `tab` or `space`"),
    }
}

/// Applies a builder's method if its option was given.
fn set<B, T>(builder: B, method: impl FnOnce(B, T) -> B, value: Option<T>) -> B {
    match value {
        Some(value) => method(builder, value),
        None => builder,
    }
}

impl Job {
    pub fn reader(&self, selects: bool) -> Reader {
        let Self { columns, dialect, settings, .. } = self;
        let mut reader =
            Reader::new(&columns.target[0]).drop(&columns.drop).categorical(&columns.categorical);
        reader = columns.target[1..].iter().fold(reader, Reader::and_target);
        reader =
            set(reader, Reader::event, columns.event.as_ref()).event_values(&columns.event_value);
        reader = set(reader, Reader::task, columns.task);
        reader = set(reader, Reader::weights, columns.weights.as_ref());
        reader = set(reader, Reader::groups, columns.groups.as_ref());
        reader = set(reader, Reader::time, columns.time.as_ref());
        reader = set(reader, Reader::target_file, columns.target_file.as_ref());
        let reader =
            dialect.apply(reader).transpose(columns.transpose).keep(&settings.options.keep);
        let selector = Selector::from(settings.options.clone());
        reader.sample_by(
            if selects { selector.rows_to_read() } else { selector.rows_to_rank() },
            settings.options.seed,
        )
    }
}

impl Dialect {
    fn apply(&self, mut reader: Reader) -> Reader {
        reader = set(reader, Reader::delimiter, self.delimiter);
        reader = set(reader, Reader::decimal, self.decimal);
        reader = set(reader, Reader::encoding, self.encoding.as_ref());
        reader = set(reader, Reader::header, self.header);
        reader = set(reader, Reader::skip_rows, self.skip_rows);
        reader = set(reader, Reader::date_order, self.date_order);
        reader = set(reader, Reader::sheet, self.sheet.as_ref());
        // In `age=98,99`, both codes are those of the age.
        let mut missing = Vec::new();
        for list in &self.missing {
            let mut column = "";
            for item in list.split(',') {
                let code = item.rfind('=').map_or(0, |at| at + 1);
                column = if code > 0 { &item[..code] } else { column };
                missing.push(format!("{column}{}", &item[code..]));
            }
        }
        reader.missing(missing).not_missing(&self.not_missing)
    }
}

impl NewTable {
    pub fn reader(&self) -> Reader {
        self.dialect.apply(Reader::default()).transpose(self.transpose)
    }
}

impl Check {
    pub fn reader(&self) -> Reader {
        set(self.table.reader(), Reader::target_file, self.target_file.as_ref())
    }
}
