//! That a slot is written before it is read, and that a frame does not grow under another.
//!
//! One pass in order carries the set of slots that are sure to be written. A jump leaves a copy of the set for its
//! target, and where paths join, only what they all wrote is kept. A choice point counts as a jump to its alternative.
//!
//! A jump back goes to the start of a clause. Its target is taken to have only the arguments, so no second pass is
//! needed. The set is one word unless a clause has more than 64 slots, and only a jump copies it.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use super::rejection::{Fault, Rejection};
use crate::compile::code::{Instr, Op};
use crate::compile::frame::{FRAME_HEADER, Slot};

/// What the paths to an instruction have done to the frame.
#[derive(Clone, Default)]
struct Written {
    /// A bit for each slot that all of them wrote, apart from the arguments.
    slots: SmallVec<[u64; 2]>,
    /// Where another frame may start, if one of them has made a call or run woken goals.
    ceiling: Option<u16>,
}

impl Written {
    fn has(&self, slot: Slot) -> bool {
        self.slots
            .get(usize::from(slot / 64))
            .is_some_and(|word| word >> (slot % 64) & 1 != 0)
    }

    fn add(&mut self, slot: Slot) {
        let word = usize::from(slot / 64);
        if self.slots.len() <= word {
            self.slots.resize(word + 1, 0);
        }
        self.slots[word] |= 1 << (slot % 64);
    }

    fn intersect(&mut self, other: &Written) {
        self.ceiling = self.ceiling.into_iter().chain(other.ceiling).min();
        self.slots.truncate(other.slots.len());
        self.slots
            .iter_mut()
            .zip(&other.slots)
            .for_each(|(own, other)| *own &= other);
    }

    /// What lies beyond a frame may be overwritten by the next one.
    fn confine(&mut self, frame: u16) {
        let last = usize::from(frame / 64);
        self.slots.truncate(last + 1);
        if let Some(word) = self.slots.get_mut(last) {
            *word &= (1 << (frame % 64)) - 1;
        }
    }
}

/// What the jumps so far bring to the instructions ahead.
struct Arrivals {
    /// The instructions that some path reaches with only the arguments.
    bare: FixedBitSet,
    others: BTreeMap<usize, Written>,
}

impl Arrivals {
    fn new(code: &[Instr]) -> Arrivals {
        let mut bare = FixedBitSet::with_capacity(code.len());
        bare.insert(0);
        for (at, instr) in code.iter().enumerate() {
            // An index leads to the starts of clauses too.
            let is_index = matches!(instr.op, Op::Select(_) | Op::Reselect(_));
            instr.op.jumps(|distance| {
                if distance <= 0 || is_index {
                    bare.insert(at.wrapping_add_signed(distance as isize));
                }
            });
        }
        Arrivals {
            bare,
            others: BTreeMap::new(),
        }
    }

    fn add(&mut self, from: usize, distance: i32, written: &Written) {
        let to = from.wrapping_add_signed(distance as isize);
        if !self.bare[to] {
            self.others
                .entry(to)
                .and_modify(|known| known.intersect(written))
                .or_insert_with(|| written.clone());
        }
    }

    /// Whether an instruction can lead to one where all that its path has done is forgotten.
    fn starts_afresh_after(&self, at: usize, op: &Op) -> bool {
        let mut found = op.continues() && self.bare[at + 1];
        op.jumps(|distance| found |= self.bare[at.wrapping_add_signed(distance as isize)]);
        found
    }

    /// Joins the jumps to an instruction with the path from the one before. `None` stands for no path.
    fn join(&mut self, at: usize, path: &mut Option<Written>) {
        if self.bare[at] {
            *path = Some(Written::default());
        } else if let Some(jumped) = self.others.first_entry().filter(|first| *first.key() == at) {
            let mut written = jumped.remove();
            if let Some(before) = path {
                written.intersect(before);
            }
            *path = Some(written);
        }
    }
}

/// The slots and the jumps must be known to be in range.
pub(super) fn check(code: &[Instr], arity: usize) -> Result<(), Rejection> {
    // A table of facts has no slots but its arguments.
    if code
        .iter()
        .all(|instr| usize::from(instr.frame) == FRAME_HEADER + arity)
    {
        return Ok(());
    }
    let (mut arrivals, mut path) = (Arrivals::new(code), None);
    for (at, Instr { op, frame, .. }) in code.iter().enumerate() {
        arrivals.join(at, &mut path);
        let Some(written) = &mut path else { continue };
        written.confine(*frame);
        let has_grown = written.ceiling.is_some_and(|ceiling| *frame > ceiling);
        if op.polls() {
            written.ceiling = Some(*frame);
        }
        if has_grown || written.ceiling.is_some() && arrivals.starts_afresh_after(at, op) {
            return Err(Rejection {
                at,
                fault: Fault::FrameGrows,
            });
        }
        let (mut unwritten, mut writes) = (None, SmallVec::<[Slot; 8]>::new());
        op.slots(|slot, is_written| {
            if is_written {
                writes.push(slot);
            } else if usize::from(slot) >= FRAME_HEADER + arity && !written.has(slot) {
                unwritten = Some(slot);
            }
        });
        if let Some(slot) = unwritten {
            return Err(Rejection {
                at,
                fault: Fault::Unwritten(slot),
            });
        }
        match op {
            // These write different slots on their two ways.
            Op::GetNode(_, pattern) => {
                if let Some((term, end)) = &pattern.write {
                    let mut built = written.clone();
                    term.defined.iter().for_each(|&(slot, _)| built.add(slot));
                    arrivals.add(at, *end, &built);
                }
                pattern
                    .loads
                    .iter()
                    .for_each(|&(slot, _)| written.add(slot));
            }
            Op::SwitchCons { clause, .. } => {
                let mut read = written.clone();
                writes.into_iter().for_each(|slot| read.add(slot));
                arrivals.add(at, *clause, &read);
            }
            _ => {
                writes.into_iter().for_each(|slot| written.add(slot));
                op.jumps(|distance| arrivals.add(at, distance, written));
            }
        }
        if !op.continues() {
            path = None;
        }
    }
    Ok(())
}
