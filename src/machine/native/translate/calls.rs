//! Calls, last calls, closures and returns, on the frames that `machine/frames.rs` explains.

use cranelift_codegen::ir::condcodes::IntCC;

use super::known::Held;
use super::split::Question;
use super::translator::{Translator, continue_through_table};
use crate::compile::{Args, FRAME_HEADER, Slot};
use crate::load::PredId;
use crate::machine::frames::{BARRIER, CALLER, RETURN};
use crate::machine::native::asm::{FrameAt, Word};
use crate::machine::native::layout::{self, CELL, CHOICES, HEAP};
use crate::machine::native::profile::{Event, Kind, Probe};

/// A predicate that calls itself passes this many arguments in registers, as well as in the frame.
const IN_REGISTERS: usize = 4;

impl Translator<'_, '_> {
    /// Starts the segment. If its predicate calls itself, that is a jump to here.
    pub fn open_loop(&mut self) {
        if let Some(arity) = self.order.recursion {
            let slots =
                (FRAME_HEADER..FRAME_HEADER + arity.min(IN_REGISTERS)).map(|slot| slot as Slot);
            let mut values = vec![self.frame.fp, self.frame.address];
            values.extend(self.slots(slots.clone()));
            let entry = self.asm.block();
            self.frame = FrameAt {
                fp: self.asm.parameter(entry),
                address: self.asm.parameter(entry),
            };
            for slot in slots {
                self.known
                    .insert(slot, Held::unresolved(self.asm.parameter(entry)));
            }
            self.asm.jump(entry, &values);
            self.asm.switch_to(entry);
            self.own_entry = Some(entry);
        }
    }

    pub fn call(&mut self, predicate: PredId, args: &[Word], is_last: bool) {
        let protected = self.asm.get(layout::PROTECTED);
        if !is_last {
            return self.call_in_new_frame(
                predicate,
                args,
                protected,
                [self.pc.next().into(), self.frame.fp],
            );
        }
        let is_protected = self.asm.below(self.frame.fp, protected);
        match self.seen().has(Event::IsProtected) {
            true => self.when(is_protected, |this| {
                let continuation = [RETURN, CALLER].map(|slot| this.frame_word(slot));
                this.call_in_new_frame(predicate, args, protected, continuation);
            }),
            false => self.exit_if(is_protected),
        }
        if !self.seen().has(Event::Reuses) {
            return self.exit();
        }
        self.enter(predicate, args, self.frame);
    }

    fn call_in_new_frame(
        &mut self,
        predicate: PredId,
        args: &[Word],
        protected: Word,
        continuation: [Word; 2],
    ) {
        let end = self.asm.add(self.frame.fp, usize::from(self.instr().frame));
        let (fp, room) = (
            self.asm.max(protected, end),
            self.asm.get(layout::FRAMES_ROOM),
        );
        let is_full = self.asm.test(fp, IntCC::UnsignedGreaterThanOrEqual, room);
        self.exit_if(is_full);
        let frame = self.asm.frame_at(fp);
        for (slot, word) in [RETURN, CALLER].into_iter().zip(continuation) {
            self.asm
                .store(frame.address, usize::from(slot) * CELL, word);
        }
        self.enter(predicate, args, frame);
    }

    fn enter(&mut self, predicate: PredId, args: &[Word], frame: FrameAt) {
        for (at, &value) in args.iter().enumerate() {
            self.asm
                .store(frame.address, (FRAME_HEADER + at) * CELL, value);
        }
        let height = self.asm.get(CHOICES.top);
        self.asm
            .store(frame.address, usize::from(BARRIER) * CELL, height);
        self.asm.increase(HEAP.fuel, -1);
        let entry = self.source.code.entry(predicate);
        match self.own_entry.filter(|_| entry == self.start) {
            Some(block) => self.asm.jump(
                block,
                &[
                    &[frame.fp, frame.address],
                    &args[..args.len().min(IN_REGISTERS)],
                ]
                .concat(),
            ),
            None => self.continue_at(frame, entry),
        }
    }

    /// Each type of closure that has been seen is a direct call.
    pub fn apply(&mut self, args: &Args, is_last: bool) {
        let closure = self.resolve_slot(args.slots[0]);
        let mut callees = vec![];
        for sighting in self.seen().at(Probe::Source) {
            if let Kind::Word(word) = sighting.kind
                && let Ok((predicate, held)) = self.source.closures.find_callee(
                    self.source.code.program(),
                    word,
                    word.ty(),
                    args.count,
                )
                && (held == 0 || word.is_header())
            {
                callees.push((word, (predicate, held)));
            }
        }
        let question = Question::new(Probe::Source, None, |_, content| {
            callees
                .iter()
                .find(|callee| callee.0 == content)
                .map(|callee| callee.1)
        });
        self.split(closure, question, |this, callee, closure| {
            let Some((predicate, held)) = callee else {
                return this.exit();
            };
            let mut values: Vec<Word> = (0..held)
                .map(|offset| this.slot_of_node(closure.node, offset))
                .collect();
            values.extend(this.slots(args.iter().skip(1)));
            this.call(predicate, &values, is_last);
        });
    }

    pub fn proceed(&mut self) {
        let [pc, fp] = [RETURN, CALLER].map(|slot| self.frame_word(slot));
        let frame = self.asm.frame_at(fp);
        continue_through_table(self.asm, self.links, frame, pc);
    }
}
