//! Says how a table was read.

use std::collections::HashMap;

use nfsrd_core::{Column, Dataset};

use crate::cells::quoted;
use crate::sample::Sample;
use crate::values::Kind;

/// With more labels than this, a column is free text, where some are bound to be alike.
const MOST_COMPARED_LABELS: usize = 100;

/// Two labels that differ only in letter case or a final point.
pub(crate) fn respelt_label(column: &Column) -> Option<[String; 2]> {
    let (levels, mut seen) =
        (column.levels().filter(|levels| levels.len() <= MOST_COMPARED_LABELS)?, HashMap::new());
    levels.iter().find_map(|level| {
        let earlier = seen.insert(level.trim_end_matches('.').to_lowercase(), level)?;
        Some([quoted(earlier), quoted(level)])
    })
}

pub(crate) fn describe(sample: &Sample, data: &Dataset, kinds: &[Kind]) -> String {
    let count = |(kind, word): (Kind, &str)| {
        let count = kinds.iter().filter(|&&other| other == kind).count();
        (count > 0).then(|| format!("{count} {word}"))
    };
    let words = [
        (Kind::Number, "numeric"),
        (Kind::Label, "categorical"),
        (Kind::Boolean, "boolean"),
        (Kind::Date, "date"),
    ];
    let kinds: Vec<String> = words.into_iter().filter_map(count).collect();
    let used = match data.row_count() {
        used if sample.factors.is_some() => {
            format!(", and used {used}, weighted so that rare targets have more rows")
        }
        used if used < sample.census.rows => format!(", and used {used}"),
        _ => String::new(),
    };
    let classes = data
        .target()
        .levels()
        .map_or(String::new(), |classes| format!(" with {} classes", classes.len()));
    format!(
        "Read {} rows ({}){used}.\nColumns: {}. Target {}: {}{classes}.",
        sample.census.rows,
        sample.layout.notes.join(", "),
        kinds.join(", "),
        quoted(data.target().name()),
        data.task().name()
    )
}
