//! Addresses in the heap.

use std::ops::{Add, Sub};

/// Where a cell is in the heap. Arithmetic on addresses counts cells.
///
/// It is kept in bytes, and is always a multiple of 8. So a reference has the same bits as its
/// address, and following one takes no arithmetic. The heap's safety rests on that alignment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Addr(usize);

impl Addr {
    /// The bottom of the heap, where no node ever is.
    pub const ZERO: Addr = Addr(0);
    /// Above every cell.
    pub const MAX: Addr = Addr::from_bytes(usize::MAX);

    /// The address that has this many cells below it.
    #[inline(always)]
    pub const fn at(index: usize) -> Addr {
        Addr(index << 3)
    }

    /// How many cells are below it.
    #[inline(always)]
    pub const fn index(self) -> usize {
        self.0 >> 3
    }

    /// The address of a slot of the node whose header is here.
    #[inline(always)]
    pub fn slot(self, offset: usize) -> Addr {
        self + 1 + offset
    }

    #[inline(always)]
    pub(super) const fn from_bytes(bytes: usize) -> Addr {
        Addr(bytes & !7)
    }

    #[inline(always)]
    pub(super) const fn bytes(self) -> usize {
        self.0
    }
}

impl Add<usize> for Addr {
    type Output = Addr;

    #[inline(always)]
    fn add(self, cells: usize) -> Addr {
        Addr(self.0 + (cells << 3))
    }
}

impl Sub<usize> for Addr {
    type Output = Addr;

    #[inline(always)]
    fn sub(self, cells: usize) -> Addr {
        Addr(self.0 - (cells << 3))
    }
}

impl Sub for Addr {
    type Output = usize;

    #[inline(always)]
    fn sub(self, lower: Addr) -> usize {
        (self.0 - lower.0) >> 3
    }
}
