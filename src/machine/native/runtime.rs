//! The Rust functions that native code calls.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::handover::Trouble;
use crate::compile::{FRAME_HEADER, Op};
use crate::machine::code::Pc;
use crate::machine::error::Error;
use crate::machine::{Machine, terms};
use crate::store::Cell;

/// Does one instruction that stays in its frame. Gives the distance to the next, or 0 for failure.
///
/// # Safety
///
/// `pc` must have been reached, in the frame at `fp`.
pub unsafe extern "C" fn perform(machine: &mut Machine, fp: usize, pc: Pc) -> isize {
    guarded(machine, |machine| {
        // SAFETY: the caller vouches for it.
        let op = &unsafe { machine.code.instr(pc) }.op;
        let (store, frame, cons) = (&mut machine.store, machine.frames.at(fp), &machine.cons);
        let holds = match *op {
            Op::Build(to, ref term) => terms::put(store, to, term, frame),
            Op::GetAtom(source, atom) => terms::get_atom(store, frame.get(source), atom),
            Op::GetType(source, bare) => terms::get_type(store, frame.get(source), bare),
            Op::GetNode(source, ref pattern) => {
                let distance = terms::get_node(store, frame.get(source), pattern, frame);
                return Ok(distance.unwrap_or(0) as isize);
            }
            Op::GetCons {
                source,
                first,
                rest,
            } => terms::get_cons(store, cons, frame, source, first, rest),
            Op::GetConsValue {
                source,
                first,
                rest,
            } => terms::get_cons_value(store, cons, frame, source, first, rest),
            Op::Isa {
                holds,
                source,
                ty,
                otherwise,
            } => {
                let is_so = store.is_below(store.type_of(frame.get(source)), ty) == holds;
                return Ok(if is_so { 1 } else { otherwise as isize });
            }
            _ => {
                (machine.pc, machine.fp) = (pc, fp);
                let holds = machine.step()?;
                return Ok(if holds { pc.distance_to(machine.pc) } else { 0 });
            }
        };
        Ok(holds.into())
    })
}

/// Runs a built-in. Gives 1, or 0 for failure.
///
/// # Safety
///
/// As for `perform`.
pub unsafe extern "C" fn builtin(machine: &mut Machine, fp: usize, pc: Pc) -> isize {
    guarded(machine, |machine| {
        // SAFETY: the caller vouches for it.
        let Op::Builtin(builtin, args) = unsafe { machine.code.instr(pc) }.op else {
            unreachable!("the instruction is a built-in");
        };
        (machine.pc, machine.fp) = (pc, fp);
        Ok(machine.builtin(builtin, &args)?.into())
    })
}

/// Does a `Select` or a `Reselect`. Gives the start of a clause, or 0 for failure.
///
/// # Safety
///
/// As for `perform`.
pub unsafe extern "C" fn search(machine: &mut Machine, fp: usize, pc: Pc) -> isize {
    guarded(machine, |machine| {
        let Machine {
            store,
            choices,
            candidates,
            ..
        } = machine;
        let frame = machine.frames.at(fp);
        // SAFETY: the caller vouches for it.
        let (found, index, select) = match &unsafe { machine.code.instr(pc) }.op {
            Op::Select(index) => (candidates.select(store, index, frame), index, pc),
            Op::Reselect(index) => (
                Some(candidates.reselect(store, index, frame, choices.resumed())),
                index,
                pc.jump(-1),
            ),
            _ => unreachable!("the instruction chooses a clause"),
        };
        let Some(found) = found else { return Ok(0) };
        if found.later != 0 {
            choices.push(
                store,
                select.next(),
                fp,
                FRAME_HEADER + index.arity,
                found.later,
            );
        }
        Ok(select.jump(found.distance).to_word() as isize)
    })
}

/// Unifies two values, each given as `Heap::resolve` gives it. Gives 1, or 0 for failure.
pub extern "C" fn unify(machine: &mut Machine, a: Cell, x: Cell, b: Cell, y: Cell) -> isize {
    guarded(machine, |machine| {
        Ok(machine.store.unify_resolved((a, x), (b, y)).into())
    })
}

/// Turns an error or a panic into a failure that the interpreter will look into.
#[inline(always)]
fn guarded(
    machine: &mut Machine,
    action: impl FnOnce(&mut Machine) -> Result<isize, Error>,
) -> isize {
    let trouble = match catch_unwind(AssertUnwindSafe(|| action(machine))) {
        Ok(Ok(result)) => return result,
        Ok(Err(error)) => Trouble::Error(error),
        Err(payload) => Trouble::Panic(payload),
    };
    machine.native.handover.trouble = Some(Box::new(trouble));
    machine.store.heap.raise_alarm();
    0
}
