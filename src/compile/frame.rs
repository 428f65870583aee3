//! Frames and their slots.
//!
//! There are no registers apart from frames. A call copies its arguments into a new frame, and the clause keeps its
//! variables in the slots after them. Each slot is written once on any path, so a choice point only has to protect its
//! frame, and a woken goal can interrupt a clause with nothing to save.

/// A place in a frame.
pub type Slot = u16;

/// A frame starts with where to return, the caller's frame, and the height that a cut goes back to.
pub const FRAME_HEADER: usize = 3;

/// No frame is larger.
pub const MAX_FRAME: usize = Slot::MAX as usize;

/// The slot of a frame's own argument, counted from 0.
pub(super) fn argument(at: usize) -> Slot {
    (FRAME_HEADER + at) as Slot
}

/// The slots that hold a call's arguments. If there are too many to list, they follow one another from the first.
#[derive(Clone, Copy, Debug)]
pub struct Args {
    pub count: u16,
    pub slots: [Slot; Args::LISTED],
}

impl Args {
    pub const LISTED: usize = 8;

    /// The arguments of the frame itself.
    pub fn own(count: usize) -> Args {
        Args {
            count: count as u16,
            slots: std::array::from_fn(argument),
        }
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = Slot> + '_ {
        let is_listed = usize::from(self.count) <= Args::LISTED;
        (0..self.count).map(move |at| {
            if is_listed {
                self.slots[usize::from(at)]
            } else {
                self.slots[0] + at
            }
        })
    }
}
