//! What a computation may use, and what it has used.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::Store;
use super::heap::MAX_CELLS;
use crate::source::Diagnostic;
use crate::types::{Hierarchy, TypeId, Unmade};

#[derive(Clone, Debug)]
pub struct Limits {
    pub memory: usize,
    /// When time is up, and how much there was.
    pub deadline: Option<(Instant, Duration)>,
    pub cancel: Arc<AtomicBool>,
}

/// Exact counts of work, which repeat from run to run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Calls of predicates.
    pub inferences: u64,
    /// Times that a node's type became more specific and a constraint was unified in.
    pub promotions: u64,
    /// Trial unifications of a node with an alternative.
    pub cover_trials: u64,
    /// Places kept to backtrack to.
    pub choice_points: u64,
    /// Nodes with slots that were put on the heap.
    pub nodes_built: u64,
    /// Runs of the garbage collector.
    pub collections: u64,
    /// In bytes, as sampled whenever limits are checked.
    pub peak_memory: usize,
}

/// Why a computation was stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// With the limit in bytes, or none if the system refused more.
    Memory(Option<usize>),
    Time(Duration),
    Cancelled,
    /// A chart has too many edges.
    Edges,
    TooManyTypes,
    TooDeep(TypeId),
}

#[derive(Clone, Copy, Debug)]
pub struct Halt {
    pub stop: Stop,
    /// The type whose constraint was being applied.
    pub ty: Option<TypeId>,
}

impl Store {
    pub fn bytes_in_use(&self) -> usize {
        let queues = size_of_val(&self.work[..])
            + size_of_val(&self.woken[..])
            + size_of_val(&self.pending[..]);
        self.heap.bytes() + queues + self.held_elsewhere + self.new_strings
    }

    /// Counts memory that the computation keeps outside the heap. Each further MiB has the limits looked at.
    pub fn hold(&mut self, bytes: usize) {
        if (self.held_elsewhere + bytes) >> 20 != self.held_elsewhere >> 20 {
            self.heap.raise_alarm();
        }
        self.held_elsewhere += bytes;
    }

    /// Whether the computation may go on, with `more` bytes in use outside the store. If not, `halt` says why.
    pub fn check_limits(&mut self, more: usize, ty: Option<TypeId>) -> bool {
        let bytes = self.bytes_in_use() + more;
        self.counts.peak_memory = self.counts.peak_memory.max(bytes);
        let stop = if self.heap.is_exhausted || self.heap.top() > MAX_CELLS {
            Some(Stop::Memory(None))
        } else if bytes > self.limits.memory {
            Some(Stop::Memory(Some(self.limits.memory)))
        } else if self.limits.cancel.load(Ordering::Relaxed) {
            Some(Stop::Cancelled)
        } else if self.types().is_full() {
            Some(Stop::TooManyTypes)
        } else {
            self.limits
                .deadline
                .filter(|(end, _)| Instant::now() >= *end)
                .map(|(_, time)| Stop::Time(time))
        };
        stop.inspect(|&stop| self.stop(stop, ty));
        self.halt.is_none()
    }

    pub fn stop(&mut self, stop: Stop, ty: Option<TypeId>) {
        self.halt.get_or_insert(Halt { stop, ty });
        self.heap.raise_alarm();
    }
}

impl Halt {
    /// The error, where `doing` says what ran away: "in `p/1`", say.
    pub fn diagnostic(&self, types: &Hierarchy, doing: &str) -> Diagnostic {
        let (what, help) = match self.stop {
            Stop::Memory(Some(_)) => (
                "the memory limit was reached".to_owned(),
                "if it does end, raise `--max-memory`",
            ),
            Stop::Memory(None) => (
                "the system has no more memory".to_owned(),
                "`--max-memory` stops such a run sooner",
            ),
            Stop::Time(time) => (
                format!("the time limit of {} s was reached", time.as_secs_f64()),
                "if it does end, raise `--timeout`",
            ),
            Stop::Cancelled => return Diagnostic::error(format!("interrupted {doing}")),
            Stop::Edges => (
                "the limit on edges was reached".to_owned(),
                "raise `--max-edges`",
            ),
            Stop::TooManyTypes => (
                "too many types were made".to_owned(),
                "look for instances that multiply",
            ),
            Stop::TooDeep(base) => {
                return types
                    .unmade(Unmade::TooDeep(base))
                    .maybe_at(types.span(base));
            }
        };
        let error = Diagnostic::error(format!("{what} {doing}")).help(help);
        match self.ty {
            Some(ty) => error.note(format!(
                "a unification was still applying the constraint of `{}`",
                types.name(ty)
            )),
            None => error,
        }
    }
}
