//! The cells, and the trail that undoes changes to them.
//!
//! Reads and writes skip the bounds check. That rests on one invariant, which debug builds check at every access:
//! **every address in use is below the top.** A new cell refers only to cells that exist. Undoing first restores each
//! older cell that may refer to a newer one, and callers drop their own references to what it removes.
#![allow(unsafe_code)]

use super::{Addr, Cell};

/// The tops of the heap and the trail at some moment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mark {
    pub cells: Addr,
    pub trail: usize,
}

pub struct Heap {
    pub(super) cells: Vec<Cell>,
    pub(super) trail: Vec<(Addr, Cell)>,
    /// A write below this address is trailed.
    barrier: Addr,
    /// All ones if every write is to be trailed and to raise the alarm, and otherwise 0.
    trail_all: Addr,
    written: Vec<Addr>,
    /// Allocation takes the slow path here: at the capacity, or where a collection is due.
    room: Addr,
    collect_at: Addr,
    /// Calls left until the machine must attend to something. Raising the alarm empties it.
    pub fuel: i64,
    /// All fuel ever given, less what alarms took back.
    fuel_given: i64,
    /// Whether the system has refused more memory.
    pub(super) is_exhausted: bool,
}

/// A list of watchers is addressed in 32 bits.
pub(super) const MAX_CELLS: usize = 0xF000_0000;

impl Heap {
    pub(super) fn new(fixed: &[Cell]) -> Heap {
        Heap {
            cells: fixed.to_vec(),
            trail: vec![],
            barrier: fixed.len(),
            trail_all: 0,
            written: vec![],
            room: 0,
            collect_at: Addr::MAX,
            fuel: 0,
            fuel_given: 0,
            is_exhausted: false,
        }
    }

    #[inline(always)]
    pub fn top(&self) -> Addr {
        self.cells.len()
    }

    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    #[inline(always)]
    pub fn get(&self, addr: Addr) -> Cell {
        debug_assert!(addr < self.cells.len());
        // SAFETY: the module's invariant.
        unsafe { *self.cells.get_unchecked(addr) }
    }

    /// Writes without trailing: for a new cell, or for a change that the caller takes back itself.
    #[inline(always)]
    pub fn set(&mut self, addr: Addr, cell: Cell) {
        debug_assert!(addr < self.cells.len());
        // SAFETY: the module's invariant.
        unsafe { *self.cells.get_unchecked_mut(addr) = cell }
    }

    /// Replaces `old`, so that backtracking restores it.
    #[inline(always)]
    pub fn write(&mut self, addr: Addr, old: Cell, new: Cell) {
        debug_assert_eq!(self.get(addr), old);
        if addr < self.barrier {
            self.trail.push((addr, old));
            if self.trail_all != 0 {
                self.note_write(addr);
            }
        }
        self.set(addr, new);
    }

    #[cold]
    fn note_write(&mut self, addr: Addr) {
        self.written.push(addr);
        self.raise_alarm();
    }

    /// Where all writes are watched, the cells that have been made to refer to another since this was last called.
    pub fn take_written(&mut self) -> Vec<Cell> {
        if self.written.is_empty() {
            return vec![];
        }
        let written = std::mem::take(&mut self.written)
            .into_iter()
            .filter(|&addr| addr < self.top());
        written
            .map(|addr| self.get(addr))
            .filter(|cell| cell.is_reference())
            .collect()
    }

    /// Follows references. Gives an atom twice, or a reference to a place and what is in that place.
    #[inline(always)]
    pub fn resolve(&self, mut value: Cell) -> (Cell, Cell) {
        while value.is_reference() {
            let content = self.get(value.addr());
            if content.is_place() {
                return (value, content);
            }
            value = content;
        }
        (value, value)
    }

    /// The same, for a cell that has been read already.
    #[inline(always)]
    pub fn resolve_at(&self, addr: Addr, content: Cell) -> (Cell, Cell) {
        if content.is_place() {
            (Cell::reference(addr), content)
        } else {
            self.resolve(content)
        }
    }

    /// The value that a cell holds or is.
    #[inline(always)]
    pub fn value_at(&self, addr: Addr) -> Cell {
        let content = self.get(addr);
        if content.is_place() {
            Cell::reference(addr)
        } else {
            content
        }
    }

    /// The value in a slot of the node whose header is at `row`.
    #[inline(always)]
    pub fn slot(&self, row: Addr, offset: usize) -> Cell {
        self.value_at(row + 1 + offset)
    }

    #[inline(always)]
    fn reserve(&mut self, count: usize) -> Addr {
        let top = self.cells.len();
        if top + count > self.room {
            self.grow(count);
        }
        top
    }

    #[cold]
    fn grow(&mut self, count: usize) {
        let wanted = self.cells.len() + count;
        if wanted > self.cells.capacity() && self.cells.try_reserve(count.max(1024)).is_err() {
            // Doubling was refused. A little more is enough to get to where the computation can stop.
            self.is_exhausted = true;
            self.cells.reserve_exact(count + (1 << 16));
        }
        self.room = self.cells.capacity().min(if wanted > self.collect_at {
            Addr::MAX
        } else {
            self.collect_at
        });
        self.raise_alarm();
    }

    #[inline(always)]
    pub fn push<const N: usize>(&mut self, cells: [Cell; N]) -> Addr {
        let top = self.reserve(N);
        debug_assert!(top + N <= self.cells.capacity());
        // SAFETY: `reserve` made room, and the new cells are written before they are counted.
        unsafe {
            self.cells
                .as_mut_ptr()
                .add(top)
                .cast::<[Cell; N]>()
                .write(cells);
            self.cells.set_len(top + N);
        }
        top
    }

    /// Adds cells whose references count from their own start, and gives that start.
    #[inline(always)]
    pub fn append(&mut self, cells: &[Cell]) -> Addr {
        let top = self.reserve(cells.len());
        for (new, cell) in self.cells.spare_capacity_mut()[..cells.len()]
            .iter_mut()
            .zip(cells)
        {
            new.write(cell.shifted(top));
        }
        // SAFETY: the loop has just written these cells.
        unsafe { self.cells.set_len(top + cells.len()) };
        top
    }

    #[inline(always)]
    pub fn mark(&self) -> Mark {
        Mark {
            cells: self.cells.len(),
            trail: self.trail.len(),
        }
    }

    #[inline(always)]
    pub(super) fn barrier(&self) -> Addr {
        self.barrier
    }

    /// Sets the top of the heap as of the newest mark that may be gone back to.
    #[inline(always)]
    pub fn set_barrier(&mut self, barrier: Addr) {
        self.barrier = barrier | self.trail_all;
    }

    /// From now on every write is trailed and raises the alarm, so that the machine can look at each.
    pub fn watch_all_writes(&mut self) {
        (self.trail_all, self.barrier) = (Addr::MAX, Addr::MAX);
    }

    #[inline(always)]
    pub fn undo(&mut self, mark: Mark) {
        while self.trail.len() > mark.trail {
            let Some((addr, old)) = self.trail.pop() else {
                break;
            };
            self.set(addr, old);
        }
        self.cells.truncate(mark.cells);
    }

    /// The addresses written since the trail had this length, each with what it held.
    pub fn written_since(&self, trail: usize) -> &[(Addr, Cell)] {
        self.trail.get(trail..).unwrap_or_default()
    }

    /// The nodes that existed at a mark, and have changed since.
    pub fn places_written_since(&self, mark: Mark) -> impl Iterator<Item = Addr> + '_ {
        self.written_since(mark.trail)
            .iter()
            .filter(move |(addr, old)| *addr < mark.cells && old.is_place())
            .map(|write| write.0)
    }

    #[inline(always)]
    pub fn raise_alarm(&mut self) {
        self.fuel_given -= self.fuel;
        self.fuel = 0;
    }

    pub fn refuel(&mut self, calls: i64) {
        self.fuel_given += calls - self.fuel;
        self.fuel = calls;
    }

    pub fn fuel_used(&self) -> u64 {
        (self.fuel_given - self.fuel) as u64
    }

    /// Asks for the alarm when the heap passes this size.
    pub fn collect_at(&mut self, cells: Addr) {
        (self.collect_at, self.room) = (cells, self.cells.capacity().min(cells));
    }

    pub fn is_collection_due(&self) -> bool {
        self.cells.len() > self.collect_at
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.cells[..]) + size_of_val(&self.trail[..])
    }

    /// Gives unused memory back, after a computation that needed much.
    pub fn shrink(&mut self) {
        self.cells.shrink_to(2 * self.cells.len());
        self.trail.shrink_to(2 * self.trail.len());
        (self.room, self.is_exhausted) = (0, false);
    }
}
