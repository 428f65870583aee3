//! Where native code finds the machine's state: offsets in bytes, from the start of the `Machine` unless it says otherwise.

use std::mem::offset_of;

use crate::compile::Instr;
use crate::machine::Machine;
use crate::machine::choices::{Choice, Choices};
use crate::machine::frames::Frames;
use crate::store::{Cell, Counts, Heap, HeapLayout, StackLayout, Store, Write};

pub const CELL: usize = size_of::<Cell>();

pub const PC: usize = offset_of!(Machine, pc);
pub const FP: usize = offset_of!(Machine, fp);

pub const HEAP: HeapLayout = Heap::layout(offset_of!(Machine, store.heap));

const COUNTS: usize = offset_of!(Machine, store) + Store::COUNTS;
pub const NODES_BUILT: usize = COUNTS + offset_of!(Counts, nodes_built);
pub const CHOICE_POINTS: usize = COUNTS + offset_of!(Counts, choice_points);

pub const FRAMES_START: usize = offset_of!(Machine, frames) + Frames::START;
pub const FRAMES_ROOM: usize = offset_of!(Machine, frames) + Frames::ROOM;

pub const CHOICES: StackLayout = Choices::STACK.at(offset_of!(Machine, choices));
pub const PROTECTED: usize = offset_of!(Machine, choices) + Choices::PROTECTED;
pub const RESUMED: usize = offset_of!(Machine, choices) + Choices::RESUMED;
pub const DELAYED_CHOICE: usize = offset_of!(Machine, native.handover.delayed);

/// Within an instruction. It has 32 bits, where all else has 64.
pub const INSTR_NUMBER: usize = offset_of!(Instr, number);

/// Within a choice point.
pub mod choice {
    use super::{Choice, offset_of};

    pub const SIZE: usize = size_of::<Choice>();
    pub const ALTERNATIVE: usize = offset_of!(Choice, alternative);
    pub const FP: usize = offset_of!(Choice, fp);
    pub const PROTECTED: usize = offset_of!(Choice, protected);
    pub const CELLS: usize = offset_of!(Choice, mark.cells);
    pub const TRAIL: usize = offset_of!(Choice, mark.trail);
    pub const NOTE: usize = offset_of!(Choice, note);
}

/// Within an entry of the trail.
pub mod write {
    use super::{Write, offset_of};

    pub const SIZE: usize = size_of::<Write>();
    pub const ADDR: usize = offset_of!(Write, 0);
    pub const OLD: usize = offset_of!(Write, 1);
}
