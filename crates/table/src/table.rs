//! A table that was read.

use nfsrd_core::Dataset;

use crate::assembly::Assembly;
use crate::cells::quoted;
use crate::description::describe;
use crate::error::{Result, ensure};
use crate::names::Names;
use crate::options::Options;
use crate::sample::Sample;
use crate::sparse;

/// A table that was read.
///
/// ```
/// let text = "rain,yield\n1.5,20\n2.5,\n0.5,17\n";
/// let table = nfsrd_table::Reader::new("yield").read_stream(text.as_bytes())?;
/// assert_eq!((table.rows_read, table.dataset.row_count()), (3, 2));
/// assert!(table.warnings[0].contains("no target"));
/// # Ok::<(), nfsrd_table::Error>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Table {
    /// The sampled rows.
    pub dataset: Dataset,
    /// How many rows the file has.
    pub rows_read: usize,
    /// How many of them were left out because they have no target.
    pub rows_without_target: usize,
    /// How the file was read, in words: its format, rows, kinds of column and task.
    pub description: String,
    /// What may have been read otherwise than meant.
    pub warnings: Vec<String>,
    names: Names,
}

impl Table {
    /// The exact names of features that a user named loosely, as the reader allows.
    ///
    /// # Errors
    /// If one is not a feature. `option` is named in the message.
    #[doc(hidden)]
    pub fn feature_names(&self, loose: &[String], option: &str) -> Result<Vec<String>> {
        let feature = |column: usize| {
            let name = &self.names.unique[column];
            ensure!(
                self.dataset.features().iter().any(|feature| feature.name() == name),
                Setting,
                "{} is given to {option}, but it is dropped or has another role; give it only one",
                quoted(name)
            );
            Ok(name.clone())
        };
        self.names.find_all(loose, option)?.into_iter().map(feature).collect()
    }

    /// The exact name of a column that a user named loosely, and whether it is a feature.
    #[doc(hidden)]
    pub fn column_named(&self, loose: &str) -> Option<(String, bool)> {
        let name = &self.names.unique[self.names.find(loose, "").ok()?];
        Some((name.clone(), self.dataset.features().iter().any(|feature| feature.name() == name)))
    }

    /// The exact name of the column that another table spelt so.
    #[doc(hidden)]
    pub fn column_matching(&self, name: &str) -> Option<String> {
        Some(self.names.unique[self.names.matching(name)?].clone())
    }

    pub(crate) fn new(options: &Options, mut sample: Sample) -> Result<Self> {
        ensure!(
            sample.census.rows > 0,
            Empty,
            "the table has a header but no rows; give one with data"
        );
        sparse::shorten(options, &mut sample)?;
        let mut assembly = Assembly::new(options, &sample);
        let (dataset, kinds) = assembly.dataset()?;
        let (census, mut warnings) = (&sample.census, assembly.warnings);
        let doubtful =
            if dataset.row_count() < sample.rows.len() { census.doubtful_targets } else { 0 };
        let rows_without_target = census.without_target + doubtful;
        if rows_without_target > 0 {
            warnings.push(format!(
                "{rows_without_target} of {} rows have no target, and were left out",
                census.rows
            ));
        }
        if let Some(name) = sample.layout.names.repeated.first() {
            let (name, renamed) = (quoted(name), quoted(&format!("{name}.1")));
            warnings.push(format!("column names are repeated, so later ones are numbered: the second {name} is {renamed}"));
        }
        Ok(Self {
            description: describe(options, &sample, &dataset, &kinds),
            dataset,
            rows_read: census.rows,
            rows_without_target,
            warnings,
            names: sample.layout.names,
        })
    }
}
