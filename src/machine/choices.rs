//! The stack of choice points. `frames.rs` works an example.

use std::mem::offset_of;

use super::code::Pc;
use crate::store::{Mark, Stack, StackLayout, Stop, Store};

#[derive(Clone, Copy, Debug)]
pub(super) struct Choice {
    pub alternative: Pc,
    pub fp: usize,
    /// The end of the frames that this or an older choice point needs.
    pub protected: usize,
    pub mark: Mark,
    /// For the instruction at `alternative`: the next clause, say.
    pub note: u64,
}

#[derive(Default)]
pub(super) struct Choices {
    stack: Stack<Choice>,
    /// The frames below this are kept for a choice point.
    protected: usize,
    /// What the choice point that was last gone back to had noted.
    resumed: u64,
}

impl Choices {
    /// The offsets of the fields, for native code.
    pub const STACK: StackLayout = Stack::<Choice>::LAYOUT.at(offset_of!(Choices, stack));
    pub const PROTECTED: usize = offset_of!(Choices, protected);
    pub const RESUMED: usize = offset_of!(Choices, resumed);

    /// Oldest first.
    pub fn all(&self) -> &[Choice] {
        &self.stack
    }

    #[inline(always)]
    pub fn height(&self) -> usize {
        self.stack.len()
    }

    #[inline(always)]
    pub fn protected(&self) -> usize {
        self.protected
    }

    #[inline(always)]
    pub fn resumed(&self) -> u64 {
        self.resumed
    }

    /// For the collector, which moves the cells that the marks count.
    pub fn set_marks(&mut self, marks: Vec<Mark>) {
        for (choice, mark) in self.stack.iter_mut().zip(marks) {
            choice.mark = mark;
        }
    }

    pub fn clear(&mut self) {
        self.stack.truncate(0);
        self.protected = 0;
    }

    /// After a failure, `alternative` will run in the frame at `fp`, which has `size` cells.
    #[inline(always)]
    pub fn push(&mut self, store: &mut Store, alternative: Pc, fp: usize, size: usize, note: u64) {
        store.counts_mut().choice_points += 1;
        let (protected, mark) = (fp + size, store.heap.mark());
        self.add(
            store,
            Choice {
                alternative,
                fp,
                protected,
                mark,
                note,
            },
        );
    }

    /// Adds a choice point that protects only its own frame so far.
    #[inline(always)]
    pub fn add(&mut self, store: &mut Store, choice: Choice) {
        if self.stack.is_full() {
            self.grow(store);
        }
        let protected = self.protected.max(choice.protected);
        self.stack.push(Choice {
            protected,
            ..choice
        });
        self.protected = protected;
        store.heap.set_barrier(choice.mark.cells);
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, store: &mut Store) {
        if self.stack.reserve().is_err() {
            store.stop(Stop::Memory(None), None);
        }
    }

    /// Leaves `height` choice points.
    #[inline(always)]
    pub fn cut_to(&mut self, store: &mut Store, height: usize) {
        self.stack.truncate(height);
        self.follow_newest(store);
    }

    /// Takes the choice point at `height` out of use, and leaves those above it. Its alternative becomes `fail`.
    pub fn soft_cut(&mut self, store: &mut Store, height: usize, fail: Pc) {
        if self.height() == height + 1 {
            self.cut_to(store, height);
        } else {
            self.stack[height].alternative = fail;
        }
    }

    #[inline(always)]
    fn follow_newest(&mut self, store: &mut Store) {
        if let Some(newest) = self.stack.last() {
            self.protected = newest.protected;
            store.heap.set_barrier(newest.mark.cells);
        }
    }

    /// Goes back to the newest choice point, and removes it.
    #[inline(always)]
    pub fn backtrack(&mut self, store: &mut Store) -> (Pc, usize) {
        let choice = self
            .stack
            .pop()
            .expect("the oldest choice point stops the machine");
        self.resumed = choice.note;
        self.follow_newest(store);
        store.heap.undo(choice.mark);
        (choice.alternative, choice.fp)
    }
}
