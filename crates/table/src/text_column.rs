//! One column of text from a program's memory, read as a file's would be.

use nfsrd_core::Column;

use crate::cells::{Cell, Stored, quoted};
use crate::error::{Position, Result, fault};
use crate::options::Options;
use crate::values::{Decimal, Mark, Reading, Rules, respelt_label};

/// A column, and how it was read.
#[derive(Debug)]
pub struct TextColumn {
    /// The values.
    pub column: Column,
    /// JSON, by which later rows are read alike.
    pub reading: String,
    /// Whether cells of different kinds kept it from being read cleanly.
    pub is_mixed: bool,
    /// What may have been read otherwise than meant.
    pub warnings: Vec<String>,
}

impl TextColumn {
    pub(crate) fn new(
        options: &Options,
        name: &str,
        cells: &[&str],
        reading: Option<&str>,
        is_feature: bool,
    ) -> Result<Self> {
        let cells = Vec::from_iter(cells.iter().map(|cell| Cell::new(Stored::Text, cell.trim())));
        if let Some(json) = reading {
            let reading: Reading = serde_json::from_str(json).map_err(|error| {
                fault!(Malformed at Position::named(name), "the stored reading of column {} is damaged ({error}); fit again",
                    quoted(name))
            })?;
            let column = reading.column(name, &cells, &options.missing);
            return Ok(Self {
                column,
                reading: json.into(),
                is_mixed: false,
                warnings: Vec::new(),
            });
        }
        let decimal = options.decimal.map_or(Mark::Likely(Decimal::Point), Mark::Given);
        let rules = Rules {
            missing: &options.missing,
            decimal,
            date_order: options.date_order,
            words: is_feature,
        };
        let (typed, trouble) = match rules.infer(name, &cells) {
            Ok(typed) => {
                let cause = typed.explain_strays(&cells);
                (typed, cause.map(|cause| cause + "; convert the column to the type you mean"))
            }
            Err(_) => (
                rules.labels(name, &cells),
                Some(
                    "its dates are ambiguous, so they are read as categories; set date_order"
                        .into(),
                ),
            ),
        };
        let typed = rules.noted(typed, &cells);
        let word = typed
            .explain_words()
            .map(|remark| remark + "; if it means missing, name it in missing");
        let is_mixed = trouble.is_some();
        let remarks =
            [trouble, word, respelt_label(&typed.column, "categories")].into_iter().flatten();
        Ok(Self {
            warnings: remarks.map(|remark| format!("column {}: {remark}", quoted(name))).collect(),
            reading: serde_json::to_string(&typed.reading)
                .map_err(|error| nfsrd_core::Error::Custom(error.into()))?,
            column: typed.column,
            is_mixed,
        })
    }
}
