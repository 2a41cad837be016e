//! Runs Rust work on other threads, while the calling thread watches for Ctrl-C and makes the
//! calls back into Python that are not safe elsewhere.

use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use nfsrd::{Error, Observer, Result};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::errors::exception;

const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);
/// What Python gives its own threads, which its libraries count on.
const STACK_BYTES: usize = 8 << 20;
const MOST_THREADS: usize = 1024;

type Call = Box<dyn FnOnce(Python<'_>) + Send>;

thread_local! {
    static CALLER: OnceCell<Arc<Caller>> = const { OnceCell::new() };
}

/// Where a Python function may run.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Thread {
    Calling,
    Any,
}

/// The work's link to the Python thread that waits for it.
pub(crate) struct Caller {
    cancelled: AtomicBool,
    calls: Sender<Call>,
    /// How many of the work's own threads are in Python.
    attached: AtomicUsize,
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

/// Calls Python from within [`run`].
pub(crate) fn call<T: Send + 'static>(
    thread: Thread,
    function: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'static,
) -> Result<T> {
    let caller = CALLER.with(|own| own.get().cloned()).ok_or(Error::Cancelled)?;
    let answer = if thread == Thread::Any && rayon::current_num_threads() > 1 {
        caller.attached.fetch_add(1, Ordering::SeqCst);
        let is_wanted = !caller.cancelled.load(Ordering::SeqCst);
        let answer = is_wanted.then(|| Python::try_attach(function)).flatten();
        caller.attached.fetch_sub(1, Ordering::SeqCst);
        answer
    } else {
        let (reply, answer) = channel();
        let call: Call = Box::new(move |py| drop(reply.send(function(py))));
        caller.calls.send(call).ok().and_then(|()| answer.recv().ok())
    };
    answer.ok_or(Error::Cancelled)?.map_err(|error| Error::Custom(error.into()))
}

impl Caller {
    /// Waits for the fits under way, or for another Ctrl-C: Python cannot shut down beneath them.
    fn cancel(&self, py: Python<'_>) {
        self.cancelled.store(true, Ordering::SeqCst);
        while self.attached.load(Ordering::SeqCst) > 0 && py.check_signals().is_ok() {
            py.detach(|| std::thread::sleep(SIGNAL_INTERVAL));
        }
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
    let ((calls, inbox), (reply, answer)) = (channel::<Call>(), channel());
    let (cancelled, attached, progress) = Default::default();
    let caller = Arc::new(Caller { cancelled, calls, attached, progress });
    let shared = caller.clone();
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.min(MOST_THREADS))
        .stack_size(STACK_BYTES)
        .start_handler(move |_| CALLER.with(|own| drop(own.set(shared.clone()))));
    let pool = pool.build().map_err(|error| {
        PyRuntimeError::new_err(format!("cannot start the threads: {error}; lower n_jobs"))
    })?;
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
            Err(_) => look_up().inspect_err(|_| caller.cancel(py))?,
        }
    }
}
