//! What a computation may use, and what it has used.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::Store;
use crate::types::TypeId;

#[derive(Clone, Debug)]
pub struct Limits {
    pub memory: usize,
    /// When time is up, and how much there was.
    pub deadline: Option<(Instant, Duration)>,
    pub cancel: Arc<AtomicBool>,
    /// How often code is interpreted before it is compiled to native code, if it ever is.
    pub native_after: Option<u32>,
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
    /// Pieces of native code that were made.
    pub native_segments: u64,
    /// In bytes, as sampled whenever limits are checked.
    pub peak_memory: usize,
}

impl Counts {
    /// The work of two computations that ran side by side.
    pub(crate) fn plus(self, other: Counts) -> Counts {
        Counts {
            inferences: self.inferences + other.inferences,
            promotions: self.promotions + other.promotions,
            cover_trials: self.cover_trials + other.cover_trials,
            choice_points: self.choice_points + other.choice_points,
            nodes_built: self.nodes_built + other.nodes_built,
            collections: self.collections + other.collections,
            native_segments: self.native_segments + other.native_segments,
            peak_memory: self.peak_memory + other.peak_memory,
        }
    }
}

/// Why a computation was stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// With the limit in bytes, or none if the system refused more.
    Memory(Option<usize>),
    Time(Duration),
    Cancelled,
    /// The program has called `halt`, with this status.
    Exit(u8),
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

/// What a computation has used.
#[derive(Default)]
pub(super) struct Meter {
    counts: Counts,
    halt: Option<Halt>,
    /// Bytes held outside the store, which count towards the memory limit.
    held: usize,
    /// The bytes of the strings that it has pinned. They outlive it, so they count twice, and leave
    /// room for what follows.
    new_strings: usize,
}

impl Store {
    /// The offset of the counts, for native code.
    pub const COUNTS: usize = std::mem::offset_of!(Store, meter.counts);

    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    pub fn set_limits(&mut self, limits: Limits) {
        self.limits = limits;
    }

    /// The limit that was met, if any. Unifications fail from then on, so a caller must look here
    /// before it believes a failure.
    #[inline]
    pub fn halt(&self) -> Option<Halt> {
        self.meter.halt
    }

    /// Starts a new computation: forgets the limit that the last one met, and its strings.
    pub fn restart(&mut self, limits: Limits) {
        if self.meter.halt.take().is_some() {
            self.heap.shrink();
        }
        self.meter.new_strings = 0;
        self.limits = limits;
    }

    pub(super) fn forget_halt(&mut self) {
        self.meter.halt = None;
    }

    /// Does something under a lower limit on memory. If it meets that, it gives nothing, and the
    /// computation may go on.
    pub fn within_memory<T>(
        &mut self,
        bytes: usize,
        action: impl FnOnce(&mut Store) -> T,
    ) -> Option<T> {
        let memory = self.limits.memory;
        self.limits.memory = memory.min(bytes);
        let result = action(self);
        self.limits.memory = memory;
        let met = self
            .meter
            .halt
            .take_if(|halt| matches!(halt.stop, Stop::Memory(Some(_))));
        met.is_none().then_some(result)
    }

    pub fn counts(&self) -> Counts {
        self.meter.counts
    }

    #[inline(always)]
    pub fn counts_mut(&mut self) -> &mut Counts {
        &mut self.meter.counts
    }

    /// Does something that is no part of the cost of a query.
    pub fn uncounted<T>(&mut self, action: impl FnOnce(&mut Store) -> T) -> T {
        let counts = self.meter.counts;
        let result = action(self);
        self.meter.counts = counts;
        result
    }

    /// The limits for work that this computation hands to another store.
    pub fn remaining_limits(&self) -> Limits {
        Limits {
            memory: self.limits.memory.saturating_sub(self.bytes_in_use()),
            ..self.limits.clone()
        }
    }

    pub fn bytes_in_use(&self) -> usize {
        let queues = size_of_val(&self.work[..]) + self.agenda.bytes();
        self.heap.bytes()
            + queues
            + self.meter.held
            + self.meter.new_strings
            + self.strings.holds.bytes()
    }

    /// Counts memory that the computation keeps outside the heap. Each further MiB has the limits looked at.
    pub fn hold(&mut self, bytes: usize) {
        if (self.meter.held + bytes) >> 20 != self.meter.held >> 20 {
            self.heap.raise_alarm();
        }
        self.meter.held += bytes;
    }

    /// Takes back what `hold` counted.
    pub fn release(&mut self, bytes: usize) {
        self.meter.held -= bytes;
    }

    pub(super) fn hold_string(&mut self, bytes: usize) {
        self.meter.new_strings += bytes;
        self.hold(bytes);
    }

    /// Whether a template was made before must not show in a run, so this raises no alarm.
    pub(super) fn hold_template(&mut self, bytes: usize) {
        self.meter.held += bytes;
    }

    /// Whether the computation may go on, with `more` bytes in use outside the store. If not, `halt` says why.
    pub fn check_limits(&mut self, more: usize, ty: Option<TypeId>) -> bool {
        let bytes = self.bytes_in_use() + more;
        self.meter.counts.peak_memory = self.meter.counts.peak_memory.max(bytes);
        let stop = if self.heap.is_full() {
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
        if let Some(stop) = stop {
            self.stop(stop, ty);
        }
        self.halt().is_none()
    }

    pub fn stop(&mut self, stop: Stop, ty: Option<TypeId>) {
        self.meter.halt.get_or_insert(Halt { stop, ty });
        self.heap.raise_alarm();
    }
}
