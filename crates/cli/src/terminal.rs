//! Standard output and standard error.

use std::io::{self, BufWriter, IsTerminal, Write};

use nfsrd::{Error, Result};
use nfsrd_report::inert;

/// Writes a line to standard error, or nothing if that is closed.
pub(crate) fn tell(prefix: &str, message: &str) {
    let _ = writeln!(io::stderr(), "{prefix}{}", inert(message));
}

/// Writes to standard output. A reader that has seen enough, such as `head`, is no failure.
pub(crate) fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::InvalidData(
            format!("cannot write to standard output: {error}; check the space there"),
        )),
        _ => Ok(()),
    }
}

pub(crate) fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| tell("warning: ", warning));
}

/// Standard output for a table of users' text. A terminal gets it inert, and anything else as it is.
pub(crate) struct Stdout {
    /// For a terminal, the line so far.
    line: Option<Vec<u8>>,
    /// Whether its reader has seen enough.
    pub is_closed: bool,
}

impl Stdout {
    pub fn new() -> Self {
        Self { line: io::stdout().is_terminal().then(Vec::new), is_closed: false }
    }

    fn noted(&mut self, outcome: io::Result<()>) -> io::Result<()> {
        outcome.inspect_err(|error| self.is_closed |= error.kind() == io::ErrorKind::BrokenPipe)
    }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut out = io::stdout().lock();
        let written = match &mut self.line {
            None => out.write_all(bytes),
            Some(line) => bytes.iter().try_for_each(|&byte| match byte {
                b'\n' => {
                    writeln!(out, "{}", inert(&String::from_utf8_lossy(&std::mem::take(line))))
                }
                _ => {
                    line.push(byte);
                    Ok(())
                }
            }),
        };
        self.noted(written).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.noted(io::stdout().flush())
    }
}
