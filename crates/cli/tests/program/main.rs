//! The program, as a user runs it.

mod models;
mod selections;

use std::path::Path;
use std::process::{Command, Stdio};

use tempfile::TempDir;

struct Finished {
    status: i32,
    out: String,
    errors: String,
}

/// Runs in `folder`, with its `t.csv` on standard input.
fn nfsrd(folder: &Path, words: &str) -> Finished {
    let input = std::fs::File::open(folder.join("t.csv")).map_or(Stdio::null(), Stdio::from);
    let mut command = Command::new(env!("CARGO_BIN_EXE_nfsrd"));
    let output = command.args(words.split(' ')).current_dir(folder).stdin(input).output().unwrap();
    let [out, errors] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Finished { status: output.status.code().unwrap(), out, errors }
}

fn folder_with(edit: impl Fn(String) -> String) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let table = nfsrd(folder.path(), "simulate --model 3 --rows 1000 --features 12").out;
    std::fs::write(folder.path().join("t.csv"), edit(table)).unwrap();
    folder
}
