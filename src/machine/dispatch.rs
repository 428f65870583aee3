//! The dispatch loop. It holds only the instructions that run often, so that its state stays in registers.

#![allow(unsafe_code)]

use super::error::{Error, Fault, Runtime};
use super::{Machine, terms};
use crate::compile::{FRAME_HEADER, Op};
use crate::store::{Cell, Found};
use crate::syntax::tree::Operator;

/// Why the loop returned.
enum Pause {
    OutOfFuel,
    /// A failure with the alarm raised, which may be due to a limit.
    Failed,
    /// The instruction is one for `Machine::step`, as is arithmetic on anything but integers.
    Rare,
    Overflow,
    DivisionByZero,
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
                (self.pc, self.fp) = self.choices.backtrack(&mut self.store);
            }
            let pause = match self.native.is_warm() {
                true => self.dispatch::<true>(),
                false => self.dispatch::<false>(),
            };
            let holds = match pause {
                Pause::OutOfFuel => Ok(self.attend()),
                Pause::Failed => self.native.take_error().map_or(Ok(false), Err),
                Pause::Rare => self.step(),
                Pause::Overflow => Err(Error::Runtime(Runtime::Overflow)),
                Pause::DivisionByZero => Err(Error::Runtime(Runtime::DivisionByZero)),
                Pause::Stop(is_answer) => return self.check_halt().map(|()| is_answer),
            };
            has_failed = match holds {
                Ok(holds) => !holds,
                Err(error) => {
                    self.raise(error)?;
                    false
                }
            };
        }
    }

    /// A warm machine also notes what runs, and goes to native code where there is some.
    #[inline(never)]
    fn dispatch<const IS_WARM: bool>(&mut self) -> Pause {
        let (mut pc, mut fp) = (self.pc, self.fp);
        let mut frame = self.frames.at(fp);
        let why = 'next: loop {
            // SAFETY: as for `instr` below.
            if IS_WARM && self.native.is_due(unsafe { self.code.instr(pc) }) {
                (self.pc, self.fp) = (pc, fp);
                if !self.try_native() {
                    return Pause::Failed;
                }
                (pc, fp) = (self.pc, self.fp);
                frame = self.frames.at(fp);
            }
            // SAFETY: `pc` has been reached. It starts as `self.pc`, and each arm below goes to the next
            // instruction after one that continues, along one of its own jumps, to an entry, to the
            // continuation of its frame, or to the alternative of a choice point.
            let instr = unsafe { self.code.instr(pc) };
            macro_rules! poll {
                () => {
                    if self.store.heap.is_out_of_fuel() {
                        std::hint::cold_path();
                        break 'next Pause::OutOfFuel;
                    }
                };
            }
            macro_rules! integer {
                ($slot:expr) => {{
                    let mut value = frame.get($slot);
                    // Testing first keeps the heap out of the commonest case.
                    if !value.is_int() {
                        loop {
                            if !value.is_reference() {
                                std::hint::cold_path();
                                break 'next Pause::Rare;
                            }
                            value = self.store.heap.get(value.addr());
                            if value.is_int() {
                                break;
                            }
                        }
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
            // An instruction that does not go anywhere fails.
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
            macro_rules! set {
                ($slot:expr, $value:expr) => {{
                    frame.set($slot, $value);
                    go!(pc.next())
                }};
            }
            macro_rules! enter {
                ($predicate:expr, $args:expr, $caller:expr) => {{
                    frame.take_arguments($caller, $args);
                    frame.set_barrier(self.choices.height());
                    self.store.heap.burn_fuel();
                    // SAFETY: the current instruction calls this predicate.
                    go!(unsafe { self.code.entry_unchecked($predicate) })
                }};
            }
            // Opens a frame above all that are in use, and gives the one that it leaves.
            macro_rules! open_frame {
                ($continuation:expr) => {{
                    let continuation = $continuation;
                    let new = self.choices.protected().max(fp + usize::from(instr.frame));
                    if !self.frames.has_room(new) {
                        self.frames.grow(new, &mut self.store);
                        frame = self.frames.at(fp);
                    }
                    fp = new;
                    let caller = std::mem::replace(&mut frame, self.frames.at(new));
                    frame.set_continuation(continuation);
                    caller
                }};
            }
            // Leaves a choice point in the current frame.
            macro_rules! try_later {
                ($alternative:expr) => {
                    try_later!($alternative, instr.frame.into(), 0)
                };
                ($alternative:expr, $size:expr, $note:expr) => {
                    self.choices
                        .push(&mut self.store, $alternative, fp, $size, $note)
                };
            }
            // Goes to a clause that the `Select` at `$select` has found.
            macro_rules! take_clause {
                ($found:expr, $index:expr, $select:expr) => {
                    if let Some(found) = $found {
                        if found.later != 0 {
                            let size = FRAME_HEADER + $index.arity;
                            try_later!($select.next(), size, found.later);
                        }
                        go!($select.jump(found.distance))
                    }
                };
            }
            match instr.op {
                Op::Fresh(to) => set!(to, self.store.fresh()),
                Op::Atom(to, atom) => set!(to, atom),
                Op::Move { to, from } => set!(to, frame.get(from)),
                Op::Build(to, ref term) => require!(terms::put(&mut self.store, to, term, frame)),
                Op::Unify(left, right) => require!(terms::unify(
                    &mut self.store,
                    frame.get(left),
                    frame.get(right)
                )),
                Op::GetAtom(source, atom) => {
                    require!(terms::get_atom(&mut self.store, frame.get(source), atom))
                }
                Op::GetType(source, bare) => {
                    require!(terms::get_type(&mut self.store, frame.get(source), bare))
                }
                Op::GetNode(source, ref pattern) => {
                    if let Some(distance) =
                        terms::get_node(&mut self.store, frame.get(source), pattern, frame)
                    {
                        go!(pc.jump(distance))
                    }
                }
                Op::GetCons {
                    source,
                    first,
                    rest,
                } => require!(terms::get_cons(
                    &mut self.store,
                    &self.cons,
                    frame,
                    source,
                    first,
                    rest
                )),
                Op::GetConsValue {
                    source,
                    first,
                    rest,
                } => require!(terms::get_cons_value(
                    &mut self.store,
                    &self.cons,
                    frame,
                    source,
                    first,
                    rest
                )),

                Op::AddInt { to, from, amount } => match integer!(from).checked_add(amount) {
                    Some(sum) => set!(to, Cell(sum as u64)),
                    None => break Pause::Overflow,
                },
                Op::Arithmetic {
                    operator,
                    to,
                    left,
                    right,
                } => match calculate(operator, integer!(left), integer!(right)) {
                    Ok(result) => set!(to, Cell(result as u64)),
                    Err(why) => break why,
                },
                Op::Compare {
                    accepts,
                    left,
                    right,
                    otherwise,
                } => {
                    require!(is_accepted(accepts, integer!(left), integer!(right)), else otherwise);
                }
                Op::CompareInt {
                    accepts,
                    left,
                    right,
                    otherwise,
                } => {
                    require!(is_accepted(accepts, integer!(left), right.0 as i64), else otherwise);
                }
                Op::Isa {
                    holds,
                    source,
                    ty,
                    otherwise,
                } => {
                    require!(self.store.is_below(self.store.type_of(frame.get(source)), ty) == holds, else otherwise);
                }
                Op::Same {
                    holds,
                    left,
                    right,
                    otherwise,
                } => {
                    require!(self.store.same(frame.get(left), frame.get(right)) == holds, else otherwise);
                }
                Op::MayUnify {
                    left,
                    right,
                    otherwise,
                } => {
                    let [left, right] =
                        [left, right].map(|slot| self.store.heap.resolve(frame.get(slot)).0);
                    require!(left == right || left.is_reference() || right.is_reference(), else otherwise);
                }

                Op::Call(predicate, ref args) => {
                    poll!();
                    let caller = open_frame!((pc.next(), fp));
                    enter!(predicate, args, caller)
                }
                Op::Execute(predicate, ref args) => {
                    poll!();
                    if fp >= self.choices.protected() {
                        enter!(predicate, args, frame)
                    }
                    let caller = open_frame!(frame.continuation());
                    enter!(predicate, args, caller)
                }
                Op::Proceed => {
                    poll!();
                    (pc, fp) = frame.continuation();
                    frame = self.frames.at(fp);
                    continue;
                }
                Op::Satisfy(_) if self.store.may_have_unchecked_covers() => break Pause::Rare,
                Op::Poll | Op::Satisfy(_) => {
                    poll!();
                    go!(pc.next())
                }

                Op::Jump(distance) => go!(pc.jump(distance)),
                Op::Fail | Op::Recover { .. } => {}
                Op::Try(distance) => {
                    try_later!(pc.jump(distance));
                    go!(pc.next())
                }
                Op::TryAt(distance) => {
                    try_later!(pc.next());
                    go!(pc.jump(distance))
                }
                Op::Guard(height, distance) => {
                    try_later!(pc.jump(distance));
                    set!(height, Cell::int(self.choices.height() as i64 - 1))
                }
                Op::Cut => {
                    poll!();
                    self.choices.cut_to(&mut self.store, frame.barrier());
                    go!(pc.next())
                }
                Op::CutTo(height, kept) => {
                    poll!();
                    self.choices.cut_to(
                        &mut self.store,
                        frame.get(height).as_int() as usize + usize::from(kept),
                    );
                    go!(pc.next())
                }

                Op::SwitchCons {
                    source,
                    first,
                    rest,
                    clause,
                } => {
                    let heap = &self.store.heap;
                    if let Found::Place(row, content) = heap.find(frame.get(source))
                        && content == self.cons.header
                    {
                        let slots = heap.first_slots::<2>(row);
                        frame.set(first, slots[0]);
                        frame.set(rest, slots[1]);
                        go!(pc.jump(clause))
                    }
                    go!(pc.next())
                }
                Op::Switch {
                    source,
                    other_int,
                    ref table,
                } => {
                    let content = self.store.heap.resolve(frame.get(source)).1;
                    match table.get(content) {
                        Some(distance) => go!(pc.jump(distance)),
                        None if other_int != 0 && content.is_int() => go!(pc.jump(other_int)),
                        None => go!(pc.next()),
                    }
                }
                Op::Select(ref index) => {
                    let found = self.candidates.select(&mut self.store, index, frame);
                    take_clause!(found, index, pc)
                }
                Op::Reselect(ref index) => {
                    let later = self.choices.resumed();
                    let found = self
                        .candidates
                        .reselect(&mut self.store, index, frame, later);
                    take_clause!(Some(found), index, pc.jump(-1))
                }

                Op::Apply { .. } | Op::Builtin(..) | Op::Catch { .. } | Op::EndCatch { .. } => {
                    break Pause::Rare;
                }
                Op::Host { .. } | Op::Rehost { .. } | Op::Port { .. } => break Pause::Rare,
                Op::Stop { is_answer } => break Pause::Stop(is_answer),
            }
            if self.store.heap.is_out_of_fuel() {
                break Pause::Failed;
            }
            (pc, fp) = self.choices.backtrack(&mut self.store);
            frame = self.frames.at(fp);
        };
        (self.pc, self.fp) = (pc, fp);
        why
    }
}

/// `accepts` has a bit for each of less, equal and greater.
#[inline(always)]
fn is_accepted(accepts: u8, left: i64, right: i64) -> bool {
    u32::from(accepts) >> (u32::from(left > right) + u32::from(left >= right)) & 1 != 0
}

/// Works on the words of integer cells, so that a result that does not fit in a cell overflows the word.
#[inline(always)]
fn calculate(operator: Operator, left: i64, right: i64) -> Result<i64, Pause> {
    let tag = Cell::int(0).0 as i64;
    let result = match operator {
        Operator::Add => left.checked_add(right - tag),
        Operator::Subtract => left.checked_sub(right - tag),
        Operator::Multiply => (left - tag)
            .checked_mul(right >> 3)
            .map(|product| product + tag),
        Operator::Divide | Operator::Mod if right >> 3 == 0 => return Err(Pause::DivisionByZero),
        Operator::Divide => ((left >> 3) / (right >> 3))
            .checked_mul(8)
            .map(|quotient| quotient + tag),
        Operator::Mod => {
            let (rest, divisor) = ((left >> 3) % (right >> 3), right >> 3);
            Some(
                Cell::int(if rest != 0 && (rest < 0) != (divisor < 0) {
                    rest + divisor
                } else {
                    rest
                })
                .0 as i64,
            )
        }
        Operator::Min => Some(left.min(right)),
        Operator::Max => Some(left.max(right)),
        _ => return Err(Pause::Rare),
    };
    result.ok_or(Pause::Overflow)
}
