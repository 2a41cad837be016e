//! Numbers such as 999 that stand for a missing value.

use nfsrd_core::parallel::map_small;
use nfsrd_core::statistics::{range, sorted};
use nfsrd_core::{Column, Dataset, Result, ensure};

/// A value that lies this many times the others' range beyond them may be a code.
const FAR_BEYOND: f64 = 3.0;
/// Codes come in families, such as 997, 998 and 999.
const MOST_CODES: usize = 3;
const MOST_LISTED: usize = 5;

/// The codes among a target's numbers, or among classes that are all numbers.
///
/// A far value that many rows share, where others all differ, is a code or a cap. Unless it looks like a code or the
/// user has `settled` it, that is an error.
pub(crate) fn in_target(target: &Column, settled: bool) -> Result<Vec<f64>> {
    let ascending = sorted(numbers(target).unwrap_or_default());
    let runs = Vec::from_iter(ascending.chunk_by(|a, b| a == b));
    let (real, mut codes) = (named_as_real(target), Vec::new());
    for run in far_runs(&runs).filter(|run| !real.contains(&run[0])) {
        let (value, rows) = (run[0], run.len());
        if looks_like_a_code(value) && (rows > 1 || value.abs() > 9_000.0) {
            codes.push(value);
            continue;
        }
        ensure!(
            settled || rows < 3 || 2 * runs.len() < ascending.len() - rows,
            InvalidData,
            "the target {:?} is {value} in {rows} rows, far from its other values; if that is a code, name it with --missing, and if it is real, with --not-missing",
            target.name()
        );
    }
    Ok(codes)
}

/// The target with gaps in place of the `codes`.
pub(crate) fn with_gaps(target: &Column, codes: &[f64]) -> Column {
    let Some(numbers) = numbers(target).filter(|_| !codes.is_empty()) else {
        return target.clone();
    };
    let kept =
        |(&value, number): (&f64, f64)| if codes.contains(&number) { f64::NAN } else { value };
    let values = target.values().iter().zip(numbers).map(kept);
    match target.levels() {
        Some(levels) => Column::coded(target.name(), values, levels),
        None => Column::numbers(target.name(), values),
    }
    .with_meaning(target.meaning().clone())
}

fn numbers(column: &Column) -> Option<Vec<f64>> {
    let Some(levels) = column.levels() else { return Some(column.values().to_vec()) };
    let numbers: Vec<f64> = levels.iter().map(|level| level.parse().ok()).collect::<Option<_>>()?;
    Some(
        column
            .values()
            .iter()
            .map(|&code| if code.is_nan() { code } else { numbers[code as usize] })
            .collect(),
    )
}

/// What was given to `--not-missing` when the column was read.
fn named_as_real(column: &Column) -> Vec<f64> {
    #[derive(serde::Deserialize)]
    struct Reading {
        not_missing: Vec<String>,
    }
    let reading = column
        .meaning()
        .reading
        .as_ref()
        .and_then(|json| serde_json::from_str::<Reading>(json).ok());
    reading
        .iter()
        .flat_map(|reading| &reading.not_missing)
        .filter_map(|word| word.parse().ok())
        .collect()
}

/// The runs of equal values at either end that lie far from all between them.
fn far_runs<'a>(runs: &'a [&'a [f64]]) -> impl Iterator<Item = &'a &'a [f64]> {
    let cuts =
        (0..=MOST_CODES).rev().flat_map(|low| (0..=MOST_CODES).rev().map(move |high| (low, high)));
    let mut cuts = cuts.filter(|(low, high)| low + high + 2 <= runs.len());
    let all: usize = runs.iter().map(|run| run.len()).sum();
    let ends = |(low, high): (usize, usize)| runs[..low].iter().chain(&runs[runs.len() - high..]);
    let found = cuts.find(|&(low, high)| {
        let (least, most) = (runs[low][0], runs[runs.len() - 1 - high][0]);
        let is_far = |value: f64| {
            value != 0.0 && (value - most).max(least - value) > FAR_BEYOND * (most - least)
        };
        ends((low, high)).all(|run| is_far(run[0]))
            && 10 * ends((low, high)).map(|run| run.len()).sum::<usize>() < 9 * all
    });
    ends(found.unwrap_or_default())
}

/// Trees set such values of a feature apart, and the linear model draws them in. So they are only mentioned.
pub(crate) fn in_features(data: &Dataset) -> Option<String> {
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
    found.first().map(|_| format!(
        "{}, far from the other values{more}; if that is a code for a missing value, name it as missing",
        found[..found.len().min(MOST_LISTED)].join(", and ")
    ))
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
