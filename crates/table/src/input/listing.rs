//! Which files hold the table.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::error::{Result, ensure, fault};
use crate::formats::unreadable;

/// A folder may hold other files beside its parts. The first of these kinds that occurs is taken.
const ENDINGS: [&[&str]; 6] = [
    &["parquet", "pq", "parq", "arrow", "feather", "ipc"],
    &["csv", "tsv", "tab"],
    &["xlsx", "xlsm", "xls", "ods", "dta", "sav", "zsav", "arff", "libsvm", "svm"],
    &["jsonl", "ndjson"],
    &["json", "data", "dat"],
    &["txt"],
];
const PACKINGS: [&str; 6] = ["gz", "zst", "zstd", "bz2", "xz", "zip"];

/// The paths, with each pattern such as `parts/*.csv` replaced by its matches.
pub(crate) fn expanded(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for path in paths {
        let Some(pattern) =
            path.to_str().filter(|text| text.contains(['*', '?', '[']) && !path.exists())
        else {
            found.push(path.clone());
            continue;
        };
        let options =
            glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
        let matches = glob::glob_with(pattern, options).map_err(|error| {
            fault!(Setting, "{pattern} is no file, and no pattern ({error}); correct it")
        })?;
        let before = found.len();
        for path in matches {
            found.push(path.map_err(|error| unreadable(error.into()))?);
        }
        ensure!(
            found.len() > before,
            Inaccessible,
            "no file matches the pattern; check its folder and its spelling"
        );
    }
    if found.len() > 1 {
        found
            .retain(|path| path.file_name().is_none_or(|name| !is_hidden(&name.to_string_lossy())));
        found.sort_by_cached_key(|path| natural_key(&path.to_string_lossy()));
        found.dedup();
    }
    Ok(found)
}

/// Markers and checksums such as `_SUCCESS` and `.part.crc`, and the lock files of Excel.
fn is_hidden(name: &str) -> bool {
    name.starts_with(['.', '_', '~']) && !name.contains('=')
}

fn versioned_table(folder: &Path) -> Option<&'static str> {
    let mut notes = folder.join("metadata").read_dir().into_iter().flatten().flatten();
    match () {
        () if folder.join("_delta_log").exists() => Some("a Delta"),
        () if folder.join(".hoodie").exists() => Some("a Hudi"),
        () => notes
            .any(|own| own.file_name().to_string_lossy().contains(".metadata.json"))
            .then_some("an Iceberg"),
    }
}

/// The files in and below a folder.
pub(super) fn walk(folder: &Path) -> Result<Vec<PathBuf>> {
    let (mut files, mut folders, mut seen) = (Vec::new(), vec![folder.to_owned()], HashSet::new());
    while let Some(folder) = folders.pop() {
        // Links may lead in a circle.
        if !seen.insert(folder.canonicalize().map_err(unreadable)?) {
            continue;
        }
        if let Some(kind) = versioned_table(&folder) {
            return Err(fault!(
                Unsupported,
                "the folder holds {kind} table, whose files have deleted rows too; export it as Parquet"
            ));
        }
        for entry in folder.read_dir().map_err(unreadable)? {
            let entry = entry.map_err(unreadable)?;
            match entry.path() {
                _ if is_hidden(&entry.file_name().to_string_lossy()) => {}
                path if path.is_dir() => folders.push(path),
                path if path.is_file() || !path.exists() => files.push(path),
                _ => {}
            }
        }
    }
    Ok(files)
}

/// Those of a folder's or an archive's files that are the table's parts, in order, and the others.
pub(super) fn choose<T>(mut files: Vec<T>, name: impl Fn(&T) -> String) -> (Vec<T>, Vec<T>) {
    let kind = |file: &T| {
        let name = name(file).to_lowercase();
        let last = name.rsplit(['/', '\\']).next().unwrap_or_default();
        let ending = last.rsplit('.').find(|ending| !PACKINGS.contains(ending)).unwrap_or_default();
        let is_prose = ["readme", "license", "licence"].iter().any(|word| last.starts_with(word));
        (
            is_prose,
            ENDINGS.iter().position(|endings| endings.contains(&ending)).unwrap_or(ENDINGS.len()),
        )
    };
    files.sort_by_cached_key(|file| natural_key(&name(file)));
    let best = files.iter().map(kind).min();
    files.into_iter().partition(|file| Some(kind(file)) == best)
}

pub(super) fn is_visible_entry(name: &str) -> bool {
    !name.split('/').any(|step| step != "." && is_hidden(step))
}

/// Puts `part-2` before `part-10`.
fn natural_key(name: &str) -> Vec<(usize, Vec<u8>)> {
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    runs.map(|run| (if run[0].is_ascii_digit() { run.len() } else { 0 }, run.to_vec())).collect()
}

/// Hive's way of storing a column in the names of folders: `year=2020/part-0.parquet`.
pub(super) fn partition(name: &str) -> Vec<(String, String)> {
    let decoded =
        |text| percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned();
    let folders = name.rsplit(['/', '\\']).skip(1).filter_map(|step| step.split_once('='));
    let pair = |(key, value)| {
        (decoded(key), decoded(if value == "__HIVE_DEFAULT_PARTITION__" { "" } else { value }))
    };
    Vec::from_iter(folders.map(pair)).into_iter().rev().collect()
}
