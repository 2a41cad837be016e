//! Temporary files, which a program can remove when it is interrupted.

use std::io;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use tempfile::NamedTempFile;

static PATHS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

pub(crate) fn listed(
    create: impl FnOnce() -> io::Result<NamedTempFile>,
) -> io::Result<NamedTempFile> {
    let mut paths = PATHS.lock().unwrap_or_else(PoisonError::into_inner);
    paths.retain(|path| path.exists());
    create().inspect(|file| paths.push(file.path().into()))
}

/// Removes all drafts and copies, and lets no other be made while `end` ends the process.
pub fn remove_temporary_files(end: impl FnOnce()) {
    let paths = PATHS.lock().unwrap_or_else(PoisonError::into_inner);
    paths.iter().for_each(|path| drop(std::fs::remove_file(path)));
    end();
}
