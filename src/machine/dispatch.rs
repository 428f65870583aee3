//! The dispatch loop.

use super::Machine;
use super::errors::{Error, Fault};
use super::stack::{Frame, Pc};
use crate::compile::{Args, Op, PredId};
use crate::store::Cell;
use crate::syntax::tree::Operator;
use crate::types::{Kind, TypeId};

/// Why the loop returned.
enum Pause {
    OutOfFuel,
    /// A failure with the alarm raised, which may be due to a limit.
    Failed,
    Error(Box<Error>),
    Stop(bool),
}

impl Machine {
    /// Runs to the next answer, or until there is none.
    pub(super) fn resolve(&mut self, mut has_failed: bool) -> Result<bool, Fault> {
        loop {
            if has_failed {
                self.report_promotions();
                self.check_halt()?;
                self.forget_wake_ups();
                (self.pc, self.fp) = self.backtrack();
            }
            has_failed = match self.dispatch() {
                Pause::OutOfFuel => !self.attend(),
                Pause::Failed => true,
                Pause::Error(error) => self.raise(*error).map(|()| false)?,
                Pause::Stop(is_answer) => return self.check_halt().map(|()| is_answer),
            };
        }
    }

    fn dispatch(&mut self) -> Pause {
        let (mut pc, mut fp) = (self.pc, self.fp);
        let mut frame = self.frame(fp);
        'next: loop {
            let instr = pc.instr();
            macro_rules! pause {
                ($why:expr) => {{
                    let why = $why;
                    (self.pc, self.fp) = (pc, fp);
                    return why;
                }};
            }
            macro_rules! poll {
                () => {
                    if self.store.heap.fuel <= 0 {
                        pause!(Pause::OutOfFuel)
                    }
                };
            }
            macro_rules! attempt {
                ($result:expr) => {
                    match $result {
                        Ok(value) => value,
                        Err(error) => pause!(Pause::Error(error.into())),
                    }
                };
            }
            macro_rules! integer {
                ($slot:expr) => {{
                    let value = self.store.heap.resolve(frame.get($slot)).0;
                    if !value.is_int() {
                        pause!(Pause::Error(self.not_an_integer(value).into()))
                    }
                    value.0 as i64
                }};
            }
            macro_rules! go {
                ($to:expr) => {{
                    pc = $to;
                    continue 'next;
                }};
            }
            // Each of these gives `false` to fail.
            macro_rules! require {
                ($holds:expr) => {{
                    if $holds {
                        go!(pc.next())
                    }
                }};
                ($holds:expr, else $otherwise:expr) => {{
                    require!($holds);
                    if $otherwise != 0 {
                        go!(pc.jump($otherwise))
                    }
                }};
            }
            // Opens a frame above all that are in use, and gives the one that it leaves.
            macro_rules! open_frame {
                ($continuation:expr) => {{
                    let (continuation, new) = ($continuation, self.protected.max(fp + usize::from(instr.frame)));
                    if new > self.stack_room {
                        self.grow_stack(new);
                        frame = self.frame(fp);
                    }
                    fp = new;
                    let caller = std::mem::replace(&mut frame, self.frame(new));
                    frame.set_continuation(continuation);
                    caller
                }};
            }
            macro_rules! enter {
                ($predicate:expr) => {{
                    frame.set_barrier(self.choices.len());
                    self.store.heap.fuel -= 1;
                    go!(self.entries[$predicate.0 as usize])
                }};
            }
            match instr.op {
                Op::Fresh(to) => go!((frame.set(to, self.store.fresh()), pc.next()).1),
                Op::Atom(to, atom) => go!((frame.set(to, atom), pc.next()).1),
                Op::Move { to, from } => go!((frame.set(to, frame.get(from)), pc.next()).1),
                Op::Build(to, ref term) => {
                    require!(self.build(term, frame).map(|value| frame.set(to, value)).is_some())
                }
                Op::Unify(left, right) => require!(self.store.unify(frame.get(left), frame.get(right))),
                Op::GetAtom(source, atom) => require!(self.get_atom(frame.get(source), atom)),
                Op::GetType(source, bare) => require!(self.store.constrain(frame.get(source), bare)),
                Op::GetNode(source, ref pattern) => {
                    if let Some(distance) = self.get_node(frame.get(source), pattern, frame) {
                        go!(pc.jump(distance))
                    }
                }
                Op::GetCons { source, first, rest } => require!(self.get_cons(frame, source, first, rest)),
                Op::GetConsValue { source, first, rest } => require!(self.get_cons_value(frame, source, first, rest)),

                Op::AddInt { to, from, amount } => {
                    let sum = attempt!(integer!(from).checked_add(amount).ok_or_else(Error::overflow));
                    go!((frame.set(to, Cell(sum as u64)), pc.next()).1)
                }
                Op::Arithmetic { operator, to, left, right } => {
                    let result = attempt!(calculate(operator, integer!(left), integer!(right)));
                    go!((frame.set(to, Cell(result as u64)), pc.next()).1)
                }
                Op::Compare { accepts, left, right, otherwise } => {
                    require!(accepts & outcome(integer!(left), integer!(right)) != 0, else otherwise);
                }
                Op::CompareInt { accepts, left, right, otherwise } => {
                    require!(accepts & outcome(integer!(left), right.0 as i64) != 0, else otherwise);
                }
                Op::Isa { holds, source, ty, otherwise } => {
                    require!(self.store.is_below(self.store.type_of(frame.get(source)), ty) == holds, else otherwise);
                }
                Op::Same { holds, left, right, otherwise } => {
                    require!(self.store.same(frame.get(left), frame.get(right)) == holds, else otherwise);
                }

                Op::Call(predicate, ref args) => {
                    poll!();
                    let caller = open_frame!((pc.next(), fp));
                    frame.take_arguments(caller, args);
                    enter!(predicate)
                }
                Op::Execute(predicate, ref args) => {
                    poll!();
                    let caller = if fp >= self.protected { frame } else { open_frame!(frame.continuation()) };
                    frame.take_arguments(caller, args);
                    enter!(predicate)
                }
                Op::Apply { is_last, ref args } => {
                    poll!();
                    let (predicate, values) = attempt!(self.callee(frame, args));
                    if !is_last || fp < self.protected {
                        open_frame!(if is_last { frame.continuation() } else { (pc.next(), fp) });
                    }
                    values.into_iter().enumerate().for_each(|(at, value)| frame.set_argument(at, value));
                    enter!(predicate)
                }
                Op::Satisfy(check) => {
                    poll!();
                    require!(!(self.store.has_opened_covers() && self.has_unchecked_covers()));
                    open_frame!((pc.next(), fp));
                    enter!(check)
                }
                Op::Builtin(builtin, ref args) => {
                    poll!();
                    require!(attempt!(self.builtin(builtin, frame, args)));
                }
                Op::Proceed => {
                    poll!();
                    (pc, fp) = frame.continuation();
                    frame = self.frame(fp);
                    continue;
                }
                Op::Poll => {
                    poll!();
                    go!(pc.next())
                }

                Op::Jump(distance) => go!(pc.jump(distance)),
                Op::Fail | Op::Recover { .. } => {}
                Op::Try(distance) => go!((self.push_choice(pc.jump(distance), fp, instr.frame.into(), 0), pc.next()).1),
                Op::TryAt(distance) => {
                    go!((self.push_choice(pc.next(), fp, instr.frame.into(), 0), pc.jump(distance)).1)
                }
                Op::Guard(height, distance) | Op::Catch { height, recover: distance, .. } => {
                    if let Op::Catch { flag, .. } = instr.op {
                        frame.set(flag, self.store.fresh());
                    }
                    frame.set(height, Cell::int(self.choices.len() as i64));
                    self.push_choice(pc.jump(distance), fp, instr.frame.into(), 0);
                    go!(pc.next())
                }
                Op::Cut => {
                    poll!();
                    go!((self.cut_to(frame.barrier()), pc.next()).1)
                }
                Op::CutTo(height, kept) => {
                    poll!();
                    go!((self.cut_to(frame.get(height).as_int() as usize + usize::from(kept)), pc.next()).1)
                }
                Op::EndCatch { height, flag } => go!((self.end_catch(frame.get(height), frame.get(flag)), pc.next()).1),

                Op::Switch { source, other_int, ref table } => {
                    let content = self.store.heap.resolve(frame.get(source)).1;
                    match table.iter().find(|case| case.0 == content) {
                        Some(case) => go!(pc.jump(case.1)),
                        None if other_int != 0 && content.is_int() => go!(pc.jump(other_int)),
                        None => go!(pc.next()),
                    }
                }
                Op::Select(ref index) => {
                    if let Some(clause) = self.select(index, pc, fp, None) {
                        go!(clause)
                    }
                }
                Op::Reselect(ref index) => {
                    if let Some(clause) = self.select(index, pc.jump(-1), fp, Some(self.resumed)) {
                        go!(clause)
                    }
                }
                Op::Host { host, arity } => {
                    if attempt!(self.call_host(host as usize, arity.into(), pc.next(), fp)) {
                        go!(pc.jump(2))
                    }
                }
                Op::Rehost { arity } => require!(attempt!(self.resume_host(arity.into(), pc, fp))),
                Op::Port { port, predicate, arity } => go!((self.port(port, predicate, arity.into(), fp), pc.next()).1),
                Op::Stop { is_answer } => pause!(Pause::Stop(is_answer)),
            }
            if self.store.heap.fuel <= 0 {
                pause!(Pause::Failed)
            }
            (pc, fp) = self.backtrack();
            frame = self.frame(fp);
        }
    }

    /// The predicate that an `Apply` calls, and all its arguments.
    #[inline(never)]
    fn callee(&mut self, frame: Frame, args: &Args) -> Result<(PredId, Vec<Cell>), Error> {
        let mut given = args.iter().map(|slot| frame.get(slot));
        let closure = given.next().unwrap_or(Cell::int(0));
        let ty = self.store.type_of(closure);
        if ty == TypeId::RECORD
            && let Some((predicate, args)) = self.store.uncons(closure)
        {
            return Ok((PredId(predicate.as_int() as u32), self.store.items(args).collect()));
        }
        let held = self.store.types().width(ty);
        let arity = held + usize::from(args.count) - 1;
        let predicate = match (self.closures.get(&(ty, arity)), self.program.types().kind(ty)) {
            (Some(&known), _) => known,
            (None, Kind::Closure(name)) => {
                self.program.find(name, arity).ok_or_else(|| Error::no_predicate(name, arity))?
            }
            _ => return Err(self.wrong_type("a closure such as `@name(…)`", closure)),
        };
        self.closures.insert((ty, arity), predicate);
        let row = self.store.build(closure);
        let own = row.into_iter().flat_map(|row| (0..held).map(move |at| (row, at)));
        Ok((predicate, own.map(|(row, at)| self.store.heap.slot(row, at)).chain(given).collect()))
    }

    fn end_catch(&mut self, height: Cell, flag: Cell) {
        let height = height.as_int() as usize;
        if self.choices.len() == height + 1 {
            self.cut_to(height);
        } else {
            self.store.unify(flag, Cell::int(0));
        }
    }

    /// Starts a call in a new frame, as if the instruction at `pc` had made it. That instruction runs afterwards.
    pub(super) fn interrupt(&mut self, code: Pc, call: Cell) {
        let new = self.stack_top();
        if new > self.stack_room {
            self.grow_stack(new);
        }
        let frame = self.frame(new);
        frame.set_continuation((self.pc, self.fp));
        frame.set_argument(0, call);
        (self.pc, self.fp) = (code, new);
    }
}

/// The bit for less, equal or greater.
#[inline(always)]
fn outcome(left: i64, right: i64) -> u8 {
    1 << (u8::from(left > right) + u8::from(left >= right))
}

/// Works on the words of integer cells, so that a result that does not fit in a cell overflows the word.
#[inline(always)]
fn calculate(operator: Operator, left: i64, right: i64) -> Result<i64, Error> {
    let tag = Cell::int(0).0 as i64;
    let result = match operator {
        Operator::Add => left.checked_add(right - tag),
        Operator::Subtract => left.checked_sub(right - tag),
        Operator::Multiply => (left - tag).checked_mul(right >> 3).map(|product| product + tag),
        Operator::Divide | Operator::Mod if right == tag => return Err(Error::division_by_zero()),
        Operator::Divide => ((left >> 3) / (right >> 3)).checked_mul(8).map(|quotient| quotient + tag),
        Operator::Mod => {
            let (rest, divisor) = ((left >> 3) % (right >> 3), right >> 3);
            Some(Cell::int(if rest != 0 && (rest < 0) != (divisor < 0) { rest + divisor } else { rest }).0 as i64)
        }
        Operator::Min => Some(left.min(right)),
        Operator::Max => Some(left.max(right)),
    };
    result.ok_or_else(Error::overflow)
}
