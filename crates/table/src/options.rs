//! What the user has said of a table.

use std::path::PathBuf;

use encoding_rs::Encoding;
use nfsrd_core::Task;

use crate::error::{Result, fault};
use crate::values::{DateOrder, Decimal, Missing};

#[derive(Debug, Clone, Default)]
pub(crate) struct Options {
    pub target: String,
    pub more_targets: Vec<String>,
    pub event: Option<String>,
    pub event_values: Vec<String>,
    pub task: Option<Task>,
    pub drop: Vec<String>,
    pub keep: Vec<String>,
    pub categorical: Vec<String>,
    pub weights: Option<String>,
    pub groups: Option<String>,
    pub time: Option<String>,
    pub sample_rows: nfsrd_core::sampling::RowLimit,
    pub seed: u64,
    pub header: Option<bool>,
    pub skip_rows: Option<u64>,
    pub delimiter: Option<u8>,
    pub decimal: Option<Decimal>,
    pub encoding: Option<String>,
    pub missing: Missing,
    pub date_order: Option<DateOrder>,
    pub sheet: Option<String>,
    pub transpose: bool,
    pub target_file: Option<PathBuf>,
    /// For a table that may lack the target, a column that it must have.
    pub needed: Option<String>,
    /// Whether each row is to get a prediction, so that none may be passed over.
    pub predicts: bool,
    /// A model's columns, and whether each was read as labels.
    pub fitted: Vec<(String, bool)>,
}

impl Options {
    pub fn given_encoding(&self) -> Result<Option<&'static Encoding>> {
        let named = |label: &String| {
            Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
                fault!(Setting, "there is no encoding {label:?}; give one such as utf-8, utf-16le or windows-1252")
            })
        };
        self.encoding.as_ref().map(named).transpose()
    }

    /// The name of a column that the table must have.
    pub fn known_name(&self) -> &str {
        self.needed.as_ref().unwrap_or(&self.target)
    }

    /// A name that marks the file's header. It is empty if none is known.
    pub fn name_in_header(&self) -> &str {
        if self.transpose || self.target_file.is_some() { "" } else { self.known_name() }
    }
}
