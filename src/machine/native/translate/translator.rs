//! The state of a translation, and the ways out of an instruction: to another, to failure, to Rust, or to the interpreter.

use std::collections::BTreeMap;

use cranelift_codegen::ir::Block;
use cranelift_codegen::ir::condcodes::IntCC;

use super::known::{Join, Known};
use super::order::Order;
use crate::compile::{Instr, PlainCons, Slot};
use crate::machine::closures::Closures;
use crate::machine::code::{Listing, Pc};
use crate::machine::native::asm::{Asm, FrameAt, Word};
use crate::machine::native::backend::Links;
use crate::machine::native::handover::Exit;
use crate::machine::native::layout::{self, HEAP, choice};
use crate::machine::native::profile::{Profile, Seen};
use crate::machine::native::runtime;
use crate::store::Store;

/// What a segment is made from.
pub struct Source<'a> {
    pub store: &'a mut Store,
    pub code: &'a Listing,
    pub closures: &'a mut Closures,
    pub cons: PlainCons,
    pub profile: &'a Profile,
    /// The number that its exits report.
    pub segment: usize,
}

/// A choice point that is kept in registers. `choices.rs` explains it.
pub struct Delay {
    pub alternative: Pc,
    pub note: u32,
    pub frame_size: usize,
    /// The slot that has its height, if it is a `Guard`.
    pub guard: Option<Slot>,
    /// The tops of the heap and of the trail.
    pub top: Word,
    pub trail: Word,
    pub known: Known,
    /// The ways that fail to it, until their code is made.
    pub failures: Option<Join>,
}

#[derive(Clone, Copy, PartialEq)]
struct ExitPoint {
    pc: Pc,
    delayed: Option<usize>,
    has_failed: bool,
}

/// Those with a delayed choice point come first, since only they can fail to its alternative.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    has_no_delay: bool,
    rank: usize,
    delayed: Option<usize>,
}

pub struct Translator<'a, 'b> {
    pub asm: &'a mut Asm<'b>,
    pub links: Links,
    pub source: Source<'a>,
    pub order: &'a Order,
    pub start: Pc,
    /// The instruction that is being translated. It and all that it leads to have been reached.
    pub pc: Pc,
    /// It stays where it is, since nothing that native code calls moves the frames.
    pub frame: FrameAt,
    pub known: Known,
    /// Where a call of the segment's own predicate jumps to, with the frame and the first arguments.
    pub own_entry: Option<Block>,
    pub delays: Vec<Delay>,
    waiting: BTreeMap<Turn, (Pc, Join)>,
    exits: Vec<(ExitPoint, Block)>,
    backtrack: Option<Block>,
}

/// Returns to the interpreter.
pub fn leave(asm: &mut Asm, fp: Word, pc: Word, exit: Word) {
    asm.set(layout::FP, fp);
    asm.set(layout::PC, pc);
    asm.give(exit);
}

/// A test for whether the alarm has been raised.
pub fn is_out_of_fuel(asm: &mut Asm) -> Word {
    let fuel = asm.get(HEAP.fuel);
    asm.test(fuel, IntCC::SignedLessThanOrEqual, 0)
}

/// Goes on in the code that the table has for an instruction which is not known until then.
pub fn continue_through_table(asm: &mut Asm, links: Links, frame: FrameAt, pc: Word) {
    let number = asm.load_32_bits(pc, layout::INSTR_NUMBER);
    let entry = asm.item(links.table, number, size_of::<usize>());
    let code = asm.load(entry, 0);
    asm.tail_call(code, frame, pc);
}

impl<'a, 'b> Translator<'a, 'b> {
    pub fn new(
        asm: &'a mut Asm<'b>,
        links: Links,
        source: Source<'a>,
        order: &'a Order,
        start: Pc,
    ) -> Self {
        Translator {
            frame: asm.frame,
            asm,
            links,
            source,
            order,
            start,
            pc: start,
            known: Known::default(),
            own_entry: None,
            delays: vec![],
            waiting: BTreeMap::new(),
            exits: vec![],
            backtrack: None,
        }
    }

    pub fn instr_at(&self, pc: Pc) -> &'a Instr {
        // SAFETY: the translator only goes where the interpreter could.
        unsafe { self.source.code.instr(pc) }
    }

    pub fn instr(&self) -> &'a Instr {
        self.instr_at(self.pc)
    }

    pub fn seen(&self) -> &'a Seen {
        let seen = self.source.profile.get(self.instr().number);
        seen.expect("an instruction with a rank has been sampled")
    }

    pub fn has_delayed_work(&self) -> bool {
        self.waiting
            .first_key_value()
            .is_some_and(|(turn, _)| !turn.has_no_delay)
    }

    /// Makes the next instruction that something jumps to the current one, if there is one.
    pub fn take_up_next(&mut self) -> bool {
        let Some((_, (pc, join))) = self.waiting.pop_first() else {
            return false;
        };
        self.pc = pc;
        self.resume(join);
        true
    }

    pub fn join(&mut self) -> Join {
        Join::new(self.asm.block())
    }

    pub fn jump_to(&mut self, join: &mut Join) {
        if !self.asm.is_dead() {
            join.add(&self.known);
        }
        self.asm.jump(join.block, &[]);
    }

    pub fn jump_to_if(&mut self, test: Word, join: &mut Join) {
        if test != Word::Const(0) && !self.asm.is_dead() {
            join.add(&self.known);
        }
        self.asm.jump_if(test, join.block, &[]);
    }

    pub fn resume(&mut self, join: Join) {
        match join.known {
            Some(known) => {
                self.known = known;
                self.asm.switch_to(join.block);
            }
            None => self.asm.switch_to_dead_block(),
        }
    }

    /// Has `then`, which ends its block, run if a test holds. Goes on with the case that it does not.
    pub fn when(&mut self, test: Word, then: impl FnOnce(&mut Self)) {
        match test {
            _ if self.asm.is_dead() => {}
            Word::Const(0) => {}
            Word::Const(_) => {
                then(self);
                self.asm.switch_to_dead_block();
            }
            _ => {
                let (yes, no, known) = (self.asm.block(), self.asm.block(), self.known.clone());
                self.asm.branch(test, yes, no);
                self.asm.switch_to(yes);
                then(self);
                self.asm.switch_to(no);
                self.known = known;
            }
        }
    }

    pub fn go_on(&mut self) {
        self.go(self.pc.next());
    }

    pub fn go(&mut self, pc: Pc) {
        if self.asm.is_dead() {
            return self.asm.end_dead_block();
        }
        let delayed = self.known.delayed;
        let Some(&rank) = self.order.ranks.get(&pc) else {
            let exit = self.exit_block(pc, false);
            return self.asm.jump(exit, &[]);
        };
        let turn = Turn {
            has_no_delay: delayed.is_none(),
            rank,
            delayed,
        };
        let (_, join) = self
            .waiting
            .entry(turn)
            .or_insert_with(|| (pc, Join::new(self.asm.block())));
        join.add(&self.known);
        self.asm.jump(join.block, &[]);
    }

    /// What a test does if it does not hold: jump this far, or fail if that is 0.
    pub fn go_otherwise(&mut self, otherwise: i32) {
        match otherwise {
            0 => self.fail(),
            _ => self.go(self.pc.jump(otherwise)),
        }
    }

    pub fn require(&mut self, test: Word, otherwise: i32) {
        self.when(test, Self::go_on);
        self.go_otherwise(otherwise);
    }

    /// Goes on in another segment, or in the interpreter if the instruction has none by then.
    pub fn continue_at(&mut self, frame: FrameAt, pc: Pc) {
        let number = self.instr_at(pc).number as usize;
        let code = self
            .asm
            .load(self.links.table + number * size_of::<usize>(), 0);
        self.asm.tail_call(code, frame, pc);
    }

    pub fn fail(&mut self) {
        if self.asm.is_dead() {
            return self.asm.end_dead_block();
        }
        let block = match self.known.delayed.map(|delayed| &mut self.delays[delayed]) {
            None => *self.backtrack.get_or_insert_with(|| self.asm.block()),
            Some(delay) if self.order.ranks.contains_key(&delay.alternative) => {
                let failures = delay
                    .failures
                    .get_or_insert_with(|| Join::new(self.asm.block()));
                failures.add(&self.known);
                failures.block
            }
            Some(_) => self.exit_block(self.pc, true),
        };
        self.asm.jump(block, &[]);
    }

    fn exit_block(&mut self, pc: Pc, has_failed: bool) -> Block {
        let point = ExitPoint {
            pc,
            delayed: self.known.delayed,
            has_failed,
        };
        if let Some(known) = self.exits.iter().find(|exit| exit.0 == point) {
            return known.1;
        }
        let block = self.asm.cold_block();
        self.exits.push((point, block));
        block
    }

    /// Leaves the current instruction to the interpreter.
    pub fn exit(&mut self) {
        match self.asm.is_dead() {
            true => self.asm.end_dead_block(),
            false => {
                let exit = self.exit_block(self.pc, false);
                self.asm.jump(exit, &[]);
            }
        }
    }

    pub fn exit_if(&mut self, test: Word) {
        if test != Word::Const(0) && !self.asm.is_dead() {
            let exit = self.exit_block(self.pc, false);
            self.asm.jump_if(test, exit, &[]);
        }
    }

    /// Leaves a failure to the interpreter if the alarm has been raised, since it may be due to a limit.
    pub fn exit_failing_if_alarmed(&mut self) {
        if !self.asm.is_dead() {
            let (test, exit) = (is_out_of_fuel(self.asm), self.exit_block(self.pc, true));
            self.asm.jump_if(test, exit, &[]);
        }
    }

    pub fn poll(&mut self) {
        if !self.known.has_polled {
            let test = is_out_of_fuel(self.asm);
            self.exit_if(test);
            self.known.has_polled = true;
        }
    }

    /// Calls a function of the `runtime`, and fails if it gives 0.
    pub fn call_rust(&mut self, function: *const (), args: &[Word]) -> Word {
        if let Some(delayed) = self.known.delayed {
            self.asm.set(HEAP.barrier, self.delays[delayed].top);
        }
        let result = self.asm.call(function, args);
        self.known.note_call();
        let has_failed = self.asm.equal(result, 0);
        self.when(has_failed, |this| match this.known.delayed {
            None => this.asm.tail_call(this.links.fail, this.frame, this.pc),
            Some(_) => {
                this.exit_failing_if_alarmed();
                this.fail();
            }
        });
        result
    }

    /// Has Rust do the whole instruction.
    pub fn perform(&mut self) {
        let distance = self.call_rust(
            runtime::perform as *const (),
            &[self.frame.fp, self.pc.into()],
        );
        self.instr().op.jumps(|jump| {
            let is_taken = self.asm.equal(distance, jump);
            self.when(is_taken, |this| this.go(this.pc.jump(jump)));
        });
        self.go_on();
    }

    /// Writes a choice point into a record at this offset from an address.
    pub fn write_choice(
        &mut self,
        (record, offset): (Word, usize),
        delayed: usize,
        protected: Word,
    ) {
        let delay = &self.delays[delayed];
        for (field, word) in [
            (choice::ALTERNATIVE, delay.alternative.into()),
            (choice::FP, self.frame.fp),
            (choice::PROTECTED, protected),
            (choice::CELLS, delay.top),
            (choice::TRAIL, delay.trail),
            (choice::NOTE, u64::from(delay.note).into()),
        ] {
            self.asm.store(record, offset + field, word);
        }
    }

    /// Fills the blocks that leave the segment. Exits with the same delayed choice point share most of their code.
    pub fn finish_exits(&mut self) {
        if let Some(block) = self.backtrack {
            self.asm.switch_to(block);
            self.asm.tail_call(self.links.fail, self.frame, self.start);
        }
        let mut tails = BTreeMap::new();
        for (point, block) in std::mem::take(&mut self.exits) {
            let tail = tails
                .entry((point.delayed, point.has_failed))
                .or_insert_with(|| {
                    let tail = self.asm.cold_block();
                    (tail, self.asm.parameter(tail))
                });
            self.asm.switch_to(block);
            self.asm.jump(tail.0, &[point.pc.into()]);
        }
        for ((delayed, has_failed), (tail, pc)) in tails {
            self.asm.switch_to(tail);
            if let Some(delayed) = delayed {
                let end = self.asm.add(self.frame.fp, self.delays[delayed].frame_size);
                self.write_choice((self.asm.machine, layout::DELAYED_CHOICE), delayed, end);
            }
            let exit = Exit {
                segment: Some(self.source.segment),
                has_failed,
                has_delayed_choice: delayed.is_some(),
            };
            leave(self.asm, self.frame.fp, pc, exit.to_word().into());
        }
    }
}
