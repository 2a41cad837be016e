//! Each format read and written, against known values. `fixtures/make.py` wrote the binary files.

mod conventions;
mod formats;
mod output;
mod parts;
mod samples_in_columns;
mod targets;
mod text;
mod typed;
mod workbooks;

use std::path::{Path, PathBuf};

use nfsrd_table::{Column, Reader, Table};
use tempfile::TempDir;

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

/// A folder of these files.
fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    folder
}

fn read(bytes: impl AsRef<[u8]>) -> Table {
    Reader::new("y").read_stream(bytes.as_ref()).unwrap()
}

fn refusal(bytes: impl AsRef<[u8]>) -> String {
    Reader::new("y").read_stream(bytes.as_ref()).unwrap_err().to_string()
}

/// Such as `dose: 1 _ 2.5` or `ward: 'north' _`, where `_` is a gap.
fn spelt(column: &Column) -> String {
    let cell = |&value: &f64| match column.levels() {
        _ if value.is_nan() => "_".into(),
        Some(levels) => format!("'{}'", levels[value as usize]),
        None => value.to_string(),
    };
    format!("{}: {}", column.name(), Vec::from_iter(column.values().iter().map(cell)).join(" "))
}

/// The features, and then the target.
fn columns(table: &Table) -> Vec<String> {
    table.dataset.features().iter().chain([table.dataset.target()]).map(spelt).collect()
}

#[track_caller]
fn assert_warns(table: &Table, words: &str) {
    assert!(table.warnings.iter().any(|warning| warning.contains(words)), "{:?}", table.warnings);
}
