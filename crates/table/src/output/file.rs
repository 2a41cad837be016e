//! Output files: checked before the work, and written whole or not at all.

use std::fmt::Display;
use std::fs::File;
use std::path::{Path, PathBuf};

use nfsrd_core::{Error, Result, ensure};
use tempfile::NamedTempFile;

use super::Format;

pub(super) fn unwritable(error: impl Display) -> Error {
    Error::InvalidData(format!(
        "cannot write the output: {error}; check the space and the permissions there"
    ))
}

/// The path with its links followed, so that two names of one file compare equal.
fn resolved(path: &Path) -> PathBuf {
    path.canonicalize().or_else(|_| std::path::absolute(path)).unwrap_or_else(|_| path.to_owned())
}

fn draft_beside(path: &Path) -> Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    builder.prefix(".nfsrd-").tempfile_in(resolved(path).parent().unwrap_or(path)).map_err(
        |error| {
            Error::InvalidSetting(format!(
                "cannot write {}: {}; choose a folder that exists and is writable",
                path.display(),
                error.kind()
            ))
        },
    )
}

/// Refuses an output that would replace `input`, cannot be written, or as a table has no format.
pub fn check_output(input: Option<&Path>, output: &Path, is_table: bool) -> Result<()> {
    ensure!(
        input.is_none_or(|input| resolved(input) != resolved(output)),
        InvalidSetting,
        "{} is the input, which is never overwritten; choose another name",
        output.display()
    );
    ensure!(
        output != Path::new("-") && (output.is_file() || !output.exists()),
        InvalidSetting,
        "{} is not a regular file; give the name of a file",
        output.display()
    );
    if is_table {
        Format::of(output)?;
    }
    draft_beside(output).map(drop)
}

/// Writes a draft, which takes the place of `path` only once it is complete.
pub fn write_whole<T>(path: &Path, write: impl FnOnce(&mut File) -> Result<T>) -> Result<T> {
    let mut draft = draft_beside(path)?;
    let outcome = write(draft.as_file_mut())?;
    if let Ok(replaced) = path.metadata() {
        draft.as_file().set_permissions(replaced.permissions()).map_err(unwritable)?;
    }
    draft.as_file().sync_all().map_err(unwritable)?;
    draft.persist(resolved(path)).map_err(unwritable)?;
    Ok(outcome)
}
