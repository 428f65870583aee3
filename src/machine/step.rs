//! The instructions that run outside the dispatch loop: closures, built-ins, hosts, `catch`, floats and tracing.

use super::code::Pc;
use super::error::Error;
use super::{Machine, numbers};
use crate::compile::Op;
use crate::load::{Builtin, PredId};
use crate::store::Cell;

impl Machine {
    /// Runs the current instruction, and says whether it holds.
    #[allow(unsafe_code)]
    pub(super) fn step(&mut self) -> Result<bool, Error> {
        let (pc, fp) = (self.pc, self.fp);
        // SAFETY: `self.pc` has been reached.
        let instr = unsafe { self.code.instr(pc) };
        let (op, frame) = (&instr.op, self.frames.at(fp));
        if self.store.heap.is_out_of_fuel() && op.polls() {
            return Ok(self.attend());
        }
        let (mut holds, mut next) = (true, pc.next());
        // A test that is not so jumps if it has somewhere to go, and otherwise fails.
        let after_test = |is_so: bool, otherwise: i32| match is_so {
            true => (true, pc.next()),
            false => (otherwise != 0, pc.jump(otherwise)),
        };
        match *op {
            Op::Builtin(Builtin::Work, args) => {
                self.pc = next;
                return Ok(self.work_for_table([0, 1].map(|at| frame.get(args.slots[at]))));
            }
            Op::Builtin(builtin, args) => holds = self.builtin(builtin, &args)?,
            Op::Apply { is_last, ref args } => {
                let predicate =
                    self.closures
                        .callee(self.code.program(), &mut self.store, frame, args)?;
                match is_last {
                    true if fp >= self.choices.protected() => {}
                    true => self.open_frame(frame.continuation()),
                    false => self.open_frame((next, fp)),
                }
                self.closures.pass_arguments(self.frames.at(self.fp));
                next = self.enter(predicate);
            }
            Op::Satisfy(check) => {
                // This also takes the covers that need no check off the roster.
                let unchecked = self.newest_unchecked();
                if unchecked.is_some() {
                    self.open_frame((next, fp));
                    next = self.enter(check);
                }
            }
            Op::Catch {
                height,
                flag,
                recover,
            } => {
                frame.set(flag, self.store.fresh());
                frame.set(height, Cell::int(self.choices.height() as i64));
                self.choices
                    .push(&mut self.store, pc.jump(recover), fp, instr.frame.into(), 0);
            }
            Op::EndCatch { height, flag } => match frame.get(height).as_int() as usize {
                height if self.choices.height() == height + 1 => {
                    self.choices.cut_to(&mut self.store, height)
                }
                _ => holds = self.store.unify(frame.get(flag), Cell::int(0)),
            },
            Op::Host { host, arity } => {
                holds = self.call_host(host as usize, arity.into(), next, fp)?;
                next = pc.jump(2);
            }
            Op::Rehost { arity } => holds = self.resume_host(arity.into(), pc, fp)?,
            Op::AddInt { to, from, amount } => {
                let sum = numbers::add(&mut self.store, frame.get(from), amount >> 3)?;
                frame.set(to, sum);
            }
            Op::Arithmetic {
                operator,
                to,
                left,
                right,
            } => {
                let result = numbers::calculate(
                    &mut self.store,
                    operator,
                    frame.get(left),
                    frame.get(right),
                )?;
                frame.set(to, result);
            }
            Op::Compare {
                accepts,
                left,
                right,
                otherwise,
            } => {
                let is_so =
                    numbers::compare(&self.store, accepts, frame.get(left), frame.get(right))?;
                (holds, next) = after_test(is_so, otherwise);
            }
            Op::CompareInt {
                accepts,
                left,
                right,
                otherwise,
            } => {
                let is_so = numbers::compare(&self.store, accepts, frame.get(left), right)?;
                (holds, next) = after_test(is_so, otherwise);
            }
            Op::Port {
                port,
                predicate,
                arity,
            } => self.port(port, predicate, arity.into(), fp),
            _ => {}
        }
        if holds {
            self.pc = next;
        }
        Ok(holds)
    }

    /// Starts a frame above all that are in use, and makes it the current one.
    #[inline]
    pub(super) fn open_frame(&mut self, continuation: (Pc, usize)) {
        self.fp = self.stack_top();
        if !self.frames.has_room(self.fp) {
            self.frames.grow(self.fp, &mut self.store);
        }
        self.frames.at(self.fp).set_continuation(continuation);
    }

    /// Gives the start of a predicate whose arguments are in the current frame.
    #[inline]
    fn enter(&mut self, predicate: PredId) -> Pc {
        self.frames.at(self.fp).set_barrier(self.choices.height());
        self.store.heap.burn_fuel();
        self.code.entry(predicate)
    }

    /// Runs some code on a call first. The current instruction runs when that succeeds.
    pub(super) fn interrupt(&mut self, code: Pc, call: Cell) {
        self.open_frame((self.pc, self.fp));
        self.frames.at(self.fp).set_argument(0, call);
        self.pc = code;
    }
}
