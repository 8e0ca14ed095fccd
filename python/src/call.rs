//! Work that runs off the caller's thread. Python handles signals only on its main thread, and only
//! between two steps of its own, so a caller that waits here can always be interrupted.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use pathcut::Stop;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTimeoutError;
use pyo3::prelude::*;
use tokio::runtime::Handle;

use crate::errors::{ServiceError, SolveError, lock};
use crate::records::ProgressRecord;

/// How long a signal may go unnoticed.
const SIGNAL_CHECK: Duration = Duration::from_millis(20);
/// As much as a main thread has, so that a graph fares as it does on the command line.
const STACK_BYTES: usize = 8 << 20;

/// What a [`Call`] can answer with.
pub trait Answer: for<'py> IntoPyObject<'py> + Send + Sync + 'static {}
impl<T: for<'py> IntoPyObject<'py> + Send + Sync + 'static> Answer for T {}

/// An answer that becomes a Python object once the caller, who holds the GIL, takes it.
type Outcome = Box<dyn FnOnce(Python<'_>) -> PyResult<Py<PyAny>> + Send + Sync>;

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    is_done: bool,
    outcome: Option<Outcome>,
    /// The newest that the caller has not seen, so a slow callback never holds the solver up.
    progress: Option<ProgressRecord>,
    on_done: Option<(Sender<Py<PyAny>>, Py<PyAny>)>,
}

/// The work's side of a call. Dropped without an answer, it leaves an error.
pub struct Reporter {
    shared: Arc<Shared>,
    outcome: Option<Outcome>,
}

impl Reporter {
    pub fn progress(&self, progress: ProgressRecord) {
        lock(&self.shared.state).progress = Some(progress);
        self.shared.changed.notify_all();
    }

    fn answer(mut self, answer: PyResult<impl Answer>) {
        self.outcome = Some(Box::new(|py| answer?.into_py_any(py)));
    }
}

impl Drop for Reporter {
    fn drop(&mut self) {
        let mut state = lock(&self.shared.state);
        (state.is_done, state.outcome) = (true, self.outcome.take());
        let on_done = state.on_done.take();
        drop(state);
        self.shared.changed.notify_all();
        if let Some((due, callback)) = on_done {
            // It fails only if nobody takes callbacks any more.
            drop(due.send(callback));
        }
    }
}

/// The callbacks of finished calls, for a thread of Python's own to run. An interpreter that exits
/// kills any other thread that is running its code, and under Rust's frames that is an abort.
#[pyclass(frozen)]
pub struct Callbacks {
    sender: Sender<Py<PyAny>>,
    receiver: Mutex<Receiver<Py<PyAny>>>,
}

#[pymethods]
impl Callbacks {
    #[new]
    fn new() -> Self {
        let (sender, receiver) = channel();
        Self { sender, receiver: Mutex::new(receiver) }
    }

    /// Waits without the GIL for the next one that is due.
    fn take(&self, py: Python<'_>) -> Py<PyAny> {
        py.detach(|| lock(&self.receiver).recv().expect("a sender lives as long as the receiver"))
    }
}

/// The caller's side of a call.
#[pyclass(frozen)]
pub struct Call {
    shared: Arc<Shared>,
    stop: Box<dyn Fn() + Send + Sync>,
}

impl Call {
    pub fn on_thread<T: Answer>(
        work: impl FnOnce(&Stop, &Reporter) -> PyResult<T> + Send + 'static,
    ) -> PyResult<Self> {
        let (shared, stop) = (Arc::<Shared>::default(), Stop::default());
        let (reporter, signal) = (Reporter { shared: shared.clone(), outcome: None }, stop.clone());
        let panicked = |_| Err(SolveError::new_err("pathcut panicked, which is a bug"));
        let spawned = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            let answer = catch_unwind(AssertUnwindSafe(|| work(&signal, &reporter)));
            reporter.answer(answer.unwrap_or_else(panicked));
        });
        spawned.map_err(|error| SolveError::new_err(format!("cannot start a thread: {error}")))?;
        Ok(Self { shared, stop: Box::new(move || stop.cancel()) })
    }

    pub fn on_runtime<T: Answer>(
        runtime: &Handle,
        work: impl Future<Output = PyResult<T>> + Send + 'static,
    ) -> Self {
        let shared = Arc::<Shared>::default();
        let reporter = Reporter { shared: shared.clone(), outcome: None };
        let task = runtime.spawn(async move { reporter.answer(work.await) }).abort_handle();
        Self { shared, stop: Box::new(move || task.abort()) }
    }

    /// Waits for a moment, and gives the new progress and whether the work is done.
    fn poll(&self) -> (Option<ProgressRecord>, bool) {
        let is_quiet = |state: &mut State| !state.is_done && state.progress.is_none();
        let state = lock(&self.shared.state);
        let waited = self.shared.changed.wait_timeout_while(state, SIGNAL_CHECK, is_quiet);
        let (mut state, _) = waited.unwrap_or_else(PoisonError::into_inner);
        (state.progress.take(), state.is_done)
    }
}

#[pymethods]
impl Call {
    /// Waits without the GIL, and gives the answer, once.
    #[pyo3(signature = (on_progress=None, timeout=None))]
    fn wait(
        &self,
        py: Python<'_>,
        on_progress: Option<Bound<'_, PyAny>>,
        timeout: Option<f64>,
    ) -> PyResult<Py<PyAny>> {
        let started = Instant::now();
        loop {
            let (progress, is_done) = py.detach(|| self.poll());
            py.check_signals()?;
            if let (Some(callback), Some(now)) = (&on_progress, progress) {
                callback.call1((now,))?;
            }
            if is_done {
                let outcome = lock(&self.shared.state).outcome.take();
                return outcome.ok_or_else(|| ServiceError::new_err("the client is closed"))?(py);
            }
            if timeout.is_some_and(|timeout| started.elapsed().as_secs_f64() >= timeout) {
                return Err(PyTimeoutError::new_err(()));
            }
        }
    }

    /// Adds `callback` to `due` when the work is done. Returns false if it is done already.
    fn when_done(&self, due: &Callbacks, callback: Py<PyAny>) -> bool {
        let mut state = lock(&self.shared.state);
        if !state.is_done {
            state.on_done = Some((due.sender.clone(), callback));
        }
        !state.is_done
    }

    /// Stops the work. A solve still answers, with its best cover.
    fn cancel(&self) {
        let on_done = lock(&self.shared.state).on_done.take();
        drop(on_done);
        (self.stop)();
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        self.cancel();
    }
}
