#![doc = include_str!("../README.md")]

mod commands;
mod files;
mod help;
#[cfg(unix)]
mod interruption;
mod model_commands;
mod named_columns;
mod options;
mod progress;
mod repeat_command;
mod selecting;
mod terminal;

use std::ffi::OsString;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;

use clap::Parser;
use nfsrd::Error;

#[doc(hidden)]
pub use files::{read_model, read_selected, write as write_file};
pub use nfsrd_report::{html_check_report, html_report, ranking_table};

const BAD_DATA: u8 = 1;
const BAD_USAGE: u8 = 2;
const DOES_NOT_HOLD: u8 = 3;
const CANNOT_TELL: u8 = 4;
const INTERNAL_ERROR: u8 = 70;

static LAST_PANIC: Mutex<String> = Mutex::new(String::new());

/// Runs the program, and returns its exit status. The first argument is its name.
#[doc(hidden)]
pub fn run(arguments: Vec<OsString>) -> u8 {
    let options = match options::Program::try_parse_from(&arguments) {
        Ok(options) => options,
        Err(error) => {
            // Nothing more can be said if the terminal has gone.
            let _ = error.print();
            return if error.use_stderr() { BAD_USAGE } else { 0 };
        }
    };
    // Libraries panic on damaged files and missing drivers. Those panics are caught and explained,
    // so only one that gets through is shown.
    std::panic::set_hook(Box::new(|panic| {
        if let Ok(mut last) = LAST_PANIC.lock() {
            *last = panic.to_string();
        }
    }));
    #[cfg(unix)]
    interruption::clean_up_on_signals();
    let command = repeat_command::from_arguments(&arguments);
    match catch_unwind(AssertUnwindSafe(|| commands::run(options.command, command))) {
        Ok(Ok(status)) => status,
        Ok(Err(error)) => {
            terminal::tell("error: ", &error.to_string());
            if matches!(error, Error::InvalidSetting(_) | Error::Unavailable(_)) {
                BAD_USAGE
            } else {
                BAD_DATA
            }
        }
        Err(_) => {
            let cause = LAST_PANIC.lock().map(|last| last.clone()).unwrap_or_default();
            terminal::tell("internal error, which is a bug in nfsrd: ", &cause);
            INTERNAL_ERROR
        }
    }
}
