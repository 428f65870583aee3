//! Choice points, cuts and backtracking.
//!
//! A choice point is first *delayed*: the tops of the heap and the trail are kept in registers, and
//! nothing goes on the stack. Most never get there.
//!
//! ```text
//! split([X | T], P, [X | L], G) :- X =< P, !, split(T, P, L, G).
//! ```
//!
//! If the head or the test fails, the bindings are undone on the spot, and a jump leads to the next
//! clause. If the cut is reached, the choice point is forgotten. It is only *made* before a call, a
//! return, another choice point, or an exit. It is counted either way.

use super::known::{Held, Known};
use super::translator::{Delay, Translator, continue_through_table, is_out_of_fuel, leave};
use crate::compile::{FRAME_HEADER, Index, Op, Slot};
use crate::machine::code::Pc;
use crate::machine::frames::BARRIER;
use crate::machine::native::asm::{Asm, Word};
use crate::machine::native::backend::Links;
use crate::machine::native::handover::Exit;
use crate::machine::native::layout::{self, CHOICES, HEAP, choice, write};
use crate::store::tag;

/// The code that every other failure goes to. It does what the end of the dispatch loop does.
pub fn backtrack(asm: &mut Asm, links: Links) {
    let (alarmed, popped) = (asm.cold_block(), asm.block());
    let is_alarmed = is_out_of_fuel(asm);
    asm.jump_if(is_alarmed, alarmed, &[]);
    let height = asm.get(CHOICES.top);
    let lower = asm.sub(height, 1);
    asm.set(CHOICES.top, lower);
    let record = choice_below(asm, height);
    let is_last = asm.equal(lower, 0);
    asm.jump_if(is_last, popped, &[]);
    follow_newest(asm, lower);
    asm.jump(popped, &[]);

    asm.switch_to(popped);
    let [note, top, trail, fp, pc] = [
        choice::NOTE,
        choice::CELLS,
        choice::TRAIL,
        choice::FP,
        choice::ALTERNATIVE,
    ]
    .map(|field| asm.load(record, field));
    asm.set(layout::RESUMED, note);
    asm.set(HEAP.cells.top, top);
    undo_writes(asm, trail);
    let frame = asm.frame_at(fp);
    continue_through_table(asm, links, frame, pc);

    asm.switch_to(alarmed);
    let exit = Exit {
        has_failed: true,
        ..Exit::default()
    };
    leave(asm, asm.frame.fp, asm.pc, exit.to_word().into());
}

/// The address of the newest of so many choice points.
fn choice_below(asm: &mut Asm, height: Word) -> Word {
    let start = asm.get(CHOICES.start);
    let end = asm.item(start, height, choice::SIZE);
    asm.sub(end, choice::SIZE)
}

/// As `Choices::follow_newest`, where so many choice points are left.
fn follow_newest(asm: &mut Asm, height: Word) {
    let newest = choice_below(asm, height);
    for (from, to) in [
        (choice::PROTECTED, layout::PROTECTED),
        (choice::CELLS, HEAP.barrier),
    ] {
        let word = asm.load(newest, from);
        asm.set(to, word);
    }
}

/// Restores what the trail has beyond this length.
fn undo_writes(asm: &mut Asm, kept: Word) {
    let (again, done) = (asm.block(), asm.block());
    let (all, len) = (asm.get(HEAP.trail.top), asm.parameter(again));
    let is_done = asm.equal(all, kept);
    asm.jump_if(is_done, done, &[]);
    let (heap, start) = (asm.get(HEAP.cells.start), asm.get(HEAP.trail.start));
    asm.set(HEAP.trail.top, kept);
    asm.jump(again, &[all]);

    asm.switch_to(again);
    let shorter = asm.sub(len, 1);
    let entry = asm.item(start, shorter, write::SIZE);
    let (addr, old) = (asm.load(entry, write::ADDR), asm.load(entry, write::OLD));
    let address = asm.add(heap, addr);
    asm.store(address, 0, old);
    let has_more = asm.below(kept, shorter);
    asm.jump_if(has_more, again, &[shorter]);
    asm.jump(done, &[]);
    asm.switch_to(done);
}

impl Translator<'_, '_> {
    /// Goes to `first`, with a choice point for `alternative`. A guard's slot gets the height below that.
    pub fn try_first(&mut self, first: Pc, alternative: Pc, guard: Option<Slot>) {
        if let Some(slot) = guard {
            let height = self.asm.get(CHOICES.top);
            let cell = self.int_cell(height);
            self.hold(slot, Held::integer(cell));
        }
        self.delay(alternative, 0, self.instr().frame.into(), guard);
        self.go(first);
    }

    /// Goes to the first of some clauses of the `Select` at `select`, with a choice point for the others.
    pub fn try_clauses(&mut self, select: Pc, index: &Index, clauses: u32) {
        if clauses == 0 {
            return self.fail();
        }
        let later = clauses & (clauses - 1);
        if later != 0 {
            self.delay(select.next(), later, FRAME_HEADER + index.arity, None);
        }
        self.go(select.jump(index.starts[clauses.trailing_zeros() as usize]));
    }

    fn delay(&mut self, alternative: Pc, note: u32, frame_size: usize, guard: Option<Slot>) {
        self.asm.increase(layout::CHOICE_POINTS, 1);
        let (top, trail) = (self.top(), self.asm.get(HEAP.trail.top));
        let known = self.known.clone();
        self.known.note_delay(self.delays.len());
        self.delays.push(Delay {
            alternative,
            note,
            frame_size,
            guard,
            top,
            trail,
            known,
            failures: None,
        });
    }

    /// Puts the delayed choice point on the stack, if there is one.
    pub fn make_choice(&mut self) {
        let Some(delayed) = self.known.delayed else {
            return;
        };
        let (height, room) = (self.asm.get(CHOICES.top), self.asm.get(CHOICES.room));
        let is_full = self.asm.equal(height, room);
        self.exit_if(is_full);
        let (start, older) = (self.asm.get(CHOICES.start), self.asm.get(layout::PROTECTED));
        let end = self.asm.add(self.frame.fp, self.delays[delayed].frame_size);
        let (record, protected) = (
            self.asm.item(start, height, choice::SIZE),
            self.asm.max(older, end),
        );
        self.write_choice((record, 0), delayed, protected);
        let higher = self.asm.add(height, 1);
        self.asm.set(CHOICES.top, higher);
        self.asm.set(layout::PROTECTED, protected);
        self.asm.set(HEAP.barrier, self.delays[delayed].top);
        self.known.delayed = None;
    }

    fn forget_delayed_choice(&mut self) {
        // A call of Rust has had the barrier raised.
        if self.known.delayed.take().is_some() && self.known.has_called {
            let height = self.asm.get(CHOICES.top);
            follow_newest(self.asm, height);
        }
    }

    /// Makes the code that fails to one delayed choice point, if all the ways to one are known. Says whether it has.
    pub fn undo_a_delayed_choice(&mut self) -> bool {
        let mut delays = self.delays.iter_mut().enumerate();
        let failures = delays.find_map(|(at, delay)| delay.failures.is_some().then_some(at));
        let Some(delayed) = failures.filter(|_| !self.has_delayed_work()) else {
            return false;
        };
        let delay = &mut self.delays[delayed];
        let (alternative, note, top, trail) =
            (delay.alternative, delay.note, delay.top, delay.trail);
        let (before, failures) = (delay.known.clone(), delay.failures.take());
        self.pc = alternative;
        self.resume(failures.expect("something fails to it"));
        let Known {
            has_called,
            has_written,
            ..
        } = self.known;
        if has_called {
            self.exit_failing_if_alarmed();
        }
        self.forget_delayed_choice();
        if has_written {
            undo_writes(self.asm, trail);
        }
        if self.known.top != Some(top) {
            self.asm.set(HEAP.cells.top, top);
        }
        self.known = if has_called { Known::default() } else { before };
        match &self.instr().op {
            Op::Reselect(index) => self.try_clauses(alternative.jump(-1), index, note),
            _ => self.go(alternative),
        }
        true
    }

    pub fn cut(&mut self) {
        self.forget_delayed_choice();
        let height = self.frame_word(BARRIER);
        self.leave_choices(height);
    }

    pub fn cut_to(&mut self, slot: Slot, kept: u8) {
        if self
            .known
            .delayed
            .is_some_and(|delayed| self.delays[delayed].guard == Some(slot))
        {
            if kept == 0 {
                self.forget_delayed_choice();
            }
            return self.go_on();
        }
        self.forget_delayed_choice();
        let cell = self.slot(slot);
        let height = self.asm.shift_right(cell, tag::BITS);
        let height = self.asm.add(height, usize::from(kept));
        self.leave_choices(height);
    }

    /// Cuts back to so many choice points, which is at least one.
    fn leave_choices(&mut self, height: Word) {
        let current = self.asm.get(CHOICES.top);
        let has_more = self.asm.below(height, current);
        self.when(has_more, |this| {
            this.asm.set(CHOICES.top, height);
            follow_newest(this.asm, height);
            this.go_on();
        });
        self.go_on();
    }
}
