//! The memory of a heap: a stack of cells.
//!
//! This is all the unchecked code of the store, and no use of it can touch other memory. Every
//! access compares its address with the top, so a reference that has outlived its node is a panic.
//! It differs from a `Vec` in what that check costs. It is made on the bits of a reference as they
//! are, and one check serves for a header and its first slots.
#![allow(unsafe_code)]

use std::mem::offset_of;

use super::addr::Addr;
use super::cell::Cell;
use super::stack::StackLayout;

/// How many cells one check lets a caller read.
pub(super) const WINDOW: usize = 32;

/// The most cells that are cleared ahead of the top, so that little unused memory is touched.
const STEP: usize = 4096;

/// The invariant is that `top` and `room` are each at least `WINDOW` cells below `memory.len()`.
pub(super) struct Cells {
    memory: Vec<Cell>,
    /// The address of `memory`, for native code.
    start: usize,
    top: Addr,
    /// The top may rise this far with no call of `make_room`.
    room: Addr,
}

#[cold]
#[inline(never)]
fn beyond_top() -> ! {
    panic!("an address is beyond the top of the heap")
}

impl Cells {
    /// The top and the room count bytes.
    pub const LAYOUT: StackLayout = StackLayout {
        start: offset_of!(Cells, start),
        top: offset_of!(Cells, top),
        room: offset_of!(Cells, room),
    };

    pub fn new(fixed: &[Cell]) -> Cells {
        let mut memory = [fixed, &[Cell::HOLE; WINDOW]].concat();
        Cells {
            start: memory.as_mut_ptr().expose_provenance(),
            memory,
            top: Addr::at(fixed.len()),
            room: Addr::ZERO,
        }
    }

    #[inline(always)]
    pub fn top(&self) -> Addr {
        self.top
    }

    #[inline(always)]
    pub fn as_slice(&self) -> &[Cell] {
        // SAFETY: the top is within the memory.
        unsafe { self.memory.get_unchecked(..self.top.index()) }
    }

    /// The cells from an address on. Those beyond the top hold nothing of use.
    #[inline(always)]
    pub fn window(&self, addr: Addr) -> &[Cell; WINDOW] {
        if addr >= self.top {
            beyond_top();
        }
        // SAFETY: an `Addr` is aligned, this one is below the top, and `WINDOW` cells follow that.
        unsafe { &*self.memory.as_ptr().byte_add(addr.bytes()).cast() }
    }

    #[inline(always)]
    pub fn set(&mut self, addr: Addr, cell: Cell) {
        if addr >= self.top {
            beyond_top();
        }
        // SAFETY: an `Addr` is aligned, and this one is below the top.
        unsafe { *self.memory.as_mut_ptr().byte_add(addr.bytes()) = cell }
    }

    /// Adds `count` cells for the caller to fill in, unless there is no room for them.
    #[inline(always)]
    pub fn extend(&mut self, count: usize) -> Option<&mut [Cell]> {
        let start = self.top;
        // No memory is so large that the sum could overflow once `count` has passed.
        if count > isize::MAX as usize / size_of::<Cell>() || start + count > self.room {
            return None;
        }
        self.top = start + count;
        // SAFETY: these cells end at or below `room`, which is within the memory.
        Some(unsafe {
            std::slice::from_raw_parts_mut(self.memory.as_mut_ptr().byte_add(start.bytes()), count)
        })
    }

    #[inline(always)]
    pub fn truncate(&mut self, top: Addr) {
        self.top = self.top.min(top);
    }

    /// How many cells fit in the memory that the system has given.
    pub fn capacity(&self) -> usize {
        self.memory.capacity() - WINDOW
    }

    /// Asks the system for enough memory for `count` more cells. Says whether it gave plenty.
    pub fn reserve(&mut self, count: usize) -> bool {
        let has_doubled = self.memory.try_reserve(count.max(1024)).is_ok();
        if !has_doubled {
            // A little more is enough to get to where the computation can stop.
            self.memory.reserve_exact(count + (1 << 16));
        }
        self.follow_memory();
        has_doubled
    }

    fn follow_memory(&mut self) {
        self.start = self.memory.as_mut_ptr().expose_provenance();
    }

    /// Makes room for `count` more cells, and for some beyond them that are below `limit`.
    pub fn make_room(&mut self, count: usize, limit: usize) {
        let wanted = self.top.index().strict_add(count);
        let ahead = (wanted + wanted.min(STEP)).max(self.memory.len() - WINDOW);
        let room = ahead.min(limit).max(wanted);
        self.memory
            .resize(self.memory.len().max(room.strict_add(WINDOW)), Cell::HOLE);
        self.room = Addr::at(room);
        self.follow_memory();
    }

    /// Makes the next `extend` refuse.
    pub fn give_up_room(&mut self) {
        self.room = Addr::ZERO;
    }

    pub fn shrink(&mut self) {
        self.give_up_room();
        self.memory.truncate(self.top.index() + WINDOW);
        self.memory.shrink_to(2 * self.memory.len());
        self.follow_memory();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[should_panic(expected = "beyond the top")]
    fn a_cell_that_was_taken_back_cannot_be_read() {
        let mut cells = Cells::new(&[Cell::TOP; 2]);
        cells.truncate(Addr::at(1));
        cells.window(Addr::at(1));
    }

    #[test]
    fn nothing_is_added_beyond_the_room() {
        let mut cells = Cells::new(&[Cell::TOP]);
        cells.make_room(2, 3);
        assert!(cells.extend(3).is_none() && cells.extend(usize::MAX).is_none());
        assert_eq!(cells.extend(2).map(|new| new.len()), Some(2));
        assert_eq!(cells.top(), Addr::at(3));
    }
}
