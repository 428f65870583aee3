//! Bounds on a load or a query.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::store;

/// What one load, query or sentence may use. By default that is 2 GiB, for as long as it takes.
#[derive(Clone, Debug)]
pub struct Limits {
    memory: usize,
    timeout: Option<Duration>,
    cancel: Cancel,
    native_after: Option<u32>,
}

/// Compiling an instruction takes about as long as interpreting it this often.
const NATIVE_AFTER: u32 = 4000;

/// A switch that stops whatever runs under it, from any thread.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            memory: 2 << 30,
            timeout: None,
            cancel: Cancel::default(),
            native_after: Some(NATIVE_AFTER),
        }
    }
}

impl Limits {
    /// Bounds the terms, frames, tables and charts, in bytes.
    pub fn memory(self, bytes: usize) -> Limits {
        Limits {
            memory: bytes,
            ..self
        }
    }

    /// Bounds the time from the start of the work.
    pub fn timeout(self, timeout: impl Into<Option<Duration>>) -> Limits {
        Limits {
            timeout: timeout.into(),
            ..self
        }
    }

    /// Lets this switch stop the work.
    pub fn cancel(self, cancel: &Cancel) -> Limits {
        Limits {
            cancel: cancel.clone(),
            ..self
        }
    }

    /// Bounds how often a piece of code is interpreted before it is compiled to native code.
    ///
    /// With `None` nothing is compiled, and with 0 everything is, as it is reached. Only the speed differs.
    pub fn native_after(self, runs: impl Into<Option<u32>>) -> Limits {
        Limits {
            native_after: runs.into(),
            ..self
        }
    }

    /// The limits for work that starts now.
    pub(crate) fn start(&self) -> store::Limits {
        let deadline = self
            .timeout
            .and_then(|time| Some((Instant::now().checked_add(time)?, time)));
        store::Limits {
            memory: self.memory,
            deadline,
            cancel: self.cancel.0.clone(),
            native_after: self.native_after,
        }
    }
}

impl Cancel {
    /// Stops the work soon, even within one unification. Later work stops too, until [`reset`](Cancel::reset).
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Lets work run again.
    pub fn reset(&self) {
        self.0.store(false, Ordering::Relaxed);
    }

    /// Whether it has been cancelled, and not reset.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
