//! What the user has said of a table.

use std::path::PathBuf;

use nfsrd_core::Task;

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
    pub sample_rows: nfsrd_core::internal::RowLimit,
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
}

impl Options {
    /// A name that marks the file's header. It is empty if none is known.
    pub fn name_in_header(&self) -> &str {
        if self.transpose || self.target_file.is_some() { "" } else { &self.target }
    }
}
