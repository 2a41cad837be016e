//! The files that a command reads and writes, besides its table.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use encoding_rs::UTF_8;
use nfsrd::{Error, Predictor, Result, Selection};
use nfsrd_table::{Content, check_output, resolved, write_whole};

/// Refuses, before any work, an output that cannot be written or that would replace an input or another output.
pub(crate) fn check_outputs(
    inputs: &[PathBuf],
    outputs: &[(&str, Option<&Path>, Content)],
) -> Result<()> {
    let given = Vec::from_iter(
        outputs.iter().filter_map(|&(option, path, kind)| Some((option, path?, kind))),
    );
    for (at, &(option, path, kind)) in given.iter().enumerate() {
        check_output(inputs, path, kind)?;
        if let Some(other) = given[..at].iter().find(|other| resolved(other.1) == resolved(path)) {
            return Err(Error::InvalidSetting(format!(
                "{} and {option} name one file; give each its own",
                other.0
            )));
        }
    }
    Ok(())
}

/// The table's files. `None` is standard input.
pub(crate) fn table_files(files: &[PathBuf]) -> Result<Option<&[PathBuf]>> {
    match files == [Path::new("-")] {
        true if io::stdin().is_terminal() => Err(Error::InvalidSetting(
            "- reads standard input, which is a terminal; pipe a table in, or name a file".into(),
        )),
        is_stdin => Ok((!is_stdin).then_some(files)),
    }
}

/// The same as paths, which no output may replace. Standard input may be a file too.
pub(crate) fn as_paths(files: Option<&[PathBuf]>) -> Vec<PathBuf> {
    files.map_or(vec!["/dev/stdin".into()], <[_]>::to_vec)
}

pub(crate) fn is_pipe(path: &Path) -> bool {
    path.exists() && !path.is_file() && !path.is_dir()
}

fn unreadable(path: &Path, error: &io::Error) -> Error {
    Error::InvalidData(format!(
        "cannot read {}: {error}; check its name and its permissions",
        path.display()
    ))
}

pub(crate) fn open(path: &Path) -> Result<File> {
    File::open(path).map_err(|error| unreadable(path, &error))
}

/// Whole or not at all.
pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    write_whole(path, |file| {
        file.write_all(bytes).map_err(|error| {
            Error::InvalidData(format!(
                "cannot write {}: {error}; check the space there",
                path.display()
            ))
        })
    })
}

/// A file of another kind, such as a large table, is read no further than it takes to see that.
fn read_if(path: &Path, is_wanted: impl Fn(&[u8]) -> bool) -> Result<Vec<u8>> {
    let (mut file, mut bytes) = (open(path)?, Vec::new());
    let read = (&mut file).take(64).read_to_end(&mut bytes);
    let read =
        read.and_then(|_| if is_wanted(&bytes) { file.read_to_end(&mut bytes) } else { Ok(0) });
    read.map(|_| bytes).map_err(|error| unreadable(path, &error))
}

fn in_file(path: &Path) -> impl Fn(Error) -> Error {
    move |error| Error::InvalidData(format!("{}: {error}", path.display()))
}

/// An error names the file.
pub fn read_model(path: &Path) -> Result<Predictor> {
    Predictor::from_bytes(&read_if(path, Predictor::is_saved_in)?).map_err(in_file(path))
}

/// The columns of a saved model or of a result.
pub fn read_selected(path: &Path) -> Result<Vec<String>> {
    let is_json = |head: &[u8]| UTF_8.decode(head).0.trim_start().starts_with('{');
    let bytes = read_if(path, |head| Predictor::is_saved_in(head) || is_json(head))?;
    let selected = match () {
        () if is_json(&bytes) => {
            Selection::from_json(&UTF_8.decode(&bytes).0).map(|own| own.selected)
        }
        () if Predictor::is_saved_in(&bytes) => {
            Predictor::from_bytes(&bytes).map(|own| own.selection().selected.clone())
        }
        () => Err(Error::InvalidData(
            "this is no saved model and no result; give what --model or --json wrote".into(),
        )),
    };
    selected.map_err(in_file(path))
}
