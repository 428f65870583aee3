//! From the instructions of one segment to Cranelift's.
//!
//! Each instruction becomes code that tests for the kinds that it has been seen to meet, does what
//! the interpreter would do for each, and exits for any other. What a meet or a subtype test gives
//! for a kind is worked out here, once. An exit comes before every effect of its instruction, or
//! after effects that may be repeated.
//!
//! The instructions are taken in an order in which all the ways into one come first. Each way brings
//! what it has `Known`, and what they all know is kept.

mod arithmetic;
mod calls;
mod cells;
mod choices;
mod known;
mod order;
mod select;
mod split;
mod terms;
mod translator;
mod twins;
mod unify;

pub use translator::Source;
use translator::Translator;

use super::asm::Asm;
use super::backend::{Links, Stubs};
use super::handover::Exit;
use super::runtime;
use crate::compile::Op;
use crate::load::Builtin;
use crate::machine::code::Pc;
use crate::store::{END, Roster};

pub const STUBS: Stubs = Stubs {
    leave: |asm| translator::leave(asm, asm.frame.fp, asm.pc, Exit::default().to_word().into()),
    fail: choices::backtrack,
};

/// A segment has at most this many instructions, counting each copy of one.
const MAX_INSTRUCTIONS: usize = 200;

/// Translates the segment that starts at an instruction that has been reached and sampled.
///
/// Gives the numbers of the instructions whose samples it depends on, starting with that one.
pub fn segment(asm: &mut Asm, links: Links, source: Source, start: Pc) -> Vec<u32> {
    // SAFETY: the caller vouches for `start`.
    let order = unsafe { order::Order::from(start, source.code, source.profile) };
    let mut translator = Translator::new(asm, links, source, &order, start);
    translator.open_loop();
    translator.go(start);
    let mut count = 0;
    loop {
        if translator.undo_a_delayed_choice() {
            continue;
        }
        if !translator.take_up_next() {
            break;
        }
        count += 1;
        if translator.known.delayed.is_some() && !may_run_before_choice(&translator.instr().op) {
            translator.make_choice();
            translator.go(translator.pc);
        } else if count > MAX_INSTRUCTIONS {
            translator.make_choice();
            translator.continue_at(translator.frame, translator.pc);
        } else {
            translator.translate();
        }
    }
    translator.finish_exits();
    order.numbers
}

/// Whether an instruction stays in its frame and looks at no choice point, or else is a cut.
fn may_run_before_choice(op: &Op) -> bool {
    match op {
        Op::Builtin(builtin, _) => *builtin == Builtin::Integer,
        Op::Call(..) | Op::Execute(..) | Op::Apply { .. } | Op::Proceed => false,
        Op::Try(_) | Op::TryAt(_) | Op::Guard(..) | Op::Select(_) | Op::Reselect(_) => false,
        _ => true,
    }
}

impl Translator<'_, '_> {
    /// Ends the current block, with a jump for each way that the instruction can go.
    fn translate(&mut self) {
        let (pc, op) = (self.pc, &self.instr().op);
        if op.polls() {
            self.poll();
        }
        match *op {
            Op::Fresh(to) => self.fresh(to),
            Op::Atom(to, atom) => {
                self.set_slot(to, atom.into());
                self.go_on();
            }
            Op::Move { to, from } => {
                let value = self.slot(from);
                self.set_slot(to, value);
                self.go_on();
            }
            Op::Build(to, ref term) => self.put(to, term),
            Op::Unify(left, right) => {
                let (left, right) = (self.resolve_slot(left), self.resolve_slot(right));
                self.unify(left, right);
            }
            Op::GetAtom(source, atom) => self.get_atom(source, atom),
            Op::GetType(source, bare) => self.get_type(source, bare),
            Op::GetNode(source, ref pattern) => self.get_node(source, pattern),
            Op::GetCons {
                source,
                first,
                rest,
            } => self.get_cons(source, first, rest, false),
            Op::GetConsValue {
                source,
                first,
                rest,
            } => self.get_cons(source, first, rest, true),

            Op::AddInt { to, from, amount } => self.add_int(to, from, amount),
            Op::Arithmetic {
                operator,
                to,
                left,
                right,
            } => self.calculate(operator, to, left, right),
            Op::Compare {
                accepts,
                left,
                right,
                otherwise,
            } => {
                let (left, right) = (self.integer(left), self.integer(right));
                self.compare(accepts, left, right, otherwise);
            }
            Op::CompareInt {
                accepts,
                left,
                right,
                otherwise,
            } => {
                let left = self.integer(left);
                self.compare(accepts, left, right.into(), otherwise);
            }
            Op::Isa {
                holds,
                source,
                ty,
                otherwise,
            } => self.isa(holds, source, ty, otherwise),
            Op::Same {
                holds,
                left,
                right,
                otherwise,
            } => self.same(holds, left, right, otherwise),
            Op::MayUnify {
                left,
                right,
                otherwise,
            } => self.may_unify(left, right, otherwise),

            Op::Call(predicate, ref args) | Op::Execute(predicate, ref args) => {
                let values = self.slots(args.iter());
                self.call(predicate, &values, !op.continues());
            }
            Op::Apply { is_last, ref args } => self.apply(args, is_last),
            Op::Proceed => self.proceed(),
            Op::Builtin(Builtin::Integer, ref args) => self.is_integer(args.slots[0]),
            Op::Builtin(Builtin::Work, _) => self.exit(),
            Op::Builtin(..) => {
                self.call_rust(runtime::builtin as *const (), &[self.frame.fp, pc.into()]);
                self.go_on();
            }
            Op::Poll => self.go_on(),
            Op::Satisfy(_) => {
                let roster = self.cell(Roster::Unchecked.addr().into(), 0);
                let has_unchecked = self.asm.differ(roster, END);
                self.exit_if(has_unchecked);
                self.go_on();
            }

            Op::Jump(distance) => self.go(pc.jump(distance)),
            Op::Fail | Op::Recover { .. } => self.fail(),
            Op::Try(distance) => self.try_first(pc.next(), pc.jump(distance), None),
            Op::TryAt(distance) => self.try_first(pc.jump(distance), pc.next(), None),
            Op::Guard(height, distance) => {
                self.try_first(pc.next(), pc.jump(distance), Some(height))
            }
            Op::Cut => self.cut(),
            Op::CutTo(height, kept) => self.cut_to(height, kept),

            Op::SwitchCons {
                source,
                first,
                rest,
                clause,
            } => self.switch_cons(source, first, rest, clause),
            Op::Switch {
                source,
                other_int,
                ref table,
            } => self.switch(source, other_int, table),
            Op::Select(ref index) if index.is_small() => self.select(index),
            Op::Reselect(ref index) if index.is_small() => self.reselect(index),

            Op::Select(_) | Op::Reselect(_) => self.search(),

            Op::Catch { .. } | Op::EndCatch { .. } => self.exit(),
            Op::Host { .. } | Op::Rehost { .. } | Op::Port { .. } | Op::Stop { .. } => self.exit(),
        }
    }
}
