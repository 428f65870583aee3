//! Which instructions a segment may have, and the order in which to translate them.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::compile::Op;
use crate::machine::code::{Listing, Pc};
use crate::machine::native::profile::Profile;

/// The search goes no further once it has found this many.
const MAX_FOUND: usize = 400;

pub struct Order {
    /// Of the instructions that have been sampled. Each has a lower rank than all that can follow it.
    pub ranks: FxHashMap<Pc, usize>,
    /// Of those, and of the ones that they lead to. The start is first.
    pub numbers: Vec<u32>,
    /// The number of arguments, if the start is that of a predicate which calls itself.
    pub recursion: Option<usize>,
}

enum Step {
    Enter(Pc),
    Leave(Pc),
}

impl Order {
    /// # Safety
    ///
    /// `start` must have been reached in the listing.
    pub unsafe fn from(start: Pc, code: &Listing, profile: &Profile) -> Order {
        let (mut numbers, mut recursion, mut left) = (vec![], None, vec![]);
        let (mut found, mut todo) = (FxHashSet::default(), vec![Step::Enter(start)]);
        while let Some(step) = todo.pop() {
            let pc = match step {
                Step::Enter(pc) if found.len() < MAX_FOUND && found.insert(pc) => pc,
                Step::Enter(_) => continue,
                Step::Leave(pc) => {
                    left.push(pc);
                    continue;
                }
            };
            // SAFETY: this is `start`, or follows a reached instruction, or is where one jumps.
            let instr = unsafe { code.instr(pc) };
            numbers.push(instr.number);
            if profile.get(instr.number).is_none() {
                continue;
            }
            todo.push(Step::Leave(pc));
            match instr.op {
                Op::Call(callee, args) | Op::Execute(callee, args)
                    if code.entry(callee) == start =>
                {
                    recursion = Some(args.count.into());
                }
                Op::Call(..) | Op::Apply { .. } => {}
                Op::Select(ref index) | Op::Reselect(ref index) if !index.is_small() => {}
                ref op => {
                    let has_next = op.continues() || matches!(op, Op::Select(_));
                    todo.extend(has_next.then(|| Step::Enter(pc.next())));
                    op.jumps(|distance| todo.push(Step::Enter(pc.jump(distance))));
                }
            }
        }
        Order {
            ranks: left.into_iter().rev().zip(0..).collect(),
            numbers,
            recursion,
        }
    }
}
