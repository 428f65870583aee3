//! The instructions that run outside the dispatch loop: closures, built-ins, hosts, `catch` and tracing.

use super::Machine;
use super::errors::Error;
use super::stack::{Frame, Pc};
use crate::compile::{Args, Op, PredId};
use crate::store::Cell;
use crate::types::{Kind, TypeId};

impl Machine {
    /// Runs the current instruction, and says whether it holds.
    pub(super) fn step(&mut self) -> Result<bool, Error> {
        let (pc, fp, frame) = (self.pc, self.fp, self.frame(self.fp));
        let op = &pc.instr().op;
        if self.store.heap.is_out_of_fuel() && op.polls() {
            return Ok(self.attend());
        }
        let (mut holds, mut next) = (true, pc.next());
        match *op {
            Op::Builtin(builtin, ref args) => holds = self.builtin(builtin, frame, args)?,
            Op::Apply { is_last, ref args } => {
                let predicate = self.callee(frame, args)?;
                let frame = match is_last {
                    true if fp >= self.protected => frame,
                    true => self.open_frame(frame.continuation()),
                    false => self.open_frame((next, fp)),
                };
                self.arguments
                    .drain(..)
                    .enumerate()
                    .for_each(|(at, value)| frame.set_argument(at, value));
                next = self.enter(predicate, frame);
            }
            Op::Satisfy(check) if self.newest_unchecked().is_some() => {
                let frame = self.open_frame((next, fp));
                next = self.enter(check, frame);
            }
            Op::Catch {
                height,
                flag,
                recover,
            } => {
                frame.set(flag, self.store.fresh());
                frame.set(height, Cell::int(self.choices.len() as i64));
                self.push_choice(pc.jump(recover), fp, pc.instr().frame.into(), 0);
            }
            Op::EndCatch { height, flag } => match frame.get(height).as_int() as usize {
                height if self.choices.len() == height + 1 => self.cut_to(height),
                _ => holds = self.store.unify(frame.get(flag), Cell::int(0)),
            },
            Op::Host { host, arity } => {
                (holds, next) = (
                    self.call_host(host as usize, arity.into(), next, fp)?,
                    pc.jump(2),
                )
            }
            Op::Rehost { arity } => holds = self.resume_host(arity.into(), pc, fp)?,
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
    fn open_frame(&mut self, continuation: (Pc, usize)) -> Frame {
        self.fp = self.stack_top();
        if self.fp > self.stack_room {
            self.grow_stack(self.fp);
        }
        let frame = self.frame(self.fp);
        frame.set_continuation(continuation);
        frame
    }

    /// Runs some code on a call first. The current instruction runs when that succeeds.
    pub(super) fn interrupt(&mut self, code: Pc, call: Cell) {
        self.open_frame((self.pc, self.fp)).set_argument(0, call);
        self.pc = code;
    }

    /// The predicate that an `Apply` calls. All its arguments are left in `self.arguments`.
    fn callee(&mut self, frame: Frame, args: &Args) -> Result<PredId, Error> {
        let closure = frame.get(args.slots[0]);
        let ty = self.store.type_of(closure);
        if ty == TypeId::RECORD
            && let Some((predicate, args)) = self.store.uncons(closure)
        {
            self.arguments.extend(self.store.items(args));
            return Ok(PredId(predicate.as_int() as u32));
        }
        let (predicate, held) = match self.closures.get(&(ty, args.count)) {
            Some(&known) => known,
            None => self.find_callee(closure, args.count)?,
        };
        if let Some(row) = (held > 0).then(|| self.store.build(closure)).flatten() {
            self.arguments
                .extend((0..held).map(|at| self.store.heap.slot(row, at)));
        }
        self.arguments
            .extend(args.iter().skip(1).map(|slot| frame.get(slot)));
        Ok(predicate)
    }

    /// The predicate for a closure in a `call` of this arity, and how many arguments the closure holds.
    #[cold]
    fn find_callee(&mut self, closure: Cell, count: u16) -> Result<(PredId, usize), Error> {
        let (types, ty) = (self.program.types(), self.store.type_of(closure));
        let Kind::Closure(name) = types.kind(ty) else {
            return Err(self.wrong_type("a closure such as `@name(…)`", closure));
        };
        let (held, arity) = (types.width(ty), types.width(ty) + usize::from(count) - 1);
        let predicate = self
            .program
            .find(name, arity)
            .ok_or_else(|| Error::no_predicate(name, arity))?;
        Ok(*self
            .closures
            .entry((ty, count))
            .or_insert((predicate, held)))
    }
}
