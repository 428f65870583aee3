//! The stack of frames, and how it works with the stack of choice points.
//!
//! A *frame* belongs to one call. Its header holds the *continuation*, which is the instruction and
//! the frame to go on in when the call succeeds, and the *barrier*, which is how many choice points
//! a cut leaves. Its *slots* hold the arguments, and then the clause's variables. A *choice point*
//! (`choices.rs`) holds what to try after a failure: an instruction, a frame, and how far to undo
//! the heap. Take this program:
//!
//! ```text
//! main :- pick(X), check(X).
//! pick(1).  pick(2).
//! check(2).
//! ```
//!
//! ```text
//!                      frames                    choice points
//! 1  main calls pick   [main]  [pick]            the second clause, in the frame of pick
//! 2  pick returns      [main]  (pick)            the same
//! 3  main calls check  [main]  (pick)  [check]   the same
//! 4  check(1) fails    [main]  [pick]            none
//! 5  pick returns      [main]                    none
//! 6  main calls check  [check]                   none
//! ```
//!
//! At step 2 the frame of `pick` is finished with, but the choice point will need its argument. So
//! it is *protected*, as is every frame below it, and a new frame starts above both the current one
//! and all that are protected. Nothing is ever popped: a frame is gone once neither holds it.
//!
//! `check` is a *last call*. At step 6 it takes over the frame of `main`, with its continuation,
//! which is why a loop runs in constant space. At step 3 that frame is protected, so `check` gets a
//! new one with a copy of the continuation.
//!
//! A choice point saves no argument, and no slot is trailed. That works because each slot is
//! written once on any path through a clause: going back finds the earlier slots as they were, and
//! writes the later ones again before it reads them.
//!
//! # Safety
//!
//! A [`Frame`] is a borrowed array with a cell for every possible `Slot`. So no slot needs a check,
//! and the stack cannot move while one is in use.
#![allow(unsafe_code)]

use super::code::Pc;
use crate::compile::{Args, FRAME_HEADER, Slot};
use crate::store::{Cell, Stop, Store};

/// Frames overlap, so each word can be written through a shared reference.
type Word = std::cell::Cell<Cell>;

/// How far a slot can be from the start of its frame.
const REACH: usize = Slot::MAX as usize + 1;

/// The stack grows by this many cells at a time, so that it touches little more memory than it uses.
const STEP: usize = 1 << 14;

pub(super) const RETURN: Slot = 0;
pub(super) const CALLER: Slot = 1;
pub(super) const BARRIER: Slot = 2;

/// A view of the stack from the start of one frame.
#[derive(Clone, Copy)]
pub(super) struct Frame<'a>(&'a [Word; REACH]);

impl Frame<'_> {
    #[inline(always)]
    pub fn get(self, slot: Slot) -> Cell {
        self.0[usize::from(slot)].get()
    }

    #[inline(always)]
    pub fn set(self, slot: Slot, value: Cell) {
        self.0[usize::from(slot)].set(value);
    }

    pub fn argument(self, at: usize) -> Cell {
        self.get((FRAME_HEADER + at) as Slot)
    }

    #[inline(always)]
    pub fn set_argument(self, at: usize, value: Cell) {
        self.set((FRAME_HEADER + at) as Slot, value);
    }

    /// Copies arguments from a frame, which may be this one.
    #[inline(always)]
    pub fn take_arguments(self, from: Frame, args: &Args) {
        // The slots that are listed beyond the arguments are within reach too, so copying them does no harm.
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
            Pc::from_word(self.get(RETURN).0),
            self.get(CALLER).0 as usize,
        )
    }

    #[inline(always)]
    pub fn set_continuation(self, (pc, fp): (Pc, usize)) {
        self.set(RETURN, Cell(pc.to_word()));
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

/// A frame is known by its start, which the machine calls `fp`.
#[derive(Default)]
pub(super) struct Frames {
    words: Vec<Word>,
    /// A frame can start below this. Unless it is 0, `REACH` words follow it.
    room: usize,
    /// The address of `words`, for native code.
    start: usize,
}

#[cold]
#[inline(never)]
fn beyond_room() -> ! {
    panic!("a frame is beyond the end of the stack")
}

impl Frames {
    /// The offsets of two fields, for native code.
    pub const START: usize = std::mem::offset_of!(Frames, start);
    pub const ROOM: usize = std::mem::offset_of!(Frames, room);

    #[inline(always)]
    pub fn has_room(&self, fp: usize) -> bool {
        fp < self.room
    }

    #[inline(always)]
    pub fn at(&self, fp: usize) -> Frame<'_> {
        if !self.has_room(fp) {
            beyond_room();
        }
        // SAFETY: `fp` is below `room`, so `REACH` words follow it.
        Frame(unsafe { &*self.words.as_ptr().add(fp).cast() })
    }

    /// A word by its place in the whole stack.
    pub fn word(&self, at: usize) -> &Word {
        &self.words[at]
    }

    /// The frames that a goal returns through, each with the place where it goes on, starting with its own.
    pub fn chain(&self, pc: Pc, fp: usize) -> impl Iterator<Item = (Pc, usize)> {
        std::iter::successors(Some((pc, fp)), |&(_, fp)| {
            (fp != 0).then(|| self.at(fp).continuation())
        })
    }

    /// Makes room for a frame that starts at `fp`.
    #[cold]
    pub fn grow(&mut self, fp: usize, store: &mut Store) {
        let wanted = fp + STEP + REACH;
        if self.words.is_empty() {
            // Zeroed memory is not touched until it is used.
            let zeros = vec![0_u64; wanted];
            self.words = zeros
                .into_iter()
                .map(|zero| Word::new(Cell(zero)))
                .collect();
        } else if !self.has_room(fp) {
            let more = wanted - self.words.len();
            if self.words.try_reserve(more).is_err() {
                store.stop(Stop::Memory(None), None);
                self.words.reserve_exact(more);
            }
            self.words.resize(wanted, Word::new(Cell::HOLE));
            store.heap.raise_alarm();
        }
        self.follow_words();
    }

    fn follow_words(&mut self) {
        self.room = self.words.len().saturating_sub(REACH);
        self.start = self.words.as_ptr().expose_provenance();
    }

    /// Gives back what a deep recursion has left. The frames in use end at `top`.
    pub fn shrink(&mut self, top: usize) {
        let wanted = 2 * top + STEP + REACH;
        if self.words.len() > 2 * wanted {
            self.words.truncate(wanted);
            self.words.shrink_to_fit();
            self.follow_words();
        }
    }
}
