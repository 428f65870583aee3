//! What can be seen of each instruction by itself: its slots, its jumps, what it calls, and its cells.

use std::sync::Arc;

use super::rejection::{Fault, Rejection};
use crate::compile::code::{Build, Instr, NodePattern, Op};
use crate::compile::frame::{Args, FRAME_HEADER, Slot};
use crate::compile::index::Index;
use crate::load::{Builtin, HostDeclaration, PredId};
use crate::store::Cell;
use crate::types::Hierarchy;

/// What code may refer to.
pub struct Context<'a> {
    pub types: &'a Hierarchy,
    /// Whether the instructions for list cells may be used.
    pub has_plain_cons: bool,
    pub hosts: &'a [HostDeclaration],
    pub arity_of: &'a dyn Fn(PredId) -> Option<usize>,
}

type Checked = Result<(), Fault>;

fn require(holds: bool, fault: Fault) -> Checked {
    if holds { Ok(()) } else { Err(fault) }
}

pub(super) fn check(code: &[Instr], arity: usize, context: &Context) -> Result<(), Rejection> {
    if code.is_empty() {
        return Err(Rejection {
            at: 0,
            fault: Fault::RunsOffTheEnd,
        });
    }
    for (at, instr) in code.iter().enumerate() {
        context
            .operands(&instr.op, arity)
            .and_then(|()| slots(instr, arity))
            .and_then(|()| control(code, at))
            .map_err(|fault| Rejection { at, fault })?;
    }
    Ok(())
}

fn slots(instr: &Instr, arity: usize) -> Checked {
    let (frame, locals) = (usize::from(instr.frame), FRAME_HEADER + arity);
    // A port keeps its depth in the slot after the arguments.
    require(
        frame >= locals + usize::from(matches!(instr.op, Op::Port { .. })),
        Fault::SmallFrame,
    )?;
    let mut checked = Ok(());
    instr.op.slots(|slot, is_written| {
        if !(FRAME_HEADER..frame).contains(&slot.into()) {
            checked = Err(Fault::OutsideFrame(slot));
        } else if is_written && usize::from(slot) < locals {
            checked = Err(Fault::WritesArgument(slot));
        }
    });
    checked
}

fn control(code: &[Instr], at: usize) -> Checked {
    let op_at = |distance: i32| Some(&code.get(at.checked_add_signed(distance as isize)?)?.op);
    let (op, mut lands) = (&code[at].op, true);
    op.jumps(|distance| lands &= op_at(distance).is_some());
    require(lands, Fault::JumpsOut)?;
    require(!op.continues() || op_at(1).is_some(), Fault::RunsOffTheEnd)?;
    let is_paired = match op {
        Op::Select(index) => {
            matches!(op_at(1), Some(Op::Reselect(same)) if Arc::ptr_eq(index, same))
        }
        Op::Reselect(_) => matches!(op_at(-1), Some(Op::Select(_))),
        Op::Host { .. } => matches!(op_at(1), Some(Op::Rehost { .. })),
        Op::Rehost { .. } => matches!(op_at(-1), Some(Op::Host { .. })),
        Op::Catch { recover, .. } => matches!(op_at(*recover), Some(Op::Recover { .. })),
        _ => true,
    };
    require(is_paired, Fault::Unpaired)
}

/// Whether a built-in can take this many arguments. The compiler gives a few of them more than a program can.
fn takes(builtin: Builtin, count: usize) -> bool {
    let (_, _, arity) = Builtin::ALL[builtin as usize];
    match builtin {
        Builtin::Chain | Builtin::Wait => count >= arity,
        Builtin::Throw => count == arity || count == arity + 1,
        _ => count == arity,
    }
}

/// Arguments that are too many to list must not run past the last slot that there can be.
fn count(args: &Args) -> Result<usize, Fault> {
    let count = usize::from(args.count);
    let fits = count <= Args::LISTED || args.slots[0].checked_add(args.count).is_some();
    require(fits, Fault::OutsideFrame(Slot::MAX)).map(|()| count)
}

fn index(index: &Index, arity: usize) -> Checked {
    require(index.arity == arity, Fault::WrongArity)?;
    let arguments = FRAME_HEADER..FRAME_HEADER + arity;
    for column in &index.columns {
        require(
            arguments.contains(&column.source.into()),
            Fault::OutsideFrame(column.source),
        )?;
        require(column.keys.len() == index.starts.len(), Fault::BadOperand)?;
    }
    require(
        !index.starts.is_empty() && index.columns.len() <= Index::MAX_COLUMNS,
        Fault::BadOperand,
    )
}

impl Context<'_> {
    /// Everything in an instruction but its slots and its jumps.
    fn operands(&self, op: &Op, arity: usize) -> Checked {
        let is_own = |given: u16| require(usize::from(given) == arity, Fault::WrongArity);
        match *op {
            Op::Atom(_, atom) | Op::GetAtom(_, atom) => require(self.is_atom(atom), Fault::BadCell),
            Op::GetType(_, bare) => require(self.is_bare(bare), Fault::BadCell),
            Op::CompareInt { right, .. } => require(right.is_int(), Fault::BadCell),
            // The amount is added to a whole word, and must leave its tag alone.
            Op::AddInt { amount, .. } => require(amount % 8 == 0, Fault::BadCell),
            Op::Isa { ty, .. } => require(self.types.has(ty), Fault::BadOperand),
            Op::Build(_, ref term) => self.build(term),
            Op::GetNode(_, ref pattern) => self.pattern(pattern),
            Op::GetCons { .. } | Op::GetConsValue { .. } | Op::SwitchCons { .. } => {
                require(self.has_plain_cons, Fault::BadOperand)
            }

            Op::Call(id, ref args) | Op::Execute(id, ref args) => self.call(id, count(args)?),
            Op::Satisfy(id) => self.call(id, 0),
            Op::Apply { ref args, .. } => require(count(args)? >= 1, Fault::WrongArity),
            Op::Builtin(builtin, ref args) => {
                require(takes(builtin, count(args)?), Fault::WrongArity)
            }
            Op::Select(ref columns) | Op::Reselect(ref columns) => index(columns, arity),
            Op::Host { host, arity: given } => {
                let host = self.hosts.get(host as usize).ok_or(Fault::NoSuchCallee)?;
                require(host.arity == arity, Fault::WrongArity)?;
                is_own(given)
            }
            Op::Rehost { arity } => is_own(arity),
            Op::Port {
                port,
                predicate,
                arity,
            } => {
                require(port <= 2, Fault::BadOperand)?;
                self.call(predicate, arity.into())?;
                is_own(arity)
            }

            Op::Fresh(_) | Op::Move { .. } | Op::Unify(..) | Op::Arithmetic { .. } => Ok(()),
            Op::Compare { .. } | Op::Same { .. } | Op::MayUnify { .. } | Op::Switch { .. } => {
                Ok(())
            }
            Op::Proceed | Op::Poll | Op::Jump(_) | Op::Fail | Op::Stop { .. } => Ok(()),
            Op::Try(_) | Op::TryAt(_) | Op::Guard(..) | Op::Cut | Op::CutTo(..) => Ok(()),
            Op::Catch { .. } | Op::EndCatch { .. } | Op::Recover { .. } => Ok(()),
        }
    }

    fn call(&self, id: PredId, count: usize) -> Checked {
        let arity = (self.arity_of)(id).ok_or(Fault::NoSuchCallee)?;
        require(arity == count, Fault::WrongArity)
    }

    fn is_atom(&self, cell: Cell) -> bool {
        cell.is_atom() && self.types.has(cell.ty())
    }

    fn is_bare(&self, cell: Cell) -> bool {
        cell == Cell::unbuilt(cell.ty()) && self.types.has(cell.ty())
    }

    /// How many slots follow, if the cell is a header with no watchers.
    fn width(&self, cell: Cell) -> Option<usize> {
        let width = self
            .types
            .has(cell.ty())
            .then(|| self.types.width(cell.ty()))?;
        (cell == Cell::header(cell.ty(), width)).then_some(width)
    }

    fn pattern(&self, pattern: &NodePattern) -> Checked {
        let width = self.width(pattern.header).ok_or(Fault::BadCell)?;
        require(
            pattern
                .loads
                .iter()
                .all(|&(_, offset)| (offset as usize) < width),
            Fault::BadOperand,
        )?;
        pattern
            .write
            .as_ref()
            .map_or(Ok(()), |(term, _)| self.build(term))
    }

    fn build(&self, term: &Build) -> Checked {
        let cells = &term.block.cells;
        let is_value = |cell: Cell| match cell.is_reference() {
            true => cells
                .get(cell.index())
                .is_some_and(|target| target.is_place()),
            false => self.is_atom(cell),
        };
        // How many slots of the last node are yet to come.
        let mut due = 0;
        for &cell in cells.iter() {
            if cell.is_header() {
                require(due == 0, Fault::BadBlock)?;
                due = self.width(cell).ok_or(Fault::BadBlock)?;
            } else {
                require(
                    cell == Cell::HOLE || self.is_bare(cell) || is_value(cell),
                    Fault::BadBlock,
                )?;
                due = due.saturating_sub(1);
            }
        }
        let is_open =
            |&(_, at): &(Slot, u32)| cells.get(at as usize).is_some_and(|cell| cell.is_unbuilt());
        let is_whole = due == 0
            && is_value(term.root)
            && term.stored.iter().chain(&term.checked).all(is_open)
            && term
                .unified
                .iter()
                .chain(&term.defined)
                .all(|&(_, value)| is_value(value))
            && (term.flat.is_none() || term.flat == term.flatten());
        require(is_whole, Fault::BadBlock)
    }
}
