//! Finding the roots for the collector, and deciding when it runs.
//!
//! A slot is written once, and that comes before every read of it. So at any instruction the live slots are those that
//! the code ahead reads, less those that it writes.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Machine;
use super::code::Pc;
use crate::compile::Slot;
use crate::store::{Cell, Mark};

/// The heap may always grow by this many cells between two collections.
const MIN_GROWTH: usize = 1 << 18;

/// In the testing mode that collects at every chance, a heap larger than this is collected as usual.
const MAX_STRESSED: usize = 1 << 14;

#[derive(Default)]
pub(super) struct Liveness(FxHashMap<Pc, Rc<[Slot]>>);

impl Machine {
    /// # Safety
    ///
    /// `start` must have been reached.
    #[allow(unsafe_code)]
    pub(super) unsafe fn live_slots(&mut self, start: Pc) -> Rc<[Slot]> {
        let find = || {
            let (mut read, mut written) = (FxHashSet::default(), FxHashSet::default());
            // SAFETY: the caller vouches for it.
            for op in unsafe { self.code.ops_from(start) }.values() {
                op.slots(|slot, is_written| {
                    let slots = if is_written { &mut written } else { &mut read };
                    slots.insert(slot);
                });
            }
            read.difference(&written).copied().collect()
        };
        self.liveness.0.entry(start).or_insert_with(find).clone()
    }

    /// Lets the heap double, counting the frames that each collection has to walk.
    pub(super) fn plan_collection(&mut self) {
        let (top, floor) = (
            self.store.heap.top().index(),
            self.choices
                .all()
                .first()
                .map_or(0, |oldest| oldest.mark.cells.index()),
        );
        let spare = self
            .store
            .limits()
            .memory
            .saturating_sub(self.store.bytes_in_use() + self.bytes())
            / size_of::<Cell>();
        let kept = top - floor + self.stack_top();
        self.store.heap.collect_at(
            top + kept
                .max(MIN_GROWTH)
                .min((spare / 2).max(kept / 4).max(1024)),
        );
    }

    pub(super) fn collect_if_due(&mut self) {
        let size = self.store.heap.top().index() + self.stack_top();
        let is_due = self.store.heap.is_collection_due()
            || self.store.are_strings_due()
            || cfg!(feature = "collect-always") && size < MAX_STRESSED;
        if !is_due || self.covers.holds_addresses() {
            return;
        }
        self.check_easy_groups();
        self.covers.forget_hard_group();
        self.store.counts_mut().peak_memory = self.counts().peak_memory;
        let places = self.root_places();
        let mut roots: Vec<Cell> = places.ones().map(|at| self.frames.word(at).get()).collect();
        let mut marks: Vec<Mark> = self
            .choices
            .all()
            .iter()
            .map(|choice| choice.mark)
            .collect();
        self.store.collect(&mut roots, &mut marks);
        if self.store.are_strings_due() {
            let others = roots
                .iter()
                .copied()
                .chain(self.bags.cells())
                .chain(self.tables.cells());
            self.store.collect_strings(others, self.bytes());
        }
        places
            .ones()
            .zip(roots)
            .for_each(|(at, root)| self.frames.word(at).set(root));
        self.choices.set_marks(marks);
        self.frames.shrink(self.stack_top());
        self.plan_collection();
    }

    /// The places in the stack that the current goal or a choice point will read.
    #[allow(unsafe_code)]
    fn root_places(&mut self) -> FixedBitSet {
        let mut places = FixedBitSet::with_capacity(self.stack_top());
        let mut walked = places.clone();
        for at in 0..=self.choices.height() {
            let (mut pc, mut fp) = self
                .choices
                .all()
                .get(at)
                .map_or((self.pc, self.fp), |choice| (choice.alternative, choice.fp));
            loop {
                // SAFETY: `self.pc`, alternatives and continuations have all been reached.
                let slots = unsafe { self.live_slots(pc) };
                places.extend(slots.iter().map(|&slot| fp + usize::from(slot)));
                // Wherever a frame goes on, it returns to the same place.
                if fp == 0 || walked.put(fp) {
                    break;
                }
                (pc, fp) = self.frames.at(fp).continuation();
            }
        }
        places
    }
}
