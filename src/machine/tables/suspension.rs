//! Copying what is left to do after a call, so that it can be done later for more answers.
//!
//! That is the frames from the call up to the one that adds the answer, each with the slots that it
//! will still read. None of them cuts, so none needs a choice point that is older than its resumption.

use super::Reading;
use crate::compile::{FRAME_HEADER, Op, Slot};
use crate::machine::code::{Fixed, Pc};
use crate::machine::{Machine, closures};
use crate::store::{Block, Cell, Roster, Watcher};

pub(in crate::machine) struct Suspension {
    /// The table that it reads.
    pub table: usize,
    /// Where each frame goes on, innermost first.
    frames: Box<[Pc]>,
    /// The call, and then the live slots of each frame, within the block.
    values: Box<[Cell]>,
    block: Block,
}

/// The barrier of a resumed frame, which is above every choice point.
const NO_BARRIER: usize = usize::MAX / 2;

impl Suspension {
    pub fn bytes(&self) -> usize {
        128 + self.block.bytes() + size_of_val(&*self.frames) + size_of_val(&*self.values)
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell> + '_ {
        self.values.iter().chain(&self.block.cells).copied()
    }
}

#[allow(unsafe_code)]
impl Machine {
    /// # Safety
    ///
    /// `pc` must have been reached.
    unsafe fn kept_slots(&mut self, pc: Pc) -> impl Iterator<Item = Slot> + use<> {
        // SAFETY: the caller vouches for it.
        let (live, op) = unsafe { (self.live_slots(pc), &self.code.instr(pc).op) };
        // A tracing wrapper keeps its depth after its arguments.
        let depth = match *op {
            Op::Port { arity, .. } => Some(FRAME_HEADER as Slot + arity),
            _ => None,
        };
        (0..live.len()).map(move |at| live[at]).chain(depth)
    }

    /// Copies the continuation of the current frame, which is reading answers for `call`.
    pub(in crate::machine) fn suspension(&mut self, table: usize, call: Cell) -> Suspension {
        let (mut frames, mut values, mut fp) = (vec![], vec![call], self.fp);
        loop {
            let pc;
            (pc, fp) = self.frames.at(fp).continuation();
            frames.push(pc);
            // SAFETY: a continuation has been reached.
            let (slots, ahead) = unsafe { (self.kept_slots(pc), self.ahead(pc)) };
            values.extend(slots.map(|slot| self.frames.at(fp).get(slot)));
            if ahead.adds_answer {
                break;
            }
        }
        // A cover that no slot reaches must still be decided before there is an answer.
        let kept = values.len();
        for (_, watcher) in self.store.roster(Roster::Unchecked) {
            if let Watcher::Open { node, .. } = watcher {
                values.push(node);
            }
        }
        let block = self.store.freeze_all(&mut values);
        Suspension {
            table,
            frames: frames.into(),
            values: values[..kept].into(),
            block,
        }
    }

    /// Makes the frames anew, and has them read the table's answers from `from` on.
    pub(in crate::machine) fn resume(&mut self, suspension: &Suspension, from: usize) {
        let base = self.store.thaw_block(&suspension.block);
        let mut values = suspension.values.iter().map(|value| value.shifted(base));
        for &pc in suspension.frames.iter().rev() {
            self.open_frame((self.pc, self.fp));
            self.pc = pc;
            // SAFETY: it was a continuation in this machine.
            let slots: Vec<Slot> = unsafe { self.kept_slots(pc) }.collect();
            let frame = self.frames.at(self.fp);
            frame.set_barrier(NO_BARRIER);
            for (&slot, value) in slots.iter().rev().zip(values.by_ref().rev()) {
                frame.set(slot, value);
            }
        }
        let numbers = [suspension.table, Reading::Resumed as usize, from]
            .map(|number| Cell::int(number as i64));
        let args: Vec<Cell> = numbers.into_iter().chain(values).collect();
        let read = self.code.program().find_in_library("$answers", 4);
        let call = closures::call_of(
            &mut self.store,
            read.expect("the library defines `$answers/4`"),
            &args,
        );
        self.interrupt(self.code.fixed(Fixed::Woken), call);
    }
}
