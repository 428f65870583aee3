//! The instructions.

use std::sync::Arc;

use super::frame::{Args, Slot};
use super::index::Index;
use super::words::WordMap;
use crate::load::{Builtin, PredId};
use crate::store::{Block, Cell};
use crate::syntax::tree::Operator;
use crate::types::TypeId;

/// The words of a list cell that has nothing but `first` and `rest`, in its first two slots.
#[derive(Clone, Copy, Debug)]
pub struct PlainCons {
    pub header: Cell,
    pub rest: Cell,
}

/// A term to put on the heap.
#[derive(Debug)]
pub struct Build {
    pub block: Block,
    pub root: Cell,
    /// Variables that have a value, each with an unbuilt cell that is sure to take it.
    pub stored: Box<[(Slot, u32)]>,
    /// The same, where the value must first get the cell's type.
    pub checked: Box<[(Slot, u32)]>,
    /// Variables that have a value, each with a value in the block that it must be unified with.
    pub unified: Box<[(Slot, Cell)]>,
    /// Variables that get their value here.
    pub defined: Box<[(Slot, Cell)]>,
    /// Whether no node of the block has a goal to run or a cover to try, and nothing is `unified`.
    pub is_plain: bool,
    /// The same term, if it is plain, and one small node with no other below it.
    pub flat: Option<Flat>,
}

impl Build {
    /// The term as one small node with no other below it, if it is plain and is that.
    pub(super) fn flatten(&self) -> Option<Flat> {
        let (&header, cells) = self.block.cells.split_first()?;
        let is_small = (1..=Flat::MAX_WIDTH).contains(&cells.len()) && header.is_header();
        if !(is_small
            && self.is_plain
            && self.block.nodes == 1
            && cells.iter().all(|cell| !cell.is_reference()))
        {
            return None;
        }
        let mut fillers: [Filler; Flat::MAX_WIDTH] = std::array::from_fn(|at| Filler {
            cell: *cells.get(at).unwrap_or(&Cell::HOLE),
            from: 0,
            to: 0,
        });
        for &(slot, at) in self.stored.iter().chain(&self.checked) {
            fillers[at as usize - 1].from = slot;
        }
        for &(slot, value) in &self.defined {
            let filler = fillers.get_mut(
                value
                    .index()
                    .checked_sub(1)
                    .filter(|_| value.is_reference())?,
            )?;
            if filler.from != 0 || filler.to != 0 {
                return None;
            }
            filler.to = slot;
        }
        Some(Flat {
            header,
            width: cells.len(),
            fillers,
        })
    }
}

/// A node that is put on the heap slot by slot, with no loop.
#[derive(Debug, PartialEq)]
pub struct Flat {
    pub header: Cell,
    pub width: usize,
    pub fillers: [Filler; Flat::MAX_WIDTH],
}

impl Flat {
    pub const MAX_WIDTH: usize = 4;
}

/// What one slot of a flat node gets: the value of `from`, or else `cell`, which then gives `to` its value. 0 is no slot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Filler {
    pub cell: Cell,
    pub from: Slot,
    pub to: Slot,
}

/// A node to match.
#[derive(Debug)]
pub struct NodePattern {
    pub header: Cell,
    /// Each slot of the frame that gets a value, with the offset in the node to read.
    pub loads: Box<[(Slot, u32)]>,
    /// For a value that is unbuilt: the whole term, and how far on the code for reading it ends.
    pub write: Option<(Build, i32)>,
}

/// Jumps count from the jumping instruction. An `otherwise` of 0 means failure.
#[derive(Clone, Debug)]
pub enum Op {
    Fresh(Slot),
    Atom(Slot, Cell),
    Move {
        to: Slot,
        from: Slot,
    },
    Build(Slot, Arc<Build>),

    Unify(Slot, Slot),
    GetAtom(Slot, Cell),
    GetType(Slot, Cell),
    GetNode(Slot, Arc<NodePattern>),
    GetCons {
        source: Slot,
        first: Slot,
        rest: Slot,
    },
    /// The same, where `first` already has a value.
    GetConsValue {
        source: Slot,
        first: Slot,
        rest: Slot,
    },

    AddInt {
        to: Slot,
        from: Slot,
        amount: i64,
    },
    Arithmetic {
        operator: Operator,
        to: Slot,
        left: Slot,
        right: Slot,
    },
    /// `accepts` has a bit for each of less, equal and greater.
    Compare {
        accepts: u8,
        left: Slot,
        right: Slot,
        otherwise: i32,
    },
    CompareInt {
        accepts: u8,
        left: Slot,
        right: Cell,
        otherwise: i32,
    },
    Isa {
        holds: bool,
        source: Slot,
        ty: TypeId,
        otherwise: i32,
    },
    Same {
        holds: bool,
        left: Slot,
        right: Slot,
        otherwise: i32,
    },
    /// Holds unless the two are different atoms. It spares a choice point for a head that is sure to fail.
    MayUnify {
        left: Slot,
        right: Slot,
        otherwise: i32,
    },

    Call(PredId, Args),
    /// A last call, which reuses the frame unless a choice point needs it.
    Execute(PredId, Args),
    /// Calls a closure, or a record of a predicate and its arguments, with the arguments after it added.
    Apply {
        is_last: bool,
        args: Args,
    },
    Builtin(Builtin, Args),
    Proceed,
    /// Runs what the unifications so far have woken.
    Poll,
    /// Calls this predicate, which checks that the open covers can be decided, if any needs checking.
    Satisfy(PredId),

    Jump(i32),
    Fail,
    /// Makes a choice point for the code at this distance.
    Try(i32),
    /// Makes a choice point for the next instruction, and jumps.
    TryAt(i32),
    /// A `Try` that first keeps the height of the choice stack in a slot.
    Guard(Slot, i32),
    Cut,
    /// Cuts to the height in a slot, but keeps this many choice points more.
    CutTo(Slot, u8),
    /// A `Guard` whose choice point, at a `Recover`, catches exceptions until `flag` is bound.
    Catch {
        height: Slot,
        flag: Slot,
        recover: i32,
    },
    EndCatch {
        height: Slot,
        flag: Slot,
    },
    /// Fails. An exception starts after it, with the ball in its slot.
    Recover {
        flag: Slot,
        ball: Slot,
    },

    /// If an argument is a list cell, does the `GetCons` of the one clause for that, and jumps to what follows it.
    SwitchCons {
        source: Slot,
        first: Slot,
        rest: Slot,
        clause: i32,
    },
    /// Jumps if an argument is exactly one of these words, or else if it is an integer and `other_int` is not 0.
    Switch {
        source: Slot,
        other_int: i32,
        table: Arc<WordMap<i32>>,
    },
    /// Goes to the first clause that could match. A `Reselect` follows, for the next one.
    Select(Arc<Index>),
    Reselect(Arc<Index>),
    /// Calls a host predicate. A `Rehost` follows, for its next answer, and then a `Proceed`.
    Host {
        host: u32,
        arity: u16,
    },
    Rehost {
        arity: u16,
    },

    /// Reports a call (0), an exit (1) or a failure (2) to the tracer.
    Port {
        port: u8,
        predicate: PredId,
        arity: u16,
    },
    /// Leaves the machine, with an answer or with none left.
    Stop {
        is_answer: bool,
    },
}

#[derive(Clone, Debug)]
pub struct Instr {
    pub op: Op,
    /// The size of the frame that this runs in.
    pub frame: u16,
    /// No two instructions of a program have the same, so a machine can keep notes on them in a table.
    pub number: u32,
}

impl Instr {
    /// The numbers below this are left for the code that a machine adds.
    pub const FIRST_NUMBER: u32 = 16;

    /// It gets its number when it joins a program.
    pub fn new(op: Op, frame: u16) -> Instr {
        Instr {
            op,
            frame,
            number: 0,
        }
    }
}

impl Op {
    /// Reports each slot that the instruction uses, and whether it writes that slot.
    pub fn slots(&self, mut report: impl FnMut(Slot, bool)) {
        let mut each = |read: &[Slot], written: &[Slot]| {
            read.iter().for_each(|&slot| report(slot, false));
            written.iter().for_each(|&slot| report(slot, true));
        };
        let mut build = |build: &Build| {
            build
                .stored
                .iter()
                .chain(&build.checked)
                .for_each(|&(slot, _)| each(&[slot], &[]));
            build
                .unified
                .iter()
                .for_each(|&(slot, _)| each(&[slot], &[]));
            build
                .defined
                .iter()
                .for_each(|&(slot, _)| each(&[], &[slot]));
        };
        match *self {
            Op::Build(to, ref term) => {
                build(term);
                each(&[], &[to]);
            }
            Op::GetNode(source, ref node) => {
                node.write.iter().for_each(|(term, _)| build(term));
                node.loads.iter().for_each(|&(slot, _)| each(&[], &[slot]));
                each(&[source], &[]);
            }
            Op::Fresh(to) | Op::Atom(to, _) | Op::Guard(to, _) => each(&[], &[to]),
            Op::Move { to, from }
            | Op::AddInt { to, from, .. }
            | Op::Recover {
                flag: from,
                ball: to,
            } => each(&[from], &[to]),
            Op::Unify(left, right)
            | Op::Compare { left, right, .. }
            | Op::Same { left, right, .. }
            | Op::MayUnify { left, right, .. }
            | Op::EndCatch {
                height: left,
                flag: right,
            } => each(&[left, right], &[]),
            Op::GetAtom(source, _)
            | Op::GetType(source, _)
            | Op::CompareInt { left: source, .. }
            | Op::Isa { source, .. }
            | Op::Switch { source, .. }
            | Op::CutTo(source, _) => each(&[source], &[]),
            Op::GetCons {
                source,
                first,
                rest,
            }
            | Op::SwitchCons {
                source,
                first,
                rest,
                ..
            } => each(&[source], &[first, rest]),
            Op::GetConsValue {
                source,
                first,
                rest,
            } => each(&[source, first], &[rest]),
            Op::Arithmetic {
                to, left, right, ..
            } => each(&[left, right], &[to]),
            Op::Catch { height, flag, .. } => each(&[], &[height, flag]),
            Op::Call(_, args)
            | Op::Execute(_, args)
            | Op::Apply { args, .. }
            | Op::Builtin(_, args) => {
                args.iter().for_each(|slot| each(&[slot], &[]));
            }
            Op::Select(ref index) | Op::Reselect(ref index) => Args::own(index.arity)
                .iter()
                .for_each(|slot| each(&[slot], &[])),
            Op::Host { arity, .. } | Op::Rehost { arity } | Op::Port { arity, .. } => {
                Args::own(arity.into())
                    .iter()
                    .for_each(|slot| each(&[slot], &[]));
            }
            Op::Proceed | Op::Poll | Op::Satisfy(_) | Op::Jump(_) | Op::Fail => {}
            Op::Try(_) | Op::TryAt(_) | Op::Cut | Op::Stop { .. } => {}
        }
    }

    /// Whether the next instruction can follow this one.
    pub fn continues(&self) -> bool {
        let ends = matches!(
            self,
            Op::Execute(..) | Op::Apply { is_last: true, .. } | Op::Proceed | Op::Stop { .. }
        );
        !(ends
            || matches!(
                self,
                Op::Jump(_) | Op::Fail | Op::Select(_) | Op::Reselect(_)
            ))
    }

    /// Reports the distance to each place but the next where control can go on, at once or after backtracking.
    pub fn jumps(&self, mut report: impl FnMut(i32)) {
        match *self {
            Op::Jump(to) | Op::Try(to) | Op::TryAt(to) | Op::Guard(_, to) => report(to),
            Op::Catch { recover: to, .. } | Op::SwitchCons { clause: to, .. } => report(to),
            Op::Compare { otherwise, .. }
            | Op::CompareInt { otherwise, .. }
            | Op::Isa { otherwise, .. }
            | Op::MayUnify { otherwise, .. }
            | Op::Same { otherwise, .. }
                if otherwise != 0 =>
            {
                report(otherwise)
            }
            Op::GetNode(_, ref pattern) => pattern.write.iter().for_each(|&(_, end)| report(end)),
            Op::Switch {
                other_int,
                ref table,
                ..
            } => {
                table.entries().for_each(|(_, to)| report(to));
                if other_int != 0 {
                    report(other_int);
                }
            }
            Op::Select(ref index) => index.starts.iter().for_each(|&start| report(start)),
            Op::Reselect(ref index) => index
                .starts
                .iter()
                .for_each(|&start| report(start.saturating_sub(1))),
            _ => {}
        }
    }

    /// The distance of the instruction's one jump, if it has one.
    pub fn jump_mut(&mut self) -> Option<&mut i32> {
        match self {
            Op::Jump(to)
            | Op::Try(to)
            | Op::TryAt(to)
            | Op::Guard(_, to)
            | Op::Catch { recover: to, .. } => Some(to),
            Op::Compare { otherwise, .. }
            | Op::CompareInt { otherwise, .. }
            | Op::Isa { otherwise, .. }
            | Op::MayUnify { otherwise, .. }
            | Op::Same { otherwise, .. } => Some(otherwise),
            _ => None,
        }
    }

    /// Whether it can bind or promote a node, and so wake something.
    pub fn unifies(&self) -> bool {
        let gets = matches!(
            self,
            Op::GetAtom(..) | Op::GetType(..) | Op::GetNode(..) | Op::GetCons { .. }
        );
        gets || matches!(
            self,
            Op::GetConsValue { .. } | Op::Unify(..) | Op::Build(..) | Op::Builtin(..)
        )
    }

    /// Whether it runs woken goals before it does anything else.
    pub fn polls(&self) -> bool {
        let calls = matches!(
            self,
            Op::Call(..) | Op::Execute(..) | Op::Apply { .. } | Op::Builtin(..) | Op::Satisfy(_)
        );
        calls || matches!(self, Op::Proceed | Op::Poll | Op::Cut | Op::CutTo(..))
    }
}
