//! Says how a table was read.

use nfsrd_core::Dataset;

use crate::cells::quoted;
use crate::sample::Sample;
use crate::values::Kind;

fn word(kind: &Kind) -> &'static str {
    match kind {
        Kind::Numbers(_) => "numeric",
        Kind::Labels => "categorical",
        Kind::Booleans => "boolean",
        Kind::Dates(_) => "date",
    }
}

pub(crate) fn describe(sample: &Sample, data: &Dataset, kinds: &[Kind]) -> String {
    let count = |wanted: &str| {
        let count = kinds.iter().filter(|kind| word(kind) == wanted).count();
        (count > 0).then(|| format!("{count} {wanted}"))
    };
    let kinds =
        Vec::from_iter(["numeric", "categorical", "boolean", "date"].into_iter().filter_map(count));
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
