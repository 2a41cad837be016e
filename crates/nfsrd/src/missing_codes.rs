//! Notices numbers such as 999 that stand for a missing value.

use nfsrd_core::internal::parallel::map_small;
use nfsrd_core::internal::{range, sorted};
use nfsrd_core::{Column, Dataset};

/// A repeated value that lies this many times the others' range beyond them is taken for a code.
const FAR_BEYOND: f64 = 3.0;
const FEWEST_OTHER_VALUES: usize = 2;
const MOST_LISTED: usize = 5;

pub(crate) fn warnings(data: &Dataset) -> Vec<String> {
    let targets =
        data.targets().iter().map(|own| own.column()).filter(|own| own.levels().is_none());
    let mut warnings = Vec::from_iter(targets.filter_map(|target| {
        let (code, rows) = far_value(target)?;
        Some(format!(
            "the target {:?} is {code} in {rows} rows, far from its other values; if that is a code for a missing value, name it as missing",
            target.name()
        ))
    }));
    let coded = |own: &Column| {
        let (code, rows) = feature_code(own)?;
        Some(format!("{:?} is {code} in {rows} rows", own.name()))
    };
    let found =
        Vec::from_iter(map_small(data.features(), data.row_count(), coded).into_iter().flatten());
    let more = match found.len().saturating_sub(MOST_LISTED) {
        0 => String::new(),
        more => format!(", as are like values in {more} more columns"),
    };
    warnings.extend(found.first().map(|_| format!(
        "{}, far from the other values{more}; if that is a code for a missing value, name it as missing",
        found[..found.len().min(MOST_LISTED)].join(", and ")
    )));
    warnings
}

/// Such as 99, -999, 9998 or 999.9.
fn looks_like_a_code(value: f64) -> bool {
    let digits = value.abs().to_string().replace('.', "");
    let nines = digits.trim_end_matches(['7', '8', '9']).is_empty() && digits.starts_with('9');
    nines && value.abs() >= 97.0 && digits.bytes().rev().skip(1).all(|digit| digit == b'9')
}

/// Features often have far values of their own, so only those count that look like codes. They need then lie
/// only as far beyond the others as those spread.
fn feature_code(column: &Column) -> Option<(f64, usize)> {
    let values = column.all_values();
    let (low, high) = range(&values);
    let code =
        [high, low].into_iter().find(|&end| column.levels().is_none() && looks_like_a_code(end))?;
    let others = Vec::from_iter(
        values.iter().copied().filter(|&own| own.abs() < 97.0 || !is_of_family(own, code)),
    );
    let ((least, most), rows) = (range(&others), values.iter().filter(|&&own| own == code).count());
    (rows > 1 && least < most && (code - most).max(least - code) > most - least)
        .then_some((code, rows))
}

/// Codes come in families, such as 997, 998 and 999, or 999 and -999.
fn is_of_family(value: f64, code: f64) -> bool {
    (value.abs() - code.abs()).abs() <= 2.0 && looks_like_a_code(value)
}

/// A few values at one end, repeated and far from all others.
fn far_value(column: &Column) -> Option<(f64, usize)> {
    let values = sorted(column.values().iter().copied());
    let runs = Vec::from_iter(values.chunk_by(|a, b| a == b));
    let mut ends = (1..=3).filter(|_| runs.len() >= 3 + FEWEST_OTHER_VALUES).flat_map(|count| {
        let ((low, above), (below, high)) =
            (runs.split_at(count), runs.split_at(runs.len() - count));
        [(high, below), (low, above)]
    });
    ends.find_map(|(end, others)| {
        let (least, most) = (others[0][0], others[others.len() - 1][0]);
        let is_far = |run: &&[f64]| {
            run[0] != 0.0 && (run[0] - most).max(least - run[0]) > FAR_BEYOND * (most - least)
        };
        let code = end
            .iter()
            .max_by_key(|run| run.len())
            .filter(|run| run.len() > 1 && end.iter().all(is_far))?;
        Some((code[0], code.len()))
    })
}
