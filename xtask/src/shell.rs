//! Runs other programs, from the root of the workspace.

use std::ffi::OsStr;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies in the workspace")
}

pub fn command(program: impl AsRef<OsStr>, words: &str) -> Command {
    let mut command = Command::new(program);
    command.current_dir(root()).args(words.split_whitespace());
    // Build scripts that watch these would run again whenever cargo is called another way.
    for (name, _) in std::env::vars_os() {
        if name.to_str().is_some_and(|name| {
            name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_")
        }) {
            command.env_remove(name);
        }
    }
    command
}

pub fn cargo(words: &str) -> Command {
    command("cargo", words)
}

fn describe(command: &Command) -> String {
    let words = [command.get_program()].into_iter().chain(command.get_args());
    words.map(OsStr::to_string_lossy).collect::<Vec<_>>().join(" ")
}

pub fn run(command: &mut Command) -> Outcome {
    let (words, start) = (describe(command), Instant::now());
    eprintln!("$ {words}");
    let status = command.status().map_err(|error| format!("cannot start `{words}`: {error}"))?;
    eprintln!("  took {:.0} s", start.elapsed().as_secs_f64());
    if status.success() { Ok(()) } else { Err(format!("`{words}` failed: {status}").into()) }
}

pub fn output(command: &mut Command) -> Outcome<String> {
    let finished = command.stderr(Stdio::inherit()).output()?;
    if !finished.status.success() {
        return Err(format!("`{}` failed: {}", describe(command), finished.status).into());
    }
    Ok(String::from_utf8(finished.stdout)?.trim().to_owned())
}
