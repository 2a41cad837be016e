//! Progress on standard error: a bar on a terminal, and otherwise a line now and then.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use nfsrd::Observer;

use crate::terminal;

/// A shorter run writes no line. Each wait is twice the last, up to the longest, to spare logs.
const FIRST_WAIT: Duration = Duration::from_secs(2);
const LONGEST_WAIT: Duration = Duration::from_secs(60);

pub(crate) struct Progress {
    bar: ProgressBar,
    lines: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{spinner} {msg:24} {bar:30} {elapsed}");
        let bar = ProgressBar::new(1).with_style(style.expect("the template is valid"));
        if io::stderr().is_terminal() && !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(100));
            return Self { bar, lines: None };
        }
        let (watched, (stop, stopped)) = (bar.clone(), channel());
        let write_lines = move || {
            let mut wait = FIRST_WAIT;
            while stopped.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                terminal::tell("progress: ", &line(&watched));
                wait = LONGEST_WAIT.min(2 * wait);
            }
        };
        let writer = thread::Builder::new().spawn(write_lines).ok();
        Self { bar, lines: writer.map(|writer| (stop, writer)) }
    }
}

fn line(bar: &ProgressBar) -> String {
    let per_cent = 100 * bar.position() / bar.length().unwrap_or(1).max(1);
    format!("{}, {per_cent}% after {} s", bar.message(), bar.elapsed().as_secs())
}

impl Observer for Progress {
    fn progress(&self, stage: &str, done: usize, total: usize) {
        self.bar.set_message(stage.to_owned());
        self.bar.set_length(total as u64);
        self.bar.set_position(done as u64);
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, writer)) = self.lines.take() {
            drop(stop);
            let _ = writer.join();
        }
        self.bar.finish_and_clear();
    }
}
