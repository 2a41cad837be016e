//! The command line that repeats a run.

use std::ffi::OsString;

/// These change no result, and equal runs must give equal bytes.
const WITHOUT_EFFECT: [&str; 5] = ["--threads", "--report", "--output", "--model", "--ranking"];

pub(crate) fn from_arguments(arguments: &[OsString]) -> String {
    let mut words = vec!["nfsrd".to_owned()];
    let mut arguments = arguments.iter().skip(1).map(|argument| argument.to_string_lossy());
    while let Some(argument) = arguments.next() {
        match argument.split_once('=') {
            None if WITHOUT_EFFECT.contains(&&*argument) => drop(arguments.next()),
            Some((option, _)) if WITHOUT_EFFECT.contains(&option) => {}
            _ if argument == "--json" || argument == "--details" => {}
            _ => words.push(for_shell(&argument)),
        }
    }
    words.join(" ")
}

fn for_shell(word: &str) -> String {
    // No argument can hold the zero byte, which alone cannot be quoted.
    shlex::try_quote(word).map_or(word.into(), Into::into)
}
