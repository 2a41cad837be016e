//! Runs Rust work on other threads, while the calling thread watches for Ctrl-C and makes any
//! calls back into Python.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use nfsrd::{Error, Observer, Result};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::errors::exception;

const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);
const MOST_THREADS: usize = 1024;

type Call = Box<dyn FnOnce(Python<'_>) + Send>;

/// The work's link to the Python thread that waits for it.
pub(crate) struct Caller {
    cancelled: AtomicBool,
    calls: Sender<Call>,
    /// The stage, its parts that are done, and all its parts.
    progress: Mutex<(String, usize, usize)>,
}

impl Observer for Caller {
    fn progress(&self, stage: &str, done: usize, total: usize) {
        if let Ok(mut progress) = self.progress.lock() {
            *progress = (stage.into(), done, total);
        }
    }

    fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }
}

impl Caller {
    pub fn call<T: Send + 'static>(
        &self,
        function: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'static,
    ) -> Result<T> {
        let (reply, answer) = channel();
        let call: Call = Box::new(move |py| drop(reply.send(function(py))));
        self.calls.send(call).map_err(|_| Error::Cancelled)?;
        answer.recv().map_err(|_| Error::Cancelled)?.map_err(|error| Error::Custom(error.into()))
    }
}

pub(crate) fn run<T: Send + 'static>(
    py: Python<'_>,
    threads: usize,
    work: impl FnOnce(Arc<Caller>) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    run_and_report(py, threads, None, work)
}

/// Calls `report` with the progress whenever it looks for Ctrl-C.
///
/// Each call has its own pool, so a forked process never inherits dead threads.
pub(crate) fn run_and_report<T: Send + 'static>(
    py: Python<'_>,
    threads: usize,
    report: Option<&Bound<'_, PyAny>>,
    work: impl FnOnce(Arc<Caller>) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.min(MOST_THREADS)).build();
    let pool = pool.map_err(|error| {
        PyRuntimeError::new_err(format!("cannot start the threads: {error}; lower n_jobs"))
    })?;
    let ((calls, inbox), (reply, answer)) = (channel::<Call>(), channel());
    let caller =
        Arc::new(Caller { cancelled: AtomicBool::new(false), calls, progress: Mutex::default() });
    let own = caller.clone();
    pool.spawn(move || {
        // Either fails only if the caller was interrupted and has gone.
        let _ = reply.send(catch_unwind(AssertUnwindSafe(|| work(own.clone()))));
        let _ = own.calls.send(Box::new(|_| {}));
    });
    let inbox = Mutex::new(inbox);
    let look_up = || {
        let progress = caller.progress.lock().ok().map(|progress| progress.clone());
        if let Some((report, progress)) = report.zip(progress) {
            report.call1(progress)?;
        }
        py.check_signals()
    };
    loop {
        if let Some(call) = py.detach(|| inbox.lock().ok()?.recv_timeout(SIGNAL_INTERVAL).ok()) {
            call(py);
        }
        match answer.try_recv() {
            Ok(Ok(outcome)) => return outcome.map_err(exception),
            Ok(Err(_)) => {
                return Err(PyRuntimeError::new_err("internal error, which is a bug in nfsrd"));
            }
            Err(_) => look_up().inspect_err(|_| caller.cancelled.store(true, Ordering::Relaxed))?,
        }
    }
}
