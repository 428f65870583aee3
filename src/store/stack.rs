//! A stack that native code can push to and pop from.
//!
//! A `Vec` does not say where it keeps its pointer and its length. This keeps them in fields whose
//! offsets are known, and leaves growing to Rust.

use std::collections::TryReserveError;
use std::mem::offset_of;
use std::ops::{Deref, DerefMut};

/// The most items that are made ready at a time, so that little unused memory is touched.
const STEP: usize = 1024;

pub struct Stack<T> {
    /// Those beyond `len` hold nothing of use.
    memory: Vec<T>,
    len: usize,
    /// The address and the length of `memory`.
    start: usize,
    room: usize,
}

/// The offsets of three words: the address of some memory, how much of it is used, and how much may be.
#[derive(Clone, Copy)]
pub struct StackLayout {
    pub start: usize,
    pub top: usize,
    pub room: usize,
}

impl StackLayout {
    /// The same, counted from the start of a structure that has the stack at this offset.
    pub const fn at(self, offset: usize) -> StackLayout {
        StackLayout {
            start: offset + self.start,
            top: offset + self.top,
            room: offset + self.room,
        }
    }
}

impl<T> Default for Stack<T> {
    fn default() -> Self {
        Stack {
            memory: vec![],
            len: 0,
            start: 0,
            room: 0,
        }
    }
}

impl<T: Copy> Stack<T> {
    /// The top and the room count items.
    pub const LAYOUT: StackLayout = StackLayout {
        start: offset_of!(Self, start),
        top: offset_of!(Self, len),
        room: offset_of!(Self, room),
    };

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.len >= self.memory.len()
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) {
        match self.memory.get_mut(self.len) {
            Some(place) => *place = item,
            None => self.grow(item),
        }
        self.len += 1;
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<T> {
        let item = *self.last()?;
        self.len -= 1;
        Some(item)
    }

    #[inline(always)]
    pub fn last(&self) -> Option<&T> {
        self.memory.get(self.len.wrapping_sub(1))
    }

    #[inline(always)]
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, filler: T) {
        let len = self.memory.len();
        self.memory.resize(len + len.clamp(16, STEP), filler);
        self.follow_memory();
    }

    /// Makes sure that the next push needs nothing from the system. If that cannot give plenty, a little is taken.
    pub fn reserve(&mut self) -> Result<(), TryReserveError> {
        let step = self.memory.len().clamp(16, STEP);
        let result = self.memory.try_reserve(step);
        self.memory.reserve_exact(step);
        self.follow_memory();
        result
    }

    /// Gives unused memory back.
    pub fn shrink(&mut self) {
        self.memory.truncate(self.len);
        self.memory.shrink_to(2 * self.len);
        self.follow_memory();
    }

    fn follow_memory(&mut self) {
        self.start = self.memory.as_mut_ptr().expose_provenance();
        self.room = self.memory.len();
    }
}

impl<T> Deref for Stack<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.memory[..self.len]
    }
}

impl<T> DerefMut for Stack<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.memory[..self.len]
    }
}
