//! Notices a panic, a hang or an excess of memory, and leaves the input that caused it.

use std::alloc::System;
use std::fs::File;
use std::io::{Seek, Write};
use std::path::PathBuf;
use std::process::exit;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Duration;

use anyhow::Result;

const PATIENCE: Duration = Duration::from_secs(60);

/// Asking for more aborts the run.
#[global_allocator]
static MEMORY: cap::Cap<System> = cap::Cap::new(System, 2 << 30);

pub struct Watch {
    path: PathBuf,
    file: File,
    heartbeat: Sender<()>,
}

impl Watch {
    pub fn start() -> Result<Self> {
        std::fs::create_dir_all("target/fuzz")?;
        let path = PathBuf::from(format!("target/fuzz/input-{}", std::process::id()));
        eprintln!("after a failure, its input is {}", path.display());
        // The reader turns a library's panic into an error. That must not hide one of ours.
        std::panic::set_hook(Box::new(|panic| {
            if panic.location().is_some_and(|place| place.file().starts_with("crates")) {
                eprintln!("{panic}");
                exit(1);
            }
        }));
        let (heartbeat, beats) = channel();
        std::thread::spawn(move || {
            while beats.recv_timeout(PATIENCE) != Err(RecvTimeoutError::Timeout) {}
            eprintln!("an input has taken more than {PATIENCE:?}");
            exit(1);
        });
        Ok(Self { file: File::create(&path)?, path, heartbeat })
    }

    /// The input is saved first, since an abort leaves no time for that.
    pub fn run<T>(&self, input: &[u8], parse: impl FnOnce() -> T) -> Result<T> {
        let mut file = &self.file;
        file.rewind()?;
        file.write_all(input)?;
        file.set_len(input.len() as u64)?;
        self.heartbeat.send(())?;
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(parse));
        outcome.map_err(|_| anyhow::anyhow!("a library's panic reached the caller"))
    }

    pub fn finish(self) -> Result<()> {
        Ok(std::fs::remove_file(self.path)?)
    }
}
