//! Says how a table was read.

use nfsrd_core::schema::with_one_spelling;
use nfsrd_core::{Dataset, Target};

use crate::cells::quoted;
use crate::events::reading;
use crate::options::Options;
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

pub(crate) fn describe(
    options: &Options,
    sample: &Sample,
    data: &Dataset,
    kinds: &[Kind],
) -> String {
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
    let weighted =
        if sample.rows.iter().any(|row| row.weight.is_some()) { " with their weights" } else { "" };
    let targets = Vec::from_iter(
        data.targets().iter().map(|target| target_in_words(options, sample, target)),
    );
    format!(
        "Read {} rows{weighted} ({}){used}.\nColumns: {}. Target{} {}.",
        sample.census.rows,
        sample.layout.notes.join(", "),
        kinds.join(", "),
        if targets.len() > 1 { "s" } else { "" },
        targets.join("; ")
    )
}

fn target_in_words(options: &Options, sample: &Sample, target: &Target) -> String {
    let column = &with_one_spelling(target.column()).unwrap_or_else(|| target.column().clone());
    let mut words = format!("{}: {}", quoted(column.name()), target.task().name());
    words.extend(column.levels().map(|classes| format!(" with {} classes", classes.len())));
    let gaps = column.values().iter().filter(|value| value.is_nan()).count();
    words.extend((gaps > 0).then(|| format!(", missing in {gaps} rows")));
    words.extend(target.events().map(|events| {
        let reading = reading(&sample.census.codes_of_events(), &options.event_values);
        format!(
            " with {} events. In {}, {reading}",
            events.values().iter().sum::<f64>(),
            quoted(events.name())
        )
    }));
    words
}
