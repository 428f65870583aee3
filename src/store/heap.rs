//! The cells, and the trail that undoes changes to them.
//!
//! A new cell refers only to cells that exist. Undoing first restores each older cell that may
//! refer to a newer one, and callers drop their own references to what it removes.

use std::mem::offset_of;

use super::addr::Addr;
use super::cell::Cell;
use super::cells::{Cells, WINDOW};
use super::stack::{Stack, StackLayout};

/// The tops of the heap and the trail at some moment.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Mark {
    pub cells: Addr,
    pub trail: usize,
}

/// What a value leads to.
#[derive(Clone, Copy)]
pub enum Found {
    Atom(Cell),
    /// With what is in it.
    Place(Addr, Cell),
}

/// An entry of the trail: a cell, and what it held.
pub type Write = (Addr, Cell);

/// Where native code finds the parts of a heap.
pub struct HeapLayout {
    pub cells: StackLayout,
    pub trail: StackLayout,
    pub barrier: usize,
    pub fuel: usize,
}

pub struct Heap {
    cells: Cells,
    trail: Stack<Write>,
    /// A write below this address is trailed.
    barrier: Addr,
    /// `Addr::MAX` if every write is to be trailed and to raise the alarm, and otherwise zero.
    trail_all: Addr,
    written: Vec<Addr>,
    /// The size that raises the alarm: the capacity, or where a collection is due.
    alarm_at: usize,
    collect_at: usize,
    /// Calls left until the machine must attend to something. Raising the alarm empties it.
    fuel: i64,
    /// All fuel ever given, less what alarms took back.
    fuel_given: i64,
    /// Whether the system has refused more memory.
    is_exhausted: bool,
}

/// A list of watchers is addressed in 32 bits.
const MAX_CELLS: usize = 0xF000_0000;

impl Heap {
    /// Counted from the start of a structure that has a heap at this offset.
    pub const fn layout(offset: usize) -> HeapLayout {
        HeapLayout {
            cells: Cells::LAYOUT.at(offset + offset_of!(Heap, cells)),
            trail: Stack::<Write>::LAYOUT.at(offset + offset_of!(Heap, trail)),
            barrier: offset + offset_of!(Heap, barrier),
            fuel: offset + offset_of!(Heap, fuel),
        }
    }

    pub(super) fn new(fixed: &[Cell]) -> Heap {
        Heap {
            cells: Cells::new(fixed),
            trail: Stack::default(),
            barrier: Addr::at(fixed.len()),
            trail_all: Addr::ZERO,
            written: vec![],
            alarm_at: 0,
            collect_at: usize::MAX,
            fuel: 0,
            fuel_given: 0,
            is_exhausted: false,
        }
    }

    #[inline(always)]
    pub fn top(&self) -> Addr {
        self.cells.top()
    }

    pub fn cells(&self) -> &[Cell] {
        self.cells.as_slice()
    }

    #[inline(always)]
    pub fn get(&self, addr: Addr) -> Cell {
        self.cells.window(addr)[0]
    }

    /// Writes without trailing: for a new cell, or for a change that the caller takes back itself.
    #[inline(always)]
    pub fn set(&mut self, addr: Addr, cell: Cell) {
        self.cells.set(addr, cell);
    }

    /// Replaces `old`, so that backtracking restores it.
    #[inline(always)]
    pub fn write(&mut self, addr: Addr, old: Cell, new: Cell) {
        debug_assert_eq!(self.get(addr), old);
        self.set(addr, new);
        if addr < self.barrier {
            self.trail.push((addr, old));
            if self.trail_all != Addr::ZERO {
                self.note_write(addr);
            }
        }
    }

    #[cold]
    fn note_write(&mut self, addr: Addr) {
        self.written.push(addr);
        self.raise_alarm();
    }

    /// Where all writes are watched, the cells that have been written and are still there.
    pub(super) fn written(&mut self) -> &[Addr] {
        let top = self.top();
        self.written.retain(|&addr| addr < top);
        &self.written
    }

    pub fn forget_written(&mut self) {
        self.written.clear();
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

    /// The same as `resolve`, in a form that spares a later use of the place its check.
    #[inline(always)]
    pub fn find(&self, mut value: Cell) -> Found {
        while value.is_reference() {
            let content = self.get(value.addr());
            if content.is_place() {
                return Found::Place(value.addr(), content);
            }
            value = content;
        }
        Found::Atom(value)
    }

    /// The same as `resolve`, for a cell that has been read already.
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
        self.value_at(row.slot(offset))
    }

    /// The values in the first slots of a node that has at least so many.
    #[inline(always)]
    pub fn first_slots<const N: usize>(&self, row: Addr) -> [Cell; N] {
        debug_assert!(row + N < self.top());
        let cells = self.cells.window(row);
        std::array::from_fn(|offset| match cells[1 + offset] {
            content if content.is_place() => Cell::reference(row.slot(offset)),
            value => value,
        })
    }

    /// A header and the cells after it. Only those within the node's width mean anything.
    #[inline(always)]
    pub(super) fn row(&self, row: Addr) -> &[Cell; WINDOW] {
        self.cells.window(row)
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, count: usize) -> &mut [Cell] {
        let wanted = self.top().index() + count;
        if wanted > self.alarm_at {
            if wanted > self.cells.capacity() {
                self.is_exhausted |= !self.cells.reserve(count);
            }
            let due = if wanted > self.collect_at {
                usize::MAX
            } else {
                self.collect_at
            };
            self.alarm_at = self.cells.capacity().min(due);
            self.raise_alarm();
        }
        self.cells.make_room(count, self.alarm_at);
        self.cells.extend(count).expect("room has just been made")
    }

    /// Adds `count` cells, which `fill` writes, and gives their start.
    #[inline(always)]
    fn add(&mut self, count: usize, fill: impl FnOnce(&mut [Cell], Addr)) -> Addr {
        let top = self.top();
        let new = match self.cells.extend(count) {
            Some(new) => new,
            None => self.grow(count),
        };
        fill(new, top);
        top
    }

    #[inline(always)]
    pub fn push<const N: usize>(&mut self, cells: [Cell; N]) -> Addr {
        self.add(N, |new, _| new[..N].copy_from_slice(&cells))
    }

    /// Adds cells whose references count from their own start, and gives that start.
    #[inline(always)]
    pub fn append(&mut self, cells: &[Cell]) -> Addr {
        self.add(cells.len(), |new, top| {
            for (new, cell) in new[..cells.len()].iter_mut().zip(cells) {
                *new = cell.shifted(top);
            }
        })
    }

    #[inline(always)]
    pub fn mark(&self) -> Mark {
        Mark {
            cells: self.top(),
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
        self.barrier = Addr::from_bytes(barrier.bytes() | self.trail_all.bytes());
    }

    /// From now on every write is trailed and raises the alarm, so that the machine can look at each.
    pub fn watch_all_writes(&mut self) {
        (self.trail_all, self.barrier) = (Addr::MAX, Addr::MAX);
    }

    #[inline(always)]
    pub fn undo(&mut self, mark: Mark) {
        if self.trail.len() > mark.trail {
            for &(addr, old) in self.trail[mark.trail..].iter().rev() {
                self.cells.set(addr, old);
            }
            self.trail.truncate(mark.trail);
        }
        self.cells.truncate(mark.cells);
    }

    /// For the collector, once it has moved what is live below `top`.
    pub(super) fn truncate(&mut self, top: Addr) {
        self.cells.truncate(top);
    }

    /// For the collector, which drops entries and moves what the others refer to.
    pub(super) fn trail_mut(&mut self) -> &mut Stack<Write> {
        &mut self.trail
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

    #[inline(always)]
    pub fn is_out_of_fuel(&self) -> bool {
        self.fuel <= 0
    }

    /// Counts one call.
    #[inline(always)]
    pub fn burn_fuel(&mut self) {
        self.fuel -= 1;
    }

    pub fn refuel(&mut self, calls: i64) {
        self.fuel_given += calls - self.fuel;
        self.fuel = calls;
    }

    pub fn fuel_used(&self) -> u64 {
        (self.fuel_given - self.fuel) as u64
    }

    /// Asks for the alarm when the heap passes this size.
    pub fn collect_at(&mut self, cells: usize) {
        self.collect_at = cells;
        self.alarm_at = self.cells.capacity().min(cells);
        self.cells.give_up_room();
    }

    pub fn is_collection_due(&self) -> bool {
        self.top().index() > self.collect_at
    }

    /// Whether it can grow no further.
    pub(super) fn is_full(&self) -> bool {
        self.is_exhausted || self.top().index() > MAX_CELLS
    }

    pub(super) fn bytes(&self) -> usize {
        self.top().bytes() + size_of_val(&self.trail[..])
    }

    /// Gives unused memory back, after a computation that needed much.
    pub fn shrink(&mut self) {
        self.cells.shrink();
        self.trail.shrink();
        self.alarm_at = 0;
        self.is_exhausted = false;
    }
}
