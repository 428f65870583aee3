//! What encloses a call of a table, as the code that it will return to shows.
//!
//! A condition is open if the code ahead cuts back to a choice point that it does not make itself.
//! So a clause pays nothing for this until it calls a table that is open.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::compile::{Op, Slot};
use crate::load::Builtin;
use crate::machine::Machine;
use crate::machine::code::{Listing, Pc};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::machine) enum Context {
    /// Only conjunctions and disjunctions.
    Free,
    /// A cut, `once`, `catch`, or negations that cancel out.
    Committed,
    /// Something that a further answer could make fail: `\+`, an `else` branch, or a `findall`.
    Negative,
}

/// What the code from some instruction on does, up to where it leaves its frame.
#[derive(Default)]
pub(super) struct Ahead {
    /// The conditions that it ends: the slot with the height of each, and whether it then fails.
    conditions: Vec<(Slot, bool)>,
    commits: bool,
    collects: bool,
    /// Whether this is the frame in which the clauses of a table are run.
    pub adds_answer: bool,
}

#[derive(Default)]
pub(in crate::machine) struct Lookahead(FxHashMap<Pc, Rc<Ahead>>);

/// # Safety
///
/// `start` must have been reached in the listing.
#[allow(unsafe_code)]
unsafe fn look_ahead(code: &Listing, start: Pc) -> Ahead {
    // SAFETY: the caller vouches for `start`.
    let ops = unsafe { code.ops_from(start) };
    let mut written = FxHashSet::default();
    for op in ops.values() {
        op.slots(|slot, is_written| written.extend(is_written.then_some(slot)));
    }
    let mut ahead = Ahead::default();
    for (pc, op) in &ops {
        match **op {
            Op::CutTo(height, 0) if !written.contains(&height) => {
                let fails = matches!(ops.get(&pc.next()), Some(Op::Fail));
                ahead.conditions.push((height, fails));
            }
            Op::CutTo(height, _) | Op::EndCatch { height, .. } => {
                ahead.commits |= !written.contains(&height)
            }
            Op::Cut => ahead.commits = true,
            Op::Builtin(Builtin::SoftCut, args) => {
                ahead.commits |= !written.contains(&args.slots[0])
            }
            Op::Builtin(Builtin::AddToBag, args) => {
                ahead.collects |= !written.contains(&args.slots[0])
            }
            Op::Builtin(Builtin::AddAnswer, _) => ahead.adds_answer = true,
            _ => {}
        }
    }
    ahead
}

impl Machine {
    /// # Safety
    ///
    /// `pc` must have been reached.
    #[allow(unsafe_code)]
    pub(super) unsafe fn ahead(&mut self, pc: Pc) -> Rc<Ahead> {
        // SAFETY: the caller vouches for it.
        let find = || Rc::new(unsafe { look_ahead(&self.code, pc) });
        self.lookahead.0.entry(pc).or_insert_with(find).clone()
    }

    /// What stands between the current call and the table whose clauses are running.
    #[allow(unsafe_code)]
    pub(in crate::machine) fn context(&mut self) -> Context {
        let (mut is_committed, mut is_negated, mut fp) = (false, false, self.fp);
        while fp != 0 {
            let pc;
            (pc, fp) = self.frames.at(fp).continuation();
            let (mut todo, mut seen) = (vec![pc], vec![]);
            while let Some(pc) = todo.pop() {
                // SAFETY: continuations and alternatives have been reached.
                let ahead = unsafe { self.ahead(pc) };
                if ahead.collects {
                    return Context::Negative;
                }
                is_committed |= ahead.commits || !ahead.conditions.is_empty();
                for &(slot, fails) in &ahead.conditions {
                    if seen.contains(&slot) {
                        continue;
                    }
                    seen.push(slot);
                    let height = self.frames.at(fp).get(slot).as_int() as usize;
                    let otherwise = self.choices.all()[height].alternative;
                    // SAFETY: the same.
                    let has_else = !matches!(unsafe { self.code.instr(otherwise) }.op, Op::Fail);
                    if has_else && !fails {
                        return Context::Negative;
                    }
                    is_negated ^= has_else;
                    // What encloses a negation is only reached by way of its alternative.
                    todo.push(otherwise);
                }
                if ahead.adds_answer {
                    fp = 0;
                }
            }
        }
        match (is_negated, is_committed) {
            (true, _) => Context::Negative,
            (_, true) => Context::Committed,
            _ => Context::Free,
        }
    }
}
