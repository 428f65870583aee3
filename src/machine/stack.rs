//! Code pointers, frames and choice points.
//!
//! Two invariants let the dispatch loop skip bounds checks.
//!
//! - A `Pc` points at an instruction of code that its machine owns. The compiler ends every path with an instruction
//!   that does not continue, and aims every jump within its own predicate.
//! - The stack always has room for the largest frame above the start of the current one. A `Frame` is dropped whenever
//!   the stack may have moved. Debug builds check each access against the end of the stack.
#![allow(unsafe_code)]

use super::Machine;
use crate::compile::{Args, FRAME_HEADER, Instr, MAX_FRAME, PredId, Slot};
use crate::store::{Cell, Mark, Stop};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Pc(*const Instr);

impl Pc {
    pub fn start(code: &[Instr]) -> Pc {
        Pc(code.as_ptr())
    }

    /// The reference must not outlive the machine.
    #[inline(always)]
    pub fn instr<'a>(self) -> &'a Instr {
        // SAFETY: the module's first invariant.
        unsafe { &*self.0 }
    }

    #[inline(always)]
    pub fn jump(self, distance: i32) -> Pc {
        Pc(self.0.wrapping_offset(distance as isize))
    }

    #[inline(always)]
    pub fn next(self) -> Pc {
        self.jump(1)
    }

    /// Its place in `code`, if it points into that.
    pub fn index_in(self, code: &[Instr]) -> Option<usize> {
        code.as_ptr_range()
            .contains(&self.0)
            .then(|| (self.0.addr() - code.as_ptr().addr()) / size_of::<Instr>())
    }
}

/// A view of the stack from the start of one frame.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    start: *mut Cell,
    #[cfg(debug_assertions)]
    room: usize,
}

const RETURN: Slot = 0;
const CALLER: Slot = 1;
const BARRIER: Slot = 2;

impl Frame {
    #[inline(always)]
    fn place(self, slot: usize) -> *mut Cell {
        #[cfg(debug_assertions)]
        assert!(slot < self.room);
        self.start.wrapping_add(slot)
    }

    #[inline(always)]
    pub fn get(self, slot: Slot) -> Cell {
        // SAFETY: the module's second invariant.
        unsafe { *self.place(slot.into()) }
    }

    #[inline(always)]
    pub fn set(self, slot: Slot, value: Cell) {
        // SAFETY: the module's second invariant.
        unsafe { *self.place(slot.into()) = value }
    }

    #[inline(always)]
    pub fn set_argument(self, at: usize, value: Cell) {
        self.set((FRAME_HEADER + at) as Slot, value);
    }

    /// Copies arguments from a frame, which may be this one.
    #[inline(always)]
    pub fn take_arguments(self, from: Frame, args: &Args) {
        // The slots that are listed beyond the arguments are within the room too, so copying them does no harm.
        let copy = |values: &[Cell]| {
            values
                .iter()
                .enumerate()
                .for_each(|(at, &value)| self.set_argument(at, value))
        };
        let get = |at: usize| from.get(args.slots[at]);
        match usize::from(args.count) {
            0..=3 => copy(&std::array::from_fn::<_, 3, _>(get)),
            4..=5 => copy(&std::array::from_fn::<_, 5, _>(get)),
            6..=Args::LISTED => copy(&std::array::from_fn::<_, { Args::LISTED }, _>(get)),
            _ => self.take_many_arguments(from, args),
        }
    }

    #[cold]
    #[inline(never)]
    fn take_many_arguments(self, from: Frame, args: &Args) {
        args.iter()
            .enumerate()
            .for_each(|(at, slot)| self.set_argument(at, from.get(slot)));
    }

    /// Where to go on, and in which frame, when this frame's call succeeds.
    #[inline(always)]
    pub fn continuation(self) -> (Pc, usize) {
        (
            Pc(std::ptr::with_exposed_provenance(
                self.get(RETURN).0 as usize,
            )),
            self.get(CALLER).0 as usize,
        )
    }

    #[inline(always)]
    pub fn set_continuation(self, (pc, fp): (Pc, usize)) {
        self.set(RETURN, Cell(pc.0.expose_provenance() as u64));
        self.set(CALLER, Cell(fp as u64));
    }

    /// How many choice points a cut leaves.
    #[inline(always)]
    pub fn barrier(self) -> usize {
        self.get(BARRIER).0 as usize
    }

    #[inline(always)]
    pub fn set_barrier(self, height: usize) {
        self.set(BARRIER, Cell(height as u64));
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Choice {
    pub alternative: Pc,
    pub fp: usize,
    /// The end of the frames that this or an older choice point needs.
    pub protected: usize,
    pub mark: Mark,
    /// For the instruction at `alternative`: the next clause, say.
    pub note: usize,
}

/// The stack grows by this many cells at a time, so that it touches little more memory than it uses.
const STEP: usize = 1 << 14;

impl Machine {
    #[inline(always)]
    pub(super) fn frame(&mut self, fp: usize) -> Frame {
        debug_assert!(fp + MAX_FRAME <= self.stack.len());
        Frame {
            start: self.stack.as_mut_ptr().wrapping_add(fp),
            #[cfg(debug_assertions)]
            room: self.stack.len() - fp,
        }
    }

    /// Gives the start of a predicate whose frame is ready.
    #[inline(always)]
    pub(super) fn enter(&mut self, predicate: PredId, frame: Frame) -> Pc {
        frame.set_barrier(self.choices.len());
        self.store.heap.burn_fuel();
        self.entries[predicate.0 as usize]
    }

    /// Makes room for a frame that starts at `fp`.
    #[cold]
    pub(super) fn grow_stack(&mut self, fp: usize) {
        if self.stack.is_empty() {
            // Zeroed memory is not touched until it is used.
            let zeros = vec![0_u64; fp + STEP + MAX_FRAME];
            self.stack = zeros.into_iter().map(Cell).collect();
        } else if fp > self.stack_room {
            let more = fp + STEP + MAX_FRAME - self.stack.len();
            if self.stack.try_reserve(more).is_err() {
                self.store.stop(Stop::Memory(None), None);
                self.stack.reserve_exact(more);
            }
            self.stack.resize(self.stack.len() + more, Cell::HOLE);
            self.store.heap.raise_alarm();
        }
        self.stack_room = self.stack.len() - MAX_FRAME;
    }

    /// Gives back what a deep recursion has left.
    pub(super) fn shrink_stack(&mut self) {
        let wanted = 2 * self.stack_top() + STEP + MAX_FRAME;
        if self.stack.len() > 2 * wanted {
            self.stack.truncate(wanted);
            self.stack.shrink_to_fit();
            self.stack_room = wanted - MAX_FRAME;
        }
    }

    /// The end of the frames in use.
    pub(super) fn stack_top(&self) -> usize {
        self.protected
            .max(self.fp + usize::from(self.pc.instr().frame))
    }

    pub(super) fn bytes(&self) -> usize {
        self.stack_top() * size_of::<Cell>() + size_of_val(&self.choices[..])
    }

    /// The frames that a goal returns through, each with the place where it goes on, starting with its own.
    pub(super) fn frames(&mut self, pc: Pc, fp: usize) -> impl Iterator<Item = (Pc, usize)> {
        std::iter::successors(Some((pc, fp)), |&(_, fp)| {
            (fp != 0).then(|| self.frame(fp).continuation())
        })
    }

    #[inline(always)]
    pub(super) fn push_choice(
        &mut self,
        alternative: Pc,
        fp: usize,
        frame_size: usize,
        note: usize,
    ) {
        let mark = self.store.heap.mark();
        self.protected = self.protected.max(fp + frame_size);
        if self.choices.len() == self.choices.capacity() {
            self.grow_choices();
        }
        let (height, choice) = (
            self.choices.len(),
            Choice {
                alternative,
                fp,
                protected: self.protected,
                mark,
                note,
            },
        );
        // SAFETY: there is room for one more, which is written before it is counted.
        unsafe {
            self.choices.as_mut_ptr().add(height).write(choice);
            self.choices.set_len(height + 1);
        }
        self.store.heap.set_barrier(mark.cells);
        self.store.counts_mut().choice_points += 1;
    }

    #[cold]
    fn grow_choices(&mut self) {
        if self.choices.try_reserve(64).is_err() {
            self.store.stop(Stop::Memory(None), None);
            self.choices.reserve_exact(1024);
        }
    }

    /// Leaves `height` choice points.
    #[inline(always)]
    pub(super) fn cut_to(&mut self, height: usize) {
        self.choices.truncate(height);
        if let Some(newest) = self.choices.last() {
            self.protected = newest.protected;
            self.store.heap.set_barrier(newest.mark.cells);
        }
    }

    /// Goes back to the newest choice point, and removes it. The oldest leads to a `Stop`, so there always is one.
    #[inline(always)]
    pub(super) fn backtrack(&mut self) -> (Pc, usize) {
        let height = self.choices.len() - 1;
        let choice = self.choices[height];
        self.store.heap.undo(choice.mark);
        self.cut_to(height);
        self.resumed = choice.note;
        (choice.alternative, choice.fp)
    }
}
