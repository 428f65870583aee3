//! Running the engine without the GIL, in a way that Ctrl-C can stop.
//!
//! Python sees a signal only when its main thread looks for one, and the engine never does. So the engine runs on a
//! thread of its own, while the caller waits, looks for signals, and cancels the work if one comes. Whatever the
//! engine needs of Python, such as a predicate, it sends back to the caller. Python code thus runs on the thread that
//! its author expects, where an SQLite connection or a context variable works.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Duration;

use pyo3::exceptions::{PyException, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use tfl::{Cancel, Limits};

use crate::data::exception;

const BETWEEN_LOOKS_FOR_SIGNALS: Duration = Duration::from_millis(20);
/// As much as a main thread has.
const STACK_SIZE: usize = 8 << 20;

type Job<S> = Box<dyn FnOnce(&mut Option<S>) + Send>;
type Callback = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send>;

thread_local! {
    /// On the engine's thread, the way to whoever waits for the current job. Dropping it says that the job is done.
    static CALLER: RefCell<Option<Sender<Callback>>> = const { RefCell::new(None) };
}

/// A thread that keeps some state of the engine's, which may not move between threads. It ends when this is dropped.
pub struct Worker<S> {
    jobs: Sender<Job<S>>,
    cancel: Cancel,
    is_busy: AtomicBool,
    process: u32,
}

impl<S: 'static> Worker<S> {
    /// `cancel` must be what stops its jobs.
    pub fn new(cancel: &Cancel) -> PyResult<Worker<S>> {
        let (jobs, queue) = channel::<Job<S>>();
        std::thread::Builder::new()
            .stack_size(STACK_SIZE)
            .spawn(move || {
                let mut state = None;
                for job in queue {
                    job(&mut state);
                }
            })?;
        Ok(Worker {
            jobs,
            cancel: cancel.clone(),
            is_busy: AtomicBool::new(false),
            process: std::process::id(),
        })
    }

    /// One whose state is made at once, and stays.
    pub fn keeping(
        py: Python<'_>,
        cancel: &Cancel,
        make: impl FnOnce() -> Result<S, tfl::Error> + Send + 'static,
    ) -> PyResult<Worker<S>> {
        let worker = Worker::new(cancel)?;
        worker.run(py, |state| {
            *state = Some(make()?);
            Ok(())
        })?;
        Ok(worker)
    }

    /// Runs a job on the state of a worker that `keeping` has made.
    pub fn run_on_state<T: Send + 'static>(
        &self,
        py: Python<'_>,
        job: impl FnOnce(&mut S) -> Result<T, tfl::Error> + Send + 'static,
    ) -> PyResult<T> {
        self.run(py, |state| {
            job(state.as_mut().expect("the state was made with the worker"))
        })
    }

    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        job: impl FnOnce(&mut Option<S>) -> Result<T, tfl::Error> + Send + 'static,
    ) -> PyResult<T> {
        if self.process != std::process::id() {
            return Err(PyRuntimeError::new_err(
                "this was made before a fork; make a new one from its program",
            ));
        }
        if self.is_busy.swap(true, Ordering::Acquire) {
            return Err(PyRuntimeError::new_err(
                "this is already running; make one for each thread",
            ));
        }
        let result = self.wait_for(py, job);
        self.is_busy.store(false, Ordering::Release);
        result
    }

    fn wait_for<T: Send + 'static>(
        &self,
        py: Python<'_>,
        job: impl FnOnce(&mut Option<S>) -> Result<T, tfl::Error> + Send + 'static,
    ) -> PyResult<T> {
        let ended =
            || PyRuntimeError::new_err("the engine's thread has ended; this is a bug in tfl");
        let ((caller, mut callbacks), (done, outcome)) = (channel(), channel());
        let job = move |state: &mut Option<S>| {
            CALLER.set(Some(caller));
            done.send(job(state)).ok();
            CALLER.set(None);
        };
        self.jobs.send(Box::new(job)).map_err(|_| ended())?;

        // An ordinary exception is the program's to catch. One such as `KeyboardInterrupt` stops it.
        let (mut thrown, mut interruption) = (None, None);
        loop {
            let waiting = &mut callbacks;
            let raised = match py.detach(move || waiting.recv_timeout(BETWEEN_LOOKS_FOR_SIGNALS)) {
                Ok(callback) if interruption.is_none() => callback(py).err(),
                Ok(_) | Err(RecvTimeoutError::Timeout) => None,
                Err(RecvTimeoutError::Disconnected) => break,
            };
            match raised {
                Some(error) if error.is_instance_of::<PyException>(py) => thrown = Some(error),
                other => interruption = interruption.or(other).or_else(|| py.check_signals().err()),
            }
            if interruption.is_some() {
                self.cancel.cancel();
            }
        }
        if let Some(interruption) = interruption {
            self.cancel.reset();
            return Err(interruption);
        }
        outcome.try_recv().map_err(|_| ended())?.map_err(|error| {
            let raised = exception(py, &error);
            raised.set_cause(
                py,
                thrown.filter(|thrown| {
                    error
                        .to_string()
                        .contains(thrown.to_string().lines().next().unwrap_or_default())
                }),
            );
            raised
        })
    }
}

/// Runs one job that leaves no state.
pub fn run<T: Send + 'static>(
    py: Python<'_>,
    cancel: &Cancel,
    job: impl FnOnce() -> Result<T, tfl::Error> + Send + 'static,
) -> PyResult<T> {
    Worker::<()>::new(cancel)?.run(py, |_| job())
}

/// From within a job, runs some Python on the thread that waits for it. An exception comes back as its text.
pub fn on_caller<T: Send + 'static>(
    action: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'static,
) -> Result<T, String> {
    let (done, outcome) = channel();
    let callback: Callback = Box::new(move |py| {
        let (result, raised) = match action(py) {
            Ok(value) => (Ok(value), Ok(())),
            Err(error) => (Err(error.to_string()), Err(error)),
        };
        done.send(result).ok();
        raised
    });
    // If nobody takes the callback, dropping it ends the wait below.
    CALLER.with_borrow(|caller| caller.as_ref().map(|caller| caller.send(callback).ok()));
    outcome
        .recv()
        .unwrap_or_else(|_| Err("interrupted".to_owned()))
}

/// Some limits with those changes that a caller asked for, and a switch of their own.
pub fn limits(
    mut base: Limits,
    timeout: Option<f64>,
    max_memory: Option<usize>,
) -> PyResult<(Limits, Cancel)> {
    if let Some(seconds) = timeout {
        let time = Duration::try_from_secs_f64(seconds)
            .ok()
            .filter(|time| !time.is_zero());
        base = base.timeout(time.ok_or_else(|| {
            PyValueError::new_err("`timeout` must be a number of seconds above zero")
        })?);
    }
    if let Some(bytes) = max_memory {
        base = base.memory(bytes);
    }
    let cancel = Cancel::default();
    Ok((base.cancel(&cancel), cancel))
}
